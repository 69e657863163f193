"""The fixed-width .dly files of the Global Historical Climatology Network: a line for each month and element."""

import datetime
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from skextreme.exceptions import DataQualityWarning, ReadError, warn

_LINE = re.compile(
    r"(?P<station>[A-Z]{2}[\w-]{9})(?P<year>\d{4})(?P<month>\d\d)(?P<element>[A-Z][A-Z\d*]{3})(?=[-\d ]{4}\d)"
)
_DAY_WIDTH = 8  # Five places for the value, and then the measurement, quality and source flags.
_NULL = "-9999"
_UNITS = {"PRCP": "0.1 mm", "SNOW": "mm", "SNWD": "mm", "TMAX": "0.1 degC", "TMIN": "0.1 degC"}


def is_ghcn_daily(lines: list[str]) -> bool:
    """Whether a file's first lines are those of a .dly file."""
    return _LINE.match(lines[0]) is not None if lines else False


def read_ghcn_daily(stream: Iterable[str], column: str | int | None) -> pd.Series:
    """One element, such as PRCP, without the values that failed a check or were presumed to be zero."""
    elements: dict[str, list[tuple[int, re.Match[str]]]] = {}
    for number, line in enumerate(stream, 1):
        if found := _LINE.match(line.rstrip("\n")):
            elements.setdefault(found["element"], []).append((number, found))
        elif line.strip():
            raise ReadError(f"Line {number} is not in the format of a GHCN-Daily file. Fetch it again.")
    element = next(iter(elements)) if column is None and len(elements) == 1 else str(column).upper()
    if element not in elements:
        raise ReadError(f"The file holds the elements {sorted(elements)}. Choose one with column= (--column).")
    if len(stations := {found["station"] for _, found in elements[element]}) > 1:
        raise ReadError(f"The file mixes the stations {sorted(stations)[:5]}. Keep the lines of one.")
    dates, values, presumed = [], [], 0
    for number, found in elements[element]:
        for day, start in enumerate(range(found.end(), len(found.string.rstrip()), _DAY_WIDTH), 1):
            cell = found.string[start : start + _DAY_WIDTH].ljust(_DAY_WIDTH)
            value, measurement, quality = cell[:5], cell[5], cell[6]
            presumed += measurement == "P"
            if value == _NULL or measurement == "P" or quality != " ":
                continue
            try:
                dates.append(datetime.date(int(found["year"]), int(found["month"]), day))
                values.append(int(value.replace(" ", "?") if value.endswith(" ") else value))  # A line cut short.
            except ValueError:
                raise ReadError(f"Line {number}: cannot read {cell!r} for day {day}. Fetch the file again.") from None
    if presumed:
        warn(f"{presumed} values are flagged as 'missing, presumed zero', and were left out.", DataQualityWarning)
    series = pd.Series(values, pd.DatetimeIndex(np.array(dates, "datetime64[us]"), name="time"), float, element)
    series.attrs = {"source": "NOAA GHCN-Daily", "units": _UNITS.get(element)}
    return series
