"""The skew-t flood model on 40 simulated gauges of 31 years. The sampling error of each of the 60 monthly
parameters is its standard deviation over the gauges, and z is an error divided by that. The location is read
about the month's mean, since the tide and the mean level absorb the rest; the df is read as its inverse."""

import numpy as np

from skextreme import FloodRiskModel
from skextreme.datasets import charlottetown_residuals, make_tide_gauge


def parameters(laws):
    return [[law.loc[0] - law.mean()[0], law.scale[0], law.correlation[0, 1], law.slant[0], 1 / law.df] for law in laws]


def run():
    fits = [FloodRiskModel(46.23, method="skew_t").fit(make_tide_gauge(random_state=seed)) for seed in range(40)]
    errors = np.array([parameters(fit.residual_laws_) for fit in fits]) - parameters(charlottetown_residuals())
    z = errors / errors.std(axis=0, ddof=1)
    yield "Estimates within two sampling errors", f"{np.mean(np.abs(z) < 2):.1%}", "95.4% if unbiased and normal"
    yield "Largest bias, in sampling errors", f"{np.abs(z.mean(axis=0)).max():.2f}", "about 0.4 from 40 gauges alone"
    yield "Largest z on the default gauge", f"{np.abs(z[0]).max():.1f}", ""
