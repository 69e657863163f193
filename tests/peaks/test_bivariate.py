import numpy as np
import pytest
from numpy.testing import assert_allclose

from skextreme import BivariateGPD
from skextreme.distributions import GPD, Copula
from skextreme.exceptions import BoundaryWarning
from skextreme.peaks import chi_diagnostics
from tests.records import packaged


@pytest.fixture(scope="module")
def model():
    return BivariateGPD((6.08, 0.322)).fit(packaged("wavesurge"))


def test_wave_and_surge_against_r(model):
    table = model.summary()  # R evd 2.3-6.1: fbvpot(model="log")
    errors = [0.13162023, 0.069084011, 0.010672097, 0.085686438, 0.02945465]
    estimates = [1.2613365, -0.13464635, 0.091879827, 0.0089070289, 0.75934502]
    assert_allclose((table["estimate"] - estimates) / errors, 0, atol=0.01)
    assert_allclose(table["std_error"], errors, rtol=2e-3)
    assert_allclose(model.log_likelihood_, -1018.0382, atol=1e-4, rtol=0)
    assert_allclose(model.score(packaged("wavesurge")) * 2894, model.log_likelihood_)


def test_joint_exceedances_match_simulation(model):
    beyond = model.sample(200_000, random_state=0) > [7, 0.4]
    assert_allclose(model.joint_exceedance([7, 0.4]), beyond.all(axis=1).mean(), rtol=0.07)
    assert_allclose(model.joint_exceedance([7, 0.4], kind="or"), beyond.any(axis=1).mean(), rtol=0.03)
    assert_allclose(
        model.joint_exceedance(GPD(model.thresholds_, model.scale_, model.shape_).isf(1e-5 / model._shares_)),
        1e-5 * model.chi_,
        rtol=1e-3,
    )
    assert model.joint_exceedance([99, 0.4]) == 0
    with pytest.raises(ValueError, match="at or above the thresholds"):
        model.joint_exceedance([1, 1])


def test_opposed_tails_end_on_the_boundary():
    x = -np.log(Copula("gaussian", -0.5).rvs(3000, 0))
    with pytest.warns(BoundaryWarning, match="boundary at 1"):
        assert_allclose(BivariateGPD().fit(x).alpha_, 1)


def test_chi_and_chi_bar():
    logistic = chi_diagnostics(Copula("gumbel", 2.0).rvs(50_000, 0), [0.6, 0.95])
    assert_allclose(logistic["chi"], 2 - 2**0.5, atol=0.02)
    apart = chi_diagnostics(Copula("independence").rvs(50_000, 0), [0.6, 0.9])
    assert_allclose(apart[["chi", "chi_bar"]], 0, atol=0.02)
    assert ((apart["chi_bar_lower"] < 0) & (apart["chi_bar_upper"] > 0)).all()
