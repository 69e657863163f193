"""Exceedance ratios of predictive and textbook levels; 1 is right. For simulated records the ratio is T times the true
probability of exceeding the T-year level, averaged over 4,000 records (1,000 with a trend), each fitted by itself. The
trend is one scale in 50 years, and its level is for the last year. The GPD has 20 years of three storms. On real
networks, each site with at least 40 maxima is fitted to 30 of them at random, and the rest are counted, ten times."""

import numpy as np

from benchmarks.tools import table
from skextreme import GEVRegressor, GPDEstimator
from skextreme.distributions import GEV, GPD
from skextreme.spatial import wide_table

PERIODS, BOTH = np.array([100, 1000]), (True, False)


def row(measure, ratios):
    ours, theirs = (", ".join(f"{value:.2f}" for value in np.atleast_1d(some)) for some in ratios)
    return measure, ours, f"Textbook: {theirs}"


def stationary(size, shape):
    truth = GEV(0, 1, shape)
    models = [GEVRegressor().fit(y) for y in truth.rvs((4000, size), size)]
    return [truth.sf([m.return_level(PERIODS, predictive=p) for m in models]).mean(axis=0) * PERIODS for p in BOTH]


def with_trend():
    X = np.linspace(0, 1, 50)[:, None]
    models = [GEVRegressor().fit(X, y) for y in GEV(X[:, 0], 1, 0.1).rvs((1000, 50), 0)]
    return [GEV(1, 1, 0.1).sf([m.return_level(100, X[-1:], predictive=p) for m in models]).mean() * 100 for p in BOTH]


def peaks():
    rng, truth, levels = np.random.default_rng(0), GPD(0, 1, 0.1), []
    for _ in range(4000):
        days = np.where(rng.random(20 * 365) < 3 / 365, truth.rvs(20 * 365, rng), -1.0)
        model = GPDEstimator(0, obs_per_year=365).fit(days)
        levels.append([model.return_level(100, predictive=p) for p in BOTH])
    return -np.expm1(-3 * truth.sf(levels)).mean(axis=0) * 100


def networks():
    for title, name in (("USHCN", "ushcn_summer_max"), ("Swiss rain", "swiss_rain")):
        yield title, table(f"textbook/{name}", index_col=0)
    yield (
        "US gauges",
        wide_table(table("gauges/us_east_gulf_annual_max"), "station", "year", "max_above_annual_mean_mm").T,
    )


def held_out(years_by_site):
    rng, above = np.random.default_rng(0), []
    for _, site in years_by_site.items():
        for _ in range(10 * (site.count() >= 40)):
            values = rng.permutation(site.dropna())
            model = GEVRegressor().fit(values[:30])
            above.append(values[30:, None] > [model.return_level(100, predictive=p) for p in BOTH])
    return np.vstack(above).mean(axis=0) * 100


def run():
    for size in (30, 50):
        for shape in (-0.2, 0.0, 0.2):
            yield row(f"GEV, {size} values, shape {shape:g}: 100 and 1,000 years", stationary(size, shape))
    yield row("GEV with a trend, 50 values: 100 years", with_trend())
    yield row("GPD: 100 years", peaks())
    for title, values in networks():
        yield row(f"{title}: 100 years", held_out(values))
