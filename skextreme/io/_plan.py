"""What is to be read from a table, and how."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

Attributes: TypeAlias = dict[str, str | float | None]


@dataclass(frozen=True)
class Options:
    """What the user says about a file. See :func:`~skextreme.io.read_series`."""

    column: str | int | None = None
    time_column: str | int | None = None
    dayfirst: bool | None = None
    date_format: str | None = None
    decimal: str | None = None
    na_values: tuple[str, ...] = ()
    events: bool = False


@dataclass(frozen=True)
class Flag:
    """The rows whose cell in ``column`` matches ``pattern``. A warning gives the ``meaning``, if there is one."""

    column: int
    pattern: str
    action: Literal["drop", "keep"] = "drop"
    meaning: str | None = None


@dataclass(frozen=True)
class Format:
    """What an agency's layout says beyond a plain table. What is left out is found as in any table.

    ``spellings`` maps a cell, in lower case, to the text that it stands for; "" is a gap. ``uniform`` lists columns
    that must hold one value throughout. ``utc_offset`` makes the times zoned, while ``is_utc`` only says how to convert
    them if the user asks for a zone.
    """

    attrs: Attributes = field(default_factory=dict)
    roles: dict[str, int] | None = None
    value: int | None = None
    name: str | None = None
    null: float | None = None
    utc_offset: float | None = None
    is_utc: bool = False
    dayfirst: bool | None = None
    decimal: str | None = None
    flags: tuple[Flag, ...] = ()
    uniform: tuple[int, ...] = ()
    spellings: Mapping[str, str] = field(default_factory=dict)
    harmless_marks: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Plan:
    """The columns to read. ``values`` has one column under the key 0, or a column for each month under its number."""

    roles: dict[str, int]
    values: dict[int, int]
    agency: Format
    station: int | None = None

    @property
    def columns(self) -> set[int]:
        """Every column whose cells are looked at."""
        checked = [flag.column for flag in self.agency.flags] + [*self.agency.uniform, self.station or 0]
        return {0, *self.roles.values(), *self.values.values(), *checked}
