import os
import subprocess
import sys
import time

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skextreme import GEVRegressor, GPDEstimator, fit_many
from skextreme.distributions import GEV
from skextreme.exceptions import ConvergenceWarning
from skextreme.model_selection import InformationCriterionSearch

xr = pytest.importorskip("xarray")
distributed = pytest.importorskip("distributed")

GRID = xr.DataArray(
    GEV(10, 2, 0).rvs((4, 120, 6), 0),
    {"lat": [0, 10, 20, 30], "time": pd.date_range("2000", periods=120, freq="MS"), "lon": np.arange(6)},
    ("lat", "time", "lon"),
)


@pytest.fixture(scope="module")
def client():
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as found,
    ):
        yield found


def test_labelled_results():
    result, single = fit_many(GEVRegressor(), GRID, dim="time"), GEVRegressor().fit(GRID.sel(lat=20, lon=3).to_series())
    levels = result.return_level([10, 100])
    assert levels.dims == ("lat", "lon", "period")
    assert_allclose(levels.sel(lat=20, lon=3), single.return_level([10, 100]))
    assert_allclose(result.params["shape"].sel(lat=20, lon=3), single.shape_, atol=1e-8)
    assert_allclose(
        [end.sel(lat=20, lon=3) for end in result.return_level_interval(10)],
        single.return_level_interval(10),
        rtol=1e-6,
    )
    trend = fit_many(GEVRegressor(), GRID, {"t": np.arange(120)})
    assert trend.return_level(10, {"t": [0, 200]}).dims == ("row", "lat", "lon")


def test_dask_input_stays_lazy_and_warns_when_computed():
    import dask

    def refuse(*args, **kwargs):
        raise AssertionError("computed too early")

    masked = GRID.where(GRID.lat > 0)
    with dask.config.set(scheduler=refuse):
        result = fit_many(GEVRegressor(), masked.chunk(time=50, lat=2))
        lazy = [
            result.status,
            result.converged,
            result.params["loc"],
            result.return_level(10),
            *result.return_level_interval(10),
        ]
    assert all(part.chunks for part in lazy)
    assert lazy[0].values[:2, 0].tolist() == ["missing", "ok"]
    with pytest.warns(ConvergenceWarning, match="6 missing"):
        assert_allclose(result.compute().return_level(10)[1:], fit_many(GEVRegressor(), GRID).return_level(10)[1:])


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 365), ("360_day", 360)])
def test_model_calendars(calendar, days):
    pytest.importorskip("cftime")
    times = xr.date_range("2290", periods=10 * days, calendar=calendar, use_cftime=True)
    daily = xr.DataArray(GEV().rvs((10 * days, 2), 0), {"time": times}, ("time", "cell"))
    assert_allclose(fit_many(GPDEstimator(2), daily).params["rate"], (daily > 2).sum("time") / 10)
    monthly = daily.resample(time="MS").max()
    assert_allclose(
        fit_many(GEVRegressor(), monthly).return_level(9),
        fit_many(GEVRegressor(blocks_per_year=12), monthly.values).return_level(9),
    )
    for gap, run in (("1D", 1), ("72h", 3)):
        assert fit_many(GPDEstimator(2, decluster=gap), daily).n_events.equals(
            fit_many(GPDEstimator(2, decluster=run), daily).n_events
        )
    weekly = daily.coarsen(time=7, boundary="trim", coord_func="min").max()
    assert_allclose(
        fit_many(GEVRegressor(), weekly).return_level(9),
        fit_many(GEVRegressor(blocks_per_year=days / 7), weekly.values).return_level(9),
    )


@pytest.mark.parametrize("name", ["row", "period", "field", "end", "parameter"])
def test_a_grid_may_use_the_names_of_the_results(name):
    grid, X = xr.DataArray(GEV().rvs((200, 3), 0), dims=("time", name)), np.arange(200.0)[:, None]
    found, expected = fit_many(GEVRegressor(), grid, X), fit_many(GEVRegressor(), grid.values, X)
    assert_allclose(found.return_level_interval([10, 50], X[:4]), expected.return_level_interval([10, 50], X[:4]))
    assert_allclose(found.params["scale"], expected.params["scale"])


def test_searches_and_bootstraps_under_the_dask_backend(client):
    y = GRID[0, :, 0].to_numpy()

    def work(n_jobs):
        search = InformationCriterionSearch(
            GEVRegressor(), {"fixed_shape": [None, 0, 0.1]}, n_jobs=n_jobs, verbose=1
        ).fit(y)
        ends = search.best_estimator_.return_level_interval(50, method="bootstrap", random_state=0, n_jobs=n_jobs)
        return [*search.results_["bic"], *ends]

    with distributed.get_task_stream(client) as stream, joblib.parallel_config("dask", client=client):
        found = work(-1)
    assert stream.data
    assert_allclose(found, work(1), rtol=1e-12)


def slowly(block):
    time.sleep(0.1)
    return block


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.ConvergenceWarning")
def test_killing_a_worker_in_mid_run_changes_nothing(client):
    grid = xr.DataArray(GEV().rvs((60, 4000), 0), dims=("time", "cell"))
    slow = grid.chunk(cell=100)
    slow = slow.copy(data=slow.data.map_blocks(slowly, meta=np.empty((0, 0))))
    victim, pid = next(iter(client.run(os.getpid).items()))
    blocks = client.compute(list(fit_many(GEVRegressor(), slow).return_level(100).data.to_delayed()))
    for _ in range(3000):
        if any(victim in holders for holders in client.who_has(blocks).values()):
            break
        time.sleep(0.01)
    assert 0 < sum(block.done() for block in blocks) < len(blocks)
    os.kill(pid, 9)
    assert_allclose(np.concatenate(client.gather(blocks)), fit_many(GEVRegressor(), grid).return_level(100), rtol=1e-10)
    assert victim not in client.scheduler_info()["workers"]


def test_importing_the_package_loads_no_extra():
    code = "import sys, skextreme; print(*{'matplotlib', 'xarray', 'dask', 'utide'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.strip() == ""


@pytest.mark.parametrize("lazy", [False, True])
def test_covariates_may_differ_by_cell(lazy):
    rng, cells = np.random.default_rng(0), {"lat": [0, 10], "lon": [1, 2, 3]}
    warmth = xr.DataArray(rng.normal(size=(80, 2, 3)), {"time": pd.date_range("1940", periods=80, freq="YS"), **cells})
    X = xr.Dataset({"warmth": 280 + 3 * warmth["lat"] + warmth, "t": ("time", np.linspace(0, 1, 80))})
    Y = (0.5 * X["warmth"] + GEV().rvs((2, 80, 3), rng)).transpose("time", ...).where(X["t"] > 0.05)
    result = fit_many(GEVRegressor(), Y.chunk(lat=1) if lazy else Y, X.isel(lon=[2, 0, 1], time=slice(None, None, -1)))
    own = X.sel(lat=10, lon=2).to_dataframe()[["warmth", "t"]][4:]
    single, cell = GEVRegressor().fit(own, Y.sel(lat=10, lon=2)[4:]), {"lat": 10, "lon": 2}
    assert_allclose(result.summary().loc[(10, 2)], single.summary(), rtol=1e-4, atol=1e-9)
    assert_allclose(result.return_level(50, X.isel(time=-1)).sel(cell), single.return_level(50, own[-1:]), rtol=1e-7)
    assert_allclose(result.return_level(50, own[-2:]).sel(cell), single.return_level(50, own[-2:]), rtol=1e-7)
    last = X.isel(time=slice(-3, None))
    ends = [end.sel(cell) for end in result.return_level_interval(50, last)]
    assert_allclose(ends, single.return_level_interval(50, own[-3:]), rtol=1e-5)
    found = result.design_life_level(0.1, last, predictive=True).sel(cell)
    assert_allclose(found, single.design_life_level(0.1, own[-3:], predictive=True), rtol=1e-3)
