"""Find the table in a text: its separator, its header and the kind of each column."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from skextreme.exceptions import ReadError
from skextreme.io.cells import kind_of
from skextreme.series.units import units_in

WHITESPACE = r"\s+"
_RULES = r"[-=_+|\s]+|sep=.|(\d*[sdn]\t)+\d*[sdn]\s*"  # The last is the row of formats in a USGS table.
_MOST_COLUMNS = 5000


def words(name: str) -> str:
    """A name in lower case, without punctuation."""
    return " ".join(re.findall(r"[^\W_]+", name.lower()))


def split(line: str, separator: str) -> list[str]:
    """A line's cells."""
    if separator == WHITESPACE:
        line, separator = " ".join(line.split()), " "
    return [
        cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"), [])
    ]


def _has_decimal_commas(lines: list[str], body: list[str], decimal: str | None) -> bool:
    """Whether the one comma in each row is inside a number: alone under a one-word header, or after spaces."""
    if all(re.fullmatch(r"\s*[-+]?\d+(,\d+)?\s*", line) for line in body):
        first = next(line.strip() for line in lines if line.strip())
        return decimal == "," or ("," not in first and kind_of(first) == "text" and not counts_years(body))
    spaced = all(re.fullmatch(r"[^,]*\d +[-+]?\d+(,\d+)?\s*", line) for line in body)
    return spaced and not any(re.search("[a-zA-Z]", line) for line in body)


def _separator(lines: list[str], decimal: str | None) -> str:
    if declared := re.fullmatch(r"sep=([,;|\t])", lines[0].strip(" ")):
        return declared[1]
    body = [line for line in lines if re.search(r"\d", line) and not line.lstrip().startswith("#")]
    body = body[len(body) // 2 :]
    for separator in ("\t", ";", "|", *[","] * (not _has_decimal_commas(lines, body, decimal)), WHITESPACE):
        if sum(len(split(line, separator)) > 1 for line in body) > 0.6 * len(body):
            return separator
    return "\t"


def counts_years(cells: list[str]) -> bool:
    """Whether the cells start with years, few of them repeated."""
    found = [re.match(r"\s*(\d{3,4})(\.0*)?(\D|$)", cell) for cell in cells]
    years = [int(match[1]) for match in found if match]
    return (
        len(years) > 0.8 * len(cells)
        and min(years) >= 500
        and max(years) <= 2500
        and len(set(years)) > 0.8 * len(years)
    )


@dataclass(frozen=True)
class Layout:
    """``start`` counts the lines before the data. ``samples`` holds each column's first cells that are not missing."""

    separator: str
    start: int
    names: list[str]
    has_header: bool
    kinds: list[str]
    samples: list[list[str]]

    @classmethod
    def of(cls, lines: list[str], decimal: str | None) -> "Layout":
        if not any(re.search(r"\d", line) for line in lines):
            raise ReadError("The file is empty, or has no numbers in its first lines.")
        separator = _separator(lines, decimal)
        rows = [[] if line.lstrip().startswith("#") else split(line, separator) for line in lines]
        body = [row for row in rows if any(kind_of(cell) in ("number", "date") for cell in row)]
        if not body:
            raise ReadError("No row of the file holds a number. Give a table of times and values.")
        body = body[min(len(body) // 4, 50) :]
        width = max(Counter(map(len, body)).most_common(1)[0][0], *(len(row) for row in body if row[-1]), 1)
        if width > _MOST_COLUMNS:
            raise ReadError(f"The file has {width} columns. A series must run down a column, not along a row.")
        body = body[: max(100_000 // width, 10)]
        samples = [[row[k] for row in body if k < len(row) and kind_of(row[k]) != "missing"] for k in range(width)]
        kinds = [Counter(map(kind_of, cells)).most_common(1)[0][0] if cells else "missing" for cells in samples]
        typed = [k for k, kind in enumerate(kinds) if kind in ("date", "number")]
        if not typed:
            raise ReadError("No column of the file holds mostly numbers. Give a table of times and values.")
        key = kinds.index("date") if "date" in kinds else typed[0]

        def is_data(row: list[str]) -> bool:
            """A lone date or number above a wider table is part of a title."""
            whole = len(typed) == 1 or len(row) > typed[-1] or sum(map(bool, row)) > 1
            return row is body[0] or (key < len(row) and kind_of(row[key]) == kinds[key] and whole)

        start = next(n for n, row in enumerate(rows) if is_data(row))
        header = _header(lines[:start], separator, kinds)
        names = [name or f"column {k + 1}" for k, name in enumerate((header + [""] * width)[:width])]
        if header and typed[-1] >= len(header):
            raise ReadError(
                f"The rows have more cells than the header {header}. If the numbers have decimal commas, "
                "separate the columns with semicolons or quote the numbers."
            )
        return cls(separator, start, names, bool(header), kinds, samples)

    def find(self, column: Any, option: str) -> int:
        """A column by name or by position from 0."""
        found = [k for k, name in enumerate(self.names) if name == column] or [
            k for k, name in enumerate(self.names) if name.lower() == str(column).lower()
        ]
        if not found and str(column).isdigit() and int(column) < len(self.names):
            return int(column)
        if len(found) != 1:
            raise ReadError(
                f"{option}={column!r} matches {len(found)} of the columns {self.names}. Give a name or a position."
            )
        return found[0]


def _header(lines: list[str], separator: str, kinds: list[str]) -> list[str]:
    """The names above the data, joined with a row of units if one follows them; or none."""
    rows = [row for line in lines if any(row := split(line.lstrip("# "), separator)) and not re.fullmatch(_RULES, line)]
    if not rows:
        return []
    names, width = rows[-1], max(k for k, kind in enumerate(kinds) if kind != "missing") + 1
    if separator == WHITESPACE and len(names) == width - 1 and "clock" in kinds:
        names.insert(kinds.index("clock"), "")
    above = rows[-2] if len(rows) > 1 else []
    bare_units = any(units_in(cell) and len(words(cell).split()) == 1 for cell in names) or not words(names[0])
    if bare_units and len(above) == len(names) and all(above[:width]):
        return [f"{name} ({unit.strip('()[]')})" if words(unit) else name for name, unit in zip(above, names)]
    is_title = (width > 1 and not any(names[1:])) or (separator == WHITESPACE and len(names) != width)
    return [] if is_title else names
