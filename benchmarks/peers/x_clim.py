import xarray as xr
from xclim.indices import stats

from benchmarks.tools import timed


def fit(Y):
    time, found = timed(lambda: stats.fit(xr.DataArray(Y, dims=("cell", "time")), "genextreme"))
    return time, found.sel(dparams=["loc", "scale", "c"]).transpose("cell", "dparams").to_numpy() * [1, 1, -1]
