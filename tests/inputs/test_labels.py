"""Times are used or refused, rows are aligned or refused, and names and units reach the results."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

import skextreme as sx
from skextreme import GEVRegressor, GPDEstimator
from skextreme.distributions import GEV
from skextreme.exceptions import CoverageWarning, DataQualityWarning
from tests import containers

MONTHS = pd.date_range("1980", periods=240, freq="MS")
VALUES = GEV(20, 8, 0.1).rvs(240, 0)
YEARS = pd.date_range("1950", periods=70, freq="YS")
X = pd.DataFrame({"t": np.arange(70.0)}, YEARS)
Y = pd.Series(0.05 * X["t"] + GEV().rvs(70, 1), YEARS)


@pytest.mark.parametrize(
    "index",
    [
        MONTHS.strftime("%Y-%m"),
        MONTHS.strftime("%Y/%m/%d"),
        MONTHS.strftime("%b %Y"),
        MONTHS.strftime("%Y%m"),
        (MONTHS + pd.Timedelta("14D")).strftime("%d.%m.%Y"),
        MONTHS.year * 100 + MONTHS.month,
        MONTHS.year * 10_000 + MONTHS.month * 100 + 15,
        MONTHS.year + (MONTHS.month - 1) / 12,
        (MONTHS.year + (MONTHS.month - 0.5) / 12).round(3),
        pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month]),
        pd.MultiIndex.from_arrays([MONTHS.month, MONTHS.year], names=["Month", "Year"]),
        pd.MultiIndex.from_product([["a site"], MONTHS]),
        MONTHS.date,
        (MONTHS.year + (MONTHS.month - 1) / 12).round(2),
        pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["YYYY", "MM"]),
        pd.interval_range(MONTHS[0], periods=240, freq="MS"),
    ],
)
def test_months_are_recognised_however_they_are_written(index):
    assert GEVRegressor().fit(pd.Series(VALUES, index)).blocks_per_year_ == 12


def test_a_dict_of_values_by_date():
    assert GEVRegressor().fit(dict(zip(MONTHS.strftime("%Y-%m-%d"), VALUES))).blocks_per_year_ == 12


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%d/%m/%y"])
def test_dates_that_could_be_read_in_two_ways_are_refused(form):
    with pytest.raises(ValueError, match="look like dates"):
        GEVRegressor().fit(pd.Series(VALUES, MONTHS.strftime(form)))


def test_labels_that_are_not_times_stay_so():
    winters = [f"{year}-{(year + 1) % 100:02d}" for year in range(1950, 2020)]
    for index in (winters, range(1950, 2020), [f"site {k}" for k in range(70)]):
        assert GEVRegressor().fit(Y.set_axis(index)).blocks_per_year_ == 1
    with pytest.warns(DataQualityWarning, match="only 20 years"):
        GEVRegressor().fit(pd.Series(VALUES, MONTHS.year))


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 365), ("360_day", 360), ("all_leap", 366)])
def test_a_model_calendar_keeps_its_own_years(calendar, days):
    xr = pytest.importorskip("xarray")
    pytest.importorskip("cftime")
    times = xr.date_range("0850", periods=12 * days, calendar=calendar, use_cftime=True)
    daily = xr.DataArray(GEV().rvs(len(times), 0), {"time": times})
    for record in (daily, daily.to_series(), daily.expand_dims(cell=2)):
        maxima = np.atleast_2d(sx.block_maxima(record, "month"))[0]
        assert_allclose(maxima, daily.resample(time="MS").max())
    assert_allclose(GPDEstimator(3).fit(daily).rate_, (daily > 3).sum() / 12)
    assert sx.cluster_peaks(daily, 2, "72h").tolist() == sx.cluster_peaks(daily, 2, 3).tolist()


def test_undecoded_times_are_refused():
    xr = pytest.importorskip("xarray")
    raw = xr.DataArray(VALUES, {"time": ("time", 30.0 * np.arange(240), {"units": "days since 1980-01-01"})})
    with pytest.raises(ValueError, match="decode_cf"):
        GEVRegressor().fit(raw)


def test_covariates_are_matched_by_label():
    slope = GEVRegressor().fit(X, Y).params_["loc:t"]
    with pytest.warns(DataQualityWarning, match="matched by label"):
        assert_allclose(GEVRegressor().fit(X[::-1], Y).params_["loc:t"], slope)
    with pytest.warns(DataQualityWarning, match="matched by label"):
        assert_allclose(sx.fit_many(GEVRegressor(), Y.to_frame(), X[::-1]).params["loc:t"], slope)
    assert GEVRegressor().fit(X, Y[10:]).params_ == GEVRegressor().fit(X[10:], Y[10:]).params_
    for same_blocks in (YEARS.year, YEARS + pd.Timedelta("180D"), YEARS + pd.offsets.YearEnd(), YEARS.to_period("Y")):
        assert_allclose(GEVRegressor().fit(X.set_axis(same_blocks), Y).params_["loc:t"], slope)


@pytest.mark.parametrize(
    ("covariates", "values", "cause"),
    [
        (X[1:], Y[:-1], "different times"),
        (X.set_axis(YEARS.year)[1:], Y.set_axis(YEARS.year)[:-1], "different times"),
        (X.set_axis(YEARS.year)[::-1], Y, "different times"),
        (X.reset_index(drop=True)[::-1], Y.reset_index(drop=True), "either could be meant"),
    ],
)
def test_rows_that_cannot_be_matched_are_refused(covariates, values, cause):
    with pytest.raises(ValueError, match=cause):
        GEVRegressor().fit(covariates, values)


def test_polars_dates_are_never_numbers():
    with pytest.raises(TypeError, match="dates"):
        GEVRegressor().fit(containers.polars(X), Y.to_numpy())
    assert sx.fit_many(GEVRegressor(), containers.polars(Y.rename("level"))).params.index.tolist() == ["level"]
    daily = pd.Series(GEV().rvs(3652, 0), pd.date_range("2000", periods=3652))
    with pytest.warns(CoverageWarning, match="polars"):
        model = make_pipeline(sx.BlockMaxima("month"), GEVRegressor()).set_output(transform="polars").fit(daily)
    assert_allclose(sx.return_level(model, 10), GEVRegressor().fit(sx.block_maxima(daily, "month")).return_level(10))


def test_a_zoned_polars_column_is_cut_at_local_midnight():
    pl = pytest.importorskip("polars")
    times = pd.date_range("2020", "2020-12-31 23:00", freq="h", tz="Asia/Tokyo")
    frame = pl.DataFrame({"time": times.tz_convert(None).to_numpy(), "level": np.arange(len(times))})
    frame = frame.with_columns(pl.col("time").dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Tokyo"))
    assert sx.block_maxima(frame, "month").iloc[0] == 31 * 24 - 1


def test_names_and_units_reach_results_and_figures():
    pytest.importorskip("matplotlib").use("Agg")
    daily = containers.xarray(pd.Series(GEV().rvs(7305, 0), pd.date_range("2000", periods=7305), name="flow"))
    daily.attrs["units"] = "m3/s"
    for model in (GEVRegressor().fit(sx.block_maxima(daily)), GPDEstimator().fit(daily)):
        assert (model.name_, model.units_) == ("flow", "m3/s")
        assert sx.plotting.ReturnLevelDisplay.from_estimator(model, confidence=None).ax_.get_ylabel() == "flow (m3/s)"
    assert sx.cluster_peaks(daily, 5).attrs == {"units": "m3/s"}


def test_a_grid_keeps_its_coordinates_and_one_cell_is_a_number():
    xr = pytest.importorskip("xarray")
    latitude = ("lat", [0.0, 1.0], {"units": "degrees_north"})
    grid = xr.DataArray(GEV().rvs((70, 2), 0), {"lat": latitude}, ("time", "lat"), attrs={"units": "K"})
    result = sx.fit_many(GEVRegressor(), grid)
    levels = result.return_level(100)
    assert (levels.attrs, levels["lat"].attrs) == ({"units": "K"}, {"units": "degrees_north"})
    assert result.return_period(5).attrs == {}
    one = sx.fit_many(GEVRegressor(), grid.sel(lat=0))
    assert_allclose(one.return_level(100), levels[0])
    assert one.status == "ok"


@pytest.mark.parametrize(
    "dating", [{"date": MONTHS.strftime("%Y-%m-%d")}, {"year": MONTHS.year, "month": MONTHS.month}]
)
def test_times_in_the_columns_of_x_are_used(dating):
    table = pd.DataFrame({"t": np.linspace(0, 1, 240), **dating})
    model = GEVRegressor("t").fit(table, VALUES)
    assert model.blocks_per_year_ == 12
    assert_allclose(
        model.exceedance_probability(90, table[:12]), 1 - model.predict_distribution(table[:12]).cdf(90).prod()
    )
    with pytest.warns(DataQualityWarning, match="matched by label"):
        assert (
            GEVRegressor("t").fit(table[::-1].reset_index(drop=True), pd.Series(VALUES, MONTHS)).params_
            == model.params_
        )


@pytest.mark.parametrize(
    "index",
    [
        MONTHS.strftime("%YM%m"),
        MONTHS.strftime("%d%b%Y"),
        MONTHS.strftime("%Y%m%d%H"),
        pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month_name()]),
        MONTHS - MONTHS[0],
    ],
)
def test_times_that_are_not_read_are_named(index):
    with pytest.warns(DataQualityWarning, match="only 2[01] years"):
        GEVRegressor().fit(pd.Series(VALUES, index))


def test_annual_maxima_need_no_exact_dates():
    for labels in (YEARS.strftime("%Y-00-00"), YEARS.strftime("10/02/%y")):
        assert GEVRegressor().fit(Y.set_axis(labels)).blocks_per_year_ == 1


def test_one_missing_year_on_each_side_is_not_matched_by_position():
    for covariates in (X, X.set_axis(YEARS.year), X.assign(year=YEARS.year).reset_index(drop=True)):
        with pytest.raises(ValueError, match="different times"):
            GEVRegressor("t").fit(covariates.drop(covariates.index[60]), Y.drop(YEARS[63]))


@pytest.mark.parametrize(
    ("times", "per_year"),
    [
        (pd.date_range("1980", periods=120, freq="4MS"), 3),
        (pd.date_range("1980", periods=160, freq="QS")[np.arange(160) % 4 > 0], 3),
        (pd.date_range("1980", periods=1040, freq="W").to_series().loc[lambda t: t.dt.month.isin([6, 7, 8])].index, 13),
    ],
)
def test_blocks_of_some_seasons_make_a_shorter_year(times, per_year):
    assert GEVRegressor(fixed_shape=0).fit(pd.Series(GEV().rvs(len(times), 0), times)).blocks_per_year_ == per_year
