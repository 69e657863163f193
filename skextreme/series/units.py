"""Units, as a column's name states them."""

import re

MILLIMETRES = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "ft": 304.8, "in": 25.4}
_SPELLINGS = {
    "m": "m|met(?:re|er)s?",
    "cm": "cm|centimet(?:re|er)s?",
    "mm": "mm|millimet(?:re|er)s?",
    "ft": "ft|feet|foot",
    "in": "inch|inches|in$",
}


def units_in(name: str) -> str | None:
    """The one unit of length that a name such as ``water_level_cm_nap`` or ``Level (feet)`` states."""
    words = " ".join(re.findall(r"[a-z0-9]+", name.lower()))
    if re.search(r"/|\bper\b|\b(m|cm|mm|ft|in) s\b|\bm s l\b", name.lower() + " " + words):
        return None
    found = [unit for unit, pattern in _SPELLINGS.items() if re.search(rf"\b(?:{pattern})\b", words)]
    return found[0] if len(found) == 1 else None


def stated_units(values: object) -> str | None:
    """The units of a pandas or xarray object: those in its ``attrs``, or else a unit of length in its name."""
    stated, name = getattr(values, "attrs", {}).get("units"), getattr(values, "name", None)
    if isinstance(stated, str) and stated:
        return units_in(stated) if stated.isalpha() and units_in(stated) else stated
    return units_in(name) if isinstance(name, str) else None
