"""The joint probability of high tide and skew surge: a cycle's highest level less its highest predicted tide."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from skextreme._typing import Array
from skextreme._validation import check_enough
from skextreme.distributions.special import shape_exp, shape_log
from skextreme.flood.cycles import cycle_hours, cycle_starts, high_water
from skextreme.flood.record import Record
from skextreme.flood.sea import Hours
from skextreme.flood.seasons import check_seasons
from skextreme.likelihood.fitting import fit_model
from skextreme.likelihood.model import Model
from skextreme.series._blocks import first_maxima
from skextreme.series.times import HOUR, YEAR, decimal_years, month_numbers, year_numbers

STORM_HOURS = 72
"""Exceedances no further apart than this belong to one storm."""
_TAIL_SHARE = 0.025
_SHAPE_PRIOR = (0.0, 0.2)  # Weak beside a few decades of data; it keeps a few years from giving wild tails.
_BODY_LOGITS = np.linspace(special.logit(1e-3), special.logit(1 - _TAIL_SHARE), 40)
_RATES = 2.0 ** np.arange(-1, 7)
_LEAST_STORMS = 10
_LEAST_CYCLES = 20
_CALENDAR_HOURS = 146_097 * 24  # 400 years.


@dataclass(frozen=True)
class Cycles:
    """The observed cycles: whole hours from 1970 to each high water, its height and its skew surge."""

    hour: Array
    tide: Array
    surge: Array
    length: float
    fine: bool

    @classmethod
    def of(cls, record: Record) -> "Cycles":
        hours = record.hours
        length = cycle_hours(hours.tide)
        starts = cycle_starts(hours.tide, length)
        at = first_maxima(hours.tide, starts)
        tide = high_water(hours.tide, at, record.fine)
        surge = np.fmax.reduceat(record.peak - hours.mean, starts) - tide
        seen = np.add.reduceat(hours.active.astype(int), starts)
        whole = hours.active[at] & (seen >= 0.5 * np.maximum(np.diff(starts, append=len(hours.tick)), length / 2))
        check_enough(whole.sum(), 12 * _LEAST_CYCLES, "complete tidal cycles", "Use a longer or fuller record.")
        # Gauges fail in storms, so keep a broken cycle that already reaches the tail. But only after sound days:
        # in a patchy record that rule would keep the storms and lose the calms.
        count = np.append(0, np.cumsum(hours.active))
        sound = count[starts] - count[np.maximum(starts - STORM_HOURS, 0)] >= 0.95 * STORM_HOURS
        keep = whole | (sound & (surge > np.quantile(surge[whole], 1 - _TAIL_SHARE)))
        hour = (hours.tick[at[keep]] // HOUR).astype(np.int32)
        return cls(hour, tide[keep].astype(np.float32), surge[keep].astype(np.float32), length, record.fine)

    @property
    def tick(self) -> Array:
        return self.hour.astype(np.int64) * HOUR


def _annual_waves(time: Array) -> Array:
    angle = 2 * np.pi * time
    return np.column_stack([np.ones(len(angle)), np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)])


def _fit_seasons(month: Array, surge: Array, season: Array) -> Array:
    """Two annual harmonics through each month's median, and through the log of its 95th percentile above that."""
    check_seasons(month, season, _LEAST_CYCLES, "tidal cycles")
    median, high = np.array([np.quantile(surge[season[month] == k], [0.5, 0.95]) for k in season]).T
    if (high - median <= 1e-6 * np.abs(surge).max()).any():
        raise ValueError("The skew surges are constant in some season. Check that the record holds observed levels.")
    waves = _annual_waves((np.arange(12) + 0.5) / 12)
    return np.linalg.lstsq(waves, np.column_stack([median, np.log(high - median)]), rcond=None)[0]


def _storms(hour: Array) -> int:
    return int(np.count_nonzero(np.abs(np.diff(hour)) > STORM_HOURS)) + 1


def _extremal_indices(hour: Array, base: Array, scale: Array, z: Array, years: float) -> Array:
    """Storms per exceedance of the levels passed ``_RATES`` times a year.

    Sliding the surges along the tides keeps the persistence of both, and shows each storm at many stages of the
    fortnightly cycle. Beyond the rarest level with enough storms the index is held constant.
    """
    counts = np.zeros((2, len(_RATES)))
    wanted = np.clip(np.round(_RATES * years).astype(int), 1, len(z) - 1)
    shifts = range(0, 60, 5)
    for shift in shifts:
        level = base + scale * np.roll(z, shift)
        top = np.argpartition(-level, wanted[-1])[: wanted[-1]]
        top = top[np.argsort(-level[top])]
        counts += [[_storms(hour[np.sort(top[:count])]) for count in wanted], wanted]
    index = counts[0] / counts[1]
    first = min(np.count_nonzero(counts[0] < _LEAST_STORMS * len(shifts)), len(_RATES) - 1)
    index[:first] = index[first]
    return np.maximum.accumulate(index * _RATES) / _RATES  # A lower level must never flood less often.


@dataclass(frozen=True)
class SkewSurge:
    """Surges standardised by season: empirical up to ``body[-1]``, and a GPD above."""

    cycles: Cycles
    season: Array
    waves: Array
    body: Array
    scale: float
    shape: float
    indices: Array
    persistence: float
    converged: bool

    @classmethod
    def fit(cls, cycles: Cycles, season: Array) -> "SkewSurge":
        tick, surge = cycles.tick, cycles.surge.astype(float)
        waves = _fit_seasons(month_numbers(tick) % 12, surge, season)
        centre, log_scale = (_annual_waves(decimal_years(tick)) @ waves).T
        z = (surge - centre) / np.exp(log_scale)
        body = np.quantile(z, special.expit(_BODY_LOGITS))
        beyond = z > body[-1]
        # Every exceedance shapes the tail, but against the prior they weigh only as much as their storms.
        weights = np.full((1, beyond.sum()), _storms(cycles.hour[beyond]) / beyond.sum())
        model = Model("gpd", ("log", "identity"), (None, None), None, _SHAPE_PRIOR)
        tail = fit_model(model, z[None, beyond] - body[-1], weights, np.empty((beyond.sum(), 0)))
        years = len(z) * cycles.length * HOUR / YEAR
        indices = _extremal_indices(cycles.hour, cycles.tide + centre, np.exp(log_scale), z, years)
        scores = special.ndtri(np.interp(z, body, special.expit(_BODY_LOGITS)))
        adjacent = np.abs(np.diff(cycles.hour)) < 1.6 * cycles.length
        persistence = float(np.corrcoef(scores[:-1][adjacent], scores[1:][adjacent])[0, 1])
        scale, shape = tail.coefficients()[0].tolist()
        return cls(cycles, season, waves, body, scale, shape, indices, persistence, bool(tail.converged[0]))

    def resample(self, years: Array, repeats: Array, slope: float, centre: int) -> "SkewSurge":
        """Refit to the ``years`` counted ``repeats`` times, about a trend that is steeper by ``slope``."""
        old = self.cycles
        edges = np.searchsorted(year_numbers(old.tick), [years, years + 1]).T
        copies = [(np.arange(*edge), copy) for edge, count in zip(edges, repeats) for copy in range(count)]
        rows = np.concatenate([part for part, _ in copies])
        # A repeated storm must count again, so each copy moves on by one whole turn of the calendar.
        hour = np.concatenate([old.hour[part] + copy * _CALENDAR_HOURS for part, copy in copies])
        surge = old.surge[rows] - slope * (old.tick[rows] - centre) / YEAR
        return self.fit(replace(old, hour=hour, tide=old.tide[rows], surge=surge), self.season)

    def sf(self, z: Array) -> Array:
        """The chance that a standardised surge is above ``z``."""
        knots = np.append(self.body[0] - 2 * np.ptp(self.body), self.body)
        inside = special.expit(-np.interp(z, knots, np.append(-36.0, _BODY_LOGITS)))
        excess = np.maximum(z - self.body[-1], 0)
        return np.where(excess > 0, _TAIL_SHARE * np.exp(-shape_log(excess / self.scale, self.shape)), inside)

    def exposure(self, hours: Hours) -> "CycleExposure":
        return CycleExposure(self, hours)

    def simulate(self, hours: Hours, tick: Array, n_samples: int, rng: np.random.Generator) -> Array:
        """One surge for each cycle, joined to the last by a Gaussian copula, at times within ``hours``."""
        cycles = self.exposure(hours)
        wanted, place = np.unique(
            np.searchsorted(hours.tick[cycles.starts[1:]], tick, side="right"), return_inverse=True
        )
        normal = rng.standard_normal((len(wanted), n_samples))
        for k, memory in enumerate(self.persistence ** np.diff(wanted), 1):
            normal[k] = memory * normal[k - 1] + np.sqrt(1 - memory**2) * normal[k]
        above = special.ndtr(-normal.T)
        tail = self.body[-1] + self.scale * shape_exp(np.log(_TAIL_SHARE / above), self.shape)
        z = np.where(above < _TAIL_SHARE, tail, np.interp(-special.logit(above), _BODY_LOGITS, self.body))
        return (cycles.centre[wanted] + cycles.scale[wanted] * z)[:, place]


class CycleExposure:
    """The high waters of some years, ready to be tested against any level."""

    def __init__(self, surge: SkewSurge, hours: Hours) -> None:
        self.surge, self.starts = surge, cycle_starts(hours.tide, surge.cycles.length)
        at = first_maxima(hours.tide, self.starts)
        self.centre, log_scale = (_annual_waves(decimal_years(hours.tick[at])) @ surge.waves).T
        self.scale = np.exp(log_scale) * hours.storminess[at]
        self.base = high_water(hours.tide, at, surge.cycles.fine) + hours.mean[at] + self.centre
        year = year_numbers(hours.tick[at])
        self.year, self.active = year - year[0], hours.active[at]
        # The stubs of cycles at the very ends have no high water of their own.
        self.active[[0, -1]] &= (at[0] > 0, at[-1] < len(hours.tick) - 1)
        self.tick, self.spread = hours.tick[at[self.active]], self.scale.max() / 2

    def __call__(self, level: float) -> tuple[Array, Array]:
        """For each active cycle, its share of the log probability of no flood, and of the expected storms."""
        chance = self.surge.sf((level - self.base) / self.scale)
        rate = np.clip(np.bincount(self.year, chance), _RATES[0], _RATES[-1])
        index = np.exp(np.interp(np.log(rate), np.log(_RATES), np.log(self.surge.indices)))[self.year[self.active]]
        chance = np.minimum(chance[self.active], 1 - 1e-16)
        # The index shares a storm among its tides, but the worst tide so far must count in full.
        hazard, storms = (
            index * part + (1 - index) * np.diff(np.maximum.accumulate(part), prepend=0)
            for part in (-np.log1p(-chance), chance)
        )
        return -hazard, storms

    def floods_too_often(self, level: float) -> bool:
        """Whether more tides flood in a year than the extremal index was counted for."""
        return bool(np.bincount(self.year, self.surge.sf((level - self.base) / self.scale)).max() > _RATES[-1])
