"""The tables of European weather and water services."""

import re

from skextreme.io._plan import Attributes, Flag, Format
from skextreme.io.agencies._head import Head
from skextreme.io.columns import units_in_preamble
from skextreme.io.layout import split
from skextreme.series.units import is_unit, standard_units

# The Dutch Aquo standard's judgements of quality, which a file gives in words or by number.
_AQUO_GAP = "(?i)99|hiaat.*"
_AQUO_REJECTED = r"(?i)50|7\d|8[0-2]|afgekeurd.*|niet.plausibel.*"
_AQUO_DEVIANT = "(?i)8[34]|afwijkende waarde als gevolg.*"


def _knmi_units(legend: str) -> str | None:
    """The units in a legend such as "Maximum wind gust (in 0.1 m/s)". The English comes last."""
    stated = re.findall(r"\bin ((?:0\.1 )?(?:degrees Celsius|[\w/]+))", legend)
    return next((standard_units(text) for text in reversed(stated) if is_unit(text)), None)


def knmi(head: Head) -> Format | None:
    """Hours run from 1 to 24, and DD is the wind's direction. A legend above the table explains each column."""
    names = head.layout.names
    if names[:2] != ["STN", "YYYYMMDD"]:
        return None
    roles = {"date": 1} | ({"hour": 2} if names[2:3] in (["HH"], ["H"]) else {})
    name = re.escape(names[head.value(roles)])
    legend = head.search(rf"^#?\s*{name}\s*[=:](.*(?:\n {{5,}}\S.*)?)") or ""
    trace = {"-1": "0"} if re.search(r"-1 (for|voor) <", legend) else {}
    attrs: Attributes = {"source": "KNMI", "units": _knmi_units(legend)}
    return Format(attrs, roles, is_utc="hour" in roles, uniform=(0,), spellings=trace)


def rijkswaterstaat(head: Head) -> Format | None:
    """Each row repeats the place, the quantity, the units and the datum."""
    dates, clocks = head.columns("WAARNEMINGDATUM"), head.layout.named("waarnemingtijd")
    values = head.columns("NUMERIEKEWAARDE")
    if not (dates and clocks and values):
        return None
    flags = [Flag(k, "[<>]", "keep", "only a bound") for k in head.columns("LIMIETSYMBOOL")]
    for k in head.columns("KWALITEITSOORDEEL_CODE"):
        flags += [
            Flag(k, _AQUO_GAP),
            Flag(k, _AQUO_REJECTED, "drop", "rejected"),
            Flag(k, _AQUO_DEVIANT, "keep", "deviant"),
        ]
    uniform = head.columns("MEETPUNT_IDENTIFICATIE", "GROOTHEID_OMSCHRIJVING", "EENHEID_CODE", "HOEDANIGHEID_CODE")
    units = next((head.layout.constant(k) for k in head.columns("EENHEID_CODE")), None)
    return Format(
        {"source": "Rijkswaterstaat", "units": units},
        {"date": dates[0], "clock": clocks[0]},
        values[0],
        null=999_999_999,
        dayfirst=True,
        decimal="," if any("," in cell for cell in head.layout.samples[values[0]]) else None,
        flags=tuple(flags),
        uniform=uniform,
    )


def smhi(head: Head) -> Format | None:
    """Small tables stand above the data. Quality Y covers sound archive data as well as suspect ones, so it stays."""
    quality = head.columns("Kvalitet")
    if not quality or not head.search("^(Parameternamn);"):
        return None
    parameter = split(head.search(r"^Parameternamn;.*Enhet.*\n(.*)") or "", ";")
    attrs: Attributes = {"source": "SMHI", "units": standard_units(parameter[-1]) if parameter else None}
    place = re.findall(r";(-?\d+\.\d+);(-?\d+\.\d+)$", head.text, re.M)
    if place and re.search(r"Latitud[^;]*;Longitud[^;]*$", head.text, re.M):
        attrs |= {"latitude": float(place[-1][0]), "longitude": float(place[-1][1])}
    represented = head.layout.named("representativt? (dygn|manad)")
    return Format(attrs, {"date": represented[0]} if represented else None, quality[0] - 1)


def met_office(head: Head) -> Format | None:
    """In the monthly station files, * marks an estimate and # an automatic sunshine sensor."""
    if not head.search(r"^(Estimated data is marked with a \*)"):
        return None
    attrs: Attributes = {"source": "Met Office"}
    for name, label in (("latitude", "Lat"), ("longitude", "Lon")):
        found = head.search(rf"\b{label} (-?\d+\.\d+)")
        attrs[name] = None if found is None else float(found)
    return Format(attrs, harmless_marks=frozenset({"*", "#", "*#", "#*"}))


def ehyd(head: Head) -> Format | None:
    """Austria's hydrographic service writes a gap as the word for one."""
    if not head.search("^(HZB-Nummer):"):
        return None
    attrs: Attributes = {"source": "eHYD", "units": units_in_preamble(head.text.split("\n"))}
    return Format(attrs, {"date": 0}, 1, dayfirst=True, decimal=",", spellings={"lücke": "", "l\ufffdcke": ""})


def nve(head: Head) -> Format | None:
    """The exchange format of Norway's water directorate."""
    return Format({"source": "NVE"}, null=-9999) if head.search("^#(DCHA) ") else None
