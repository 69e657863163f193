"""The default flood model: its answers agree with one another, and with simulations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skextreme import FloodRiskModel, Scenario
from skextreme.datasets import make_tide_gauge
from skextreme.exceptions import CoverageWarning
from skextreme.flood.swings import Swings, state_chances


@pytest.fixture(scope="module")
def model(simulated):
    return FloodRiskModel(46.23).fit(simulated["level"])


@pytest.fixture(scope="module")
def swinging():
    """A large tide, small surges, and mean levels that persist for years."""
    parts, rng = make_tide_gauge(30, trend=0, tide_scale=2, components=True), np.random.default_rng(1)
    swings = Swings(0.08, 0.7).simulate(1, 30, rng)[0]
    return parts["mean"] + parts["tide"] + 0.2 * parts["residual"] + swings[parts.index.year - 1970]


@pytest.mark.parametrize("predictive", [True, False])
@pytest.mark.parametrize("scenario", [None, Scenario(0.01, storminess=0.002)])
def test_levels_periods_and_risks_are_one_curve(model, scenario, predictive):
    options, periods = {"scenario": scenario, "predictive": predictive}, np.array([1.01, 2, 100, 1000])
    levels = model.return_level(periods, 2060, **options)
    assert (np.diff(levels) > 0).all()
    assert_allclose(model.return_period(levels, 2060, **options), periods, rtol=1e-6)
    assert_allclose(model.flood_probability(levels, 2060, 2061, **options), 1 / periods, rtol=1e-6)
    level = model.design_life_level(0.2, 2050, 2060, **options)
    trace = model.non_exceedance(level, 2050, 2060, **options)
    assert_allclose(trace.iloc[-1], 0.8, rtol=1e-6)
    assert trace.is_monotonic_decreasing
    assert_allclose(
        1 - trace[:"2053-02-28"].iloc[-1], model.flood_probability(level, 2050, "2053-03-01", **options), rtol=0.01
    )


def test_a_longer_span_is_never_safer_and_never_more_than_its_parts(model):
    edges = pd.date_range("2030-01-01", "2032-01-01", freq="QS")
    for level in (3.2, 4.0, 5.0):
        parts = np.array([model.flood_probability(level, start, end) for start, end in zip(edges, edges[1:])])
        growing = np.array([model.flood_probability(level, edges[0], end) for end in edges[1:]])
        assert (np.diff(growing) >= 0).all()
        assert (growing >= np.maximum.accumulate(parts) - 1e-12).all()
        assert (growing <= np.cumsum(parts) * (1 + 1e-3)).all()
        assert parts[0] > 2 * parts[2]  # Winter is the stormy season.


def test_rise_and_storminess_raise_the_level(model):
    level, risen, stormy = model.return_level(100, 2060, [Scenario(0), Scenario(0.005), Scenario(0, 0.003)])
    assert_allclose(risen - level, 0.3, atol=0.003)
    assert 0.1 < stormy - level < 0.4


def test_intervals_hold_the_estimates_and_widen_with_the_trend(model):
    lower, upper = model.return_level_interval([10, 100], [2000, 2300])
    best, predictive = (model.return_level([10, 100], [2000, 2300], predictive=p) for p in (False, True))
    assert ((lower < best) & (best < upper) & (lower < predictive) & (predictive < upper)).all()
    assert best[0, 1] < predictive[0, 1]
    assert upper[0, 0] - lower[0, 0] < 0.6 * (upper[1, 0] - lower[1, 0])
    assert_allclose(model.design_life_level_interval(0.01, 2000, 2001), [lower[0, 1], upper[0, 1]], rtol=1e-5)
    assert_allclose(model.flood_probability_interval(upper[0, 1], 2000, 2001)[1], 0.01, rtol=1e-3)


def test_swings_keep_their_distribution_and_their_correlation():
    (states, chances), moves = state_chances(), Swings(1.0, 0.7).transitions()
    assert_allclose(chances @ moves, chances, atol=1e-12)
    assert_allclose((chances * states) @ moves @ states, 0.7, rtol=5e-3)


@pytest.mark.filterwarnings("ignore:The mean level jumps")  # These swings do change overnight.
def test_swings_lower_the_common_level_and_bunch_the_floods(swinging):
    model, plain = (FloodRiskModel(46.23, method=method, trend=0).fit(swinging) for method in ("auto", "skew_surge"))
    maxima = swinging.groupby(swinging.index.year).max()
    ours, theirs = ((maxima > one.return_level(2, maxima.index)).sum() for one in (model, plain))
    assert theirs < ours
    assert 10 <= ours <= 20
    level = model.return_level(10, predictive=False)
    yearly = 1 / model.return_period(level, range(2000, 2010), predictive=False)
    assert model.flood_probability(level, 2000, 2010, predictive=False) < 0.9 * (1 - np.prod(1 - yearly))


def test_samples_follow_the_probabilities(model):
    maxima = model.sample(1500, pd.date_range("2040", "2041", freq="h", inclusive="left"), 0).max(axis=1)
    ratios = (maxima[:, None] > model.return_level([2, 10, 50], 2040)).mean(axis=0) * [2, 10, 50]
    assert ((ratios > 0.9) & (ratios < 1.4)).all()  # Simulated storms cluster less, so they are a little more common.


def test_the_score_is_the_predictive_density(model, simulated):
    month = simulated["level"].loc["1985-03"]
    step = model.flood_probability(month.max() + np.array([-0.005, 0.005]), "1985-03-01", "1985-04-01")
    assert_allclose(np.exp(model.score(month)), -np.diff(step)[0] / 0.01, rtol=0.05)


def test_three_years_are_enough_and_units_change_nothing():
    series = make_tide_gauge(3, start_year=2000, random_state=4)
    metres, millimetres = (FloodRiskModel(46.23, trend=0.003 * f).fit(f * series + 100) for f in (1, 1000))
    levels = metres.return_level([2, 100]) - 100
    assert_allclose(levels, [3.45, 4.3], atol=0.35)
    assert_allclose(millimetres.return_level([2, 100]) - 100, 1000 * levels, rtol=1e-3)
    lower, upper = metres.return_level_interval(100)
    assert lower < levels[1] + 100 < upper < 107


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.CoverageWarning")
@pytest.mark.parametrize("method", ["auto", "skew_surge"])
def test_days_and_storms_match_the_record_up_to_chronic_flooding(simulated, method):
    series = simulated["level"] - simulated["mean"]
    model, daily = FloodRiskModel(46.23, method=method, trend=0).fit(series), series.resample("D").max()
    wanted, years = np.array([10, 20, 100, 300, 360]), range(1982, 2001, 2)
    levels = daily.quantile(1 - wanted / 365.25).to_numpy()
    days, floods = model.flood_days(levels, years), model.expected_floods(levels, years)
    assert_allclose(days.mean(axis=0), wanted, rtol=0.15)
    counted = [(series.index[series > level].diff() > pd.Timedelta("72h")).sum() / 31 for level in levels[:4]]
    assert_allclose(floods.mean(axis=0)[:4], counted, rtol=0.2)
    assert (floods <= days).all()
    assert_allclose(model.flood_days(-5, [2001, 2004]), [365, 366])
    assert_allclose(model.expected_floods(-5), 1, atol=0.01)


def test_the_skew_t_counts_days_too(simulated):
    series = (simulated["level"] - simulated["mean"])["1990":]
    model = FloodRiskModel(46.23, method="skew_t", seasons="quarter", trend=0).fit(series)
    levels = series.resample("D").max().quantile(1 - np.array([20, 100, 300]) / 365.25)
    assert_allclose(model.flood_days(levels, [1991, 1995, 1999]).mean(axis=0), [20, 100, 300], rtol=0.25)


def test_chronic_flooding_is_named_and_plug_in_methods_are_not_predictive(model, short_gauge):
    with pytest.warns(CoverageWarning, match="flood_days"):
        model.expected_floods(2.6)
    with pytest.raises(ValueError, match="method='auto'"):
        FloodRiskModel(46, method="skew_surge").fit(short_gauge).return_level(10, predictive=True)


@pytest.mark.filterwarnings("ignore:The mean level jumps")
def test_the_trend_of_a_patchy_record_is_no_surer_than_a_full_ones(swinging):
    full = swinging["1988":]
    patchy = full[(full.index.year == 1993) | full.index.month.isin(range(5, 10))]
    widths = [np.ptp(FloodRiskModel(46.23).fit(series).return_level_interval(2, 2050)) for series in (full, patchy)]
    assert 0.6 < widths[1] / widths[0] < 1.7


def test_what_a_short_record_cannot_say_is_named():
    model = FloodRiskModel(46.23).fit(make_tide_gauge(1, start_year=2000, random_state=4))
    model.return_level(10, 2050, Scenario(0.004))
    with pytest.warns(CoverageWarning, match="too short for a trend"):
        model.return_level(10, 2050)
    with pytest.warns(CoverageWarning, match="physically impossible"):
        model.return_level(10_000)
