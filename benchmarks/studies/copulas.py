"""Each static fit to the 2,894 ranked pairs of wave and surge, against `Bicop.fit` of pyvinecopulib. Then the size
of the bootstrap tests: how often a true model is rejected at 5%, in seeded samples with ranked margins. The static
study has 400 samples of 100 and 99 resamples; the dynamic one has 200 Gaussian paths of 100 steps and 39
resamples. Both run on two cores. Monte Carlo errors are 1.1 and 1.5 points."""

import numpy as np
import pyvinecopulib as pv
from joblib import Parallel, delayed

from benchmarks.tools import speed_row, table, timed
from skextreme import CopulaEstimator
from skextreme.copula.dynamic import DynamicFit, Recursion
from skextreme.distributions import Copula
from skextreme.exceptions import collect_warnings


def rejects(model, u, n_resamples, seed):
    with collect_warnings():
        return model.fit(u).goodness_of_fit(n_resamples, random_state=10_000 + seed)["p_value"].to_numpy() <= 0.05


def size(model, samples, n_resamples):
    found = Parallel(2)(delayed(rejects)(model, u, n_resamples, seed) for seed, u in enumerate(samples))
    return ", ".join(f"{share:.1%}" for share in np.mean(found, axis=0))


def run():
    data = table("textbook/wave_surge")
    u = np.asfortranarray(data.rank() / (len(data) + 1))
    for name in ("gaussian", "student", "clayton", "gumbel", "frank", "joe"):
        ours = timed(lambda name=name: CopulaEstimator(name, margins="uniform").fit(u), 9)[0]
        yield speed_row(
            f"Fit, {name}",
            ours,
            "pyvinecopulib",
            timed(lambda name=name: pv.Bicop(family=getattr(pv.families, name)).fit(u), 9)[0],
        )
    yield (
        "Static Gumbel rejected (KS, AD, CvM)",
        size(CopulaEstimator("gumbel"), Copula("gumbel", 1.6).rvs((400, 100), 0), 99),
        "5%",
    )
    truth = DynamicFit(
        Recursion("gaussian", 0, 1.0, 0.23, 0.06, 1.0), np.array([1.0, 0.65, -0.3]), np.eye(3), 0.0, True
    )
    paths = truth.simulate(200, np.arange(100), np.random.default_rng(0))
    yield (
        "Dynamic Gaussian rejected (KS, AD, CvM)",
        size(CopulaEstimator("gaussian", dynamics="patton"), paths, 39),
        "5%",
    )
