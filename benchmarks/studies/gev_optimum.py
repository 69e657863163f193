"""300 seeded GEV samples of 50: shapes from -0.3 to 0.3, and locations and scales from (5e-4, 1.5e-4) to
(101000, 400). A fit fails if it raises an error, or ends more than 0.01 below the best maximum with a shape
above -1 that Nelder-Mead finds on SciPy's density from seven starts, on standardised values."""

import numpy as np
from scipy import optimize, stats

from benchmarks.peers import available, ours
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


def failures(fit, Y, best):
    found = [stats.genextreme.nnlf((-shape, loc, scale), y) for y, (loc, scale, shape) in zip(Y, fit(Y)[1])]
    return np.count_nonzero(~(best + found <= 0.01))


def run():
    Y = samples()
    best = np.array([best_log_likelihood(y) for y in Y])
    theirs = "; ".join(f"{name}: {failures(fit, Y, best)}" for name, fit in available())
    yield "Failed fits of 300", str(failures(ours.fit, Y, best)), theirs
