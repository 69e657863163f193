"""Uncertain rise: against paths taken one by one, and as the agencies deliver it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skextreme import FloodRiskModel, Projection, Scenario, io
from skextreme.exceptions import DataQualityWarning, ReadError
from tests.records import shared

TABLE = pd.DataFrame({0.17: [0.03, 0.1], 0.5: [0.06, 0.3], 0.83: [0.12, 0.7]}, index=[2015, 2030])


@pytest.fixture(scope="module", params=["auto", "skew_surge"])
def model(request, short_gauge):
    return FloodRiskModel(46.23, method=request.param, trend=0.003).fit(short_gauge)


def path(probability):
    """A split normal distribution, which is what three such quantiles and their tails describe."""
    score, outer = stats.norm.ppf(probability) / stats.norm.ppf(0.83), 0.83 if probability > 0.5 else 0.17
    return Scenario(TABLE[0.5] + abs(score) * (TABLE[outer] - TABLE[0.5]))


def test_the_risk_is_the_mean_over_paths(model):
    edges = stats.norm.cdf(np.linspace(-4.2, 4.2, 57))
    paths = [path(p) for p in stats.norm.cdf(np.linspace(-4.125, 4.125, 56))]
    brute = np.diff(edges) @ model.flood_probability([4.0, 4.6, 5.2], 2026, 2031, paths).to_numpy()
    assert_allclose(model.flood_probability([4.0, 4.6, 5.2], 2026, 2031, Projection(TABLE)), brute, rtol=0.03)
    level = model.design_life_level(brute[1], 2026, 2031, Projection(TABLE))
    assert_allclose(level, 4.6, atol=0.01)
    assert_allclose(1 - model.non_exceedance(level, 2026, 2031, Projection(TABLE)).iloc[-1], brute[1], rtol=1e-5)
    brute = np.diff(edges) @ model.flood_days(3.4, 2030, paths)
    assert_allclose(model.flood_days(3.4, 2030, Projection(TABLE)), brute, rtol=0.02)


def test_weighted_scenarios_mix_exactly(model):
    futures = {"low": Scenario(0.003), "high": Scenario(0.02, storminess=0.003)}
    each = model.flood_probability(4.2, 2020, 2025, futures)
    mixed = model.flood_probability(4.2, 2020, 2025, Projection(futures, {"high": 1, "low": 3}))
    assert_allclose(mixed, 0.75 * each["low"] + 0.25 * each["high"], rtol=1e-9)


def test_intervals_and_samples_carry_the_spread_of_the_rise(model):
    options = {"n_resamples": 40, "random_state": 0}
    widths = [np.ptp(model.return_level_interval(2, 2030, one, **options)) for one in (path(0.5), Projection(TABLE))]
    assert widths[1] > widths[0] + 0.5
    draws = model.sample(100, ["2030-07-01"], 0, scenario=pickle.loads(pickle.dumps(Projection(TABLE))))
    assert 0.25 < draws.std() < 0.45


def test_a_baseline_and_units_are_moved_to_the_records(model):
    since_1995 = pd.DataFrame({"17%": [40, 150], "50%": [80, 400], "83%": [120, 900]}, index=[2015, 2035])
    moved = (since_1995 - since_1995.loc[2015] / 2) / 1000  # The record ends in 2005, midway to 2015.
    given, expected = Projection(since_1995, baseline_year=1995, units="mm"), Projection(moved)
    assert_allclose(*model.return_level(10, 2030, [given, expected]), rtol=1e-8)
    later = Projection(TABLE[[0.5]], baseline_year=2010)
    assert_allclose(*model.return_level(10, 2030, [later, Scenario(TABLE[0.5], reference_year=2010)]), rtol=1e-8)


def test_units_are_never_guessed(short_gauge):
    bare = pd.Series(100 * short_gauge.to_numpy(), short_gauge.index)
    model = FloodRiskModel(46, method="skew_surge").fit(bare)
    with pytest.raises(ValueError, match="states no unit"):
        model.return_level(10, 2030, Projection(TABLE, units="m"))
    stated, own = Projection(TABLE, units="m", record_units="cm"), Projection(100 * TABLE)
    assert_allclose(*model.return_level(10, 2030, [stated, own]))
    with pytest.warns(DataQualityWarning, match="record's units"):
        model.return_level(10, 2030, Projection(TABLE, units="m", record_units="m"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((TABLE.set_axis(["low", "mid", "high"], axis=1),), "name different quantiles"),
        ((TABLE.set_axis([0.83, 0.5, 0.17], axis=1),), "higher quantile has a lower rise"),
        ((TABLE.set_axis(["2.6", "4.5", "8.5"], axis=1),), "both sides of the median"),
        ((TABLE.T,), "name different quantiles"),
        ((TABLE, [1, 2]), "one chance for each"),
        ((TABLE.mask(TABLE > 0.5),), "NaN"),
    ],
)
def test_bad_tables(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Projection(*arguments)


def test_the_agencies_files():
    pytest.importorskip("openpyxl")
    workbook = shared("data/projections/ipcc_ar6_sea_level_projection_psmsl_id_59.xlsx")
    ar6, low = (io.read_projection(workbook, "SSP5-8.5", confidence=confidence) for confidence in ("medium", "low"))
    assert ar6.table.loc[2100].to_dict() == {0.05: 0.413, 0.17: 0.512, 0.5: 0.7, 0.83: 0.979, 0.95: 1.228}
    assert (ar6.units, ar6.baseline_year, low.table.loc[2150, 0.95]) == ("m", 2004.5, 5.488)
    us = io.read_projection(
        shared("data/projections/sl_taskforce_scenarios_psmsl_id_1106_Fort_Myers.csv"), "Intermediate"
    )
    (paths,) = us.paths(2020, "cm")
    assert_allclose(paths.central.rise[2100], (1119.4829 - 112.482956) / 10)
    with pytest.raises(ReadError, match="ssp119.*ssp585"):
        io.read_projection(workbook, "rcp85")


def test_another_kind_of_file_is_refused(tmp_path):
    TABLE.to_csv(tmp_path / "own.csv")
    with pytest.raises(ReadError, match="Projection\\(table\\)"):
        io.read_projection(tmp_path / "own.csv")
