"""Records that are seasonal, clustered, unevenly observed or mislabelled."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, signal, special

import skextreme as sx
from skextreme import GPDEstimator
from skextreme.exceptions import CoverageWarning, DataQualityWarning, ImplausibleFitWarning
from skextreme.metrics import tail_scorer
from skextreme.model_selection import deviance_test
from tests.peaks.test_gpd import daily

DAYS = 50 * 365
SEASON = np.exp(0.7 * np.cos(2 * np.pi * np.arange(DAYS) / 365.25))


def persistent(seed, memory=0.8, size=DAYS):
    """A Gaussian autoregression with exponential margins, whose clusters shrink as the level rises."""
    noise = np.random.default_rng(seed).standard_normal(size)
    return -special.log_ndtr(signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise))


def mean_level(samples):
    return np.mean([GPDEstimator(obs_per_year=365).fit(sample).return_level(2) for sample in samples])


def test_a_season_is_not_taken_for_a_cluster():
    truth = optimize.brentq(lambda z: np.log1p(-np.exp(-z / SEASON[:365])).sum() + np.log(2), 5, 20)
    assert_allclose(mean_level(np.random.default_rng(0).exponential(SEASON, (10, DAYS))), truth, rtol=0.05)


def test_clusters_that_shrink_do_not_lower_the_levels():
    truth = np.median(persistent(99, size=3000 * 365).reshape(-1, 365).max(axis=1))
    assert_allclose(mean_level(map(persistent, range(10))), truth, rtol=0.03)


def test_a_batch_keeps_the_rate_and_the_index_apart():
    model, Y = GPDEstimator(obs_per_year=365), persistent(0)[:, None]
    result, single = sx.fit_many(model, Y), model.fit(Y[:, 0])
    assert_allclose(result.return_level(10), single.return_level(10), rtol=1e-6)
    assert_allclose(result.params["rate"], single.rate_)


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.SkextremeWarning")
def test_persistence_is_not_taken_for_a_trend():
    time, found = np.linspace(0, 1, 10_000)[:, None], []
    for seed in range(40):
        y = persistent(seed, 0.95, len(time))
        small, large = (GPDEstimator(scale=scale).fit(time, y) for scale in (None, "all"))
        found.append([deviance_test(small, large).pvalue < 0.05, large.bic_ < small.bic_])
    assert (np.sum(found, axis=0) <= 5).all()


def test_equal_weights_change_nothing():
    for y in (persistent(0), daily(persistent(0))):
        plain, weighted = (GPDEstimator(3, obs_per_year=365).fit(y, sample_weight=w) for w in (None, np.ones(DAYS)))
        assert_allclose(weighted.return_level(10), plain.return_level(10))


def test_uneven_watching_is_named():
    y = daily(np.random.default_rng(0).exponential(SEASON))
    with pytest.warns(CoverageWarning, match="coarser step"):
        GPDEstimator(6, decluster=3).fit(pd.concat([y[:"1969"].resample("MS").max(), y["1970":]]))
    with pytest.warns(CoverageWarning, match=r"rate is 1\.[34]\d times"):
        GPDEstimator(6, decluster=3).fit(y[(y.index.year > 1979) | ~y.index.month.isin(range(4, 10))])


def test_obs_per_year_as_the_warning_defines_it_gives_the_true_rate():
    y = daily(np.random.default_rng(0).exponential(size=DAYS))
    wet = y[y > 1]
    with pytest.warns(CoverageWarning, match="number of values divided by the years"):
        GPDEstimator(4).fit(wet)
    assert_allclose(GPDEstimator(4, obs_per_year=len(wet) / 50).fit(wet).rate_, GPDEstimator(4).fit(y).rate_, 1e-3)


def test_a_rate_that_follows_a_covariate_is_named():
    X = pd.DataFrame({"t": np.linspace(0, 1, DAYS)})
    with pytest.warns(ImplausibleFitWarning, match="more common at some values of 't'"):
        GPDEstimator(obs_per_year=365).fit(X, np.random.default_rng(0).exponential(size=DAYS) + 2 * X["t"])


def test_thresholds_are_scored_on_the_same_storms():
    train, test = persistent(0), persistent(1)
    models = [GPDEstimator(threshold, decluster="auto").fit(train) for threshold in (2, 3, 4.5)]
    assert len({model._censored(test, None, 5)[1].tobytes() for model in models}) == 1
    assert np.ptp([tail_scorer(5)(model, test) for model in models]) < 1e-3


def test_rows_in_another_order_are_named():
    y = daily(np.random.default_rng(0).gumbel(size=1000))
    X = pd.DataFrame({"t": np.arange(1000.0)}, y.index)
    for model in (GPDEstimator(), sx.GEVRegressor(blocks_per_year=1)):
        with pytest.warns(DataQualityWarning, match="X and y have the same row labels"):
            model.fit(X[::-1], y)
        with pytest.warns(DataQualityWarning, match="sample_weight have the same row labels"):
            model.fit(y, sample_weight=(1 + X["t"] % 2)[::-1])
    with pytest.raises(ValueError, match="same rows"):
        sx.trend.partial_mann_kendall(y, X[::-1])


def test_bivariate_levels_are_found_by_name():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.exponential(size=(3000, 2)) + rng.exponential(size=(3000, 1)), columns=["a", "b"]) * [1, 2]
    model = sx.BivariateGPD(pd.Series({"b": 8, "a": 4.5})).fit(X)
    assert model.thresholds_.tolist() == [4.5, 8]
    for levels in ({"b": 12, "a": 9}, pd.DataFrame({"b": [12], "a": [9]})):
        assert model.joint_exceedance(levels) == model.joint_exceedance([9, 12])
