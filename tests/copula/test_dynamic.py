import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skextreme import CopulaEstimator
from skextreme.distributions import Copula

LINKS = {
    "gaussian": lambda x: np.tanh(x / 2),
    "frank": lambda x: x,
    "clayton": lambda x: np.exp(x) if x < 0 else 1 + np.log1p(x),
    "gumbel": lambda x: 1 + (np.exp(x) if x < 0 else 1 + np.log1p(x)),
}
TRUTH = {
    "gaussian": (1.2, 0.6, -3.5),
    "frank": (4.0, 0.6, -12.0),
    "clayton": (1.0, 0.6, -5.0),
    "gumbel": (0.7, 0.6, -5.0),
}


def simulate(family, length, seed):
    """The recursion, written out plainly."""
    (alpha, beta, gamma), rng = TRUTH[family], np.random.default_rng(seed)
    x, u = (alpha + 0.22 * gamma) / (1 - beta), np.empty((length, 2))
    for t in range(length):
        if t:
            x = alpha + beta * x + gamma * np.abs(np.diff(u[max(t - 10, 0) : t])).mean()
        u[t] = Copula(family, LINKS[family](x)).rvs(None, rng)
    return u


@pytest.mark.parametrize("family", TRUTH)
def test_parameters_come_back(family):
    u = simulate(family, 2000, 0)
    model = CopulaEstimator(family, dynamics="patton", margins="uniform").fit(u)
    table = model.summary()
    assert (np.abs(table["estimate"].to_numpy() - TRUTH[family]) < 3 * table["std_error"]).all()
    static = CopulaEstimator(family, margins="uniform").fit(u)
    assert model.log_likelihood_ > static.log_likelihood_ + 10
    assert_allclose(model.theta_path_[0], static.theta_)
    again = CopulaEstimator(family, dynamics="patton").fit(model.sample(2000, random_state=1)).summary()
    assert (np.abs(again["estimate"] - table["estimate"]) < 3 * again["std_error"]).all()


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.SkextremeWarning")
@pytest.mark.parametrize("family", TRUTH)
@pytest.mark.parametrize("theta", [-3, 0.01, 4, 40])
def test_never_worse_than_static(family, theta):
    x = Copula("frank", theta).rvs(60, 0)
    model = CopulaEstimator(family, dynamics="patton").fit(x)
    assert model.log_likelihood_ >= CopulaEstimator(family).fit(x).log_likelihood_ - 1e-8
    assert abs(model.beta_) < 1


@pytest.fixture(scope="module")
def years():
    return pd.DataFrame(simulate("frank", 500, 1), range(1500, 2000))


def test_the_path_follows_the_recursion_and_the_score_uses_only_the_past(years):
    model = CopulaEstimator("frank", dynamics="patton", margins="uniform").fit(years)
    forcing = (years[0] - years[1]).abs().rolling(10, min_periods=1).mean().to_numpy()
    assert_allclose(
        model.theta_path_[1:], model.alpha_ + model.beta_ * model.theta_path_[:-1] + model.gamma_ * forcing[:-1]
    )
    assert_allclose(model.score_samples(years.iloc[:50]), model.score_samples(years)[:50])
    assert_allclose(500 * model.score(years), model.log_likelihood_)


def test_missing_years_are_gaps_however_they_are_given(years):
    def fit(table):
        return CopulaEstimator("frank", dynamics="patton").fit(table)

    lost = (years.index % 7 == 0) | ((years.index > 1700) & (years.index < 1730))
    blank = fit(years.assign(x=years[0].mask(lost))[["x", 1]].set_axis([0, 1], axis=1))
    dated = years[~lost].set_axis(
        pd.DatetimeIndex((years.index[~lost].to_numpy() - 1970).astype("M8[Y]").astype("M8[s]"))
    )
    for table in (years[~lost], dated):
        assert_allclose(fit(table[::-1]).theta_path_[::-1], blank.theta_path_[~lost], atol=1e-4)
    assert abs(fit(years[~lost].to_numpy()).log_likelihood_ - blank.log_likelihood_) > 0.01


def test_goodness_of_fit_is_seeded(years):
    model = CopulaEstimator("frank", dynamics="patton").fit(years.iloc[:200])
    table = model.goodness_of_fit(19, random_state=0)
    assert table.equals(model.goodness_of_fit(19, random_state=0, n_jobs=2))
    assert (table["p_value"] > 0.05).all()
