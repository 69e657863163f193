import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skextreme.trend import mann_kendall, partial_mann_kendall, sen_slope
from tests.records import table


def test_against_r():
    data = table("textbook/maxau")  # R trend 1.1.6: mk.test, partial.mk.test, sens.slope
    y = data["sediment_mg_l"]
    test = mann_kendall(y)
    assert_allclose(list(vars(test).values()), [-3.8444517, 0.0001208223, -394, 10450, -0.3979798], rtol=1e-6)
    test = partial_mann_kendall(y, data["discharge_m3s"])
    found = [test.statistic, test.pvalue, test.s, test.variance, test.correlation]
    assert_allclose(found, [-3.5970484, 0.00032184864, -350.65761, 9503.2898, 0.30098884], rtol=1e-6)
    line = sen_slope(y)
    assert_allclose([line.slope, line.lower, line.upper], [-0.28761388, -0.41964768, -0.15190259], rtol=1e-6)


def test_ties_reduce_the_variance_by_the_textbook_amount():
    y = np.random.default_rng(0).integers(0, 5, 40)
    ties = np.bincount(y)
    test = mann_kendall(y)
    assert test.s == np.triu(np.sign(y[None] - y[:, None])).sum()
    assert_allclose(test.variance, (40 * 39 * 85 - (ties * (ties - 1) * (2 * ties + 5)).sum()) / 18)


def test_gaps_and_order_come_from_the_index():
    years = np.array([2003, 1990, 2020, 1991, 2001])
    assert_allclose(sen_slope(pd.Series([6.0, -20, 40, np.nan, 2], years)).slope, 2)
    assert sen_slope(pd.Series(2.0 * years, years.astype(str))).slope == 2
    dated = pd.Series(2.0 * years, pd.to_datetime(years.astype(str)))
    assert_allclose(sen_slope(dated).slope, 2, rtol=1e-3)
    assert mann_kendall(dated).tau == 1


def test_constant_series_is_named():
    with pytest.raises(ValueError, match="constant"):
        mann_kendall(np.ones(9))


def test_values_may_share_a_year():
    rng = np.random.default_rng(0)
    years, y = np.sort(rng.integers(1950, 1990, 60)), rng.integers(0, 9, 60)
    test, reference = mann_kendall(pd.Series(y, years)), stats.kendalltau(years, y)
    assert_allclose([test.tau, 2 * stats.norm.sf(abs(test.s) / np.sqrt(test.variance))], reference)


@pytest.mark.parametrize("size", [40, 900])
@pytest.mark.parametrize("decimals", [0, 1, 9])
@pytest.mark.parametrize("slope", [0, 3e-4])
def test_sens_slope_is_scipys_without_listing_the_pairs(size, decimals, slope):
    rng = np.random.default_rng(size)
    time = np.sort(rng.integers(10_000, 13_000, size))
    y = (1e3 + slope * time + rng.standard_t(2, size)).round(decimals)
    found = list(vars(sen_slope(pd.Series(y, time))).values())
    assert_allclose(found, stats.theilslopes(y, time, 0.95, method="joint"), rtol=1e-9, atol=1e-15)
