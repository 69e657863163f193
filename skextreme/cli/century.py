"""The chance of a flood over the next century, under each future that the command considers."""

import argparse
from dataclasses import dataclass

import numpy as np

from skextreme.exceptions import CoverageWarning, warn
from skextreme.flood import FloodRiskModel, Projection, Scenario
from skextreme.io._projections import read_projection, scenario_names
from skextreme.series.units import MILLIMETRES

_DEFAULT_RISES = (3.0, 7.0)


@dataclass
class Chance:
    """One future of a ``kind``: "trend", "rise" or "projection". ``name`` labels it, and ``phrase`` ends a sentence."""

    kind: str
    name: str
    phrase: str
    future: Scenario | Projection
    facts: dict[str, float | str | None]
    probability: float = np.nan
    lower: float = np.nan
    upper: float = np.nan


def _trend(flood: FloodRiskModel, units: str | None) -> Chance:
    rise = flood.trend_ * MILLIMETRES[units] if units in MILLIMETRES else None
    phrase = "at the record's own trend" + ("" if rise is None else f" of {rise:.1f} mm a year")
    return Chance("trend", "Own trend", phrase, Scenario(), {"rise_mm_per_year": rise})


def _rises(flood: FloodRiskModel, units: str, asked: list[float] | None) -> list[Chance]:
    rises, trend = asked or _DEFAULT_RISES, flood.trend_ * MILLIMETRES[units]
    if trend > 1.01 * max(rises):
        warn(
            f"Each rise replaces the record's own trend of {trend:.1f} mm a year, so all are slowdowns. "
            "Give --rise or --projection, with land movement included.",
            CoverageWarning,
        )
    names = {rise: f"{rise:g} mm a year" for rise in rises}
    return [
        Chance(
            "rise", names[rise], f"at {names[rise]}", Scenario(rise / MILLIMETRES[units]), {"rise_mm_per_year": rise}
        )
        for rise in rises
    ]


def _projections(options: argparse.Namespace, units: str | None) -> list[Chance]:
    if options.projection is None:
        return []
    if units not in MILLIMETRES:
        raise ValueError(
            "--projection needs the record's units of length, which the file does not state. Give --units."
        )
    path, names = options.projection, options.scenario or scenario_names(options.projection)
    return [
        Chance("projection", name, f"under {name}", read_projection(path, name, units=units), {"scenario": name})
        for name in names
    ]


@dataclass(frozen=True)
class Century:
    """The ``chances`` that ``level`` is exceeded from the year ``first`` to the year ``last``."""

    level: float
    first: int
    last: int
    chances: list[Chance]

    @classmethod
    def of(cls, flood: FloodRiskModel, units: str | None, options: argparse.Namespace) -> "Century":
        chances = [_trend(flood, units)]
        if units in MILLIMETRES:
            chances += _rises(flood, str(units), options.rise)
        else:
            warn(
                "A rise in mm a year needs the record's units of length, which the file does not state. Give --units.",
                CoverageWarning,
            )
        chances += _projections(options, units)
        level = float(flood.return_level(100)) if options.level is None else options.level
        first, end = flood.last_year_ + 1, flood.last_year_ + 101
        table = flood.flood_probability_table(level, first, end, [chance.future for chance in chances])
        for chance, row in zip(chances, table.to_numpy().tolist()):
            chance.probability, chance.lower, chance.upper = row
        return cls(level, first, end - 1, chances)

    def records(self, kind: str) -> list[dict[str, float | str | None]]:
        """The chances of one kind, for JSON."""
        return [
            {"level": self.level, **chance.facts, "from": self.first, "to": self.last}
            | {"probability": chance.probability, "lower": chance.lower, "upper": chance.upper}
            for chance in self.chances
            if chance.kind == kind
        ]
