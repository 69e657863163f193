"""The 85 hourly tide gauges of ``shared/data/world_gauges``, and held-out tests of a flood model on them."""

import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

from benchmarks.tools import data, table
from skextreme import FloodRiskModel, GEVRegressor, block_maxima

PERIODS = np.array([2, 10, 50, 100])


def stations():
    return table("world_gauges/stations", index_col="name")


def record(name):
    """Hourly levels in metres, without the gaps."""
    values = pd.read_csv(data(f"world_gauges/{name}.txt.xz"), header=None, skip_blank_lines=False)[0].to_numpy()
    times = pd.date_range(stations().loc[name, "start"], periods=len(values), freq="h", name="time")
    return pd.Series(values / 1000, times, name="level_m").dropna()


def _quietly(function, name):
    warnings.simplefilter("ignore")
    return function(name)


def each_gauge(function):
    """``function(name)`` for every gauge, on two cores."""
    return Parallel(n_jobs=2)(delayed(_quietly)(function, name) for name in stations().index)


def fit(name, series, **options):
    return FloodRiskModel(stations().loc[name, "latitude"], **options).fit(series)


def held_out_levels(model, train, test):
    """The maxima of ``test``, and for each of their years the levels of the flood model and of a textbook GEV."""
    maxima, seen = block_maxima(test), block_maxima(train)
    years = maxima.index.year.to_numpy()
    gev = GEVRegressor().fit(seen.to_numpy() - model.trend_ * seen.index.year.to_numpy())
    textbook = gev.return_level(PERIODS) + model.trend_ * years[:, None]
    return maxima.to_numpy(), model.return_level(PERIODS, years), textbook


def ratios(results, column):
    """The pooled share of maxima above each level, times its period."""
    return np.vstack([result[0][:, None] > result[column] for result in results]).mean(axis=0) * PERIODS


def pinball(results, column):
    """The pooled pinball loss of each level, in standard deviations of each gauge's held-out maxima."""
    errors = np.vstack([(result[0][:, None] - result[column]) / result[0].std() for result in results])
    return (errors * ((errors > 0) - 1 / PERIODS)).mean(axis=0)


def gauges_outside(results, column):
    """How many gauges' counts above the 2-year level lie outside the central 95% of the binomial."""
    counts = np.array([(result[0] > result[column][:, 0]).sum() for result in results])
    low, high = stats.binom.interval(0.95, [len(result[0]) for result in results], 0.5)
    return int(((counts < low) | (counts > high)).sum())


def listed(values):
    return ", ".join(f"{value:.2f}" for value in values)
