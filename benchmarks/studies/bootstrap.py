"""An interval for Port Pirie's 100-year level from 1,000 bootstrap refits. pyextremes resamples the values and
starts its own worker processes, on every core; skextreme simulates from the fit, on one."""

import pandas as pd
from pyextremes import EVA

from benchmarks.tools import speed_row, table, timed
from skextreme import GEVRegressor


def run():
    data = table("textbook/port_pirie")
    maxima = pd.Series(data["sea_level_m"].to_numpy(), pd.to_datetime(data["year"].astype(str)))
    model = GEVRegressor().fit(maxima)
    ours = timed(lambda: model.return_level_interval(100, method="bootstrap", random_state=0), 5)[0]
    peer = EVA.from_extremes(maxima, method="BM")
    peer.fit_model(distribution="genextreme")
    yield speed_row(
        "1,000 refits", ours, "pyextremes", timed(lambda: peer.get_return_value(100, alpha=0.95, n_samples=1000))[0]
    )
