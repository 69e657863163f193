"""The start of a file, from which its agency is recognised."""

import re
from dataclasses import dataclass

from skextreme.io.columns import value_column
from skextreme.io.layout import Layout


@dataclass(frozen=True)
class Head:
    """``text`` is all that stands above the data, and ``chosen`` is the user's choice of values."""

    text: str
    layout: Layout
    chosen: int | None
    file_name: str

    def search(self, pattern: str) -> str | None:
        """The first group of a pattern in the text."""
        found = re.search(pattern, self.text, re.M | re.I)
        return found[1] if found else None

    def number(self, label: str) -> float | None:
        """The number after a label that starts a line."""
        found = self.search(rf"^#?\s*{label}[,;\s]+([-+]?\d+(\.\d*)?)")
        return None if found is None else float(found)

    def columns(self, *names: str) -> tuple[int, ...]:
        """The positions of those of the names that the table has."""
        return tuple(self.layout.names.index(name) for name in names if name in self.layout.names)

    def value(self, times: dict[str, int]) -> int:
        """The user's column, or else the only likely one."""
        return value_column(self.layout, times) if self.chosen is None else self.chosen

    def is_headerless(self, *patterns: str) -> bool:
        """Whether the table has no header, and a column for each pattern, all of whose cells match it."""
        columns = self.layout.samples
        if self.layout.has_header or len(columns) != len(patterns) or not all(columns):
            return False
        return all(re.fullmatch(pattern, cell) for pattern, cells in zip(patterns, columns) for cell in set(cells))
