"""From a gauge's raw series to an hourly record, split into mean level, tide and residual."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from skextreme._typing import Array
from skextreme._validation import check_varies
from skextreme.flood.sea import Hours, Sea, hourly_ticks
from skextreme.series.times import DAY, HOUR, YEAR, Clock, usual_step, year_numbers
from skextreme.tide.harmonics import fit_harmonics

_LONGEST_YEARS = 1000


@dataclass(frozen=True)
class Record:
    """Observations on ``hours``, which are active where there are any; NaN elsewhere.

    ``residual`` belongs to the value nearest each hour, and ``peak`` is the highest level around that hour.
    """

    hours: Hours
    residual: Array
    peak: Array


def _nearest_to_hours(tick: Array, phase: int) -> tuple[Array, Array]:
    """Where each hour's run of values starts, and the position of the value nearest to that hour."""
    hour, past = np.divmod(tick - phase + HOUR // 2, HOUR)
    starts = np.flatnonzero(np.diff(hour, prepend=hour[0] - 1))
    nearness = np.minimum.reduceat(np.abs(past - HOUR // 2) * len(tick) + np.arange(len(tick)), starts)
    return starts, nearness % len(tick)


def _check_times(tick: Array) -> None:
    if (step := usual_step(tick)) > 1.05 * HOUR:
        raise ValueError(
            f"The record has a value every {step / HOUR:.3g} hours, but a flood model needs one at least every hour. "
            "For daily or annual values use GEVRegressor or GPDEstimator."
        )
    if (span := (tick[-1] - tick[0]) / YEAR) > _LONGEST_YEARS:
        raise ValueError(f"The record spans {span:.0f} years, beyond the limit of {_LONGEST_YEARS}. Check its dates.")


def fit_sea(series: pd.Series, latitude: float | None) -> Sea:
    """Fit the trend and the tide together to a tidy series."""
    clock = Clock.of(series.index)
    tick, values = clock.read(series.index), series.to_numpy()
    _check_times(tick)
    check_varies(values, "The record")
    minutes, counts = np.unique(tick % HOUR, return_counts=True)
    phase = int(minutes[np.argmax(counts > 0.9 * counts.max())])
    nearest = _nearest_to_hours(tick, phase)[1]
    if tick[-1] - tick[0] < 360 * DAY:
        raise ValueError(
            f"The record is too short: it spans {(tick[-1] - tick[0]) / DAY:.0f} days, and the tide and the seasons "
            "need at least a year."
        )
    tide = fit_harmonics(tick[nearest], values[nearest], latitude, trend=tick[-1] - tick[0] > 2 * YEAR)
    return Sea(clock, phase, tide, tide.mean, tide.trend, tide.centre, int(year_numbers(tick[-1:])[0]))


def decompose(sea: Sea, series: pd.Series) -> Record:
    """Lay a tidy series on the hourly grid of ``sea``."""
    tick, values = sea.clock.read(series.index), series.to_numpy()
    _check_times(tick)
    first, last = year_numbers(tick[[0, -1]]).tolist()
    hours = sea.at(hourly_ticks(first, last, sea.phase))
    starts, nearest = _nearest_to_hours(tick, sea.phase)
    slot = (tick[nearest] - hours.tick[0] + HOUR // 2) // HOUR
    inside = (slot >= 0) & (slot < len(hours.tick))
    peaks, nearest, slot = np.maximum.reduceat(values, starts)[inside], nearest[inside], slot[inside]
    tide = hours.tide[slot]
    if (off := tick[nearest] != hours.tick[slot]).any():
        tide[off] = sea.tide(tick[nearest[off]])
    residual, peak = np.full((2, len(hours.tick)), np.nan)
    residual[slot], peak[slot] = values[nearest] - tide - hours.mean[slot], peaks
    return Record(replace(hours, active=~np.isnan(peak)), residual, peak)
