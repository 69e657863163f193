"""The default flood model on the 19 years of Vlissingen against `utide.solve` alone, and each method's trace for
the next century against `utide.reconstruct` for that century, a decade at a time. The pickle is of the default
model on all 630,000 values of Providence."""

import pickle

import pandas as pd
import utide

from benchmarks.studies.tide import solve
from benchmarks.tools import gauge, peak_mb, speed_row, timed
from skextreme import FloodRiskModel


def run():
    series = gauge("vlissingen")
    theirs, coefficients = timed(lambda: solve(series, 51.44))
    yield speed_row("Default fit", timed(lambda: FloodRiskModel(51.44).fit(series))[0], "UTide", theirs)
    decades = [pd.date_range(str(year), str(year + 10), freq="h", inclusive="left") for year in range(1995, 2095, 10)]
    theirs = timed(lambda: [utide.reconstruct(times, coefficients, min_SNR=0, verbose=False) for times in decades])[0]
    for method in ("skew_surge", "skew_t"):
        model = FloodRiskModel(51.44, method=method).fit(series)

        def trace(model=model):
            return model.non_exceedance(5.0, 1995, 2095)

        yield speed_row(f"Century trace, `{method}`", timed(trace)[0], "UTide", theirs)
        yield f"Century trace, `{method}`, memory", f"{peak_mb(trace):.0f} MB", ""
    yield "Pickle", f"{len(pickle.dumps(FloodRiskModel(41.81).fit(gauge('providence')))) / 1e6:.2f} MB", ""
