import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skextreme import FloodRiskModel, Scenario
from skextreme.datasets import charlottetown_residuals
from skextreme.exceptions import BacktestWarning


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


def window(model, level, start, end):
    """The times of a trace, the gaps between the level and the tide, and the probability of a flood."""
    trace = model.non_exceedance(level, start, end)
    hours = model._sea_.at(model._sea_.clock.read(trace.index))
    return trace.index, level - hours.tide - hours.mean, 1 - trace.iloc[-1]


@pytest.mark.parametrize("memory", [1, 2, 3, 4])
def test_each_memory_matches_simulation_of_its_own_model(short_gauge, memory):
    """Every conditional probability is counted among draws from the (memory + 1)-variate law, and compounded."""
    model = FloodRiskModel(46, method="skew_t", memory=memory, seasons=None).fit(short_gauge[:"2002"])
    _, gap, found = window(model, 3.0, "2001-01-08", "2001-01-12")
    gaps = np.lib.stride_tricks.sliding_window_view(np.append([np.inf] * memory, gap), memory + 1)
    estimates = []
    for seed in range(12):
        draws = model.residual_laws_[0].rvs(60_000, seed).T.copy()
        dry = [np.logical_and.reduce(draws[:-1] < row[:-1, None]) for row in gaps]
        estimates.append(1 - np.prod([np.mean(draws[-1][at] < row[-1]) for at, row in zip(dry, gaps)]))
    assert 0.05 < found < 0.9
    assert abs(found - np.mean(estimates)) < 3.5 * np.std(estimates, ddof=1) / 12**0.5


def test_markov_matches_simulated_paths(short_gauge):
    model = FloodRiskModel(46, method="skew_t", memory="markov", seasons="quarter", trend=0).fit(short_gauge[:"2001"])
    times, _, found = window(model, 3.0, "2001-02-25", "2001-03-03")
    flooded = (model.sample(10_000, times, random_state=0) >= 3.0).any(axis=1).mean()
    assert 0.05 < found < 0.9
    assert abs(found - flooded) < 3 * np.sqrt(found * (1 - found) / 10_000)
    years = [model.flood_probability(3.8, year, year + 1) for year in (2001, 2002)]
    # A second year differs from a fresh start only in its first days, which are known to follow dry ones.
    saved = 1 - np.prod(1 - np.array(years)) - model.flood_probability(3.8, 2001, 2003)
    assert 0 < saved < model.flood_probability(3.8, 2002, "2002-01-02")


def test_subsamples_and_special_cases(short_gauge):
    def fit(**options):
        return FloodRiskModel(46, method="skew_t", seasons=[[10, 11, 12, 1, 2, 3], [4, 5, 6, 7, 8, 9]], **options).fit(
            short_gauge
        )

    pooled = fit()
    assert_allclose(fit(subsample=24).return_level(10), pooled.return_level(10), atol=0.02)
    with pytest.warns(BacktestWarning, match="fails the backtest"):
        normal = fit(df=np.inf, symmetric=True)
    assert not normal.residual_laws_[0].slant.any()
    assert normal.score(short_gauge) < pooled.score(short_gauge)


def test_century_traces_show_winters_and_the_nodal_cycle(model):
    traces = model.non_exceedance(
        4.5, 2001, 2101, {"still": Scenario(0), "slow": Scenario(0.003), "fast": Scenario(0.007)}
    )
    assert (traces.diff().iloc[1:] <= 0).all(axis=None)
    assert traces.iloc[-1].is_monotonic_decreasing
    hazard = -np.log(traces).diff()
    by_month = hazard.groupby(hazard.index.month).sum()
    assert (by_month.loc[12] > 100 * by_month.loc[7]).all()
    for _, by_year in np.log(hazard.groupby(hazard.index.year).sum()).items():
        wave = by_year - np.polyval(np.polyfit(by_year.index, by_year, 3), by_year.index)
        assert 17.5 < 1000 / np.abs(np.fft.rfft(wave, 1000)).argmax() < 19.7
