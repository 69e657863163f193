"""Flags and units that are joined to numbers, as in ``10.5*`` and ``12 mm``."""

import re
from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from skextreme.exceptions import DataQualityWarning, ReadError, warn
from skextreme.io.cells import number_and_mark
from skextreme.series.units import is_unit, standard_units

# K, M, B and G may multiply a number, and a plus sign makes it a bound, so none of them is taken for a flag.
_FLAG = re.compile(r"[*#†‡^!?]{1,3}|[AC-FH-JLN-Z]|[aeipr]|est\.?|[(\[][A-Za-z*]{1,4}[)\]]")


def _is_flag(mark: str) -> bool:
    return _FLAG.fullmatch(mark) is not None


def _is_units(mark: str) -> bool:
    return is_unit(mark) and not _is_flag(mark) and mark not in ("k", "K", "M", "G") and not mark[0].isdigit()


def is_marked_number(cell: str) -> bool:
    """Whether a cell is a number with a flag or units joined to it."""
    mark = number_and_mark(cell)[1]
    return _is_flag(mark) or _is_units(mark)


@dataclass
class Marks:
    """What has been taken off the values of one column. ``harmless`` flags are those that an agency explains."""

    harmless: frozenset[str] = frozenset()
    flags: Counter[str] = field(default_factory=Counter)
    units: dict[str, str] = field(default_factory=dict)
    has_bare_numbers: bool = False

    def strip(self, cells: pd.Series) -> pd.Series:
        """The cells without their marks. A cell that is not understood stays whole, to be refused later."""
        bare = {}
        for cell, count in cells.value_counts(sort=False).items():
            number, mark = number_and_mark(cell)
            if _is_units(mark):
                self.units.setdefault(standard_units(mark), cell)
                bare[cell] = number
                continue
            self.has_bare_numbers |= bool(number.strip("0.,"))  # Zero is the same in all units.
            if _is_flag(mark):
                self.flags[mark] += count
                bare[cell] = number
        return cells.map(lambda cell: bare.get(cell, cell)).astype(object) if bare else cells

    def settle(self, stated: str | None) -> str | None:
        """The column's units, given those ``stated`` above it. Warns of the flags."""
        mixed = len({*self.units, *filter(None, [stated])}) > 1
        if mixed or (self.units and self.has_bare_numbers and stated is None) or {"C", "F"} == set(self.flags):
            examples = list(self.units.values())[:3] or list(self.flags)
            raise ReadError(
                f"The values are not all in the same units: some are written like {examples}, in a column "
                f"{f'of {stated}' if stated else 'whose name states none'}. Write them all in one way."
            )
        if unknown := {flag: count for flag, count in self.flags.items() if flag not in self.harmless}:
            warn(
                f"{sum(unknown.values())} values carry the flag(s) {sorted(unknown)}, and were kept. "
                "Check what the flags mean, and delete any values that they mark as wrong.",
                DataQualityWarning,
            )
        return next(iter(self.units), stated)
