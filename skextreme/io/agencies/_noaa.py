"""The tables of the US National Oceanic and Atmospheric Administration."""

import re

from skextreme.io._plan import Flag, Format
from skextreme.io._words import stem
from skextreme.io.agencies._head import Head

# A buoy fills a field with nines. 99 is a real direction, and 999.0 a real pressure.
_BUOY_NULLS = {
    **dict.fromkeys(("WSPD", "GST", "WVHT", "DPD", "APD", "VIS", "TIDE", "PTDY"), 99),
    **dict.fromkeys(("WDIR", "WD", "MWD", "ATMP", "WTMP", "DEWP"), 999),
    **dict.fromkeys(("PRES", "BAR"), 9999),
}


def coops(head: Head) -> Format | None:
    """Water levels from the Center for Operational Oceanographic Products and Services."""
    if head.layout.names[:2] == ["Date Time", "Water Level"]:
        return Format({"source": "NOAA CO-OPS"}, value=1)
    if {"Predicted", "Verified"} <= set(map(stem, head.layout.names)):
        return Format({"source": "NOAA CO-OPS"})
    return None


def ncei(head: Head) -> Format | None:
    """Daily attributes list measurement, quality and source flags. Those of months and years list other things."""
    if len(head.columns("STATION", "DATE")) < 2:
        return None
    (date,) = head.columns("DATE")
    is_daily = all(len(re.findall(r"\d+", cell)) >= 3 or len(cell) == 8 for cell in head.layout.samples[date])
    flags: list[Flag] = []
    for k in head.columns(f"{head.layout.names[head.value({'date': date})]}_ATTRIBUTES") if is_daily else ():
        failed_a_check = Flag(k, r"[^,]*,\s*[^,\s].*")
        flags += [failed_a_check, Flag(k, "P(,.*)?", "drop", "'missing, presumed zero'")]
    return Format({"source": "NOAA NCEI"}, null=-9999, flags=tuple(flags), uniform=head.columns("STATION"))


def ndbc(head: Head) -> Format | None:
    """The weather at a buoy of the National Data Buoy Center. Recent files write a gap as MM."""
    names = [stem(name) for name in head.layout.names]
    if names[0] not in ("YY", "YYYY") or names[1:4] != ["MM", "DD", "hh"] or not set(names) & set(_BUOY_NULLS):
        return None
    roles = {"year": 0, "month": 1, "day": 2, "hour": 3} | ({"minute": 4} if names[4] == "mm" else {})
    null = _BUOY_NULLS.get(names[head.value(roles)])
    return Format({"source": "NOAA NDBC"}, roles, null=null, is_utc=True, spellings={"mm": ""})
