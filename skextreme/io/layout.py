"""Find the table in a text: its separator, its first row, its header and the kind of each column."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from skextreme.exceptions import DataQualityWarning, ReadError, warn
from skextreme.io._header import find_header
from skextreme.io._marks import is_marked_number
from skextreme.io._separators import WHITESPACE, counts_years, find_separator, split
from skextreme.io._words import labels_a_total, stem, words
from skextreme.io.cells import kind_of

__all__ = ["MOST_COLUMNS", "WHITESPACE", "Layout", "counts_years", "split", "words"]

MOST_COLUMNS = 5000
_CELLS_SAMPLED = 100_000
_MOST_PREAMBLE_ROWS = 20  # Of those that look like data.
_TYPED = ("date", "number")


@lru_cache(maxsize=1 << 14)
def _kind(cell: str) -> str:
    """As ``kind_of``, but a number with a flag or units is a number, and a small m is metres."""
    if cell == "m":
        return "text"
    kind = kind_of(cell)
    return "number" if kind == "text" and is_marked_number(cell) else kind


def _column_kind(cells: list[str]) -> str:
    if not cells:
        return "missing"
    if len(cells) > 1 and len(set(cells)) == 1 and is_marked_number(cells[0]):
        return "text"  # A constant such as 12A is a station's name.
    return Counter(map(_kind, cells)).most_common(1)[0][0]


def _sample(rows: list[list[str]]) -> tuple[list[list[str]], list[str]]:
    """Each column's first cells that are not missing, and its kind."""
    usual_width = Counter(map(len, rows)).most_common(1)[0][0]
    width = max(usual_width, *(len(row) for row in rows if row[-1]), 1)
    if width > MOST_COLUMNS:
        raise ReadError(f"The file has {width} columns. A series must run down a column, not along a row.")
    rows = rows[: max(_CELLS_SAMPLED // width, 10)]
    samples = [[row[k] for row in rows if k < len(row) and _kind(row[k]) != "missing"] for k in range(width)]
    kinds = [_column_kind(cells) for cells in samples]
    if not any(kind in _TYPED for kind in kinds):
        raise ReadError("No column of the file holds mostly numbers. Give a table of times and values.")
    return samples, kinds


def _data_lines(rows: list[list[str]]) -> tuple[list[int], list[int]]:
    """The rows that look like data, and the columns by which they were judged, the most telling first."""
    body = [row for row in rows if any(_kind(cell) in _TYPED for cell in row)]
    if not body:
        raise ReadError("No row of the file holds a number. Give a table of times and values.")
    body = body[min(len(body) // 4, 50) :]
    samples, kinds = _sample(body)
    typed = [k for k, kind in enumerate(kinds) if kind in _TYPED]
    # A column that has a number in only a few rows may have it from a note.
    typed = [k for k in typed if 4 * len(samples[k]) >= max(len(samples[other]) for other in typed)]
    key = next((k for k in typed if kinds[k] == "date"), typed[0])
    judge = _kind if 2 * sum(map(is_marked_number, samples[key])) > len(samples[key]) else kind_of
    # A header too can start with an empty cell, so only a column with gaps may have one in its first row.
    key_has_gaps = sum(key < len(row) and _kind(row[key]) == "missing" for row in body) > 1

    def is_data(row: list[str]) -> bool:
        if key >= len(row):
            return False
        if kinds[key] == "number" and _kind(row[key]) == "missing" and (key_has_gaps or row[key]):
            return any(_kind(cell) == "number" for cell in row)
        is_lone = len(typed) > 1 and len(row) <= typed[-1] and sum(map(bool, row)) == 1  # A date in a title.
        return judge(row[key]) == kinds[key] and not is_lone

    found = [n for n, row in enumerate(rows) if is_data(row)]
    return found or [rows.index(body[0])], [key, *(k for k in typed if k != key)]


def _shape(row: list[str], typed: list[int]) -> tuple[str, ...]:
    """How a row is written, apart from its digits."""
    key = re.sub(r"(?<!\d)\d\d?(?!\d)", "0", row[typed[0]] if typed[0] < len(row) else "")
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d", "0", key)), *(_kind(cell) for cell in row[:2])


def _past_preamble(rows: list[list[str]], data: list[int], typed: list[int]) -> list[int]:
    """Leave out small tables about the station: rows written unlike the data, above a new header or a label."""
    if len(typed) < 2:
        return data
    for count in reversed(range(1, min(len(data), _MOST_PREAMBLE_ROWS + 1))):
        between = [row for row in rows[data[count - 1] + 1 : data[count]] if any(row)]
        is_header = any(len(row) > max(typed) and all(_kind(row[k]) == "text" for k in typed) for row in between)
        is_label = bool(between) and "".join(between[-1]).endswith(":")
        if is_header or is_label:
            before, after = ({_shape(rows[n], typed) for n in part} for part in (data[:count], data[count:]))
            if not before & after:
                return data[count:]
            if is_label and not is_header and not re.search(r"\d", "".join(between[-1])):
                warn(
                    f"The {count} row(s) above {''.join(between[-1])!r} were read as data, like those below it. "
                    "If they describe the station, delete them.",
                    DataQualityWarning,
                )
    return data


def _without_totals(body: list[list[str]]) -> list[list[str]]:
    """Leave out last rows with a label such as "Total" in a column that does not start with one."""
    while len(body) > 1 and any(
        labels_a_total(last) and not labels_a_total(first) for first, last in zip(body[0], body[-1])
    ):
        body = body[:-1]
    return body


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
        """The layout that a file's first lines show."""
        if not any(re.search(r"\d", line) for line in lines):
            raise ReadError("The file is empty, or has no numbers in its first lines.")
        separator = find_separator(lines, decimal)
        rows = [[] if line.lstrip().startswith("#") else split(line, separator) for line in lines]
        data = _past_preamble(rows, *_data_lines(rows))
        samples, kinds = _sample(_without_totals([rows[n] for n in data]))
        header = find_header(lines[: data[0]], separator, kinds)
        if header and any(kind in _TYPED for kind in kinds[len(header) :]):
            raise ReadError(
                f"The rows have more cells than the header {header}. If the numbers have decimal commas, "
                "separate the columns with semicolons or quote the numbers."
            )
        # The last columns may be empty in the first rows, and filled further down.
        unseen = len(header) - len(kinds) if header and header[-1] else 0
        samples, kinds = samples + [[] for _ in range(unseen)], kinds + ["missing"] * unseen
        names = [name or f"column {k + 1}" for k, name in enumerate((header + [""] * len(kinds))[: len(kinds)])]
        return cls(separator, data[0], names, bool(header), kinds, samples)

    def find(self, column: str | int, option: str) -> int:
        """A column by its name, with or without its units, or by its position from 0."""
        wanted = str(column)
        found = [k for k, name in enumerate(self.names) if name == column]
        found = found or [k for k, name in enumerate(self.names) if stem(name) == column]
        found = found or [
            k for k, name in enumerate(self.names) if wanted.lower() in (name.lower(), stem(name).lower())
        ]
        if not found and wanted.isdecimal() and int(wanted) < len(self.names):
            return int(wanted)
        if len(found) != 1:
            raise ReadError(
                f"{option}={column!r} matches {len(found)} of the columns {self.names}. Give a name or a position."
            )
        return found[0]

    def named(self, pattern: str) -> list[int]:
        """The columns whose names, as plain words without units, match the pattern."""
        return [k for k, name in enumerate(self.names) if re.fullmatch(pattern, words(stem(name)))]

    def constant(self, column: int) -> str | None:
        """The one cell that a column holds in all its first rows, if there is one."""
        cells = set(self.samples[column])
        return cells.pop() if len(cells) == 1 else None
