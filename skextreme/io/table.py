"""Read the chosen columns of a table in chunks, and settle on one reading of each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from skextreme._typing import Array
from skextreme.exceptions import DataQualityWarning, ReadError, warn
from skextreme.io import cells
from skextreme.io.layout import WHITESPACE, Layout
from skextreme.io.source import Source

_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Options:
    """What the user says about a file. See :func:`~skextreme.io.read_series`."""

    column: Any = None
    time_column: Any = None
    dayfirst: bool | None = None
    date_format: str | None = None
    decimal: str | None = None
    na_values: tuple[str, ...] = ()


@dataclass
class _Column:
    """The readings that have fitted every cell so far, and the ``first`` cell on which two of them differ."""

    what: str
    remedy: str
    allowed: Callable[[str], bool]
    readings: dict[str, list[Array]] | None = None
    unmarked: bool = False
    first: list[str] = field(default_factory=list)

    def add(self, text: pd.Series, found: cells.Readings) -> None:
        before = self.readings if self.readings is not None else {name: [] for name in found if self.allowed(name)}
        live = [name for name in before if name in found] or list(found)
        self.readings = {
            name: [*before[name], found[name][0]] for name in live if name in before and found[name][1].all()
        }
        if not self.first and len(found) > 1:
            one, other = (values for values, _ in list(found.values())[:2])
            self.first = text[one != other].iloc[:1].tolist()
        if not self.readings:
            at = max(int(found[name][1].argmin()) for name in live)
            raise ReadError(f"Line {text.index[at]}: cannot read {text.iloc[at][:60]!r} as {self.what}. {self.remedy}")

    def values(self) -> dict[str, Array]:
        """The readings that differ."""
        result: dict[str, Array] = {}
        for name, parts in (self.readings or {}).items():
            if not any(np.array_equal(other, np.concatenate(parts)) for other in result.values()):
                result[name] = np.concatenate(parts)
        return result


def _time_text(chunk: pd.DataFrame, roles: dict[str, int]) -> pd.Series:
    """One string a row, from whichever columns make up the time."""
    if "date" in roles:
        text = chunk[roles["date"]]
        if len(roles) > 1 and ":" in text.iloc[0]:  # A workbook writes a bare date with its midnight.
            text = text.str.replace(r"[ T]00:00(:00)?$", "", regex=True)
        if text.iloc[0].isdecimal():
            pattern = r"^(\d{8})(\d\d)(\d\d)?(\d\d)?$"
            text = text.str.replace(pattern, lambda m: f"{m[1]} {m[2]}:{m[3] or '00'}:{m[4] or '00'}", regex=True)
    else:
        text = (
            chunk[roles["year"]] + "-" + chunk[roles["month"]] + "-" + (chunk[roles["day"]] if "day" in roles else "1")
        )
    if "hour" in roles:
        return (
            text
            + " "
            + chunk[roles["hour"]]
            + ":"
            + (chunk[roles["minute"]].str.zfill(2) if "minute" in roles else "00")
        )
    return text + " " + chunk[roles["clock"]] if "clock" in roles else text


def _check_short_rows(chunk: pd.DataFrame, layout: Layout, value: int, roles: dict[str, int]) -> None:
    """Refuse a row whose value would be lost, or taken from the next column."""
    last = max([value, *(k for k, kind in enumerate(layout.kinds) if kind == "number")])
    short = chunk[chunk[last] == ""]
    if layout.separator == WHITESPACE:
        first = min(set(range(last + 1)) - set(roles.values()), default=last)
        bad, remedy = (short[first] != "") & short[0].str.match(r"\d"), "Write NA in each empty cell"
    else:
        bad, remedy = short[0].str.fullmatch(r"\d[-\d/.: ]*[;,\t]\s*-?\d[\d.,]*"), "Check its separators"
    if bad.any():
        raise ReadError(f"Line {bad.idxmax()} has fewer cells than the other rows. {remedy}.")


def _rows(
    source: Source, layout: Layout, value: int, wanted: set[int], roles: dict[str, int], missing: set[str]
) -> Any:
    """Yield chunks of the rows that have a value, indexed by line number."""
    width = len(layout.names)
    with source.open() as stream:
        for _ in range(layout.start):
            stream.readline()
        options = {
            "dtype": object,
            "na_filter": False,
            "skip_blank_lines": False,
            "skipinitialspace": layout.separator != "\t",
        }
        for chunk in pd.read_csv(
            stream,
            sep=layout.separator,
            names=range(width + 8),
            index_col=False,
            chunksize=_CELLS_AT_ONCE // (width + 8),
            **options,
        ):
            chunk.index += layout.start + 1
            chunk = chunk.iloc[:, : width + 1].fillna("")
            for k in wanted | {0, value}:
                chunk[k] = pd.Series([cell.strip() for cell in chunk[k].to_numpy()], chunk.index, object)
            distinct = chunk[value].unique()
            absent = [cell for cell in distinct if cell.lower() in missing or cell == layout.names[value]]
            _check_short_rows(chunk, layout, value, roles)
            chunk = chunk[
                ~chunk[value].isin(absent) & np.array([cell[:1] != "#" for cell in chunk[0].to_numpy()], bool)
            ]
            filled = [cell for cell in chunk[width].unique() if cell.strip()]
            if (extra := chunk[width].isin(filled)).any():
                raise ReadError(f"Line {extra.idxmax()} has more cells than the rows above it. Check its separators.")
            if len(chunk):
                yield chunk


def read_table(
    source: Source,
    layout: Layout,
    options: Options,
    roles: dict[str, int],
    value: int,
    keep: tuple[int, Any] | None = None,
) -> pd.Series:
    """The values by time, year or row, in the file's order. ``keep`` is a column of flags and a test of it."""
    refused = {True: "month first", False: "day first", None: None}[options.dayfirst]
    numbers = _Column(
        "a number", "Correct it, or list it in na_values= (--na).", lambda name: options.decimal in (None, name)
    )
    times = _Column(
        "a time",
        "Correct or delete that row, or give date_format= (--date-format), such as '%d/%m/%y' or 'excel'.",
        lambda name: name != refused,
    )
    by_year, zoned, lines = list(roles) == ["year"], set(), []
    missing = {*cells.MISSING, *(text.lower() for text in options.na_values)}
    for chunk in _rows(source, layout, value, {*roles.values(), *(keep or ())[:1]}, roles, missing):
        chunk = chunk if keep is None else chunk[keep[1](chunk[keep[0]])]
        if chunk.empty:
            continue
        lines.append(chunk.index.to_numpy())
        numbers.add(chunk[value], cells.numbers(chunk[value]))
        numbers.unmarked |= any("," not in cell and "." not in cell for cell in chunk[value].unique())
        if by_year:
            years = cells.numbers(chunk[roles["year"]].map(cells.first_year))["."][0]
            times.add(chunk[roles["year"]], {"years": (years, (years >= 100) & (years < 10_000))})
        elif roles:
            text = _time_text(chunk, roles)
            times.add(text, cells.times(text, options.date_format))
            # Times of one length are all zoned or all naive, so one of each will do.
            zoned |= set(cells.is_zoned(text[~text.str.len().duplicated()]))
    if not lines:
        raise ReadError(f"The column {layout.names[value]!r} has no values.")
    index = _index(times, zoned) if roles else pd.Index(np.concatenate(lines) - layout.start - 1)
    if "%y" in (options.date_format or "") and isinstance(index, pd.DatetimeIndex):
        index = _in_centuries(index)
    return pd.Series(_one_reading(numbers, layout.separator), index)


def _one_reading(numbers: _Column, separator: str) -> Array:
    """Where every mark has three digits after it, only the separator's habit can say what it means."""
    found = numbers.values()
    if len(found) == 1:
        return next(iter(found.values()))
    mark = "." if np.abs(found["."]).sum() < np.abs(found[","]).sum() else ","
    if mark == ("," if separator == ";" else ".") and not (numbers.unmarked and separator != ","):
        return found[mark]
    raise ReadError(
        f"In values such as {numbers.first[0]!r}, {mark!r} could be the decimal mark or could group thousands. "
        "Give the decimal mark with decimal= (--decimal)."
    )


def _index(times: _Column, zoned: set[bool]) -> pd.Index:
    found = times.values()
    if len(found) > 1:
        raise ReadError(
            f"Dates such as {times.first[0]!r} could have the day or the month first. "
            "Set dayfirst=True or False (--dayfirst or --no-dayfirst)."
        )
    if len(zoned) > 1:
        raise ReadError("Some times state a time zone and some do not. Write them all in one way.")
    values = next(iter(found.values()))
    if "years" not in found:
        return pd.DatetimeIndex(values, name="time", tz="UTC" if True in zoned else None)
    if not (values % 1).any():
        return pd.Index(values.astype(int), name="year")
    start, end = (
        (np.floor(values).astype(int) - 1970 + k).astype("datetime64[Y]").astype("datetime64[us]") for k in (0, 1)
    )
    return pd.DatetimeIndex(start + (end - start) * (values % 1), name="time").round("min")


def _in_centuries(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """``strptime`` puts two-digit years in 1969 to 2068. Follow the rows' order instead, and end in the past."""
    years, now = index.year.to_numpy(), pd.Timestamp.now().year
    found = np.unwrap(years, period=100)
    if (np.diff(found) >= 0).all() or (np.diff(found) <= 0).all():
        found = found + (now - found.max()) // 100 * 100
    else:
        found = years - 100 * (years > now)
    if (found == years).all():
        return index
    warn(
        f"The two-digit years were taken as {found.min()} to {found.max()}. If that is wrong, write them in full.",
        DataQualityWarning,
    )
    shifts = found - years
    moved = [index[shifts == shift] + pd.DateOffset(years=int(shift)) for shift in np.unique(shifts)]
    return moved[0].append(moved[1:])[np.argsort(np.argsort(shifts, kind="stable"))]
