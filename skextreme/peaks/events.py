"""From a raw series and an estimator's options to the events that a GPD is fitted to."""

import numbers
from typing import Any

import numpy as np
from scipy import special

from skextreme._typing import Array
from skextreme._validation import check_number, check_option
from skextreme.exceptions import CoverageWarning, DataQualityWarning, ImplausibleFitWarning, warn
from skextreme.peaks.thresholds import LEAST_EVENTS, clear_of_rounding
from skextreme.regression.base import as_target
from skextreme.series.clusters import Clusters, Observations, intervals_index
from skextreme.series.times import YEAR, dated_values, find_times


def observe(X: Any, y: Any, sign: float, obs_per_year: Any) -> Observations:
    """The values ``y``, dated by their own index or else by the covariates ``X``, and negated for minima."""
    if find_times(y) is not None:
        times, values = dated_values(y)
    else:
        times, values = find_times(X), as_target(X, y, allow_nan=True)
        if times is not None and len(times) != len(values):
            raise ValueError(f"X has {len(times)} rows but y has {len(values)} values; they must match.")
    per_year = None if obs_per_year is None else check_number("obs_per_year", obs_per_year, 0)
    return Observations.read(sign * values, times, per_year)


def check_threshold(values: Array, threshold: float, sign: float) -> None:
    """Refuse a threshold beyond all the data, and warn of one that rounding makes ambiguous."""
    if threshold >= values.max():
        raise ValueError(
            f"No value exceeds the threshold {sign * threshold:g}: it lies at or beyond all the data, whose most "
            f"extreme is {sign * values.max():g}. Use a less extreme threshold, and check the units."
        )
    if (middle := clear_of_rounding(values, threshold)) != threshold:
        warn(
            f"The data are rounded, with ties at the threshold {sign * threshold:g}, which shifts every excess and "
            f"biases the fit. Put the threshold midway between recorded values, at {sign * middle:g}.",
            DataQualityWarning,
        )


def warn_if_few(count: float) -> None:
    """A handful of events can be fitted, but not trusted."""
    if count < LEAST_EVENTS:
        warn(
            f"Only {count:g} exceedances were fitted, too few to pin down a tail. Use a less extreme threshold, "
            "or a shape_prior.",
            CoverageWarning,
        )


def choose_index(option: Any, clusters: Clusters, decluster: Any, weighted: bool) -> float:
    """The extremal index to report and, if every exceedance is fitted, to use."""
    count = len(clusters.above)
    if isinstance(option, numbers.Real):
        if decluster is not None or not 0 < float(option) <= 1:
            raise ValueError(f"A fixed extremal_index lies in (0, 1] and needs decluster=None; got {option!r}.")
        return float(option)
    check_option("extremal_index", option, ("auto", "intervals"))
    if decluster is not None and not (isinstance(decluster, str) and decluster == "auto"):
        return len(clusters.peaks) / count
    estimate = intervals_index(clusters.above)
    if option == "intervals" or decluster is not None:
        return estimate
    # For independent values the estimate has a standard deviation of 1 / sqrt(count).
    return estimate if estimate < 1 - 2 / np.sqrt(count) and not weighted else 1.0


def warn_of_rate(data: Observations) -> None:
    """Gaps must not depend on the values or the season."""
    if doubt := data.doubt():
        warn(f"{doubt}. Give obs_per_year (the values that a whole year would have) to set the rate.", CoverageWarning)


def warn_if_outrun(data: Observations, years: float, levels: Array, rates: Array, sign: float) -> None:
    """Compare fitted-side levels, passed ``rates`` times a year by the fit, with the years in which they were."""
    year = data.time // YEAR if data.times is not None else data.time // (data.per_year or 1)
    counts = np.array([len(np.unique(year[data.values > level])) for level in levels])
    chances = np.where(counts > 0, special.pdtrc(counts - 1, years * rates), 1)
    if chances.min() < 1e-3:
        k = chances.argmin()
        warn(
            f"The fit understates its own record: {counts[k]} year(s) of {years:.0f} passed its {1 / rates[k]:g}-year "
            f"level, {sign * levels[k]:.4g}. The threshold is probably not extreme enough, as when it catches ordinary "
            "high tides. Move it to leave a few storms a year, and use decluster.",
            ImplausibleFitWarning,
        )
