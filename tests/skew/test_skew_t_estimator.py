import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skextreme import SkewTEstimator
from skextreme.distributions import MultivariateSkewT, SkewT
from skextreme.exceptions import BoundaryWarning
from skextreme.skew.fitting import SkewTModel
from skextreme.skew.structures import Free, Tied
from tests.likelihood.test_engine import assert_derivatives
from tests.records import packaged, table

TRIPLE = MultivariateSkewT([0, 1, 2], [[2, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 0.5]], [3, -1, 0.5], 6)


def test_providence_pairs():
    model = SkewTEstimator().fit(table("gauges/providence_april_pairs"))  # R sn 2.1.0: mst.mple
    assert abs(model.log_likelihood_ - 4041.0561) < 1e-4
    assert_allclose(model.location_, [-0.036988029, -0.027535021], rtol=1e-4)
    assert_allclose(model.scale_matrix_, [[0.016073034, 0.013936734], [0.013936734, 0.015192854]], rtol=1e-4)
    assert_allclose(model.slant_, [0.56907148, -0.27950552], atol=1e-4)
    assert_allclose(model.df_, 7.2327595, rtol=1e-4)


def test_surge():
    """R's st.mple stops at a log-likelihood of 1532.5 here; its mst.mple on the same column goes on."""
    model = SkewTEstimator().fit(packaged("wavesurge")["surge"])
    assert abs(model.log_likelihood_ - 1559.00027) < 1e-4
    estimates = [model.location_[0], model.distribution_.scale, model.slant_[0], model.df_]
    assert_allclose(estimates, [-0.0552149, 0.171393, 1.37586, 13.4596], rtol=1e-4)


@pytest.mark.parametrize("form", ["free", "exchangeable", "stationary"])
@pytest.mark.parametrize("penalised", [False, True])
def test_derivatives_match_differences(form, penalised):
    x, weights = TRIPLE.rvs(50, 0), np.linspace(0.5, 2, 50)
    structure = Free.learn(x, weights) if form == "free" else Tied.learn(x, weights, form == "stationary")
    model = SkewTModel(structure, None, False, penalised)
    z = model.standardise(x)
    theta = structure.starts(z, weights, (0.8,), 0.3)[0]
    assert_derivatives(lambda t: model.derivatives(t, z, weights), theta, step=1e-4, tol=1e-5)


def test_three_dimensions_in_any_units():
    x = TRIPLE.rvs(6000, 0)
    model = SkewTEstimator().fit(x)
    assert_allclose(model.slant_, TRIPLE.slant, atol=0.4)
    assert_allclose(model.df_, 6, rtol=0.15)
    assert model.n_parameters_ == 13
    moved = SkewTEstimator().fit(x * [1e-6, 1, 1e5] + 1000)
    assert_allclose(moved.slant_, model.slant_, rtol=1e-4)
    assert model.sample(5, random_state=0).shape == (5, 3)


def test_exchangeable_and_fixed_df():
    law = MultivariateSkewT(1, 4 * (0.4 * np.eye(3) + 0.6), 1.0, 5)
    model = SkewTEstimator(df=5, exchangeable=True).fit(law.rvs(8000, 0))
    assert (model.df_, model.n_parameters_) == (5, 4)
    assert_allclose(model.scale_matrix_, law.scale_matrix, rtol=0.08)
    assert_allclose(model.slant_, model.slant_[0])
    assert_allclose(model.slant_, 1, atol=0.15)


@pytest.mark.parametrize("seed", range(8))
def test_skew_normal_does_not_stall_at_zero_slant(seed):
    x = SkewT(0, 1, 0.7 * (-1) ** seed).rvs(300 if seed < 4 else 3000, seed)
    model = SkewTEstimator(df=np.inf).fit(x)
    rival = max(stats.skewnorm.logpdf(x, *stats.skewnorm.fit(x, slant)).sum() for slant in (-1, 1))
    assert model.log_likelihood_ > rival - 1e-6
    assert model.log_likelihood_ > stats.norm.logpdf(x, x.mean(), x.std()).sum()


def test_symmetric_normal_is_the_sample_mean_and_covariance():
    x = TRIPLE.rvs(200, 0)
    model = SkewTEstimator(df=np.inf, symmetric=True).fit(x)
    assert_allclose(model.location_, x.mean(axis=0), atol=1e-7)
    assert_allclose(model.scale_matrix_, np.cov(x.T, ddof=0), atol=1e-7)


def test_diverging_slant_is_penalised_or_flagged():
    x = np.random.default_rng(0).exponential(size=40)
    with pytest.warns(BoundaryWarning, match="slant that diverges.*penalised"):
        model = SkewTEstimator(df=8).fit(x)
    assert model.converged_
    assert_allclose(model.slant_, SkewTEstimator(df=8, penalty=True).fit(x).slant_)
    with pytest.warns(BoundaryWarning, match="penalty=True"):
        assert not SkewTEstimator(df=8, penalty=False).fit(x).converged_


def test_light_tails_give_infinite_df():
    x = np.random.default_rng(0).beta(3, 5, 500)
    with pytest.warns(BoundaryWarning, match="df is on its boundary"):
        model = SkewTEstimator().fit(x)
    assert model.df_ == np.inf
    assert_allclose(model.log_likelihood_, SkewTEstimator(df=np.inf).fit(x).log_likelihood_)


def test_cauchy_tails():
    assert_allclose(SkewTEstimator().fit(SkewT(5, 2, 2, 1).rvs(4000, 0)).df_, 1, rtol=0.1)


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (np.ones(50), "constant"),
        (np.arange(4.0), "Too few"),
        (np.append(np.arange(50.0), np.inf), "infinity"),
        (np.outer(np.arange(50.0), [1, 2]), "collinear"),
    ],
)
def test_bad_samples(x, cause):
    with pytest.raises(ValueError, match=cause):
        SkewTEstimator().fit(x)


def test_weights_are_frequencies():
    x, weights = TRIPLE.rvs(300, 0), np.random.default_rng(0).integers(0, 4, 300)
    weighted, repeated = SkewTEstimator().fit(x, None, weights), SkewTEstimator().fit(x.repeat(weights, axis=0))
    assert_allclose(weighted.summary().iloc[:, :4], repeated.summary().iloc[:, :4], rtol=1e-3)
    assert_allclose(weighted.bic_, repeated.bic_)


def test_standard_errors_match_the_spread_of_estimates():
    tables = np.array([SkewTEstimator().fit(SkewT(0, 2, 2, 4).rvs(1500, seed)).summary() for seed in range(80)])
    assert_allclose(tables[:, :, 0].std(axis=0), tables[:, :, 1].mean(axis=0), rtol=0.2)
