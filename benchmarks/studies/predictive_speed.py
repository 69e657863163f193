"""One predictive 100-year level, from a fit to 60 values, against one SciPy fit. Then the predictive levels of 10,000
such series against their own fit, without and with a trend. Times are the best of several, taken in turn."""

import numpy as np
from scipy import stats

from benchmarks.tools import in_turn, seconds, speed_row
from skextreme import GEVRegressor, fit_many
from skextreme.distributions import GEV


def compare(title, Y, X):
    last = None if X is None else X[-1:]
    model, result = GEVRegressor().fit(X, Y[:, 0]), fit_many(GEVRegressor(), Y, X)
    ours, theirs = in_turn(
        [lambda: model.return_level(100, last, predictive=True), lambda: stats.genextreme.fit(Y[:, 0])], 10
    )
    yield speed_row(f"One level{title}", ours, "SciPy's fit", theirs)
    levels, fits = in_turn(
        [lambda: result.return_level(100, last, predictive=True), lambda: fit_many(GEVRegressor(), Y, X)], 3
    )
    yield (
        f"10,000 levels{title}",
        f"{seconds(levels)}, {levels / fits:.1f} times the fit",
        f"Their fit: {seconds(fits)}",
    )


def run():
    Y = GEV(3, 0.3, 0.1).rvs((60, 10_000), 0)
    yield from compare("", Y, None)
    yield from compare(", with a trend", Y, np.arange(60.0)[:, None])
