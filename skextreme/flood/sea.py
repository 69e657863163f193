"""The predictable part of the sea level, hour by hour: mean level, trend, scenario and tide."""

from dataclasses import dataclass, replace

import numpy as np

from skextreme._typing import Array
from skextreme.flood._scenario import Scenario
from skextreme.series.times import HOUR, YEAR, Clock, decimal_years, year_ticks
from skextreme.tide.harmonics import Harmonics


@dataclass(frozen=True)
class Hours:
    """Every hour of some whole calendar years. Only the ``active`` ones can flood."""

    tick: Array
    tide: Array
    mean: Array
    storminess: Array
    active: Array

    def during(self, start: int, end: int) -> "Hours":
        """The same hours, active only from ``start`` up to but not including ``end``."""
        return replace(self, active=self.active & (self.tick >= start) & (self.tick < end))

    def year(self, year: int) -> "Hours":
        """The hours of one calendar year."""
        part = slice(*np.searchsorted(self.tick, year_ticks([year, year + 1])))
        return Hours(self.tick[part], self.tide[part], self.mean[part], self.storminess[part], self.active[part])


def hourly_ticks(first_year: int, last_year: int, phase: int) -> Array:
    """Every hour of the years, ``phase`` ticks past the hour."""
    start, end = year_ticks([first_year, last_year + 1])
    return np.arange(start + phase, end, HOUR)


@dataclass(frozen=True)
class Sea:
    """The mean level is ``level`` at the tick ``centre``, and changes by ``trend`` a year."""

    clock: Clock
    phase: int
    tide: Harmonics
    level: float
    trend: float
    centre: int
    last_year: int

    def mean(self, tick: Array) -> Array:
        """The fitted trend line."""
        return self.level + self.trend * (tick - self.centre) / YEAR

    def at(self, tick: Array, scenario: Scenario | None = None, tide: Array | None = None) -> Hours:
        """The sea at any times. ``tide`` saves predicting it again."""
        extra, storminess = (scenario or Scenario()).changes(decimal_years(tick), self.trend, self.last_year)
        tide = self.tide(tick) if tide is None else tide
        return Hours(tick, tide, self.mean(tick) + extra, storminess, np.ones(len(tick), bool))

    def hours(self, first_year: int, last_year: int, scenario: Scenario | None = None) -> Hours:
        """The sea over whole calendar years."""
        return self.at(hourly_ticks(first_year, last_year, self.phase), scenario)
