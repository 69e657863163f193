"""Fit one chunk of series. Each fit is a row of numbers, so that any array library can carry it."""

import contextlib
import copy
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skextreme._typing import Array
from skextreme.exceptions import collect_warnings
from skextreme.likelihood.fitting import Fit, fit_model
from skextreme.likelihood.intervals import delta_method, normal_quantile
from skextreme.likelihood.model import Model
from skextreme.peaks import checks
from skextreme.regression.diagnosis import IMPLAUSIBLE_SHAPE, IRREGULAR_SHAPE
from skextreme.regression.levels import Counts, level_quantity
from skextreme.series.block_length import read_blocks
from skextreme.series.clusters import Observations

STATUSES = ("ok", "implausible", "no_maximum", "missing", "too_few", "constant", "infinite", "bad_times", "doubtful")
"""Pickles hold the positions, so add new ones at the end."""
OK, IMPLAUSIBLE, NO_MAXIMUM, MISSING, TOO_FEW, CONSTANT, INFINITE, BAD_TIMES, DOUBTFUL = range(len(STATUSES))
FIELDS = (
    "status",
    "n_events",
    "log_likelihood",
    "centre",
    "spread",
    "per_year",
    "threshold",
    "trials",
    "efficiency",
    "rate",
)
"""The first entries of a row. Theta and the upper triangle of its covariance follow."""


def has_fit(status: Any) -> Any:
    """Whether a status goes with estimates."""
    return (status <= IMPLAUSIBLE) | (status == DOUBTFUL)


@dataclass(frozen=True)
class Group:
    """Series that were fitted together: their ``places`` in the chunk, their rows of the table, and their data."""

    places: Array
    table: Array
    y: Array
    weights: Array | None
    X: Array

    def take(self, some: Array | slice) -> "Group":
        weights = None if self.weights is None else self.weights[some]
        return Group(self.places[some], self.table[some], self.y[some], weights, self.X)


@dataclass(frozen=True)
class Kernel:
    """What all series share. ``estimator`` is an unfitted GPDEstimator, or None for block maxima.

    ``per_year`` is the number of rows a year, and NaN if that is unknown. With block maxima, ``tick`` is given
    only if each series with gaps must show its own blocks.
    """

    model: Model
    X: Array
    method: str
    sign: float
    per_year: float
    estimator: Any
    tick: Array | None

    @property
    def width(self) -> int:
        return len(FIELDS) + self.model.size * (self.model.size + 3) // 2

    def _peaks(self, y: Array, table: Array) -> Array:
        """The excesses of each series' events, with NaN for its other values. Fills in thresholds and rates."""
        times = None if self.tick is None else pd.DatetimeIndex(self.tick.view("datetime64[us]"))
        scratch, excess = copy.copy(self.estimator), np.full(y.shape, np.nan)
        for k in np.flatnonzero(table[:, 0] == OK):
            # The options were checked beforehand, so an error lies in the series.
            with collect_warnings() as doubts, contextlib.suppress(ValueError):
                table[k, 0] = BAD_TIMES
                data = Observations.read(y[k], times, scratch.obs_per_year)
                table[k, 0] = TOO_FEW
                at = scratch._find_events(data, self.sign, None)
                checks.warn_if_few(len(at))
                if scratch.rate_ is not None:
                    checks.warn_of_rate(data, at)
                threshold = self.sign * scratch.threshold_
                per_year = scratch._events_per_year() if scratch.rate_ else np.nan
                table[k, 0] = DOUBTFUL if doubts else OK
                table[k, 5:10] = per_year, threshold, scratch._trials_, scratch._efficiency_, scratch.rate_ or np.nan
                excess[k, data.rows[at]] = data.values[at] - threshold
        if not self.model.constant:
            return excess
        return np.sort(excess, axis=1)[:, : max((~np.isnan(excess)).sum(axis=1).max(), 1)]

    def _own_blocks(self, tick: Array, y: Array, table: Array) -> None:
        """A series with gaps may have other blocks than the table, as when it covers one season."""
        known: dict[bytes, tuple[float, float]] = {}
        for k in np.flatnonzero((table[:, 0] == OK) & ((table[:, 1] < y.shape[1]) | np.isnan(self.per_year))):
            seen = ~np.isnan(y[k])
            if (pattern := seen.tobytes()) not in known:
                known[pattern] = BAD_TIMES, np.nan
                with collect_warnings() as doubts, contextlib.suppress(ValueError):
                    per_year = read_blocks(tick[seen])
                    known[pattern] = DOUBTFUL if doubts else OK, per_year
            table[k, [0, 5]] = known[pattern]

    def _screen(self, y: Array, table: Array) -> None:
        """Count the values, and give a status to each series that cannot be fitted."""
        low, high = np.fmin.reduce(y, axis=1), np.fmax.reduce(y, axis=1)
        count, status = y.shape[1] - np.count_nonzero(np.isnan(y), axis=1), table[:, 0]
        faults = {
            INFINITE: np.isinf(low) | np.isinf(high),
            TOO_FEW: count < self.model.size + 2,
            CONSTANT: high - low <= 4e-16 * np.maximum(-low, high),
        }
        for code, found in faults.items():
            status[has_fit(status) & found] = code
        table[:, 1] = count

    def _groups(self, Y: Array, table: Array) -> Iterator[tuple[Array, Array, Array | None, Array]]:
        """Yield the rows, values, weights and covariates of the complete series, then of those with gaps."""
        y = np.multiply(Y, self.sign, dtype=float, order="C")
        table[:, 0], table[:, 5:9] = OK, (self.per_year, 0, 0, 1)
        self._screen(y, table)
        table[table[:, 1] == 0, 0] = MISSING
        if self.estimator is not None:
            y = self._peaks(y, table)
            self._screen(y, table)
        elif self.tick is not None:
            self._own_blocks(self.tick, y, table)
        usable, complete, X = has_fit(table[:, 0]), table[:, 1] == y.shape[1], self.X[: y.shape[1]]
        if (rows := np.flatnonzero(usable & complete)).size:
            yield rows, y if len(rows) == len(y) else y[rows], None, X
        if (rows := np.flatnonzero(usable & ~complete)).size:
            seen = ~np.isnan(y[rows])
            yield rows, np.where(seen, y[rows], np.fmax.reduce(y[rows], axis=1)[:, None]), seen * 1.0, X

    def _fit_group(self, table: Array, rows: Array, y: Array, weights: Array | None, X: Array) -> None:
        """Fill in the ``rows`` of the table."""
        fit, (j, k) = fit_model(self.model, y, weights, X, method=self.method), np.triu_indices(self.model.size)
        shape = fit.parameters(X)[-1].mean(axis=1)
        odd = ((shape > IMPLAUSIBLE_SHAPE) & (self.model.fixed_shape is None)) | (shape < IRREGULAR_SHAPE)
        status = np.maximum(table[rows, 0], IMPLAUSIBLE * (odd | np.isinf(fit.log_likelihood)))
        table[rows, 0] = np.where(fit.converged, status, NO_MAXIMUM)
        table[rows, 2:5] = np.column_stack([fit.log_likelihood, fit.centre, fit.spread])
        table[rows, len(FIELDS) :] = np.hstack([fit.theta, fit.covariance[:, j, k]])

    @np.errstate(all="ignore")
    def fit(self, Y: Array) -> Array:
        """One row for each row of ``Y``."""
        table = np.full((len(Y), self.width), np.nan)
        for group in self._groups(Y, table):
            self._fit_group(table, *group)
        table[~has_fit(table[:, 0]), 2:] = np.nan
        return table

    def fitted_groups(self, Y: Array) -> Iterator[Group]:
        """The series that have a fit, with their data. The caller silences NumPy's floating-point warnings."""
        table = np.full((len(Y), self.width), np.nan)
        for rows, y, weights, X in self._groups(Y, table):
            self._fit_group(table, rows, y, weights, X)
            if (good := has_fit(table[rows, 0])).any():
                yield Group(rows, table[rows], y, weights, X).take(good)

    def unpack(self, table: Array) -> tuple[Fit, Counts, Array, Array]:
        """The fits, their counts, their thresholds and their events a year."""
        size, (j, k) = self.model.size, np.triu_indices(self.model.size)
        status, count, value, centre, spread, per_year, threshold, trials, efficiency = table[:, :9].T
        theta, covariance = table[:, len(FIELDS) : len(FIELDS) + size], np.empty((len(table), size, size))
        covariance[:, j, k] = covariance[:, k, j] = table[:, len(FIELDS) + size :]
        uncertain = self.estimator is not None and self.estimator.rate_uncertainty
        fit = Fit(self.model, centre, spread, theta, covariance, value, has_fit(status))
        return fit, Counts(count, trials, efficiency, uncertain), threshold, per_year

    @np.errstate(all="ignore")
    def levels(
        self, table: Array, rate: Array, rows: Array, confidence: float | None = None, likelihood: Any = None
    ) -> Array:
        """Levels of shape (n_series, n_rows, n_rates); with ``confidence``, intervals on a further axis.

        Intervals are by the delta method unless the ``likelihood`` is given. What the model cannot say is NaN.
        """
        fit, counts, threshold, per_year = self.unpack(table)
        quantity, per_fit = level_quantity(fit, threshold, per_year, self.sign, rate, rows), len(rows) * rate.size
        if confidence is None:
            values = quantity(fit.theta.repeat(per_fit, axis=0), np.arange(len(table) * per_fit))
        elif likelihood is None:
            level, error = delta_method(quantity, *(part.repeat(per_fit, axis=0) for part in counts.estimates(fit)))
            values = level[:, None] + normal_quantile(confidence) * error[:, None] * [-1, 1]
        else:
            values = np.column_stack(counts.profile(fit, likelihood, quantity, per_fit).interval(confidence))
        values = values.reshape(len(table), len(rows), rate.size, *values.shape[1:])
        values[np.broadcast_to(fit.parameters(rows)[-2] <= 0, values.shape[:2])] = np.nan
        if self.estimator is not None:
            values[np.broadcast_to(rate.ravel() > per_year[:, None, None], values.shape[:3])] = np.nan
        return values

    @np.errstate(all="ignore")
    def profile_levels(self, Y: Array, rate: Array, rows: Array, confidence: float) -> Array:
        """Profile intervals, which need the data again."""
        result = np.full((len(Y), len(rows), rate.size, 2), np.nan)
        for group in self.fitted_groups(Y):
            likelihood = self.unpack(group.table)[0].likelihood(group.y, group.weights, group.X)
            result[group.places] = self.levels(group.table, rate, rows, confidence, likelihood)
        return result
