import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skextreme import FloodRiskModel, Scenario
from skextreme.datasets import charlottetown_residuals


@pytest.fixture(scope="module")
def model(simulated):
    return FloodRiskModel(46.23, method="skew_t").fit(simulated["level"])


def test_the_published_table_is_read_per_metre():
    august = charlottetown_residuals()[7].marginal(0)
    assert_allclose([august.mean(), august.var() ** 0.5], [-0.004, 0.098], atol=1e-3)


def test_recovers_the_simulated_gauge(model):
    """benchmarks.recovery measures the sampling error; these limits are about three times its largest."""
    assert_allclose(model.trend_, 0.003, atol=7e-4)
    for fitted, truth in zip(model.residual_laws_, charlottetown_residuals()):
        assert_allclose(fitted.cov()[0, 0] ** 0.5, truth.cov()[0, 0] ** 0.5, rtol=0.15)
        assert_allclose(fitted.correlation[0, 1], truth.correlation[0, 1], atol=0.01)
        assert_allclose(1 / fitted.df, 1 / truth.df, atol=0.04)


def test_compounding_follows_the_formula(model):
    trace = model.non_exceedance(2.9, "2001-01-10", "2001-01-11")
    hours = model._sea_.at(model._sea_.clock.read(trace.index))
    gap, law = 2.9 - hours.tide - hours.mean, model.residual_laws_[0]
    below = law.marginal(0).cdf(gap)
    steps = law.cdf(np.column_stack([gap[:-1], gap[1:]])) / below[:-1]
    assert_allclose(1 - trace, 1 - below[0] * np.cumprod([1, *steps]), rtol=1e-3)


@pytest.mark.parametrize("convention", ["annual", "recurrence"])
def test_levels_and_periods_are_inverse(model, convention):
    levels = model.return_level([2, 1000], 2050, convention=convention)
    assert_allclose(model.return_period(levels, 2050, convention=convention), [2, 1000], rtol=1e-6)


def test_a_return_level_has_its_annual_probability(model):
    assert_allclose(model.flood_probability(model.return_level(50), 2000, 2001), 0.02, rtol=1e-6)


def test_rise_replaces_the_trend(model):
    still = model.return_level(100, 2100, Scenario(rise=0))
    assert_allclose(model.return_level(100, 2100, Scenario(rise=0.007)) - still, 0.7, atol=0.002)
    assert_allclose(model.return_level(100, 2100, Scenario(rise=model.trend_)), model.return_level(100, 2100))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda s: s[:200], "too short"),
        (lambda s: s[s.index.month != 2], "missing a whole season.*February"),
        (lambda s: s * 0, "constant"),
        (lambda s: s.where(s < s.max(), np.inf), "infinity"),
        (lambda s: pd.concat([s, s[:2] + 1]), "duplicate"),
        (lambda s: s[::24], "every 24 hours"),
    ],
)
def test_bad_records(short_gauge, change, cause):
    with pytest.raises(ValueError, match=cause):
        FloodRiskModel(46, method="skew_t").fit(change(short_gauge))
