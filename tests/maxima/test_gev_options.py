import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from skextreme import GEVRegressor
from skextreme.distributions import GEV

Y = GEV(10, 2, 0.15).rvs(40, 0)
X = np.linspace(0, 1, 40)[:, None]


def test_worked_return_level():
    assert round(GEV(3.182 + 0.0185 * 59, 0.478, -0.0278).isf(0.01), 2) == 6.34


def test_lmoments_of_the_fit_are_those_of_the_sample():
    model = GEVRegressor(method="lmoments").fit(Y)
    law = model.predict_distribution()
    fitted = [
        integrate.quad(lambda p, k=k: law.ppf(p) * np.polynomial.Legendre.basis(k)(2 * p - 1), 0, 1)[0]
        for k in range(3)
    ]
    a, b, c = np.sort(Y)[np.array([(i, j, k) for k in range(40) for j in range(k) for i in range(j)]).T]
    assert_allclose(fitted, [Y.mean(), np.mean(c - a) / 3, np.mean(a - 2 * b + c) / 3], rtol=1e-7)
    assert model.summary(n_resamples=50).notna().all(axis=None)
    with pytest.raises(ValueError, match="method='bootstrap'"):
        model.return_level_interval(10, method="profile")
    assert model.return_level_interval(10) == model.return_level_interval(10, method="bootstrap", random_state=0)


@pytest.mark.parametrize(
    ("prior", "law"), [("martins_stedinger", stats.beta(9, 6, -0.5)), ((-0.1, 0.05), stats.norm(-0.1, 0.05))]
)
def test_priors_give_the_posterior_mode(prior, law):
    model = GEVRegressor(shape_prior=prior).fit(Y)
    best = optimize.minimize(
        lambda p: stats.genextreme.nnlf([-p[2], *p[:2]], Y) - law.logpdf(p[2]), [10, 2, 0.01], method="Nelder-Mead"
    )
    assert_allclose(list(model.params_.values()), best.x, atol=2e-4)
    assert_allclose(model.log_likelihood_, model.score_samples(Y).sum())


def test_links_change_nothing_for_constants_and_do_what_they_say():
    plain = GEVRegressor().fit(Y)
    linked = GEVRegressor(scale_link="identity", shape_link="logit").fit(Y)
    assert_allclose(linked.summary(), plain.summary(), rtol=1e-3, atol=1e-12)
    model = GEVRegressor(None, "all", "all", scale_link="identity", shape_link="logit").fit(X, Y)
    law, p = model.predict_distribution([[0.5]]), model.params_
    assert_allclose(law.scale, p["scale"] + 0.5 * p["scale:x0"])
    assert_allclose(law.shape, np.tanh((p["logit_shape"] + 0.5 * p["logit_shape:x0"]) / 2))
    with pytest.raises(ValueError, match="scale is not positive"):
        model.return_level(10, [[-1e3], [1e3]])


@pytest.mark.parametrize(
    "options", [{}, {"loc": None, "method": "lmoments"}, {"shape_prior": (0, 0.1), "shape": "all"}]
)
def test_weights_are_frequencies(options):
    weights = np.random.default_rng(0).integers(0, 4, 40)
    weighted = GEVRegressor(**options).fit(X, Y, weights)
    repeated = GEVRegressor(**options).fit(X.repeat(weights, axis=0), Y.repeat(weights))
    assert_allclose(weighted.bic_, repeated.bic_)
    assert_allclose(weighted.summary(n_resamples=20), repeated.summary(n_resamples=20), rtol=1e-4, atol=1e-9)


def test_minima_mirror_maxima():
    high, low = GEVRegressor().fit(X, Y), GEVRegressor(tail="lower").fit(X, -Y)
    assert_allclose(low.return_level(50, X), -high.return_level(50, X))
    assert_allclose(low.return_period(-20, X), high.return_period(20, X))
    assert_allclose(
        low.return_level_interval(50, X[:1]), -np.array(high.return_level_interval(50, X[:1]))[::-1], rtol=1e-5
    )
    assert_allclose(low.summary()["estimate"], high.summary()["estimate"] * [-1, -1, 1, 1])
    assert_allclose(low.design_life_level(0.1, X), -high.design_life_level(0.1, X))
    assert_allclose(low.score(X, -Y), high.score(X, Y))


def test_design_life():
    still = GEVRegressor().fit(Y)
    assert_allclose(still.design_life_level(1 - 0.99**50, 50), still.return_level(100))
    model, future = GEVRegressor().fit(X, Y + 3 * X[:, 0]), np.linspace(1, 2, 30)[:, None]
    levels = model.design_life_level([0.05, 0.5], future)
    assert_allclose(model.exceedance_probability(levels, future), [0.05, 0.5])
    worst = model.sample(40_000, future, random_state=0).max(axis=1)
    assert_allclose((worst[:, None] > levels).mean(axis=0), [0.05, 0.5], atol=0.007)
