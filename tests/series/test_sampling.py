"""Working days, changing steps, missing seasons, lists of events, seasons and grids."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skextreme import BlockMaxima, GPDEstimator, block_maxima, fit_many
from skextreme.exceptions import CoverageWarning, DataQualityWarning


def record(times, seed=0):
    return pd.Series(np.random.default_rng(seed).exponential(size=len(times)), times)


DAILY = record(pd.date_range("1990", "2009-12-31"))


@pytest.mark.parametrize("week", ["Mon Tue Wed Thu Fri", "Sun Mon Tue Wed Thu", "Mon Tue Wed Thu Fri Sat"])
def test_weekends_and_holidays_are_not_gaps(week):
    series = record(pd.bdate_range("1990", "2009-12-31", freq="C", weekmask=week))
    series = series[np.arange(len(series)) % 29 > 0]
    assert len(block_maxima(series)) == 20
    assert_allclose(GPDEstimator(3).fit(series).rate_, (series > 3).sum() / 20, rtol=2e-3)
    lost = series[(series.index < "1995") | (series.index >= "2000")]
    assert_allclose(GPDEstimator(3).fit(lost).rate_, (lost > 3).sum() / 15, rtol=3e-3)


@pytest.mark.parametrize(("coarse", "fine"), [("D", "h"), ("6h", "h"), ("D", "6h")])
@pytest.mark.parametrize("fine_years", [2, 10])
def test_every_step_counts_as_observed_and_the_change_is_named(coarse, fine, fine_years):
    change = str(2010 - fine_years)
    early, late = pd.date_range("1990", change, freq=coarse), pd.date_range(change, "2010", freq=fine)
    series = record(early[:-1].append(late[:-1]))
    with pytest.warns(CoverageWarning, match="step changes.*resample"):
        assert len(block_maxima(series)) == 20
    with pytest.warns(CoverageWarning, match="step changes"):
        assert_allclose(GPDEstimator(6).fit(series).rate_, (series > 6).sum() / 20, rtol=3e-3)


def test_a_year_that_lacks_the_season_of_the_extremes_is_dropped():
    melt = DAILY + 50 * np.exp(-(((DAILY.index.day_of_year - 150) / 10) ** 2))
    in_1995, month = melt.index.year == 1995, melt.index.month
    with pytest.warns(CoverageWarning, match="season in which most extremes fall, starting 1995-01"):
        assert 1995 not in block_maxima(melt[~(in_1995 & month.isin([5, 6]))]).index.year
    lazy = pytest.importorskip("xarray").DataArray(melt[~(in_1995 & month.isin([5, 6]))].rename_axis("time")).chunk()
    assert block_maxima(lazy).isnull().sum() == 1
    assert block_maxima(melt[~(in_1995 & month.isin([9, 10]))]).equals(block_maxima(melt))


def test_a_list_of_events_may_share_dates():
    rng = np.random.default_rng(0)
    days = pd.Timestamp("1980") + pd.to_timedelta(rng.integers(4018, size=2200), "D")
    claims = pd.Series((1 + rng.pareto(4, 2200)).round(4), days)
    claims = pd.concat([claims, claims.nlargest(1)])  # Two equal claims on one day are both real.
    for options in ({"years_observed": 11}, {"obs_per_year": 2201 / 11}):
        model = GPDEstimator(2, **options).fit(claims)
        assert_allclose(model.rate_, (claims > 2).sum() / 11)
        assert np.isfinite(model.score(claims))
        assert_allclose(
            fit_many(GPDEstimator(2, **options), claims.to_frame()).return_level(50), model.return_level(50)
        )
    by_size = GPDEstimator(2, years_observed=11).fit(claims.sort_values().to_numpy())
    assert_allclose(by_size.return_level(50), model.return_level(50), rtol=1e-6)
    with pytest.raises(ValueError, match="years_observed"):
        GPDEstimator(2).fit(claims)
    with pytest.warns(DataQualityWarning, match="span 11 years"):
        GPDEstimator(2, years_observed=1).fit(claims)


def test_the_count_of_a_list_of_peaks_is_uncertain():
    model = GPDEstimator(0, years_observed=35).fit(np.random.default_rng(0).exponential(size=150))
    rates = model.sample_parameters(4000, random_state=0)["rate"]
    assert_allclose([rates.mean(), rates.std()], [150.5 / 35, np.sqrt(150.5) / 35], rtol=0.04)
    lower, upper = model.return_level_interval(0.3, convention="recurrence")
    assert lower < 0.6 * model.return_level(0.3, convention="recurrence") < upper


@pytest.mark.parametrize("season", ["JJA", "jja", [6, 7, 8], range(6, 9)])
def test_a_season(season):
    summers = DAILY[DAILY.index.month.isin([6, 7, 8])]
    for series in (DAILY, summers):
        assert block_maxima(series, season=season).to_dict() == summers.resample("YS-JUN").max().to_dict()
    assert len(block_maxima(DAILY, "month", season=season)) == 60


def test_a_winter_runs_over_the_new_year():
    with pytest.warns(CoverageWarning, match=r"2 season\(s\).*1989-12"):
        winters = BlockMaxima(season="DJF").fit_transform(DAILY)
    assert winters.loc["1995-12-01"].item() == DAILY["1995-12":"1996-02"].max()
    for bad in ([6, 8], "summer", [13], "J"):
        with pytest.raises(ValueError, match="every month of one run"):
            block_maxima(DAILY, season=bad)


@pytest.mark.parametrize("options", [{}, {"tail": "lower", "season": "MAM"}, {"block": "month"}])
def test_a_grid_gives_each_cells_own_maxima_lazily(options):
    xr, dask = pytest.importorskip("xarray"), pytest.importorskip("dask")
    cells = pd.DataFrame({k: record(DAILY.index, k) for k in range(3)}).assign(sea=np.nan)
    cells.loc["1995-02":"1995-07", 1] = cells.loc["1999-04-02", 2] = np.nan
    grid = xr.DataArray(cells.to_numpy(), {"time": cells.index}, ("time", "cell"), "rain", {"units": "mm"})
    with pytest.warns(CoverageWarning, match="single cells"):
        eager = block_maxima(grid, **options)
    with dask.config.set(scheduler=lambda *args, **kwargs: pytest.fail("computed too early")):
        lazy = block_maxima(grid.chunk(time=1000, cell=2), **options)
    assert_array_equal(lazy, eager)
    assert (lazy.dims, lazy.name, lazy.attrs["units"]) == (("time", "cell"), "rain", "mm")
    for k in (0, 2):
        assert eager[:, k].to_series().to_dict() == block_maxima(cells[k], **options).to_dict()
    assert eager[:, 1].count() < eager[:, 0].count()
