"""The method of Genton and Thompson: seasonal skew-t laws for adjacent hourly residuals."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skextreme._typing import Array
from skextreme.distributions import MultivariateSkewT
from skextreme.distributions.pairs import Upcrossings
from skextreme.flood.record import Record
from skextreme.flood.sea import Hours
from skextreme.flood.seasons import check_seasons, season_names
from skextreme.series.times import month_numbers
from skextreme.skew._estimator import diagnose
from skextreme.skew.fitting import fit_skew_t

_LEAST_PAIRS = 240


@dataclass(frozen=True)
class SkewTSurge:
    """One exchangeable pair for each season."""

    season: Array
    laws: tuple[MultivariateSkewT, ...]
    converged: bool

    @classmethod
    def fit(cls, record: Record, season: Array) -> "SkewTSurge":
        pairs = np.lib.stride_tricks.sliding_window_view(record.residual, 2)
        whole = ~np.isnan(pairs).any(axis=1)
        pairs, month = pairs[whole], month_numbers(record.hours.tick[1:][whole]) % 12
        check_seasons(month, season, _LEAST_PAIRS, "pairs of adjacent hours")
        fits = [fit_skew_t(pairs[season[month] == k], form="stationary") for k in range(season.max() + 1)]
        for fit, name in zip(fits, season_names(season)):
            diagnose(fit, f"The skew-t fit for {name}")
        return cls(season, tuple(fit.distribution for fit in fits), all(fit.converged for fit in fits))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "tables"}

    @cached_property
    def tables(self) -> list[Upcrossings]:
        return [Upcrossings(law) for law in self.laws]

    def exposure(self, hours: Hours) -> "HourlyExposure":
        return HourlyExposure(self, hours)


class HourlyExposure:
    """The active hours, ready to be tested against any level."""

    def __init__(self, surge: SkewTSurge, hours: Hours) -> None:
        self.surge = surge
        self.tick = hours.tick[hours.active]
        self.base = (hours.tide + hours.mean)[hours.active]
        self.storminess = hours.storminess[hours.active]
        self.follows = np.append(False, hours.active[:-1])[hours.active]
        self.season = surge.season[month_numbers(self.tick) % 12]
        self.spread = max(law.scale[0] for law in surge.laws)

    def __call__(self, level: float) -> tuple[Array, Array]:
        """For each hour, the log probability of no flood given none before, and the expected floods."""
        gap = (level - self.base) / self.storminess
        before = np.where(self.follows, np.roll(gap, 1), np.inf)
        crossing, dry = np.empty((2, len(gap)))
        for k in np.unique(self.season):
            at = self.season == k
            crossing[at], dry[at] = self.surge.tables[k](before[at], gap[at])
        with np.errstate(divide="ignore"):
            return np.log1p(-np.minimum(crossing / dry, 1)), crossing
