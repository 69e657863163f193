"""What both methods must do."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skextreme import FloodRiskModel, Scenario
from skextreme.exceptions import CoverageWarning, DataQualityWarning


@pytest.fixture(scope="module", params=["skew_surge", "skew_t"])
def model(request, simulated):
    return FloodRiskModel(46.23, method=request.param, seasons="quarter").fit(simulated["level"]["1989":])


def test_risk_grows_with_rise_storminess_and_time_and_falls_with_level(model):
    scenarios = [Scenario(0.003), Scenario(0.007), Scenario(0.007, storminess=0.002)]
    table = model.flood_probability([4.4, 4.2, 4.0], 2001, 2021, scenarios).to_numpy()
    assert (np.diff(table, axis=0) > 0).all()
    assert (np.diff(table, axis=1) > 0).all()
    assert model.flood_probability(4.2, 2001, 2011, scenarios[0]) < table[0, 1]
    assert model.flood_probability([-5, 1e4], 2001, 2002).round(9).tolist() == [1, 0]


def test_rates_tables_and_functions_agree(model):
    forms = [0.005, pd.Series({2000: 0, 2100: 0.5}), {2060: 0.3}, lambda year: 0.005 * (year - 2000)]
    levels = model.return_level(100, 2060, [Scenario(rise) for rise in forms])
    assert_allclose(levels, levels[0], atol=1e-5)
    assert_allclose(levels[0] - model.return_level(100, 2060, Scenario(0)), 0.3, atol=0.002)


def test_the_trend_runs_to_the_reference_year_and_no_further(model):
    later, now = (model.return_level(50, 2080, Scenario(0, reference_year=year)) for year in (2030, None))
    assert_allclose(later - now, 30 * model.trend_, atol=1e-4)
    assert model.return_level(50, 1995, Scenario(0.1)) == model.return_level(50, 1995)


def test_storminess_scales_the_surge(model):
    calm, stormy = (
        model.sample(400, ["2050-01-15"], 0, scenario=Scenario(0, change)) for change in (0, lambda year: 0.2)
    )
    assert_allclose(stormy.std() / calm.std(), 1.2)


def test_design_life_expected_floods_and_shapes(model):
    level = model.design_life_level(0.1, 2001, "2021-01-01", Scenario(0.01))
    assert_allclose(model.flood_probability(level, 2001, 2021, Scenario(0.01)), 0.1, rtol=1e-5)
    assert_allclose(model.expected_floods(model.return_level(0.25, convention="recurrence")), 4, rtol=1e-5)
    assert model.return_level([10, 20, 30], [2001, 2050]).shape == (2, 3)
    assert model.return_period(4.0, scenario={"a": None, "b": Scenario(0.1)}).index.tolist() == ["a", "b"]


def test_intervals_are_seeded_and_carry_the_trend(model):
    lower, upper = model.return_level_interval(20, [2000, 2300], n_resamples=20, random_state=0, n_jobs=2)
    levels = model.return_level(20, [2000, 2300])
    assert ((lower < levels) & (levels < upper)).all()
    assert 0.05 < upper[0] - lower[0] < 0.7 * (upper[1] - lower[1])
    if model.method_ == "skew_surge":
        assert_allclose(model.return_level_interval(20, [2000, 2300], n_resamples=20, random_state=0), (lower, upper))
        low, high = model.flood_probability_interval(levels[0], 2000, 2001, n_resamples=20, random_state=0)
        assert low < 0.05 < high
        low, high = model.design_life_level_interval(0.05, 2000, 2001, n_resamples=20, random_state=0)
        assert_allclose([low, high], [lower[0], upper[0]])


def test_a_resample_counts_each_copy_of_a_storm(simulated):
    model = FloodRiskModel(46.23, method="skew_surge").fit(simulated["level"])
    surge, years = model._surge_, model._annual_.years
    twice = surge.resample(years, np.full(len(years), 2), 0.0, 0)
    assert_allclose(twice.indices, surge.indices, atol=0.05)
    lower, upper = model.return_level_interval(2, confidence=0.5, n_resamples=60, random_state=0)
    assert lower < model.return_level(2) < upper


def test_samples_have_the_records_spread_and_the_score_is_a_density(model, simulated):
    winter = simulated["level"]["1989":][lambda s: s.index.month == 1]
    daily = pd.DataFrame(model.sample(10, winter.index, 0).T, winter.index).groupby(winter.index.date).max()
    assert_allclose(
        np.quantile(daily, [0.5, 0.95]), winter.groupby(winter.index.date).max().quantile([0.5, 0.95]), atol=0.08
    )
    month = simulated["level"].loc["1985-03"]
    step = model.flood_probability(month.max() + np.array([-0.005, 0.005]), "1985-03-01", "1985-04-01")
    assert_allclose(np.exp(model.score(month)), -np.diff(step)[0] / 0.01, rtol=0.05)
    assert len(pickle.dumps(model)) < 200_000


def test_bad_questions(model):
    for call, error, cause in [
        (lambda: model.flood_probability(4, 2030, 2030), ValueError, "end must come after start"),
        (lambda: model.flood_probability(0, "2030-01-01 00:10", "2030-01-01 00:50"), ValueError, "finer than"),
        (lambda: model.return_level(1), ValueError, "greater than 1"),
        (lambda: model.return_level(10, 2050, 0.003), TypeError, "Scenario"),
        (lambda: model.return_level(10, 2150, Scenario({2100: 1.0})), ValueError, "ends in 2100"),
        (lambda: model.return_level(10, 2100, Scenario(0, -0.1)), ValueError, "leaves none"),
    ]:
        with pytest.raises(error, match=cause):
            call()
    with pytest.warns(DataQualityWarning, match="counted twice"):
        model.return_level(10, 2050, Scenario({1990: 0, 2100: 1.0}))


def test_slips_in_units_and_years_are_named(short_gauge):
    model = FloodRiskModel(46, method="skew_surge").fit(100 * short_gauge)
    for rise in (0.007, 70):
        with pytest.warns(DataQualityWarning, match="record's units"):
            model.return_level(10, 2050, Scenario(rise))
    with pytest.warns(CoverageWarning, match="in full"):
        model.return_level(10, 50)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (Scenario(lambda year: 0.7 * (year - 2020), reference_year=2020), "rise of 0.7 a year is implausible"),
        (Scenario({2050: 30, 2100: 80}, reference_year=2020), "rise of 1 a year is implausible"),
        (Scenario(lambda year: 0.007 * (year - 1900), reference_year=2000), "is 0.7 in the reference year"),
        (Scenario(storminess=0.1, reference_year=2000), "11 times as large"),
    ],
)
def test_slips_in_a_scenario_are_named_in_every_form(model, scenario, message):
    with pytest.warns(DataQualityWarning, match=message):
        model.return_level(100, 2100, scenario)


def test_a_longer_window_is_never_safer(short_gauge):
    model = FloodRiskModel(46, method="skew_surge").fit(short_gauge)
    starts = pd.date_range("2005-12-01", "2005-12-05", freq="6h")
    chances = [model.flood_probability(3.0, start, "2005-12-06") for start in starts]
    assert (np.diff(chances) <= 0).all()
    assert chances[0] >= max(model.flood_probability(3.0, start, start + pd.Timedelta("15h")) for start in starts)
    with pytest.warns(CoverageWarning, match="storms run together"):
        model.expected_floods(3.0, 2100, Scenario(0.01))
