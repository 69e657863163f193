"""`BayesianSpatialGEV` with its defaults on the US gauges and on Swiss rain (location linear in the coordinates).
The rate is the smallest bulk effective size per second, warm-up included for ours. The peers are random-walk
Metropolis chains on the same posterior, four of 30,000 steps from the mode, with their time halved since they need
no gradient. The plain one makes independent normal proposals, each parameter's scaled to its conditional spread; the
tuned one is given the whole covariance from the curvature at the mode. Both use the usual factor 2.38 / sqrt(d)."""

import numpy as np

from benchmarks.studies.spatial import us_gauges
from benchmarks.tools import seconds, table, timed
from skextreme import BayesianSpatialGEV
from skextreme.likelihood.hamiltonian import approximate
from skextreme.likelihood.mixing import bulk_size


def metropolis(posterior, point, root, seed):
    rng, value, draws = np.random.default_rng(seed), posterior(point)[0], []
    for step in rng.standard_normal((30_000, len(point))) @ root.T * 2.38 / np.sqrt(len(point)):
        if (new := posterior(point + step)[0]) - value > -rng.exponential():
            point, value = point + step, new
        draws.append(point)
    return draws


def rate(posterior, mode, root):
    time, chains = timed(lambda: np.array([metropolis(posterior, mode, root, seed) for seed in range(4)]))
    return min(map(bulk_size, np.moveaxis(chains, -1, 0))) / (time / 2)


def run():
    planar = ["easting_km", "northing_km"]
    swiss = table("textbook/swiss_rain_stations", index_col=0), table("textbook/swiss_rain", index_col=0).T
    for name, model, data in [
        ("US gauges", BayesianSpatialGEV(["s", "s2"], random_state=0), us_gauges()),
        ("Swiss rain", BayesianSpatialGEV(planar, coords=planar, metric="euclidean", random_state=0), swiss),
    ]:
        time = timed(lambda model=model, data=data: model.fit(*data))[0]
        summary = model.summary()
        yield (
            f"{name}: time, largest R-hat, smallest size",
            f"{seconds(time)}, {summary['r_hat'].max():.3f}, {summary['ess_bulk'].min():.0f}",
            "",
        )
        posterior, start = model._prepare(*data)
        mode, root = approximate(posterior, start)
        ours = summary["ess_bulk"].min() / time
        for kind, shape in (("plain", np.diag(np.diag(np.linalg.inv(root @ root)) ** -0.5)), ("tuned", root)):
            theirs = rate(posterior, mode, shape)
            yield (
                f"{name}: effective draws a second",
                f"{ours:.0f}",
                f"{kind} Metropolis: {theirs:.2f}, {ours / theirs:.0f} times fewer",
            )
