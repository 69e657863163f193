"""Warnings for spikes, stuck gauges, datum jumps and misplaced trends. Nothing is removed."""

import numpy as np

from skextreme._typing import Array
from skextreme.exceptions import DataQualityWarning, warn
from skextreme.series.times import DAY, HOUR, YEAR, Clock, month_numbers, month_ticks


def _spread(values: Array) -> float:
    """A standard deviation that ignores the outer tenth."""
    return float(np.ptp(np.quantile(values, [0.05, 0.95])) / 3.29)


def warn_of_spikes(tick: Array, residual: Array, clock: Clock) -> None:
    """A spike leaps away from both its neighbours and they stay calm; a storm lifts its neighbours too."""
    change, near = np.diff(residual), np.diff(tick) <= 1.5 * HOUR
    up, down = change[:-1], -change[1:]
    leap = np.where((up * down > 0) & near[:-1] & near[1:], np.minimum(np.abs(up), np.abs(down)), 0)
    calm = np.maximum(np.abs(residual[:-2]), np.abs(residual[2:])) < leap
    spikes = np.flatnonzero(calm & (leap > max(12 * _spread(change), 4 * _spread(residual))))
    if spikes.size:
        worst = spikes[np.argmax(leap[spikes])]
        warn(
            f"{spikes.size} value(s) look like spikes; the largest, at {clock.write(tick[[worst + 1]])[0]}, stands "
            f"{up[worst]:+.3g} from its neighbours. They were kept. If they are faults, set them to NaN and refit.",
            DataQualityWarning,
        )


def warn_of_flat_runs(tick: Array, level: Array, clock: Clock) -> None:
    """No storm holds the sea at one height for half a day. A stuck gauge or an unknown code does."""
    high = np.flatnonzero(level >= np.quantile(level, 0.999))
    breaks = np.flatnonzero((np.diff(high) > 1) | (np.diff(level[high]) != 0) | (np.diff(tick[high]) > 1.5 * HOUR))
    first, last = high[np.append(0, breaks + 1)], high[np.append(breaks, -1)]
    hours = (tick[last] - tick[first]) / HOUR
    if hours.max() >= 12:
        at = first[hours.argmax()]
        warn(
            f"The level stays at {level[at]:g} for {hours.max():.0f} hours from {clock.write(tick[[at]])[0]}, which "
            "looks like a stuck gauge or a code. It was kept, as a storm. If it is a fault, set it to NaN and refit.",
            DataQualityWarning,
        )


def warn_of_trend(tick: Array, residual: Array, trend: float) -> None:
    """A given trend that the record does not have is left, reversed, in the residuals."""
    years = (tick - tick[0]) / YEAR
    slope = np.cov(years, residual)[0, 1] / years.var()
    if abs(slope) * years.std() > 0.5 * residual.std() and abs(slope + trend) < 0.5 * abs(trend):
        warn(
            f"trend={trend:g} does not fit the record, whose own is about {slope + trend:.2g} a year. "
            "It must be in the record's units: 3 mm a year is 0.003 in metres.",
            DataQualityWarning,
        )


def _abrupt_jump(tick: Array, residual: Array) -> tuple[float, int] | None:
    """A large step, even a recent or a passing one: it shows from week to week, and from day to day."""
    days, index, counts = np.unique(tick // DAY, return_inverse=True, return_counts=True)
    means = np.bincount(index, residual) / counts
    if len(means) < 300:
        return None
    medians = np.median(np.lib.stride_tricks.sliding_window_view(means, 30), axis=1)
    steps, places = medians[30:] - medians[:-30], np.arange(30, len(means) - 29)
    sudden = (means[places] + means[places + 1] - means[places - 1] - means[places - 2]) / 2
    size = np.where(sudden * steps > 0.5 * steps**2, np.abs(steps), 0)
    if size.max() <= 6 * _spread(steps):
        return None
    best = np.argmax(np.where(size > 0.8 * size.max(), np.abs(sudden), 0))
    return steps[best], days[places[best]] * DAY


def _lasting_jump(tick: Array, residual: Array) -> tuple[float, int] | None:
    """Compare the mean level over up to two years on either side of each month."""
    months, index, counts = np.unique(month_numbers(tick), return_inverse=True, return_counts=True)
    means = (np.bincount(index, residual) / counts)[counts > 240]
    months = months[counts > 240]
    if len(means) < 24:
        return None
    # The fitted trend takes up part of a step. The median change over a year does not, so detrend by that.
    means = means - months * np.median((means[12:] - means[:-12]) / (months[12:] - months[:-12]))
    places = np.arange(9, len(means) - 8)
    sides = [(means[max(k - 24, 0) : k], means[k : k + 24]) for k in places]
    # Medians ignore a stormy season; the change over three months tells a step from a slow swing.
    steps = np.array([np.median(after) - np.median(before) for before, after in sides])
    sudden = np.array([after[:3].mean() - before[-3:].mean() for before, after in sides])
    size = np.where(steps * sudden > 0, np.minimum(np.abs(steps), np.abs(sudden)), 0)
    if size.max() <= 3.5 * _spread(np.diff(means)) / np.sqrt(2):
        return None
    best = np.argmax(np.where(size > 0.8 * size.max(), np.abs(sudden), 0))
    return steps[best], int(month_ticks(months[places[best]]))


def warn_of_jumps(tick: Array, residual: Array) -> None:
    """Name a step in the mean level."""
    if jump := _lasting_jump(tick, residual) or _abrupt_jump(tick, residual):
        when = np.datetime64(int(jump[1]), "us").astype("datetime64[M]")
        warn(
            f"The mean level jumps by about {jump[0]:+.3g} near {when}, which looks like a change of datum. It "
            "would distort the trend and the surges. If it is one, shift one part of the record and refit.",
            DataQualityWarning,
        )
