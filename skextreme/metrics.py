"""Scorers for cross-validation. Each is a picklable callable ``(estimator, X, y=None)``; higher is better.

They see through pipelines and searches, and work in the units of the data given to those. For a threshold model,
the CRPS and the quantile loss count its own events only (a fold without any scores 0), so they cannot compare
thresholds; ``tail_scorer`` can.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skextreme._pipelines import Chain
from skextreme._scores import censored_mean
from skextreme._typing import Array
from skextreme._validation import as_weights, check_number
from skextreme._weighted import weighted_mean
from skextreme.distributions import Distribution
from skextreme.distributions.special import tanh_sinh
from skextreme.inputs import takes_sample

__all__ = ["crps", "crps_scorer", "quantile_scorer", "tail_scorer"]


def crps(law: Distribution, y: Any) -> Array:
    """The continuous ranked probability score of each value, in its units; lower is better.

    It is twice the quantile loss integrated over all probabilities, here by quadrature on each side of ``y``.
    """
    y = np.asarray(y, dtype=float)
    below, above = law.cdf(y), law.sf(y)
    total = np.zeros(np.shape(below))
    nodes, weights = tanh_sinh(1 / 6, 4.0)
    for node, rest, weight in zip(nodes, nodes[::-1], weights):
        for mass, other, sign, near, far in ((below, above, 1, law.ppf, law.isf), (above, below, -1, law.isf, law.ppf)):
            p, q = np.maximum(mass * node, 1e-60), np.maximum(other + mass * rest, 1e-60)
            level = np.where(p < 0.5, near(np.minimum(p, 0.5)), far(np.minimum(q, 0.5)))
            total += 2 * weight * mass * p * sign * (y - level)
    return np.where(np.asarray(getattr(law, "shape", 0)) >= 2, np.inf, total)[()]


def _mean_loss(loss: Any, estimator: Any, X: Any, y: Any, sample_weight: Any) -> float:
    chain = Chain(estimator)
    law, values, counted = chain.method("_held_out")(chain.forward(X), y)
    weights = as_weights(sample_weight, len(counted))
    if not counted.any():
        return 0.0
    losses = loss(chain.restore_law(law), chain.restore(values))
    return -weighted_mean(losses, None if weights is None else weights[counted])


@takes_sample
def crps_scorer(estimator: Any, X: Any, y: Any = None, sample_weight: Any = None) -> float:
    """Minus the mean :func:`crps`. It needs no floor outside a bounded tail, so prefer it for choosing a GEV."""
    return _mean_loss(crps, estimator, X, y, sample_weight)


@dataclass(frozen=True)
class _QuantileScorer:
    q: float

    def _loss(self, law: Distribution, y: Array) -> Array:
        error = y - law.ppf(self.q)
        return np.maximum(self.q * error, (self.q - 1) * error)

    @takes_sample
    def __call__(self, estimator: Any, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        return _mean_loss(self._loss, estimator, X, y, sample_weight)


def quantile_scorer(q: float) -> _QuantileScorer:
    """A scorer of minus the mean pinball loss of the ``q`` quantile; 0.9 judges the ten-year level of annual maxima."""
    return _QuantileScorer(check_number("q", q, 0, 1))


@dataclass(frozen=True)
class _TailScorer:
    level: float

    @takes_sample
    def __call__(self, estimator: Any, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        chain = Chain(estimator)
        offset, slope = (part.item() for part in chain.affine())
        log_chance, events, log_density = chain.method("_censored")(chain.forward(X), y, (self.level - offset) / slope)
        spread = chain.estimator._spread_ * abs(slope)
        return censored_mean(log_chance, events, log_density - np.log(abs(slope)), spread, sample_weight)


def tail_scorer(level: float) -> _TailScorer:
    """A scorer of the mean log-likelihood censored at ``level``, which can compare thresholds.

    A value beyond ``level`` counts with its density; any other counts only as not being beyond it. Choose a level
    at or beyond the most extreme threshold in the search. Densities are floored as in ``score``.
    Keep ``decluster`` the same in all candidates: it decides which values are events, and fewer always score better.
    """
    return _TailScorer(check_number("level", level))
