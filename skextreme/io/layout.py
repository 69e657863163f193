"""Find the table in a text: its separator, header, and the columns that hold times and values."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from skextreme.exceptions import ReadError
from skextreme.io.cells import kind_of
from skextreme.io.units import units_in

WHITESPACE = r"\s+"
_PARTS = {
    "year": r"(water |hydrological |calendar )?(year|yr|yy|yyyy)s?|wy|jahr|jaar|ann[eé]e|a[ñn]o|anno",
    "month": "month|mon|mo|monat|maand|mois|mes",
    "day": "day|dy|dd|tag|dag|jour|d[ií]a",
    "hour": "hour|hr|hh|stunde|uur|heure|hora",
    "minute": "minute|mi|mn",
}
_TIME_WORDS = r"\b(time|date|datetime|timestamp|datum|zeit|tijd|fecha)\b"
_NOT_VALUES = (
    r"\b(flags?|quality|qc|sigma|code|cd|id|attributes|index)\b"
    r"|^(station|site|lat|latitude|lon|longitude|elevation|[ilofr]|o or i.*|station (no|number))$"
)
_MOST_COLUMNS = 5000


def _words(name: str) -> str:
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
        return decimal == "," or ("," not in first and kind_of(first) == "text" and not _counts_years(body))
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


def _counts_years(cells: list[str]) -> bool:
    found = [re.match(r"\s*(\d{3,4})(\.0*)?(\D|$)", cell) for cell in cells]
    years = [int(match[1]) for match in found if match]
    return (
        len(years) > 0.8 * len(cells)
        and min(years) >= 500
        and max(years) <= 2500
        and len(set(years)) > 0.8 * len(years)
    )


def _is_winter(cell: str) -> bool:
    """Such as 1990/91 or 1990-1991."""
    found = re.fullmatch(r"(\d{4})[-/](\d\d|\d{4})", cell)
    return found is not None and str(int(found[1]) + 1).endswith(found[2])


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

    def _counts_rows(self, k: int) -> bool:
        cells = self.samples[k]
        return (
            all(cell.isdecimal() for cell in cells)
            and len(cells) > 3
            and all(int(b) - int(a) == 1 for a, b in zip(cells, cells[1:]))
        )

    def time_columns(self, chosen: Any, value: int | None) -> dict[str, int]:
        """The columns that make up a time, by role: "date", "clock", or the parts from "year" to "minute"."""
        numeric = [k for k, kind in enumerate(self.kinds) if kind == "number" and k != value]
        named = {
            part: k
            for part, pattern in _PARTS.items()
            for k in reversed(numeric)
            if re.fullmatch(pattern, _words(self.names[k]))
        }
        dates = [k for k, kind in enumerate(self.kinds) if kind == "date"]
        stamped = [
            k
            for k in numeric
            if re.search(_TIME_WORDS, _words(self.names[k]))
            and not re.search(r"\b(log|above|datum \w|\w datum)", _words(self.names[k]))
        ]
        if chosen is not None:
            dates = [self.find(chosen, "time_column")]
        elif len(dates) > 1:
            raise ReadError(
                f"Several columns hold dates: {[self.names[k] for k in dates]}. "
                "Choose with time_column= (--time-column)."
            )
        elif not dates and "year" in named:
            return named
        elif not dates:
            first = [k for k in numeric[:1] if len(numeric) + (value is not None) > 1]
            compact = [
                k
                for k in first
                if all(re.fullmatch(r"(1[6-9]|2[01])\d\d[01]\d[0-3]\d(\d\d){0,3}", cell) for cell in self.samples[k])
            ]
            dates = stamped[:1] or compact or [k for k in first if _counts_years(self.samples[k])]
        if not dates:
            return {}
        if self.kinds[dates[0]] == "number" and all(
            re.fullmatch(r"\d{3,4}(\.\d*)?", cell) for cell in self.samples[dates[0]]
        ):
            return {"year": dates[0]}
        if len(self.samples[dates[0]]) > 1 and all(map(_is_winter, self.samples[dates[0]])):
            return {"year": dates[0]}
        clocks = {"clock": self.kinds.index("clock")} if "clock" in self.kinds else {}
        if any(":" in cell for cell in self.samples[dates[0]]):
            return {"date": dates[0]}
        return {"date": dates[0]} | (clocks or {part: named[part] for part in ("hour", "minute") if part in named})

    def value_column(self, times: dict[str, int]) -> int:
        """The one numeric column that is not a time, a flag, an identifier or a row number."""
        numeric = [k for k, kind in enumerate(self.kinds) if kind == "number" and k not in times.values()]
        parts = "|".join(_PARTS.values())
        likely = [
            k
            for k in numeric
            if not re.search(_NOT_VALUES, _words(self.names[k])) and not re.fullmatch(parts, _words(self.names[k]))
        ]
        likely = [k for k in likely if not (k == 0 and len(numeric) > 1 and self._counts_rows(k))]
        # A column whose first cells are all missing may have values further down.
        likely += [k for k, kind in enumerate(self.kinds) if kind == "missing" and units_in(self.names[k])]
        if len(likely) == 1 or (len(numeric) == 1 and not likely):
            return (likely or numeric)[0]
        if not numeric:
            raise ReadError(
                f"None of the columns {self.names} holds numbers to fit. Choose one with column= (--column)."
            )
        hint = " If each row is one number with a decimal comma, set decimal=',' (--decimal)." * (
            not self.has_header and len(self.names) == 2
        )
        raise ReadError(
            f"Several columns hold values: {[self.names[k] for k in likely or numeric][:12]}. "
            f"Choose with column= (--column).{hint}"
        )


def _header(lines: list[str], separator: str, kinds: list[str]) -> list[str]:
    """The names above the data, joined with a row of units if one follows them; or none."""
    rows = [
        row
        for line in lines
        if any(row := split(line.lstrip("# "), separator)) and not re.fullmatch(r"[-=_+|\s]+|sep=.", line)
    ]
    if not rows:
        return []
    names, width = rows[-1], max(k for k, kind in enumerate(kinds) if kind != "missing") + 1
    if separator == WHITESPACE and len(names) == width - 1 and "clock" in kinds:
        names.insert(kinds.index("clock"), "")
    above = rows[-2] if len(rows) > 1 else []
    bare_units = any(units_in(cell) and len(_words(cell).split()) == 1 for cell in names) or not _words(names[0])
    if bare_units and len(above) == len(names) and all(above[:width]):
        return [f"{name} ({unit.strip('()[]')})" if _words(unit) else name for name, unit in zip(above, names)]
    is_title = (width > 1 and not any(names[1:])) or (separator == WHITESPACE and len(names) != width)
    return [] if is_title else names
