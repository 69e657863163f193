"""Fit one specification to many series."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from skextreme._typing import Array
from skextreme._validation import check_finite
from skextreme.batch._result import BatchResult
from skextreme.batch.kernel import Kernel
from skextreme.batch.layouts import Columns, Grid
from skextreme.exceptions import collect_warnings
from skextreme.inputs import read_table
from skextreme.inputs.alignment import align_rows
from skextreme.inputs.calendars import Calendar
from skextreme.inputs.containers import is_xarray
from skextreme.maxima import GEVRegressor
from skextreme.peaks import GPDEstimator
from skextreme.peaks.events import read_observations
from skextreme.regression.base import check_tail
from skextreme.regression.covariates import Covariates, check_rows
from skextreme.regression.specification import specify
from skextreme.series._blocks import tail_sign
from skextreme.series.block_length import blocks_per_year, read_blocks, wall_ticks, warn_of_shared_years
from skextreme.series.times import find_times, ticks


def _rehearse(estimator: GPDEstimator, times: pd.DatetimeIndex | None, calendar: Calendar, length: int) -> float:
    """Find events in a made-up series, so that a bad option is one error and not a status for every series.

    Returns the observations a year, or NaN if they are unknown.
    """
    trial, sign = clone(estimator).set_params(n_resamples=1), tail_sign(estimator.tail)
    levels = trial.candidates if trial.threshold is None or isinstance(trial.threshold, str) else [trial.threshold]
    moment = np.arange(length) if times is None else np.unique(ticks(times), return_inverse=True)[1]
    values = np.max(sign * np.asarray(levels)) + np.random.default_rng(0).exponential(size=length)[moment]
    with collect_warnings():
        data = read_observations(values, times, calendar, trial.obs_per_year, trial.years_observed)
        trial._find_events(data, sign, None)
    return len(data.values) / (data.years() or np.nan)


def _blocks(option: Any, times: pd.DatetimeIndex | None, source: Any) -> tuple[float, Array | None]:
    """The blocks a year of a complete series; and the ticks, if a series with gaps could have other blocks."""
    if times is None or not (isinstance(option, str) and option == "auto"):
        return blocks_per_year(option), None
    tick = wall_ticks(times)
    try:
        with collect_warnings() as doubts:
            per_year = read_blocks(tick)
    except ValueError:
        if isinstance(source, np.ndarray) and np.isnan(source).any(axis=1).all():
            return np.nan, tick  # These are the times of several series, merged.
        raise
    return np.nan if doubts else per_year, None if per_year == 1 and not doubts else tick


def _covariate_rows(features: Any, X: Any, source: Any) -> Array:
    """Covariates may be missing where every series is. Those rows count for nothing, so the means stand in."""
    rows = check_rows(features._covariates_.matrix(features, X, allow_nan=True), X, source.shape[-1])
    gaps = np.isnan(rows.sum(axis=1))
    if gaps.any() and not gaps.all() and np.isnan(source[..., np.flatnonzero(gaps)]).all():
        rows = np.where(gaps[:, None], rows[~gaps].mean(axis=0), rows)
    check_finite(rows, "X")
    return rows


def fit_many(
    estimator: GEVRegressor | GPDEstimator,
    Y: Any,
    X: Any = None,
    *,
    dim: Any = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> BatchResult:
    """Fit a GEV or a GPD to each of many series, with the results of single fits.

    A series that cannot be fitted gets a status, and never stops or changes the others.

    Parameters
    ----------
    estimator : GEVRegressor or GPDEstimator
        The settings. It is not changed. A GPD's threshold, clusters and rate are found series by series.
    Y : array or table of shape (n_times, n_series), list or dict of series, or DataArray
        NaN is missing, and series in a list may differ in length. A Dask-backed DataArray gives a lazy result,
        which warns of failed series only on ``.compute()``.
    X : table of shape (n_times, n_covariates), optional
        Covariates that all series share. Labelled rows are matched to Y's by their labels.
    dim : str, optional
        The dimension of a DataArray along which the series run; by default "time".
    n_jobs, verbose
        Chunks run in threads, unless a joblib backend is set.

    Returns
    -------
    BatchResult

    Examples
    --------
    >>> from skextreme.distributions import GEV
    >>> result = fit_many(GEVRegressor(), GEV(3, 0.5, 0).rvs((200, 100), random_state=0))
    >>> print(result.params["scale"].mean().round(1), result.return_level([10, 100]).shape)
    0.5 (100, 2)
    """
    if not isinstance(estimator, GEVRegressor | GPDEstimator):
        raise TypeError(f"fit_many takes a GEVRegressor or a GPDEstimator; got {type(estimator).__name__}.")
    gridded = is_xarray(Y)
    if hasattr(Y, "data_vars"):
        raise TypeError(f"Y is a Dataset of {list(Y.data_vars)}. Pass one DataArray of it, or join them with to_array.")
    if dim is not None and not gridded:
        raise TypeError(f"dim is for one xarray DataArray; Y is a {type(Y).__name__}.")
    layout, source, axis = Grid.read(Y, dim) if gridded else Columns.read(Y)
    for one in Y.values() if isinstance(Y, Mapping) else Y if isinstance(Y, list | tuple) else [Y]:
        check_tail(one, estimator.tail)
    X = read_table(X) if axis is None else align_rows(read_table(X), axis.index, "X and Y")
    features, length, maxima = clone(estimator), source.shape[-1], isinstance(estimator, GEVRegressor)
    choices = {name: getattr(estimator, name) for name in ("loc", "scale", "shape")[not maxima :]}
    features._covariates_, columns = Covariates.learn(features, X, choices)
    rows = _covariate_rows(features, X, source)
    model = specify(estimator, estimator._family, columns, features._covariates_.names, rows, None, "rows in Y")
    dated = axis if find_times(axis) is not None else X
    times, calendar = find_times(dated), Calendar.of(dated)
    doubts: list[Warning] = []
    if isinstance(estimator, GEVRegressor):
        stated = not isinstance(estimator.blocks_per_year, str)
        (per_year, tick), peaks = _blocks(estimator.blocks_per_year, times, source), None
        if times is None and X is None and axis is not None and not stated:
            with collect_warnings() as doubts:
                warn_of_shared_years(axis.index)
    else:
        per_year, tick = _rehearse(estimator, times, calendar, length), None if times is None else ticks(times)
        peaks, stated = clone(estimator), False
    kernel = Kernel(
        model, rows, estimator.method, tail_sign(estimator.tail), per_year, peaks, tick, calendar, stated, bool(doubts)
    )
    table = layout.map(kernel.fit, source, {"field": np.arange(kernel.width)}, n_jobs, verbose)
    result = BatchResult(kernel, layout, table, source, features)
    return result if getattr(table, "chunks", None) is not None else result.compute()
