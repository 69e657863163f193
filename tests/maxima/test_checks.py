import numpy as np
import pandas as pd
import pytest

from skextreme import GEVRegressor
from skextreme.distributions import GEV
from skextreme.exceptions import DataQualityWarning, ImplausibleFitWarning, collect_warnings

SAMPLE = GEV(4, 0.2, -0.05).rvs(65, 0)


@pytest.mark.parametrize(("sign", "tail"), [(1, "upper"), (-1, "lower")])
def test_a_slipped_decimal_is_named(sign, tail):
    with pytest.warns(DataQualityWarning, match="39.6, is far beyond the fit"):
        GEVRegressor(tail=tail).fit(sign * np.append(SAMPLE, 39.6))


def test_months_of_unlike_seasons_overstate_their_record():
    size = np.tile([0.2, 0.2, 0.3, 0.5, 0.8, 1, 1, 1, 0.8, 0.5, 0.3, 0.2], 100)
    months = pd.Series(
        GEV(size, 0.3 * size, -0.1).rvs(random_state=0) ** 2, pd.period_range("1900", periods=1200, freq="M")
    )
    with collect_warnings() as found:
        GEVRegressor().fit(months)
    assert any("overstates its own record" in str(w) and "block_maxima" in str(w) for w in found)


def test_true_samples_pass():
    with collect_warnings() as found:
        for seed in range(600):
            GEVRegressor().fit(GEV(0, 1, seed % 3 / 5 - 0.2).rvs(20 + seed, seed))
    assert sum("extreme value" in str(w) or "own record" in str(w) for w in found) <= 1


def test_a_raw_series_is_sent_to_block_maxima():
    rain = pd.Series(np.maximum(np.random.default_rng(0).normal(size=2000), 0), pd.date_range("2000", periods=2000))
    with collect_warnings() as found:
        GEVRegressor().fit(rain)
    assert any(isinstance(w, ImplausibleFitWarning) and "block_maxima" in str(w) for w in found)


def test_one_repeated_year_leaves_dated_peaks_annual():
    days = pd.to_timedelta(np.random.default_rng(0).integers(365, size=65), "D")
    peaks = pd.Series(SAMPLE, pd.to_datetime([str(year) for year in (*range(1900, 1964), 1930)]) + days)
    with pytest.warns(DataQualityWarning, match="1 of them share a year"):
        assert GEVRegressor().fit(peaks).return_level(100) == GEVRegressor().fit(SAMPLE).return_level(100)


def test_a_number_is_not_swallowed_as_covariates():
    with pytest.raises(ValueError, match="no covariates.*confidence by name"):
        GEVRegressor().fit(SAMPLE).return_level_interval(100, 0.9)
    with pytest.raises(ValueError, match="such as {'year': 2050}"):
        GEVRegressor().fit({"year": np.arange(65)}, SAMPLE).return_level(100, 2050)
