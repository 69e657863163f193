import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler

from skextreme import CompoundModel, CopulaEstimator, GEVRegressor, SkewTEstimator
from skextreme.distributions import GEV, Copula

EVENT, YEARS = [3.5, 120], pd.Index(range(1800, 2000))


def compound(first=None, second=None, family="gumbel"):
    margins = [GEVRegressor() if margin is None else margin for margin in (first, second)]
    return CompoundModel(list(zip(["level", "rain"], margins)), CopulaEstimator(family))


def pairs(n=200, seed=0, theta=2.0):
    return pd.DataFrame(
        GEV([3, 70], [0.2, 20], 0.1).ppf(Copula("gumbel", theta).rvs(n, seed)), columns=["sea", "river"]
    )


@pytest.mark.parametrize(
    "margin", [make_pipeline(StandardScaler(), GEVRegressor()), SkewTEstimator(df=8, penalty=True)]
)
def test_months_are_read_from_the_index_whatever_the_margins(margin):
    Y = pairs().set_axis(pd.period_range("1990", periods=200, freq="M"))
    monthly, yearly = (compound(margin, margin).fit(table) for table in (Y, Y.to_numpy()))
    period = monthly.return_period(EVENT, time=Y.index[5], convention="recurrence")
    assert_allclose(12 * period, yearly.return_period(EVENT, convention="recurrence"))


def test_columns_go_by_the_names_that_were_fitted():
    Y = pairs()
    model, event = compound().fit(Y), {"river": 120, "sea": 3.5}
    assert model.score(Y[["river", "sea"]]) == model.score(Y)
    assert model.return_period(event) == model.return_period(pd.Series(event)) == model.return_period(EVENT)
    assert compound().fit(Y.rename(columns={"river": "rain"})[["rain", "sea"]]).score(Y.to_numpy()) == model.score(Y)
    with pytest.raises(ValueError, match="needs levels for"):
        model.return_period({"a": 1, "b": 2})
    copula = CopulaEstimator("clayton", rotation=180).fit(Y)
    assert (
        copula.from_uniform(pd.Series({"river": 0.9, "sea": 0.1})).tolist() == copula.from_uniform([0.1, 0.9]).tolist()
    )


def test_rows_go_by_their_labels():
    X = pd.DataFrame({"t": np.linspace(0, 1, 200)}, YEARS)
    Y = pairs().set_axis(YEARS).add(X["t"], axis=0)
    expected = compound().fit(X, Y).return_period(EVENT, time=1810)
    for values in (Y[::-1], Y.to_numpy(), Y.set_axis([f"{year}/{year % 100 + 1:02d}" for year in YEARS])):
        assert_allclose(compound().fit(X, values).return_period(EVENT, time=1810), expected, rtol=1e-6)
    with pytest.raises(ValueError, match="either could be meant"):
        compound().fit(X.reset_index(drop=True), pairs()[::-1])


def test_pipelines_see_the_covariates_as_they_were_given():
    X = pd.DataFrame({"phase": pd.Categorical(["a", "b"] * 100)}, YEARS)
    Y, ends = pairs().set_axis(YEARS), []
    dated = make_pipeline(FunctionTransformer(lambda table: table.index.to_frame()), GEVRegressor())
    for columns in (["phase"], make_column_selector(dtype_include="category")):
        margin = make_pipeline(make_column_transformer((OneHotEncoder(drop="first"), columns)), GEVRegressor())
        model = compound(margin, dated).fit(X, Y)
        assert model.return_period(EVENT, time=1990) == model.return_period(EVENT, X.loc[[1990]])[0]
        ends.append(model.return_period_interval(EVENT, time=1990, n_resamples=4, random_state=0))
    assert_allclose(*ends)


def test_a_margin_that_negates_is_one_of_minima():
    negating = make_pipeline(FunctionTransformer(np.negative, np.negative), GEVRegressor())
    periods = [
        compound(m).fit(pairs() * [-1, 1]).return_period([-3.5, 120]) for m in (negating, GEVRegressor(tail="lower"))
    ]
    assert_allclose(periods, compound().fit(pairs()).return_period(EVENT))


def test_the_copula_allows_for_fitted_margins():
    tables = np.array([compound().fit(pairs(seed=seed)).copula_.summary().iloc[0, :2] for seed in range(100)])
    assert_allclose(tables[:, 1].mean(), tables[:, 0].std(), rtol=0.15)
    Y = pairs(100, theta=3.0)
    found, ranked = compound(family="clayton").fit(Y).copula_, CopulaEstimator("clayton").fit(Y)
    assert_allclose(found.goodness_of_fit(19, 0), ranked.goodness_of_fit(19, 0), rtol=1e-3)
