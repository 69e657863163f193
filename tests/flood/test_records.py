"""Records as they come: other units, steps, zones and tides, and with faults."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV

from skextreme import FloodRiskModel
from skextreme.datasets import make_tide_gauge
from skextreme.exceptions import CoverageWarning, DataQualityWarning
from skextreme.model_selection import YearKFold
from skextreme.series.times import ticks
from skextreme.tide.harmonics import Harmonics


def fit(*data, **options):
    return FloodRiskModel(46, **{"method": "skew_surge", "seasons": "quarter"} | options).fit(*data)


@pytest.fixture(scope="module")
def parts():
    return make_tide_gauge(8, start_year=2000, components=True, random_state=2)


@pytest.fixture(scope="module")
def level(parts):
    return fit(parts["level"]).return_level(20)


def test_units_order_and_zones_change_nothing(parts, level):
    series = parts["level"]
    assert_allclose(
        fit(1000 * series.sample(frac=1, random_state=0) + 7000).return_level(20), 1000 * level + 7000, rtol=1e-6
    )
    zoned = fit(series.tz_localize("Etc/GMT+4").tz_convert("America/Halifax"))
    assert zoned.return_level(20) == level
    assert str(zoned.non_exceedance(3, "2030-07-01", "2030-07-03").index.tz) == "America/Halifax"
    assert fit(series.index, series.to_numpy()).return_level(20) == level


@pytest.mark.parametrize(("step", "method"), [("6min", "skew_surge"), ("10min", "skew_t"), ("15min", "skew_surge")])
def test_finer_records(parts, step, method):
    hourly = parts["level"]
    fine = hourly.resample(step).interpolate("quadratic")
    mixed = pd.concat([hourly[:"2002"], fine["2003":]])
    for series in (fine, mixed):
        assert_allclose(
            fit(series, method=method).return_level(20), fit(hourly, method=method).return_level(20), atol=0.04
        )


def test_the_users_own_tide(parts, level):
    model = fit(parts[["tide"]] + 5, parts["level"])
    assert_allclose(model.return_level(20), level, atol=0.04)
    assert_allclose(
        model.score(parts[["tide", "level"]].assign(tide=parts["tide"] + 5)), model.score(parts["level"]), atol=1e-3
    )
    for factor in (100, 0.01, 0.3048):
        with pytest.raises(ValueError, match="same units"):
            fit(factor * parts[["tide"]], parts["level"])


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.BacktestWarning")  # This seed is a stormy one.
def test_a_patchy_record_does_not_inflate_the_tail(simulated):
    series = simulated["level"]
    expected = fit(series).return_level(2)
    for patchy in (series.sample(frac=0.7, random_state=0), series.between_time("06:00", "20:00")):
        assert_allclose(fit(patchy).return_level(2), expected, atol=0.05)


def test_a_tide_that_is_not_astronomical_is_repeated(parts):
    tide = np.cos(2 * np.pi * np.arange(len(parts)) / 13.7)
    with pytest.warns(CoverageWarning, match="repeat its last 8"):
        model = fit(pd.DataFrame({"tide": tide}, parts.index), tide + parts["residual"], trend=0)
    assert_allclose(model.return_level(20, 2090), model.return_level(20), atol=0.02)


@pytest.mark.parametrize("tide", ["none", "tiny", "diurnal"])
def test_any_kind_of_tide_passes_its_backtest(simulated, tide):
    wave = Harmonics(("K1", "O1"), np.array([0.5, 0.4j]), 46.0, 0, 0, 0)(ticks(simulated.index))
    series = simulated["residual"] + {"none": 0, "tiny": 0.02 * simulated["tide"], "diurnal": wave}[tide]
    table = fit(series, seasons="month").backtest(series)
    assert table["p_value"].min() > 0.02
    assert_allclose(table["expected_storms"].iloc[0], table["observed_storms"].iloc[0], rtol=0.3)


@pytest.mark.parametrize("code", [-9999, 9999, -99.99, -32767])
def test_sentinels_become_gaps(parts, code):
    lost = np.arange(len(parts)) % 997 < 20
    with pytest.warns(DataQualityWarning, match="sentinels"):
        model = fit(parts["level"].mask(lost, code))
    assert model.return_level(20) == fit(parts["level"][~lost]).return_level(20)


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.BacktestWarning")
def test_a_spike_is_flagged_and_a_hurricane_is_not_and_both_are_kept(parts, level):
    hours = np.arange(len(parts)) - 23_000
    with pytest.warns(DataQualityWarning, match="spikes.*2002-08-16 08:00"):
        assert fit(parts["level"] + 3 * (hours == 0)).return_level(20) > level
    assert fit(parts["level"] + 3 * np.exp(-((hours / 2) ** 2))).return_level(20) > level


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.BacktestWarning")
def test_a_datum_jump_is_flagged(parts):
    with pytest.warns(DataQualityWarning, match="near 2003-0[4-6].*datum"):
        fit(parts["level"] + 0.3 * (parts.index >= "2003-05"))


def test_cross_validation_prefers_seasons(parts):
    search = GridSearchCV(FloodRiskModel(46, method="skew_surge"), {"seasons": [None, "month"]}, cv=YearKFold(4))
    assert search.fit(parts["level"]).best_params_ == {"seasons": "month"}


def test_a_trend_in_the_users_tide_belongs_to_the_mean_level(parts):
    rise = 0.02 * np.arange(len(parts)) / 8766
    plain, rising = (fit((parts["tide"] + extra).to_frame("tide"), parts["level"] + rise) for extra in (0, rise + 5))
    assert_allclose(rising.trend_, plain.trend_, rtol=1e-6)
    assert_allclose(rising.return_level(100, 2100), plain.return_level(100, 2100), rtol=1e-6)


@pytest.mark.parametrize(("unit", "code"), [(1, 9.999), (3.28, 99), (100, 999), (1000, 9999), (100, -999), (1, 1e20)])
def test_a_run_of_codes_is_a_gap(parts, unit, code):
    series, run = unit * parts["level"], parts.index[30_000:30_048]
    with pytest.warns(DataQualityWarning, match="48 values.*sentinels"):
        model = fit(series.mask(series.index.isin(run), code))
    assert model.return_level(20) == fit(series.drop(run)).return_level(20)


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.BacktestWarning")
@pytest.mark.parametrize(
    ("start", "end", "change", "message"),
    [
        ("2007-09-10", None, lambda x: x + 0.76, r"jumps by about \+0.[6-8].* near 2007-09"),
        ("2003-03-10", "2003-08-20", lambda x: x + 0.76, "jumps by about .* near 2003-0[38]"),
        ("2003-03-10", "2003-03-11", lambda x: 5.5, "stays at 5.5 for 47 hours"),
    ],
)
def test_recent_and_passing_faults_are_named(parts, start, end, change, message):
    series = parts["level"].copy()
    series[start:end] = change(series[start:end])
    with pytest.warns(DataQualityWarning) as found:
        fit(series)
    assert any(re.search(message, str(warning.message)) for warning in found)


def test_a_trend_in_other_units_is_named(parts):
    fit(parts["level"], trend=0.003)
    with pytest.warns(DataQualityWarning, match="trend=0.3 does not fit"):
        fit(parts["level"], trend=0.3)
