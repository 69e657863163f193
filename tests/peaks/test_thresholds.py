import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.model_selection import GridSearchCV

from skextreme import GPDEstimator, ThresholdEnsemble
from skextreme.distributions import GPD
from skextreme.exceptions import ConvergenceWarning
from skextreme.metrics import tail_scorer
from skextreme.model_selection import InformationCriterionSearch
from skextreme.peaks import mean_residual_life, parameter_stability
from tests.records import packaged

RNG = np.random.default_rng(0)
# A GPD from 1 upwards, on a flat body.
Y = RNG.permutation(np.append(RNG.uniform(0.5, 1, 400), GPD(1, 0.5, 0.1).rvs(1200, RNG)))


def test_auto_finds_the_change_point():
    model = GPDEstimator("auto").fit(Y)
    assert 0.95 < model.threshold_ < 1.2
    assert model.threshold_scores_["discrepancy"].idxmin() == model.threshold_
    assert GPDEstimator("auto", tail="lower").fit(-Y).threshold_ == -model.threshold_


def test_the_nidd_and_the_uncertainty_of_its_threshold():
    flows = packaged("nidd").iloc[:, -1]
    model = GPDEstimator("auto", obs_per_year=154 / 35, candidates=8, n_resamples=30).fit(flows)
    assert model.threshold_ < 80
    lower, upper = model.return_level_interval(100, method="threshold_bootstrap", n_resamples=20, random_state=0)
    assert lower < model.return_level(100) < upper


def test_a_search_refuses_thresholds_and_cross_validation_chooses_one():
    grid = {"threshold": [0.5, 1.0]}
    with pytest.raises(ValueError, match="different data.*tail_scorer"):
        InformationCriterionSearch(GPDEstimator(), grid).fit(Y)
    assert GridSearchCV(GPDEstimator(fixed_shape=0.1), grid, scoring=tail_scorer(1.0)).fit(Y).best_params_ == {
        "threshold": 1
    }


def test_tail_scorer_is_the_likelihood_censored_at_its_level():
    model = GPDEstimator(1).fit(Y)
    law = stats.genpareto(model.shape_, 1, model.scale_)
    expected = np.log([1 - 0.75 * law.sf(2)] * 2 + [0.75 * law.pdf(3)]).mean()
    assert_allclose(tail_scorer(2)(model, [0.6, 1.5, 3]), expected)
    with pytest.raises(ValueError, match="short of the threshold"):
        tail_scorer(0.9)(model, Y)


def test_tables():
    life = mean_residual_life(Y, [1, 2, 99])
    assert_allclose(life["mean_excess"], [(Y[Y > 1] - 1).mean(), (Y[Y > 2] - 2).mean(), np.nan])
    stable = parameter_stability(Y, [1, 1.5, 99]).iloc[:2]
    assert ((stable["shape_lower"] < 0.1) & (stable["shape_upper"] > 0.1)).all()
    assert ((stable["modified_scale_lower"] < 0.4) & (stable["modified_scale_upper"] > 0.4)).all()
    assert len(mean_residual_life(Y)) == 40


def test_ensemble_is_the_median_of_its_members():
    y = GPD(0, 1, 0.1).rvs(10_000, 0)
    model = ThresholdEnsemble(GPDEstimator(obs_per_year=100)).fit(y)
    levels = [GPDEstimator(u, obs_per_year=100).fit(y).return_level([10, 100]) for u in model.thresholds_]
    assert len(levels) == 14
    assert_allclose(model.return_level([10, 100]), np.median(levels, axis=0))
    assert_allclose(model.return_period(model.return_level([10, 100])), [10, 100])
    lower, upper = model.return_level_interval(100)
    assert lower < GPD(0, 1, 0.1).isf(1e-4) < upper
    draws, top = model.sample(20_000, random_state=0), model.thresholds_[-1]
    share = model.return_period(top, convention="recurrence") / 10
    assert_allclose((draws > model.return_level(10, convention="recurrence")).mean(), share, rtol=0.08)
    assert_allclose(model.score(y), tail_scorer(top)(model.estimators_[7], y), rtol=0.01)
    with pytest.warns(ConvergenceWarning, match="1 threshold.*left out"):
        assert ThresholdEnsemble(thresholds=[2, 999]).fit(y).thresholds_.tolist() == [2]
