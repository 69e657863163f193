"""Units, as a column's name states them."""

import re

MILLIMETRES = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "ft": 304.8, "in": 25.4}
_LENGTHS = {
    "m": "m|met(?:re|er)s?",
    "cm": "cm|centimet(?:re|er)s?",
    "mm": "mm|millimet(?:re|er)s?",
    "ft": "ft|feet|foot",
    "in": "inch|inches|in$",
}
# Units as they are spelled in a name such as flow_m3s, which has no place for a slash.
_IN_NAMES = {
    "m3/s": r"(?:m ?3|cubic met(?:re|er)s?) ?(?:per )?s(?:ec|econd)?(?: 1)?|cumecs?",
    "cfs": r"cfs|cusecs?|(?:ft ?3|cubic feet) ?(?:per )?s(?:ec|econd)?(?: 1)?",
    "l/s": r"l (?:per )?s",
    "mm/h": r"mm ?(?:per )?h(?:r|our)?(?: 1)?",
    "mm/day": r"mm ?(?:per )?d(?:ay)?(?: 1)?",
    "in/h": r"in(?:ch|ches)? (?:per )?h(?:r|our)?",
    "m/s": r"m (?:per )?s(?:ec)?(?: 1)?",
    "km/h": r"km ?(?:per )?h|kph",
    "mg/l": r"mg l",
    "mph": "mph",
    "knots": "knots|kts",
    "degC": "deg ?c|celsius",
    "degF": "deg ?f|fahrenheit",
    "hPa": "hpa",
}
_SYMBOL = (
    r"(?:[kcm]?m|(?:kilo|centi|milli)?met(?:re|er)s?|ft|feet|foot|in|inch(?:es)?|n?mi|[mg]?l|[kmµu]?g|cfs|cms|cumecs?"
    r"|s|sec|seconds?|min|h|hr|hours?|d|days?|month|yr|year|[hkm]?pa|mbar|mb|bar|[kmg]?wh?|[kmg]?j|kn|kts?|knots?|mph"
    r"|kph|(?:°|º|deg(?:rees?)?[ _]?)[cft]?|c|f|k|celsius|fahrenheit|kelvin|%|pp[mb]|psu|usd|eur|gbp|[$€£]|acre)"
)
_FACTOR = rf"(?:cubic |square )?{_SYMBOL}(?:(?:\^|\*\*)?-?[123]|⁻?[¹²³])?"
_SCALE = r"(?:x ?)?\d[\d.,]*(?:(?:[e^]|/)-?\d+)? ?|(?:tenth|hundredth|thousand(?:th)?|million)s? (?:of )?(?:an? )?"
_UNIT = re.compile(rf"(?:{_SCALE})?{_FACTOR}(?:(?: ?/ ?| per |[ .*·-]){_FACTOR}){{0,4}}", re.I)
# Words that, beside a length, make it part of another unit.
_BEFORE = r"\d+|tenths?|hundredths?|thousand(?:th)?s?|hundreds?|millions?|cubic|cu|square|sq|acre|ac|kg|g|w"
_AFTER = r"[123]|\d\d0*|x\d+|s|sec|h|hr|hour|d|day|month|yr|year|min"
_BRACKETS = r"[(\[]([^()\[\]]*)[)\]]"


def _words(name: str) -> str:
    return " ".join(re.findall(r"[a-z0-9]+", name.lower().replace("³", "3").replace("²", "2")))


def _length_in(text: str) -> str | None:
    if re.search(r"/|\bper\b", text.lower().replace("_", " ")):
        return None
    words, any_length = _words(text), "|".join(_LENGTHS.values())
    if re.search(rf"\b(?:{_BEFORE}) (?:of )?(?:an? )?(?:{any_length})\b|\b(?:{any_length}|in) (?:{_AFTER})\b", words):
        return None
    found = [unit for unit, pattern in _LENGTHS.items() if re.search(rf"\b(?:{pattern})\b", words)]
    return found[0] if len(found) == 1 else None


def is_unit(text: str) -> bool:
    """Whether the text is nothing but units, such as ``cfs``, ``m3/s`` or ``0.1 mm``."""
    return _UNIT.fullmatch(text.strip()) is not None


def standard_units(label: str) -> str:
    """A plain length in its short spelling, such as ``m`` for ``metres``. Any other label stays as it is."""
    label = label.strip()
    return next((unit for unit, pattern in _LENGTHS.items() if re.fullmatch(pattern, label, re.I)), label)


def any_units_in(name: str) -> str | None:
    """The units of any kind that a name such as ``flow_m3s`` or ``Rain (0.1 mm)`` states.

    Parameters
    ----------
    name : str

    Returns
    -------
    str or None
        A label. None if the name states no units, or if they are in doubt.
    """
    brackets = re.findall(_BRACKETS, name)
    # In "wind (10 m)" the number is a height. A scale is a power of ten below 1, or is written in words.
    stated = [text for text in brackets if is_unit(text) and not re.fullmatch(r"[1-9][\d.]* ?[a-z]+", text.strip())]
    if stated:
        labels = {standard_units(text) for text in stated}
        return labels.pop() if len(labels) == 1 else None
    words = _words(name)
    for label, pattern in _IN_NAMES.items():
        if re.search(rf"\b(?:{pattern})$", words):
            return None if re.search(rf"\b(?:{_BEFORE}) (?:of )?(?:{pattern})$", words) else label
    return _length_in(name)


def units_in(name: str) -> str | None:
    """The one unit of length that a name such as ``water_level_cm_nap`` or ``Level (feet)`` states.

    Parameters
    ----------
    name : str

    Returns
    -------
    {"m", "cm", "mm", "ft", "in"} or None
        None for a scaled length (``0.1 mm``), a rate, a volume, and the height of an instrument (``wind 10 m``).
    """
    label = any_units_in(name)
    return label if label in MILLIMETRES else None


def stated_units(values: object) -> str | None:
    """The units of a pandas or xarray object: those in its ``attrs``, or else those in its name."""
    stated, name = getattr(values, "attrs", {}).get("units"), getattr(values, "name", None)
    if isinstance(stated, str) and stated:
        return standard_units(stated)
    return any_units_in(name) if isinstance(name, str) else None
