"""The flood model with its defaults on four real gauges. Annual maxima are brought to the last year's mean level
along the fitted trend, and counted above the 2-, 5- and 10-year levels; ranges are the central 95% of the
binomial. For the held-out counts, five folds of consecutive years are each compared, as observed, with their own
years' levels from a model fitted to the rest. Five-year windows start in every year, on the detrended record; their
error is from the empirical 90% quantile of all annual maxima. Levels are in metres."""

import numpy as np
from scipy import stats

from benchmarks.tools import gauge
from skextreme import FloodRiskModel, GEVRegressor, block_maxima
from skextreme.model_selection import YearKFold
from skextreme.series.times import decimal_years, ticks

GAUGES = {
    "Providence 1981-2016": ("providence", "1981", "2016", 41.81),
    "Vlissingen": ("vlissingen", None, None, 51.44),
    "Annapolis 2001-2016": ("annapolis", "2001", None, 38.98),
    "Grand Isle": ("grand_isle", None, None, 29.26),
}
PERIODS = np.array([2, 5, 10])


def listed(values):
    return ", ".join(map(str, values))


def ranges(years):
    return listed(f"{low:.0f}-{high:.0f}" for low, high in zip(*stats.binom.interval(0.95, years, 1 / PERIODS)))


def held_out(series, latitude):
    above = []
    for train, test in YearKFold(5).split(series):
        maxima = block_maxima(series.iloc[test])
        levels = FloodRiskModel(latitude).fit(series.iloc[train]).return_level(PERIODS, maxima.index.year)
        above.append(maxima.to_numpy()[:, None] > levels)
    return np.vstack(above)


def window_errors(flat, maxima, latitude):
    years, levels = maxima.index.year, []
    for first in range(years[0], years[-1] - 3):
        part = flat[str(first) : str(first + 4)]
        gumbel = GEVRegressor(fixed_shape=0).fit(block_maxima(part))
        levels.append([FloodRiskModel(latitude).fit(part).return_level(10), gumbel.return_level(10)])
    return np.sqrt(np.mean((np.array(levels) - maxima.quantile(0.9)) ** 2, axis=0))


def run():
    pooled = []
    for title, (name, first, last, latitude) in GAUGES.items():
        series = gauge(name)[first:last]
        auto = FloodRiskModel(latitude).fit(series)
        flat = series - auto.trend_ * (decimal_years(ticks(series.index)) - auto.last_year_ - 0.5)
        maxima = block_maxima(flat)
        lower, upper = GEVRegressor().fit(maxima).return_level_interval(10)
        for method in ("auto", "skew_surge", "skew_t"):
            levels = FloodRiskModel(latitude, method=method).fit(series).return_level(PERIODS)
            yield (
                f"{title}, `{method}`",
                f"years above: {listed((maxima > level).sum() for level in levels)}; 10-year level {levels[2]:.2f}",
                f"{ranges(len(maxima))}; GEV {lower:.2f}-{upper:.2f}",
            )
        ours, gumbel = window_errors(flat, maxima, latitude)
        yield f"{title}, RMS error of the 10-year level from 5 years", f"{ours:.2f}", f"Gumbel: {gumbel:.2f}"
        pooled.append(held_out(series, latitude))
    above = np.vstack(pooled)
    yield f"Held-out years above, of {len(above)}", listed(above.sum(axis=0)), ranges(len(above))
