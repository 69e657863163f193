"""The 19 hourly years of Vlissingen, against `utide.solve` (ordinary least squares, with a trend, no intervals)
and `utide.reconstruct` with every constituent and the trend taken out again."""

import numpy as np
import utide

from benchmarks.tools import gauge, peak_mb, speed_row, timed
from skextreme import TideModel


def solve(series, latitude):
    return utide.solve(series.index, series.to_numpy(), lat=latitude, conf_int="none", verbose=False)


def run():
    series = gauge("vlissingen")
    ours, model = timed(lambda: TideModel(51.44).fit(series), 3)
    theirs, coefficients = timed(lambda: solve(series, 51.44))
    yield speed_row("Fit", ours, "UTide", theirs)
    small, large = peak_mb(lambda: TideModel(51.44).fit(series)), peak_mb(lambda: solve(series, 51.44))
    yield "Fit, memory", f"{small:.0f} MB", f"UTide: {large:.0f} MB, {large / small:.0f} times ours"
    coefficients["slope"] = 0.0
    difference = model.predict(series) - utide.reconstruct(series.index, coefficients, min_SNR=0, verbose=False).h
    yield "RMS difference of the tides", f"{1000 * np.sqrt(np.mean(difference**2)):.2g} mm", "UTide"
