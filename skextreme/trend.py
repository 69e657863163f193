"""Rank tests for a monotonic trend, and Sen's slope.

A Series is put in the order of its index, and missing values are skipped. The tests assume independent values:
serial correlation makes their p-values too small. For Kendall's, Spearman's and Pearson's correlations, see
``scipy.stats``.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from skextreme._typing import Array
from skextreme._validation import as_sample, check_enough, check_number, check_varies
from skextreme.series.times import decimal_years, find_times, ticks

__all__ = ["PartialTrendTest", "SenSlope", "TrendTest", "mann_kendall", "partial_mann_kendall", "sen_slope"]

_MOST_FOR_SLOPES = 10_000


@dataclass(frozen=True)
class TrendTest:
    """``statistic`` is z, with a two-sided ``pvalue``. ``s`` is the score, and ``tau`` Kendall's tau-b with time."""

    statistic: float
    pvalue: float
    s: float
    variance: float
    tau: float


@dataclass(frozen=True)
class PartialTrendTest(TrendTest):
    """``correlation`` is that between the two series' scores; ``s`` and ``variance`` are conditional."""

    correlation: float


@dataclass(frozen=True)
class SenSlope:
    """The line ``intercept + slope * time``, and the confidence interval of its slope."""

    slope: float
    intercept: float
    lower: float
    upper: float


def _in_time_order(y: Any, *others: Any) -> list[Array]:
    """The times, then each series, at the rows where all are known."""
    columns = [as_sample(values, "y" if values is y else "covariate", allow_nan=True) for values in (y, *others)]
    time = np.arange(len(columns[0]), dtype=float)
    for other, column in zip(others, columns[1:]):
        labelled = isinstance(y, pd.Series | pd.DataFrame) and isinstance(other, pd.Series | pd.DataFrame)
        if len(column) != len(time) or (labelled and not y.index.equals(other.index)):
            raise ValueError("y and the covariate must have the same rows. Align them, for example in one DataFrame.")
    if isinstance(y, pd.Series | pd.DataFrame):
        if (times := find_times(y.index)) is not None:
            time = decimal_years(ticks(times))
        else:
            time = as_sample(y.index, "The index of y, which gives the times,")
    rows = np.flatnonzero(~np.isnan(columns).any(axis=0))
    rows = rows[np.argsort(time[rows], kind="stable")]
    check_enough(len(rows), 3, "values", "A trend needs a longer series.")
    if not np.diff(time[rows]).all():
        raise ValueError("The index of y has duplicate times. Keep one value for each, or pass a plain array.")
    return [column[rows] for column in (time, *columns)]


def _untied_pairs(x: Array) -> float:
    counts = np.unique(x, return_counts=True)[1].astype(float)
    return float(len(x) * (len(x) - 1) - counts @ (counts - 1)) / 2


def _score(x: Array, y: Array) -> float:
    """Concordant less discordant pairs."""
    from scipy.stats import kendalltau

    return float(np.round(kendalltau(x, y).statistic * np.sqrt(_untied_pairs(x) * _untied_pairs(y))))


def _covariance(x: Array, y: Array) -> float:
    """Covariance of two series' scores against time when neither has a trend; it allows for ties."""
    from scipy.stats import rankdata

    middle = (len(x) + 1) / 2
    return float(_score(x, y) + 4 * (rankdata(x) - middle) @ (rankdata(y) - middle)) / 3


def _tau(s: float, time: Array, y: Array) -> float:
    return float(s / np.sqrt(_untied_pairs(time) * _untied_pairs(y)))


def mann_kendall(y: Any) -> TrendTest:
    """The Mann-Kendall test, corrected for ties and for continuity.

    Examples
    --------
    >>> round(mann_kendall([1, 3, 2, 5, 4, 6, 8, 7]).pvalue, 4)
    0.0094
    """
    time, values = _in_time_order(y)
    check_varies(values, "y")
    s, variance = _score(time, values), _covariance(values, values)
    z = float((s - np.sign(s)) / np.sqrt(variance))
    return TrendTest(z, float(2 * special.ndtr(-abs(z))), s, variance, _tau(s, time, values))


def partial_mann_kendall(y: Any, covariate: Any) -> PartialTrendTest:
    """Test for a trend in ``y`` beyond what the trend in ``covariate`` explains (Libiseller and Grimvall, 2002)."""
    time, values, other = _in_time_order(y, covariate)
    check_varies(values, "y")
    check_varies(other, "The covariate")
    own, shared, theirs = _covariance(values, values), _covariance(values, other), _covariance(other, other)
    correlation = float(shared / np.sqrt(own * theirs))
    if abs(correlation) > 1 - 1e-12:
        raise ValueError("y and the covariate have the same ranks, or opposite ones, so no trend is left to test.")
    s, variance = _score(time, values) - shared / theirs * _score(time, other), own * (1 - correlation**2)
    z = float(s / np.sqrt(variance))
    return PartialTrendTest(z, float(2 * special.ndtr(-abs(z))), s, variance, _tau(s, time, values), correlation)


def sen_slope(y: Any, confidence: float = 0.95) -> SenSlope:
    """The median of the slopes between all pairs of values.

    The slope is per year for a time index, per unit of a numeric index, and otherwise per step.
    """
    from scipy.stats import theilslopes

    check_number("confidence", confidence, 0.5, 1)
    time, values = _in_time_order(y)
    if len(time) > _MOST_FOR_SLOPES:
        raise ValueError(
            f"Sen's slope compares every pair, so it takes at most {_MOST_FOR_SLOPES} values; got {len(time)}. "
            "Take monthly or annual means first."
        )
    if np.ptp(values) == 0:
        return SenSlope(0.0, float(values[0]), 0.0, 0.0)
    return SenSlope(*map(float, theilslopes(values, time, confidence, method="joint")))
