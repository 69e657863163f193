"""Slips that would give a wrong level in silence. A batch must doubt whatever a single fit does."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skextreme as sx
from skextreme import GEVRegressor, GPDEstimator
from skextreme.distributions import GEV
from skextreme.exceptions import DataQualityWarning, ImplausibleFitWarning, collect_warnings
from tests.records import gauge, table

RNG = np.random.default_rng(0)
DAYS = pd.date_range("1990", "2009-12-31")
FLOW = pd.Series(RNG.gamma(2, 10, len(DAYS)), DAYS)
LOW_FLOWS = pd.Series(np.maximum(RNG.normal(20, 13, 40), 0).round(1))
WARMTH = pd.Series(RNG.normal(50, 15, len(DAYS)), DAYS)
MAXIMA = pd.Series(GEV(4, 0.2, -0.05).rvs(65, 0))
SLIPS = {
    "whole series": (GEVRegressor(), FLOW, None, "block_maxima"),
    "undated series": (GEVRegressor(), pd.Series(signal.lfilter([1], [1, -0.8], FLOW)), None, "block_maxima"),
    "slipped decimal": (GEVRegressor(), pd.Series([*MAXIMA, 39.6]), None, "far beyond"),
    "code among peaks": (GPDEstimator(), FLOW.mask(FLOW.index == "2000-01-05", 9999), None, "far beyond"),
    "negative flow": (GEVRegressor(tail="lower", fixed_shape=0), LOW_FLOWS, None, "below zero"),
    "negative flow by L-moments": (GEVRegressor(tail="lower", method="lmoments"), LOW_FLOWS, None, "below zero"),
    "negative flow from peaks": (GPDEstimator(tail="lower", fixed_shape=0), FLOW, None, "below zero"),
    "quantile of the wrong tail": (GPDEstimator(tail="lower", threshold_quantile=0.05), WARMTH, None, "keeps 95%"),
    "threshold in other units": (GPDEstimator(3, fixed_shape=0), FLOW + 100, None, "keeps 100%"),
    "rate follows a covariate": (GPDEstimator(), FLOW + np.linspace(0, 30, len(DAYS)), np.arange(len(DAYS)), "common"),
    "storms of another kind": (GPDEstimator(fixed_shape=0), FLOW + 300 * (FLOW.rank() > 7300), None, "understates"),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_single_fit_warns_and_a_batch_is_not_ok(slip):
    estimator, y, t, words = SLIPS[slip]
    X = None if t is None else t[:, None]
    with collect_warnings() as found:
        estimator.fit(X, y)
    assert any(words in str(warning) for warning in found)
    with collect_warnings():
        assert sx.fit_many(estimator, y.to_frame(), X).status.item() != "ok"


@pytest.mark.parametrize(
    "estimator", [GEVRegressor(), GEVRegressor(tail="lower"), GPDEstimator(threshold_quantile=0.6, obs_per_year=5)]
)
def test_a_batch_is_ok_exactly_where_a_single_fit_is_quiet(estimator):
    rng = np.random.default_rng(1)
    Y = GEV(3, 1, rng.uniform(-0.6, 0.6, 150)).rvs((45, 150), rng) * np.where(rng.random((45, 150)) < 0.004, 6, 1)
    with collect_warnings():
        status = sx.fit_many(estimator, Y).status
    for y, word in zip(Y.T, status):
        with collect_warnings() as found:
            estimator.fit(y)
        assert (word == "ok") == (not found)
    assert 10 < (status == "ok").sum() < 140


def test_a_rarer_level_below_zero_is_named_when_it_is_asked_for():
    model = GEVRegressor(tail="lower", fixed_shape=0).fit(30 - GEV(0, 4, 0).rvs(50, 0))
    assert model.return_level(100) > 0
    with pytest.warns(ImplausibleFitWarning, match="below zero"):
        model.return_level(100_000)


def test_rows_dated_by_month_or_day_count_as_parts_of_a_year():
    months = sx.block_maxima(FLOW, "month")
    X = pd.DataFrame({"season": np.cos(months.index.month * np.pi / 6)}, months.index)
    model, year = GEVRegressor().fit(X, months), X.loc["1999"]
    exact = 1 - model.predict_distribution(year).cdf(100).prod()
    assert_allclose(model.exceedance_probability(100, year), exact)
    assert_allclose(sx.fit_many(GEVRegressor(), months.to_frame(), X).exceedance_probability(100, year), exact)
    piped = make_pipeline(StandardScaler(), GEVRegressor()).fit(X, months)
    assert_allclose(sx.exceedance_probability(piped, 100, year), exact, rtol=1e-6)
    peaks = GPDEstimator().fit(FLOW)
    days = pd.DataFrame(index=DAYS[:1461])
    assert_allclose(peaks.design_life_level(0.1, days), peaks.design_life_level(0.1, 4))


@pytest.mark.parametrize(
    "span",
    [
        [2030, 2080],
        (2030, 2080),
        [50],
        pd.Series([2030, 2080]),
        [[2030], [2080]],
        ["2030-01-01", "2080-01-01"],
        np.arange(2030, 2080, 10),
        {"year": [2030, 2080]},
        pd.DataFrame(index=pd.date_range("2030", periods=5, freq="10YS")),
    ],
)
def test_the_ends_of_a_life_are_not_its_years(span):
    with pytest.raises(ValueError, match="every year"):
        GEVRegressor().fit(MAXIMA).design_life_level(0.1, span)


def test_every_year_of_a_life_is_its_length():
    model = GEVRegressor().fit(MAXIMA)
    assert_allclose(model.design_life_level(0.1, range(2030, 2080)), model.design_life_level(0.1, 50))
    for months in (pd.date_range("2030", periods=600, freq="MS"), {"year": 2030 + np.arange(600) / 12}):
        assert_allclose(model.design_life_level(0.1, months), model.design_life_level(0.1, 50))
    with pytest.warns(DataQualityWarning, match="calendar year"):
        model.design_life_level(0.1, 2080)


def test_sound_records_draw_none_of_these_warnings():
    rain = table("textbook/fort_collins", index_col=0, parse_dates=True)["precip_in"]
    with collect_warnings() as found:
        for series in (rain, gauge("vlissingen")):
            GEVRegressor().fit(sx.block_maxima(series))
            GPDEstimator(threshold_quantile=0.998, decluster="72h").fit(series)
    assert not [w for w in found if any(words in str(w) for words in ("series", "below zero", "step", "season"))]
