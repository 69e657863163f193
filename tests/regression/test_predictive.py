"""Predictive answers and posterior draws, against R's revdbayes, closed forms and brute-force integrals."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skextreme as sx
from skextreme import GEVRegressor, GPDEstimator, ThresholdEnsemble, fit_many
from skextreme.distributions import GEV, GPD
from skextreme.exceptions import BoundaryWarning
from tests.records import packaged, port_pirie

PERIODS = [10, 100, 1000]
quiet = pytest.mark.filterwarnings("ignore::skextreme.exceptions.SkextremeWarning")


def test_port_pirie_agrees_with_revdbayes():
    # rpost_rcpp(n=200000, model="gev", prior=set_prior(prior="flat", model="gev", min_xi=-1), data=x)
    model = GEVRegressor().fit(port_pirie())
    assert_allclose(model.return_level(PERIODS, predictive=True), [4.31905, 4.79245, 5.46423], rtol=1e-3)
    assert_allclose(model.design_life_level(0.5, 100, predictive=True), 4.78773, rtol=3e-4)
    lower, upper = model.return_level_interval(PERIODS, method="bayes")
    assert_allclose(lower, [4.21555, 4.51376, 4.69173], rtol=1e-3)
    assert_allclose(upper, [4.47052, 5.34443, 6.67803], rtol=4e-3)
    draws, deviations = model.sample_parameters(40_000, random_state=0), np.array([0.0286933, 0.0215812, 0.0999541])
    assert (np.abs(draws.mean() - [3.87309, 0.204409, -0.0297326]) < 4 * deviations / 200).all()
    assert_allclose(draws.std(), deviations, rtol=0.02)
    assert draws["loc"].nunique() > 0.99 * len(draws)
    assert_allclose(model.summary(method="bayes").loc["shape", ["lower", "upper"]], [-0.205746, 0.184592], atol=3e-3)


def test_rain_agrees_with_revdbayes():
    # rpost_rcpp(model="bingp", prior=set_prior(prior="flat", model="gp", min_xi=-1), thresh=30, npy=365.25)
    model = GPDEstimator(30, obs_per_year=365.25).fit(packaged("rain").iloc[:, 0])
    assert_allclose(model.return_level(PERIODS, predictive=True), [67.0743, 120.335, 241.102], rtol=3e-3)
    draws = model.sample_parameters(40_000, random_state=0)
    assert_allclose(draws.mean(), [7.39464, 0.21531, 365.25 * 0.0087003], rtol=0.01)
    assert_allclose(draws.std(), [0.961819, 0.106127, 365.25 * 0.000702281], rtol=0.02)


def test_an_exponential_tail_has_the_closed_form():
    excess = np.random.default_rng(0).exponential(2, 15)
    model = GPDEstimator(0, fixed_shape=0, obs_per_year=3).fit(excess)
    exact = excess.sum() * ((3 * np.array(PERIODS)) ** (1 / 15) - 1)
    assert_allclose(model.return_level(PERIODS, convention="recurrence", predictive=True), exact, rtol=3e-3)


@quiet
@pytest.mark.parametrize(
    ("size", "shape", "prior"),
    [(12, -0.3, None), (30, 0.2, None), (20, 0.0, (0.1, 0.2)), (20, 0.3, "martins_stedinger")],
)
def test_short_records_agree_with_a_brute_force_integral(size, shape, prior):
    y = GEV(0, 1, shape).rvs(size, random_state=3)
    axes = np.linspace(-4, 4, 100), np.exp(np.linspace(-2, 2.6, 70)), np.linspace(-0.99, 0.99, 100)
    loc, scale, xi = (axis.ravel() for axis in np.meshgrid(*axes))
    weights = np.exp(sum(stats.genextreme.logpdf(value, -xi, loc, scale) for value in y))
    if prior is not None:
        weights *= stats.beta.pdf(xi + 0.5, 9, 6) if isinstance(prior, str) else stats.norm.pdf(xi, *prior)
    levels = GEVRegressor(shape_prior=prior).fit(y).return_level([2, 10, 100], predictive=True)
    chances = [np.average(stats.genextreme.sf(level, -xi, loc, scale), weights=weights) for level in levels]
    assert_allclose(chances, [0.5, 0.1, 0.01], rtol=0.02)


def test_a_trend_agrees_with_its_own_random_draws():
    X = pd.DataFrame({"t": np.linspace(0, 1, 60)})
    model = GEVRegressor(scale="t").fit(X, GEV(X["t"], np.exp(0.3 * X["t"]), 0.05).rvs(random_state=1))
    life, draws = np.linspace(1, 1.5, 30)[:, None], model.sample_parameters(40_000, random_state=0).to_numpy().T
    level = model.design_life_level(0.2, {"t": life[:, 0]}, predictive=True)
    dry = stats.genextreme.cdf(level, -draws[4], draws[0] + draws[1] * life, np.exp(draws[2] + draws[3] * life))
    assert_allclose(1 - dry.prod(axis=0).mean(), 0.2, rtol=0.03)
    assert_allclose(model.exceedance_probability(level, {"t": life[:, 0]}, predictive=True), 0.2, rtol=1e-8)


@quiet
def test_levels_are_exceeded_as_often_as_they_say():
    truth = GEV(0, 1, 0.1)
    result = fit_many(GEVRegressor(), truth.rvs((30, 2000), random_state=0))
    textbook, predictive = (100 * np.nanmean(truth.sf(result.return_level(100, predictive=p))) for p in (False, True))
    assert textbook > 1.8
    assert 0.8 < predictive < 1.15


@pytest.mark.parametrize("options", [{}, {"fixed_shape": 0}, {"shape_prior": (0, 0.02)}, {"method": "lmoments"}])
@pytest.mark.parametrize("convention", ["annual", "recurrence"])
def test_units_minima_weights_and_inverses(options, convention):
    y, weights, asked = GEV(3, 0.5, 0.1).rvs(40, 2), np.arange(40) % 3, {"convention": convention, "predictive": True}
    model = GEVRegressor(**options).fit(y, sample_weight=weights)
    levels = model.return_level(PERIODS, **asked)
    assert_allclose(model.return_period(levels, **asked), PERIODS, rtol=1e-8)
    assert_allclose(GEVRegressor(**options).fit(y.repeat(weights)).return_level(PERIODS, **asked), levels, rtol=1e-5)
    minima = GEVRegressor(tail="lower", **options).fit(7e4 - 1e3 * y, sample_weight=weights)
    assert_allclose(minima.return_level(PERIODS, **asked), 7e4 - 1e3 * levels, rtol=1e-6)


@pytest.mark.parametrize("links", [{"scale_link": "identity"}, {"shape_link": "logit"}])
@pytest.mark.parametrize("trend", [False, True])
def test_links_do_not_change_the_prior(links, trend):
    X, y = (np.arange(65.0)[:, None] if trend else None), port_pirie()
    one, other = (
        GEVRegressor(**o).fit(X, y).return_level(100, X if X is None else X[:1], predictive=True) for o in ({}, links)
    )
    assert_allclose(one, other, rtol=2e-3)


def test_a_fit_without_a_maximum_still_has_a_posterior():
    with pytest.warns(BoundaryWarning):
        model = GEVRegressor().fit([1.0, 2.4, 3.1, 3.5, 3.7, 3.85, 3.95, 4.0])
    lower, upper = model.return_level_interval(100, method="bayes")
    assert lower < 4.1 < model.return_level(100, predictive=True) < upper + 5


@quiet
def test_a_very_heavy_tail_is_not_cut_off_by_the_prior():
    model = GEVRegressor().fit(GEV(0, 1, 1.5).rvs(300, 0))
    assert 1 < model.return_level(100, predictive=True) / model.return_level(100) < 1.3


def test_the_ensemble_mixes_its_members():
    model = ThresholdEnsemble(GPDEstimator(obs_per_year=365), 4).fit(GPD(0, 5, 0.1).rvs(20 * 365, 0))
    level = model.design_life_level(0.1, 30, predictive=True)
    chances = [member.exceedance_probability(level, 30, predictive=True) for member in model.estimators_]
    assert_allclose(np.mean(chances), 0.1, rtol=1e-8)
    assert_allclose(model.design_life_level(0.01, 1), model.return_level(100), rtol=1e-9)
    with pytest.raises(ValueError, match="short of the threshold"):
        model.return_period(model.thresholds_.min(), predictive=True)


@quiet
@pytest.mark.parametrize("predictive", [False, True])
@pytest.mark.parametrize(
    "estimator", [GEVRegressor(), GEVRegressor(tail="lower"), GPDEstimator(threshold_quantile=0.5, obs_per_year=4)]
)
def test_a_batch_gives_the_answers_of_single_fits(estimator, predictive):
    Y = pd.DataFrame(GEV(0, 1, -0.1).rvs((120, 4), 0)).mask(np.eye(120, 4, dtype=bool)).assign(empty=np.nan)
    Y.iloc[0, 0], level, option = 0.3, -2.0 if estimator.tail == "lower" else 3.0, {"predictive": predictive}
    result = fit_many(estimator, Y)
    for question, arguments in [
        ("return_level", ([10, 100],)),
        ("return_period", (level,)),
        ("exceedance_probability", (level, 5)),
        ("design_life_level", ([0.1, 0.5], 20)),
    ]:
        found = getattr(result, question)(*arguments, **option)
        assert np.isnan(found.loc["empty"]).all()
        for name in range(4):
            single = getattr(estimator.fit(Y[name].dropna().to_numpy()), question)(*arguments, **option)
            assert_allclose(found.loc[name], single, rtol=1e-5)


def test_a_batch_with_a_trend_is_close_to_single_fits():
    X, Y = np.arange(70.0)[:, None], GEV(10, 1, 0).rvs((70, 3), 0)
    single = [GEVRegressor().fit(X, y).return_level(100, X[-2:], predictive=True) for y in Y.T]
    assert_allclose(fit_many(GEVRegressor(), Y, X).return_level(100, X[-2:], predictive=True).T, single, rtol=0.01)


def test_every_question_goes_through_a_pipeline():
    y = port_pirie()
    direct, piped = GEVRegressor().fit(y), make_pipeline(StandardScaler(), GEVRegressor()).fit(y.to_frame())
    for question, arguments in [
        ("return_level", (100,)),
        ("return_period", (4.7,)),
        ("exceedance_probability", (4.7, 50)),
        ("design_life_level", (0.1, 50)),
    ]:
        expected = getattr(direct, question)(*arguments, predictive=True)
        assert_allclose(getattr(sx, question)(piped, *arguments, predictive=True), expected, rtol=1e-6)
    expected = direct.return_level_interval(100, method="bayes")
    assert_allclose(sx.return_level_interval(piped, 100, method="bayes"), expected, rtol=1e-6)
    with pytest.raises(ValueError, match="predictive='yes'"):
        direct.return_level(100, predictive="yes")


def test_a_recurrence_far_from_the_data_is_not_set_by_one_draw():
    X = np.arange(1980.0, 2020)[:, None]
    model, periods = GEVRegressor().fit(X, GEV(0.005 * X[:, 0], 0.2, 0.1).rvs(random_state=0)), np.array([0.1, 2, 10])
    found = model.return_level(periods, [[2100]], convention="recurrence", predictive=True)
    assert_allclose(found, model.return_level(-1 / np.expm1(-1 / periods), [[2100]], predictive=True), rtol=1e-6)


@quiet
def test_years_of_no_flow_leave_no_posterior():
    y = np.append(np.zeros(15), np.random.default_rng(0).gamma(2, 1, 15))
    with pytest.raises(ValueError, match="tied"):
        GEVRegressor(method="lmoments").fit(y).return_level(10, predictive=True)
    assert np.isnan(fit_many(GEVRegressor(method="lmoments"), y[:, None]).return_level(10, predictive=True)).all()


@quiet
def test_a_batch_of_short_records_with_covariates_takes_more_nodes():
    X, Y, model = np.linspace(0, 1, 20)[:, None], GEV(10, 1, 0).rvs((20, 12), 0), GEVRegressor(scale="all")
    found = fit_many(model, Y, X).return_level(100, X[-1:], predictive=True)[0]
    single = np.ravel([model.fit(X, y).return_level(100, X[-1:], predictive=True) for y in Y.T])
    assert_allclose(found[np.isfinite(found)], single[np.isfinite(found)], rtol=0.03)
