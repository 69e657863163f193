import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from skextreme import GEVRegressor
from skextreme.distributions import GEV
from skextreme.exceptions import BoundaryWarning, ImplausibleFitWarning, IntervalWarning
from tests.records import fremantle, hard_sample, port_pirie


@pytest.fixture(scope="module")
def model():
    return GEVRegressor().fit(port_pirie())


def test_port_pirie_against_r(model):
    """R evd 2.3-6.1: fgev, with prob= for the levels, and confint(profile(...))."""
    assert_allclose(model.summary()["std_error"], [0.027932601, 0.020247866, 0.098255846], rtol=1e-3)
    assert_allclose(
        model.summary(method="profile").loc["shape", ["lower", "upper"]], [-0.21815645, 0.17040284], rtol=1e-4
    )
    assert_allclose(model.return_level_interval([10, 100]), [[4.2046209, 4.4904628], [4.4450794, 5.260628]], rtol=1e-4)
    lower, upper = model.return_level_interval([10, 100], method="delta")
    assert_allclose((upper - lower) / (2 * 1.959964), [0.055021257, 0.1590037], rtol=5e-3)
    gumbel = GEVRegressor(fixed_shape=0).fit(port_pirie())
    assert_allclose(gumbel.summary()["std_error"], [0.025494088, 0.018852769], rtol=1e-3)


def test_fremantle_standard_errors_against_r():
    errors = GEVRegressor(["t", "soi"]).fit(*fremantle()).summary()["std_error"]  # evd: fgev(y, nsloc=)
    assert_allclose(errors, [0.014446421, 0.051898183, 0.019634672, 0.010126742, 0.066664388], rtol=1e-3)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_profile_with_covariates_cuts_the_likelihood_at_1_921(tail):
    x, sign = np.linspace(-1, 1, 70), 1 if tail == "upper" else -1
    y = GEV(0.5 * x, np.exp(0.2 * x), 0.1).rvs(random_state=1)
    model = GEVRegressor(scale="all", tail=tail).fit(x[:, None], sign * y)
    for end in np.ravel(model.return_level_interval(50, [[1.0]])):

        def loss(p, level=sign * end):
            loc = level - stats.genextreme.isf(0.02, -p[3], 0, np.exp(p[1] + p[2])) + p[0] * (x - 1)
            return min(1e9, -stats.genextreme.logpdf(y, -p[3], loc, np.exp(p[1] + p[2] * x)).sum())

        best = optimize.minimize(loss, [0.5, 0.2, 0.2, 0.05 * (sign * end - 5)], method="BFGS")
        assert_allclose(model.log_likelihood_ + best.fun, 1.9207, atol=2e-3)


def test_profile_curve_passes_through_the_interval(model):
    curve = model.return_level_profile(100)
    assert_allclose(np.interp(model.return_level_interval(100), curve.index, curve), -1.9207, atol=0.02)


def test_an_interval_with_no_upper_end_says_so():
    with pytest.warns(ImplausibleFitWarning):
        model = GEVRegressor().fit([0.0, 0.11, 0.3, 0.55, 0.9, 1.3, 2.0, 3.2])
    with pytest.warns(IntervalWarning) as caught:
        assert model.return_level_interval(1000, confidence=0.99)[1] == np.inf
    assert "no upper end" in str(caught[0].message)


def test_no_invented_uncertainty_without_a_maximum():
    with pytest.warns(BoundaryWarning):
        model = GEVRegressor().fit(hard_sample("eight_values"))
    assert model.summary().drop(columns="estimate").isna().all(axis=None)
    with pytest.warns(IntervalWarning, match="no regular maximum"):
        assert np.isnan(model.return_level_interval(100)).all()


def test_bootstrap_is_seeded_and_meets_the_delta_method_in_large_samples():
    model = GEVRegressor().fit(GEV(3, 0.5, 0.1).rvs(2000, 0))
    one, two = (
        model.return_level_interval(20, method="bootstrap", n_resamples=400, random_state=0, n_jobs=n) for n in (1, 2)
    )
    assert_allclose(one, two, rtol=1e-12)
    assert_allclose(one, model.return_level_interval(20, method="delta"), atol=0.03)


def test_goodness_of_fit(model):
    table = model.goodness_of_fit(199, random_state=0)
    law, y = model.predict_distribution().to_scipy(), port_pirie()
    expected = [stats.kstest(y, law.cdf).statistic, stats.cramervonmises(y, law.cdf).statistic]
    assert_allclose(table["statistic"].iloc[[0, 2]], expected)
    assert (table["p_value"] > 0.3).all()
    assert_allclose(stats.gumbel_r.cdf(model.residuals()), law.cdf(y))
    heavy = GEV(0, 1, 0.4).rvs(200, 0)
    table = GEVRegressor(fixed_shape=0).fit(heavy).goodness_of_fit(199, random_state=0)
    theirs = stats.goodness_of_fit(stats.gumbel_r, heavy, statistic="ad", n_mc_samples=2).statistic
    assert_allclose(table.loc["anderson_darling", "statistic"], theirs, rtol=1e-6)
    assert (table["p_value"] == 1 / 200).all()


def test_p_values_are_uniform_under_the_model():
    fits = [GEVRegressor().fit(GEV().rvs(60, seed)) for seed in range(60)]
    p = [fit.goodness_of_fit(99, random_state=k)["p_value"].iloc[1] for k, fit in enumerate(fits)]
    assert stats.kstest(p, "uniform").pvalue > 0.01


def test_bad_requests(model):
    trend = GEVRegressor("t").fit(*fremantle())
    for call, cause in [
        (lambda: model.return_level(1), "greater than 1 under the annual"),
        (lambda: model.return_level_interval(10, confidence=95), "confidence"),
        (lambda: model.return_level_interval(10, method="wald"), "choose from"),
        (lambda: trend.return_level(10), r"covariates \['t'\], but X is missing"),
        (lambda: trend.return_level(10, {"year": 2000}), "lacks"),
        (lambda: GEVRegressor("time").fit(*fremantle()), "unknown column 'time'"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
