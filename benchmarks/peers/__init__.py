"""One adapter for each peer. Each fits a GEV to the rows of ``Y``, with the peer's defaults.

``fit(Y)`` returns the seconds taken, and a row of (loc, scale, shape) for each sample, with the shape's sign as
in skextreme; NaN where the peer raised an error. The peers of the tide, the copulas and the skew-t are called in
the studies of those names.
"""

import importlib

import numpy as np

from benchmarks.tools import UnavailableError, timed

PEERS = {
    "SciPy": "scipy_stats",
    "pyextremes": "py_extremes",
    "OpenTURNS": "open_turns",
    "xclim": "x_clim",
    "R evd": "r_packages",
}


def available():
    """The name and the ``fit`` of each peer that runs on this machine."""
    for name, module in PEERS.items():
        try:
            fit = importlib.import_module(f"benchmarks.peers.{module}").fit
            fit(np.random.default_rng(0).gumbel(size=(2, 50)))
        except (ModuleNotFoundError, UnavailableError):
            continue
        yield name, fit


def one_by_one(function, Y):
    def attempt(y):
        try:
            return function(y)
        except Exception:  # A peer's failure is a result.
            return [np.nan] * 3

    time, rows = timed(lambda: [attempt(y) for y in Y])
    return time, np.array(rows, dtype=float)
