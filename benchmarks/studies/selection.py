"""The 120 models of Central Park's annual rain with the logit link, against a loop of `scipy.optimize.minimize`
(BFGS, on `scipy.stats.genextreme.logpdf`, standardised data, from the stationary fit); the best of seven runs
each, in turn. Then Fremantle: five-fold `GridSearchCV` between a constant location and one linear in the year, over
30 shuffles."""

import numpy as np
from scipy import optimize, stats
from sklearn.model_selection import GridSearchCV, KFold, ParameterGrid
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.tools import in_turn, speed_row, table
from skextreme import GEVRegressor
from skextreme.metrics import crps_scorer
from skextreme.model_selection import InformationCriterionSearch, gev_candidates


def scipy_loop(X, y, grid):
    X, y = (X - X.mean()) / X.std(), ((y - y.mean()) / y.std()).to_numpy()
    c, loc, scale = stats.genextreme.fit(y)
    for params in ParameterGrid(grid):
        designs = [np.column_stack([np.ones(len(y)), X[params[name] or []]]) for name in ("loc", "scale", "shape")]
        cuts = np.cumsum([0] + [design.shape[1] for design in designs])
        start = np.zeros(cuts[-1])
        start[cuts[:-1]] = loc, np.log(scale), 2 * np.arctanh(-c)

        def loss(p, designs=designs, cuts=cuts):
            a, b, c = (design @ part for design, part in zip(designs, np.split(p, cuts[1:-1])))
            return min(1e9, -stats.genextreme.logpdf(y, -np.tanh(c / 2), a, np.exp(b)).sum())

        optimize.minimize(loss, start, method="BFGS")


def run():
    data, grid = table("gauges/new_york_annual"), gev_candidates("log_time", ["tmax_c", "tmin_c"])
    X, y = data[["log_time", "tmax_c", "tmin_c"]], data["precipitation_mm"]
    models = InformationCriterionSearch(GEVRegressor(shape_link="logit"), grid)
    ours, theirs = in_turn([lambda: models.fit(X, y), lambda: scipy_loop(X, y, grid)], 7)
    yield speed_row("120 models", ours, "SciPy BFGS", theirs)
    data = table("textbook/fremantle")
    pipeline, grid = make_pipeline(StandardScaler(), GEVRegressor()), {"gevregressor__loc": [None, [0]]}
    for name, scoring in (("default score", None), ("CRPS", crps_scorer)):
        searches = [
            GridSearchCV(pipeline, grid, scoring=scoring, cv=KFold(5, shuffle=True, random_state=k)) for k in range(30)
        ]
        found = sum(search.fit(data[["year"]], data["sea_level_m"]).best_index_ for search in searches)
        yield f"Fremantle's trend chosen, {name}", f"{found} of 30", ""
