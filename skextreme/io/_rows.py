"""The rows of a table that hold values, in chunks: without footers, totals, comments, gaps and flagged rows."""

import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from skextreme.exceptions import DataQualityWarning, ReadError, warn
from skextreme.io._marks import is_marked_number
from skextreme.io._plan import Flag, Plan
from skextreme.io._words import labels_a_total
from skextreme.io.cells import MISSING, kind_of
from skextreme.io.layout import WHITESPACE, Layout, split
from skextreme.io.source import Source

_FOOTER_CHARACTERS = 1 << 16
_SPARE_COLUMNS = 8  # Room for a row with too many cells, so that it can be named.


class _WithoutFooter(io.TextIOBase):
    """A text whose end is held back until it is known which of its last lines are a footer."""

    def __init__(self, stream: io.TextIOWrapper, is_footer: Callable[[str], bool]) -> None:
        self._stream, self._is_footer, self._held = stream, is_footer, ""

    def read(self, size: int | None = -1, /) -> str:
        while block := self._stream.read(4 * _FOOTER_CHARACTERS):
            text = self._held + block
            ready = text.rfind("\n", 0, max(len(text) - _FOOTER_CHARACTERS, 0)) + 1
            self._held = text[ready:]
            if ready:
                return text[:ready]
        lines, self._held = self._held.split("\n"), ""
        while lines and self._is_footer(lines[-1]):
            lines.pop()
        return "".join(line + "\n" for line in lines)


def _is_number(cell: str) -> bool:
    return kind_of(cell) == "number" or is_marked_number(cell)


@dataclass
class Rows:
    """Reads the chunks, and keeps count of what the warnings must tell at the end."""

    layout: Layout
    plan: Plan
    na_values: tuple[str, ...]
    flagged: Counter[Flag] = field(default_factory=Counter)
    seen: dict[int, set[str]] = field(default_factory=dict)
    undated: list[str] = field(default_factory=list)

    def chunks(self, source: Source, cells_at_once: int) -> Iterator[pd.DataFrame]:
        """Tables indexed by line number, with a column for each role and one called "value"."""
        width = len(self.layout.names) + _SPARE_COLUMNS
        with source.open() as stream:
            for _ in range(self.layout.start):
                stream.readline()
            for chunk in pd.read_csv(
                _WithoutFooter(stream, self._is_footer),
                sep=self.layout.separator,
                names=range(width),
                index_col=False,
                chunksize=max(cells_at_once // width, 1),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=self.layout.separator != "\t",
            ):
                chunk.index += self.layout.start + 1
                rows = self._with_values(self._tidy(chunk))
                if len(rows):
                    yield rows

    def _is_footer(self, line: str) -> bool:
        """Whether a line at the end is a note or a total. What may be a faulty row of data is not."""
        cells = split(line, self.layout.separator)
        if not any(cells) or line.lstrip().startswith("#"):
            return True
        cells += [""] * len(self.layout.names)
        values = [cells[k] for k in self.plan.values.values()]
        if not self.plan.roles:
            is_total = labels_a_total(cells[0]) and self.layout.samples[0].count(cells[0]) < 2
            is_prose = bool(re.match(r"[^\w<>~]*[^\W\d].*[\s:]", line)) or not re.search(r"\d", line)
            may_be_value = any(re.match(r"\W*\d|\w{1,6}\W*[\d.,]+$", cell) for cell in values)
            return is_total or (is_prose and not may_be_value)
        time = cells[min(self.plan.roles.values())]
        if time[:1].isdigit() or kind_of(time) == "date":  # A footnote, such as "1 Estimated from a mark", or data.
            is_sentence = re.search(r"[^\W\d_]+( [^\W\d_]+){2}", line) is not None
            is_spaced = self.layout.separator == WHITESPACE
            return is_spaced and is_sentence and not re.search(r"\d", "".join(values))
        if any(map(_is_number, values)) and not any(map(labels_a_total, cells)):
            if re.search(r"\d", time):
                return False
            if self.layout.separator != WHITESPACE or len(line.split()) == len(self.layout.names):
                self.undated.append(line.strip()[:60])
        return True

    def _tidy(self, chunk: pd.DataFrame) -> pd.DataFrame:
        """Stripped cells, without comments and totals."""
        chunk = chunk.iloc[:, : len(self.layout.names) + 1].copy()
        for k in self.plan.columns:
            chunk[k] = pd.Series(list(map(str.strip, chunk[k].to_numpy())), chunk.index, object)
        skipped = chunk[0].to_numpy().astype("U1") == "#"
        if self.plan.roles:
            times = chunk[min(self.plan.roles.values())].to_numpy()
            worded = np.flatnonzero(times.astype("U1") > "9")
            skipped[worded] |= np.array([labels_a_total(cell) for cell in times[worded]], bool)
        chunk = chunk[~skipped] if skipped.any() else chunk
        self._check_short_rows(chunk)
        return chunk

    def _check_short_rows(self, chunk: pd.DataFrame) -> None:
        """Refuse a row whose value would be lost, or taken from the next column."""
        numeric = [k for k, kind in enumerate(self.layout.kinds) if kind == "number"]
        last = max(*self.plan.values.values(), *numeric, 0)
        short = chunk[chunk[last] == ""]
        if self.layout.separator == WHITESPACE:
            first = min(set(range(last + 1)) - set(self.plan.roles.values()), default=last)
            bad, remedy = (short[first] != "") & short[0].str.match(r"\d"), "Write NA in each empty cell"
        else:
            bad, remedy = short[0].str.fullmatch(r"\d[-\d/.: ]*[;,\t]\s*-?\d[\d.,]*"), "Check its separators"
        if bad.any():
            raise ReadError(f"Line {bad.idxmax()} has fewer cells than the other rows. {remedy}.")

    def _with_values(self, chunk: pd.DataFrame) -> pd.DataFrame:
        parts = []
        for month, column in self.plan.values.items():
            rows = self._unflagged(self._filled(chunk, column))
            part = pd.DataFrame({role: rows[k] for role, k in (self.plan.roles | {"value": column}).items()})
            parts.append(part.assign(month=pd.Series(str(month), part.index, object)) if month else part)
        return parts[0] if len(parts) == 1 else pd.concat(parts).sort_index(kind="stable")

    def _filled(self, chunk: pd.DataFrame, column: int) -> pd.DataFrame:
        """The rows that have a value in the column, and are not a repeated header."""
        spellings = dict.fromkeys(MISSING, "") | dict(self.plan.agency.spellings)
        spellings |= {text.lower(): "" for text in (*self.na_values, *self._header_cells(column))}
        changes = {cell: spellings[cell.lower()] for cell in chunk[column].unique() if cell.lower() in spellings}
        if changes:
            chunk = chunk[~chunk[column].isin([cell for cell, meaning in changes.items() if not meaning])].copy()
            for cell in filter(changes.get, changes):
                chunk.loc[chunk[column] == cell, column] = changes[cell]
        beyond = chunk[len(self.layout.names)]
        # A note after a row, such as "Provisional", does not move its cells.
        is_spaced = self.layout.separator == WHITESPACE
        filled = [cell for cell in beyond.unique() if cell.strip() and not (is_spaced and kind_of(cell) == "text")]
        if (extra := beyond.isin(filled)).any():
            raise ReadError(f"Line {extra.idxmax()} has more cells than the rows above it. Check its separators.")
        return chunk

    def _header_cells(self, column: int) -> list[str]:
        """What a repeated header has in the column. A name that is a number could be a value too."""
        name = self.layout.names[column]
        return [cell for cell in (name, *name.removesuffix(")").split(" (")) if kind_of(cell) != "number"]

    def _unflagged(self, chunk: pd.DataFrame) -> pd.DataFrame:
        station = () if self.plan.station is None else (self.plan.station,)
        for k in (*self.plan.agency.uniform, *station):
            self.seen.setdefault(k, set()).update(filter(None, chunk[k].unique()[:5]))
        for flag in self.plan.agency.flags:
            cells = chunk[flag.column]
            marked = cells.isin([cell for cell in cells.unique() if re.fullmatch(flag.pattern, cell)])
            self.flagged[flag] += int(marked.sum())
            chunk = chunk[~marked] if flag.action == "drop" else chunk
        return chunk

    def report(self) -> None:
        """Refuse a mix of records, and warn of what was left out or kept in doubt."""
        for k, cells in self.seen.items():
            mixed = f"The column {self.layout.names[k]!r} holds {sorted(cells)[:5]}, so the file mixes several records."
            if len(cells) > 1 and k in self.plan.agency.uniform:
                raise ReadError(f"{mixed} Keep the rows of one.")
            if len(cells) > 1:
                warn(f"{mixed} They were read as one. Keep the rows of one site.", DataQualityWarning)
        for flag, count in self.flagged.items():
            if count and flag.meaning:
                outcome = "left out" if flag.action == "drop" else "kept. Check them"
                warn(f"{count} values are flagged as {flag.meaning}, and were {outcome}.", DataQualityWarning)
        if self.undated:
            warn(
                f"Left out {self.undated[::-1][:3]}, at the end of the table, which have a number but no time. "
                "If they are data, give them a time.",
                DataQualityWarning,
            )
