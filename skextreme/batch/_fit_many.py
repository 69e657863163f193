"""Fit one specification to many series."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from skextreme.batch._result import BatchResult
from skextreme.batch.kernel import Kernel
from skextreme.batch.layouts import Columns, Grid
from skextreme.exceptions import collect_warnings
from skextreme.maxima import GEVRegressor
from skextreme.peaks import GPDEstimator
from skextreme.regression.covariates import Covariates, check_rows
from skextreme.regression.specification import specify
from skextreme.series._blocks import tail_sign
from skextreme.series.block_length import blocks_per_year
from skextreme.series.clusters import Observations
from skextreme.series.times import find_times, ticks


def _rehearse(estimator: GPDEstimator, times: pd.DatetimeIndex | None, length: int) -> float:
    """Find events in a made-up series, so that a bad option is one error and not a status for every series.

    Returns the observations a year, or NaN if they are unknown.
    """
    trial, sign = clone(estimator).set_params(n_resamples=1), tail_sign(estimator.tail)
    levels = trial.candidates if trial.threshold is None or isinstance(trial.threshold, str) else [trial.threshold]
    values = np.max(sign * np.asarray(levels)) + np.random.default_rng(0).exponential(size=length)
    data = Observations.read(values, times, trial.obs_per_year)
    with collect_warnings():
        trial._find_events(data, sign, None)
    return length / (data.years() or np.nan)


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
    Y : array or DataFrame of shape (n_times, n_series), list or dict of series, or DataArray
        NaN is missing, and series in a list may differ in length. A Dask-backed DataArray gives a lazy result,
        which warns of failed series only on ``.compute()``.
    X : table of shape (n_times, n_covariates), optional
        Covariates that all series share.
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
    >>> result = fit_many(GEVRegressor(), GEV(3, 0.5, 0).rvs((200, 1000), random_state=0))
    >>> print(result.params["scale"].mean().round(2), result.return_level([10, 100]).shape)
    0.5 (1000, 2)
    """
    if not isinstance(estimator, GEVRegressor | GPDEstimator):
        raise TypeError(f"fit_many takes a GEVRegressor or a GPDEstimator; got {type(estimator).__name__}.")
    gridded = hasattr(Y, "dims")
    if (dim is not None and not gridded) or hasattr(Y, "data_vars"):
        raise TypeError(f"dim is for one xarray DataArray; Y is a {type(Y).__name__}.")
    layout, source, index = Grid.read(Y, dim) if gridded else Columns.read(Y)
    if hasattr(X, "dims"):
        X = X.to_pandas()
    features, length, maxima = clone(estimator), source.shape[-1], isinstance(estimator, GEVRegressor)
    choices = {name: getattr(estimator, name) for name in ("loc", "scale", "shape")[not maxima :]}
    features._covariates_, columns = Covariates.learn(features, X, choices)
    rows = check_rows(features._covariates_.matrix(features, X), X, length)
    model = specify(estimator, estimator._family, columns, features._covariates_.names, rows, None, "rows in Y")
    times = None if index is None else find_times(index)
    times = find_times(X) if times is None else times
    if isinstance(estimator, GEVRegressor):
        dated = None if times is None else pd.Series(0, times)
        kernel = Kernel(
            model,
            rows,
            estimator.method,
            tail_sign(estimator.tail),
            blocks_per_year(estimator.blocks_per_year, dated),
            None,
            None,
        )
    else:
        per_year, tick = _rehearse(estimator, times, length), None if times is None else ticks(times)
        kernel = Kernel(model, rows, estimator.method, tail_sign(estimator.tail), per_year, clone(estimator), tick)
    table = layout.map(kernel.fit, source, {"field": np.arange(kernel.width)}, n_jobs, verbose)
    result = BatchResult(kernel, layout, table, source, features)
    return result if getattr(table, "chunks", None) is not None else result.compute()
