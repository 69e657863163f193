"""300 seeded GEV samples of 50: shapes from -0.3 to 0.3, and locations and scales from (5e-4, 1.5e-4) to
(101000, 400). A fit fails if it ends more than 0.01 below the best maximum with a shape above -1 that Nelder-Mead
finds on SciPy's density from seven starts, on standardised values."""

import numpy as np
from scipy import optimize, stats

from skextreme import GEVRegressor
from skextreme.distributions import GEV

UNITS = [(3, 0.3), (3000, 300), (4e4, 1.5e4), (101_000, 400), (5e-4, 1.5e-4)]


def samples():
    shapes = np.linspace(-0.3, 0.3, 60)
    return np.array([GEV(*UNITS[k % 5], shapes[k // 5]).rvs(50, random_state=k) for k in range(300)])


def best_log_likelihood(y):
    z, best = (y - y.mean()) / y.std(), np.inf
    for c in np.linspace(-0.6, 0.6, 7):
        start = [c + 1e-3, -0.4, max(0.8, 1.2 * np.max(c * (z + 0.4)))]
        end = optimize.minimize(stats.genextreme.nnlf, start, (z,), method="Nelder-Mead")
        best = min(best, end.fun) if end.x[0] < 1 else best
    return -best - len(y) * np.log(y.std())


def run():
    Y = samples()
    best = np.array([best_log_likelihood(y) for y in Y])
    short = best - [GEVRegressor().fit(y).log_likelihood_ for y in Y]
    theirs = best + [stats.genextreme.nnlf(stats.genextreme.fit(y), y) for y in Y]
    yield "Failed fits of 300", f"{(short > 0.01).sum()} (worst {short.max():.1g})", f"SciPy: {(theirs > 0.01).sum()}"
