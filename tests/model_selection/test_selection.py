from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skextreme import GEVRegressor, SkewTEstimator
from skextreme.distributions import GEV, SkewT
from skextreme.exceptions import ConvergenceWarning
from skextreme.model_selection import InformationCriterionSearch, YearKFold, deviance_test, gev_candidates
from tests.records import shared, table

X = pd.DataFrame({"t": np.linspace(0, 1, 60), "c": np.random.default_rng(0).normal(size=60)})
Y = GEV(2 * X["t"], 1, 0.1).rvs(random_state=1)


def test_the_120_models_of_central_park():
    data, grid = table("gauges/new_york_annual"), gev_candidates("log_time", ["tmax_c", "tmin_c"])
    results = [
        InformationCriterionSearch(GEVRegressor(shape_link="logit"), grid, n_jobs=n)
        .fit(data, data["precipitation_mm"])
        .results_
        for n in (1, 2)
    ]
    pd.testing.assert_frame_equal(*results)
    found = {
        frozenset((name, column) for name, columns in params.items() for column in columns or ()): value
        for params, value in zip(results[0]["params"], results[0]["log_likelihood"])
    }
    bounds = pd.read_csv(shared("reference/central_park_120_models.csv"), keep_default_na=False).to_dict("records")
    assert len(found) == len(bounds) == 120
    for row in bounds:
        terms = frozenset((name, column) for name in ("loc", "scale", "shape") for column in row[name].split())
        assert found[terms] >= row["log_likelihood_at_least"]
        assert all(found[terms] >= value - 1e-8 for inner, value in found.items() if inner < terms)


@pytest.mark.parametrize("criterion", ["aic", "aicc", "bic"])
def test_ranking_and_weights(criterion):
    pipeline = make_pipeline(StandardScaler(), GEVRegressor()).set_output(transform="pandas")
    grid = {"gevregressor__loc": [None, "t", "all", "missing"]}
    with pytest.warns(ConvergenceWarning, match="1 of 4 candidates failed"):
        search = InformationCriterionSearch(pipeline, grid, criterion=criterion).fit(X, Y, np.full(60, 2))
    results, best = search.results_, GEVRegressor("t").fit(X, Y, np.full(60, 2))
    assert_allclose(results.loc[1, ["aic", "aicc", "bic"]].tolist(), [best.aic_, best.aic_ + 40 / 115, best.bic_])
    assert results[criterion][:3].is_monotonic_increasing
    assert search.best_params_ == results["params"].iloc[0]
    assert_allclose(results["weight"][:3], np.exp(-results["delta"][:3] / 2) / np.exp(-results["delta"] / 2).sum())
    assert "unknown column" in results["message"].iloc[-1]
    assert results["weight"].iloc[-1] == 0


def test_a_runaway_fit_is_never_chosen():
    y = [1.0, 1.0, 1.0, 1.0, 1.01, 1.2, 2.0, 3.0, 3.5, 5.0]
    with pytest.warns(ConvergenceWarning):
        search = InformationCriterionSearch(GEVRegressor(), {"fixed_shape": [None, 0]}).fit(y)
    assert search.best_params_ == {"fixed_shape": 0}
    assert search.results_["log_likelihood"].idxmax() == 0


def test_densities_can_be_searched_but_not_across_scalings():
    x = SkewT(0, 3, 3, 3).rvs((500, 1), 0)
    assert InformationCriterionSearch(SkewTEstimator(), {"df": [None, np.inf]}).fit(x).best_params_ == {"df": None}
    pipeline = make_pipeline(StandardScaler(), SkewTEstimator())
    with pytest.raises(ValueError, match="different data"):
        InformationCriterionSearch(pipeline, {"standardscaler": [StandardScaler(), "passthrough"]}).fit(x)


def test_worked_deviance():
    small, large = (SimpleNamespace(log_likelihood_=v, n_parameters_=k) for v, k in ((-48.40894, 3), (-41.74466, 4)))
    test = deviance_test(small, large)
    assert_allclose([test.statistic, test.df, test.pvalue], [13.32856, 1, 2.614e-4], rtol=1e-4)


def test_deviance_refuses_what_it_cannot_compare():
    constant, trend = GEVRegressor().fit(Y), GEVRegressor("t").fit(X, Y)
    assert deviance_test(constant, trend).pvalue < 0.01
    for smaller, larger, cause in [
        (GEVRegressor().fit(Y + 1), trend, "different data"),
        (trend, constant, "more parameters"),
        (GEVRegressor("c").fit(X, Y), GEVRegressor("t", "t").fit(X, Y), "not nested"),
        (GEVRegressor(method="lmoments").fit(Y), trend, "does not maximise"),
    ]:
        with pytest.raises(ValueError, match=cause):
            deviance_test(smaller, larger)


@pytest.mark.parametrize("shuffle", [False, True])
def test_year_folds_keep_winters_whole(shuffle):
    series = pd.Series(0.0, pd.date_range("2000-07-01", "2010-06-30", tz="Asia/Tokyo")).sample(frac=1, random_state=0)
    winter = series.index.year - (series.index.month < 7)
    folds = list(YearKFold(5, year_start=7, shuffle=shuffle, random_state=0).split(series))
    assert all(len(set(winter[test])) == 2 and not set(winter[test]) & set(winter[train]) for train, test in folds)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(series)))


def test_year_folds_of_an_index_of_years():
    assert [test.tolist() for _, test in YearKFold(2).split(pd.Series(0, [2003, 2000, 2001, 2002]))] == [[1, 2], [0, 3]]
