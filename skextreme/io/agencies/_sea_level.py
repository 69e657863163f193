"""The archives of tide gauges."""

import re

from skextreme.exceptions import DataQualityWarning, ReadError, warn
from skextreme.io._plan import Attributes, Flag, Format
from skextreme.io.agencies._head import Head

_CANADIAN_ZONES = {"UTC": 0, "GMT": 0, "NST": -3.5, "AST": -4, "EST": -5, "CST": -6, "MST": -7, "PST": -8}
_UHSLC_NULL = -32767


def gesla(head: Head) -> Format | None:
    """Doubtful, wrong and missing values have quality flags 3 to 5, and 0 in the last column."""
    if not re.match(r"#\s*FORMAT VERSION", head.text):
        return None
    width, offset = len(head.layout.names), head.number("TIME ZONE HOURS")
    if width < 4 or not abs(offset or 0) < 24:
        raise ReadError("This looks like a GESLA file, but it lacks the flags or a sound time zone. Fetch it again.")
    quality = (head.search(r"^#\s*OVERALL RECORD QUALITY[ \t]+(.*)") or "").strip()
    if quality and quality.lower() != "no obvious issues":
        warn(
            f"GESLA rates this record as {quality!r}. Check it for jumps and spikes before you rely on its extremes.",
            DataQualityWarning,
        )
    attrs: Attributes = {"source": "GESLA", "units": "m"}
    attrs |= {"latitude": head.number("LATITUDE"), "longitude": head.number("LONGITUDE")}
    unused = Flag(4, "(?!1$).*") if width > 4 else Flag(3, "(?![012]$).*")
    return Format(attrs, {"date": 0, "clock": 1}, 2, "sea_level_m", head.number("NULL VALUE"), offset, flags=(unused,))


def canada(head: Head) -> Format | None:
    """Longitudes are positive to the west."""
    if not (head.search("^(Station_Name)") and "Obs_date" in head.text):
        return None
    zone, west = head.search(r"^Time_zone\W+(\w+)") or "", head.number("Longitude_Decimal_Degrees")
    attrs: Attributes = {
        "source": "Fisheries and Oceans Canada",
        "latitude": head.number("Latitude_Decimal_Degrees"),
        "longitude": west and -abs(west),
    }
    return Format(attrs, utc_offset=_CANADIAN_ZONES.get(zone.upper()))


def uhslc(head: Head) -> Format | None:
    """Anyone could write these five columns, so it also takes the centre's null value or a name such as h761a.csv."""
    if head.layout.separator != "," or not head.is_headerless(r"\d{4}", r"\d\d?", r"\d\d?", r"\d\d?", r"-?\d+"):
        return None
    is_named = re.search(r"uhslc|(?<![a-z])h\d{3}[a-z]?(?![a-z\d])", head.file_name.lower())
    if not is_named and str(_UHSLC_NULL) not in head.layout.samples[4]:
        return None
    roles = {"year": 0, "month": 1, "day": 2, "hour": 3}
    return Format({"source": "UHSLC", "units": "mm"}, roles, 4, "sea_level_mm", _UHSLC_NULL, 0)


def psmsl(head: Head) -> Format | None:
    """A decimal year or a year, the mean level, the missing days (or Y or N), and three digits of flags."""
    if head.layout.separator != ";" or not head.is_headerless(r"\d{4}(\.\d{4})?", r"-?\d+", r"\d\d?|[YN]", "[01]{3}"):
        return None
    is_named = re.search(r"psmsl|\.(rlr|met)data", head.file_name.lower())
    attention = Flag(3, ".*1.*", "keep", "needing attention by PSMSL")
    return Format(
        {"source": "PSMSL", "units": "mm" if is_named else None}, {"year": 0}, 1, null=-99999, flags=(attention,)
    )
