"""The default flood model's 95% confidence intervals on 100 simulated gauges of each of three kinds. Each has 30
years and a trend of 3 mm a year, which the model must estimate. *Winter storms* is `make_tide_gauge`. *Hurricanes*
has a small tide, mild normal surges, and 0.3 hurricanes a year with lognormal peaks. *Swings* has a large tide, small
surges, and yearly mean levels that follow an autoregression (6 cm, correlation 0.6). The true levels are quantiles of
20,000 simulated maxima under the last year's tide. The GEV is fitted to the maxima less the true trend. The Monte
Carlo error of a coverage is about 2 points."""

import warnings
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import lfilter

from skextreme import FloodRiskModel, GEVRegressor, block_maxima
from skextreme.datasets import charlottetown_residuals, make_tide_gauge
from skextreme.distributions.pairs import simulate_chain

PERIODS, YEARS, LAST, TREND, GAUGES = np.array([10, 100]), 30, 1999, 0.003, 100


def autoregression(rho, count, rng):
    noise = rng.standard_normal(count) * np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], noise, zi=[rho * rng.standard_normal()])[0]


def winter_storms(month, year, rng):
    return simulate_chain(charlottetown_residuals(), month - 1, rng)


def hurricanes(month, year, rng):
    surge = autoregression(0.97, len(month), rng) * (0.09 + 0.03 * np.cos(2 * np.pi * (month - 1) / 12))
    season, hours = np.flatnonzero((month >= 8) & (month <= 10)), np.arange(-36, 37)
    for peak in rng.choice(season, rng.poisson(0.3 * len(month) / 8766)):
        surge[peak + hours] += rng.lognormal(np.log(0.6), 0.6) * np.exp(-((hours / 8) ** 2) / 2)
    return surge


def swings(month, year, rng):
    return 0.04 * autoregression(0.97, len(month), rng) + 0.06 * autoregression(0.6, year.max() + 1, rng)[year]


KINDS = {"Winter storms": (winter_storms, 1.0), "Hurricanes": (hurricanes, 0.3), "Swings": (swings, 2.0)}


def calm_sea(tide_scale):
    parts = make_tide_gauge(YEARS, start_year=LAST - YEARS + 1, trend=TREND, tide_scale=tide_scale, components=True)
    return parts["mean"] + parts["tide"]


def century_of_maxima(surges, calm, seed):
    last = calm[str(LAST)]
    month, year = np.tile(last.index.month, 100), np.repeat(np.arange(100), len(last))
    return (surges(month, year, np.random.default_rng([1, seed])).reshape(100, -1) + last.to_numpy()).max(axis=1)


def intervals(surges, calm, seed):
    warnings.simplefilter("ignore")
    times = calm.index
    series = calm + surges(times.month.to_numpy(), times.year.to_numpy() - times.year[0], np.random.default_rng(seed))
    maxima = block_maxima(series)
    gev = GEVRegressor().fit(maxima.to_numpy() - TREND * (maxima.index.year.to_numpy() - LAST))
    return FloodRiskModel(46.23).fit(series).return_level_interval(PERIODS), gev.return_level_interval(PERIODS)


def run():
    parallel = Parallel(n_jobs=2)
    for kind, (surges, tide_scale) in KINDS.items():
        calm = calm_sea(tide_scale)
        maxima = parallel(delayed(partial(century_of_maxima, surges, calm))(seed) for seed in range(200))
        truth = np.quantile(maxima, 1 - 1 / PERIODS)
        ends = np.array(parallel(delayed(intervals)(surges, calm, seed) for seed in range(GAUGES)))
        lower, upper = ends[:, :, 0], ends[:, :, 1]
        ours, theirs = (f"{a:.0%}, {b:.0%}" for a, b in ((lower < truth) & (truth < upper)).mean(axis=0))
        yield f"{kind}: coverage of the 10- and 100-year levels", ours, f"GEV profile: {theirs}"
        ours, theirs = (f"{a:.2f}, {b:.2f} m" for a, b in np.nanmedian(upper - lower, axis=0))
        yield f"{kind}: median widths", ours, f"GEV profile: {theirs}"
