"""Warnings for spikes and datum jumps. Nothing is removed."""

import numpy as np

from skextreme._typing import Array
from skextreme.exceptions import DataQualityWarning, warn
from skextreme.series.times import HOUR, Clock, month_numbers, month_ticks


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


def warn_of_jumps(tick: Array, residual: Array) -> None:
    """Compare the mean level over up to two years on either side of each month."""
    months, index, counts = np.unique(month_numbers(tick), return_inverse=True, return_counts=True)
    means = (np.bincount(index, residual) / counts)[counts > 240]
    months = months[counts > 240]
    if len(means) < 24:
        return
    # The fitted trend takes up part of a step. The median change over a year does not, so detrend by that.
    means = means - months * np.median((means[12:] - means[:-12]) / (months[12:] - months[:-12]))
    places = np.arange(9, len(means) - 8)
    sides = [(means[max(k - 24, 0) : k], means[k : k + 24]) for k in places]
    # Medians ignore a stormy season; the change over three months tells a step from a slow swing.
    steps = np.array([np.median(after) - np.median(before) for before, after in sides])
    sudden = np.array([after[:3].mean() - before[-3:].mean() for before, after in sides])
    size = np.where(steps * sudden > 0, np.minimum(np.abs(steps), np.abs(sudden)), 0)
    if size.max() > 3.5 * _spread(np.diff(means)) / np.sqrt(2):
        best = np.argmax(np.where(size > 0.8 * size.max(), np.abs(sudden), 0))
        when = month_ticks(months[places[best]]).astype("datetime64[us]").astype("datetime64[M]")
        warn(
            f"The mean level jumps by about {steps[best]:+.3g} near {when}, which looks like a change of datum. It "
            "would distort the trend and the surges. If it is one, shift one part of the record and refit.",
            DataQualityWarning,
        )
