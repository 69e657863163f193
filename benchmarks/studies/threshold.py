"""`threshold="auto"` on 100 seeded samples of each of four cases, read as 50 years: a GPD of scale 0.5 above a
change point at 1, on a uniform body. The RMSE of the 100-year level is relative to the truth, and pooled over the
cases. The speed is for 20 candidates by 100 resamples of the first case, against the same loop over
`scipy.stats.genpareto.fit`."""

import numpy as np
from scipy import stats

from benchmarks.tools import speed_row, table, timed
from skextreme import GPDEstimator
from skextreme.distributions import GPD

CASES = [(200, 1000, 0.1), (80, 400, 0.1), (400, 2000, -0.05), (1500, 500, 0.2)]  # Body, tail, shape.


def simulate(body, tail, shape, seed):
    rng = np.random.default_rng(seed)
    return rng.permutation(np.append(rng.uniform(0.5, 1, body), GPD(1, 0.5, shape).rvs(tail, rng)))


def scipy_loop(y):
    rng, p = np.random.default_rng(0), np.arange(1, 501) / 501
    for threshold in np.quantile(y, np.arange(20) / 20):
        excess = y[y > threshold] - threshold
        for _ in range(100):
            sample = rng.choice(excess, len(excess))
            np.abs(stats.genpareto.ppf(p, *stats.genpareto.fit(sample, floc=0)) - np.quantile(sample, p)).mean()


def run():
    errors = []
    for body, tail, shape in CASES:
        truth, picks = GPD(1, 0.5, shape).isf(50 / (100 * tail)), []
        for seed in range(100):
            y = simulate(body, tail, shape, seed)
            options = [{"threshold": "auto"}, {"threshold_quantile": 0.9}, {"threshold_quantile": 0.95}]
            fits = [GPDEstimator(**option, obs_per_year=len(y) / 50).fit(y) for option in options]
            errors.append([fit.return_level(100, convention="recurrence") / truth - 1 for fit in fits])
            picks.append(fits[0].threshold_)
        low, middle, high = np.quantile(picks, [0.1, 0.5, 0.9])
        name = f"Median pick (10% to 90%), {body} + {tail} values, shape {shape}"
        yield name, f"{middle:.2f} ({low:.2f} to {high:.2f})", "truth: 1"
    auto, at_90, at_95 = np.sqrt(np.mean(np.square(errors), axis=0))
    yield "RMSE of the 100-year level", f"{auto:.1%}", f"90% quantile: {at_90:.1%}; 95% quantile: {at_95:.1%}"
    nidd = GPDEstimator("auto", obs_per_year=154 / 35).fit(table("textbook/nidd"))
    yield (
        "The Nidd",
        f"{nidd.threshold_:.1f} m³/s, {nidd.n_events_} peaks, 100-year flow {nidd.return_level(100):.0f}",
        "",
    )
    y = simulate(*CASES[0], 0)
    yield speed_row(
        "Choice", timed(lambda: GPDEstimator("auto").fit(y), 5)[0], "SciPy", timed(lambda: scipy_loop(y))[0]
    )
