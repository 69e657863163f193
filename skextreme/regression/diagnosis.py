"""Say what is wrong with a GEV or GPD fit, why, and what to do."""

import numpy as np

from skextreme._typing import Array
from skextreme.exceptions import BoundaryWarning, ConvergenceWarning, ImplausibleFitWarning, warn
from skextreme.likelihood.families import SHAPE_RANGE
from skextreme.likelihood.fitting import Fit

IRREGULAR_SHAPE = -0.5
IMPLAUSIBLE_SHAPE = 0.5
_REMEDY = "Use shape_prior='martins_stedinger', method='lmoments' or fixed_shape=0, or a longer record."
_UNUSABLE = "The estimates are not reliable, and have no standard errors."


def diagnose(fit: Fit, y: Array, weights: Array | None, X: Array, method: str) -> None:
    """Warn about a single fit that is on a boundary, not converged or implausible."""
    shape = fit.parameters(X)[-1][0]
    typical = float(shape.mean())
    free = fit.model.fixed_shape is None
    if method == "lmoments" and not np.isfinite(fit.log_likelihood[0]):
        warn(
            f"The L-moment fit (shape {typical:.2f}) puts an observed value outside its own support. "
            "Use method='mle', with a shape_prior if the record is short.",
            ImplausibleFitWarning,
        )
    elif not fit.converged[0]:
        _explain_failure(shape, y, weights, free)
    elif free and fit.model.links[-1] == "logit" and np.abs(shape).max() > 1 - 1e-6:
        warn(f"The shape reaches the boundary of the logit link, -1 or 1. {_REMEDY}", BoundaryWarning)
    elif typical < IRREGULAR_SHAPE and method == "mle":
        warn(
            f"The shape is {typical:.2f}. Below -0.5 maximum likelihood is not regular, so standard errors and "
            f"profile intervals are rough at best; the bootstrap is safer. {_REMEDY}",
            BoundaryWarning,
        )
    elif free and typical > IMPLAUSIBLE_SHAPE:
        warn(
            f"The shape is {typical:.2f}: a tail so heavy that the variance is infinite, which is implausible for "
            f"most natural records and makes long return levels explode. Check the largest values. {_REMEDY}",
            ImplausibleFitWarning,
        )


def _explain_failure(shape: Array, y: Array, weights: Array | None, free: bool) -> None:
    if free and shape.min() < SHAPE_RANGE[0] + 0.01:
        warn(
            "The shape reached its boundary at -1, where the upper end of the law closes on the largest value and "
            f"the likelihood has no regular maximum. {_UNUSABLE} {_REMEDY}",
            BoundaryWarning,
        )
    elif free and shape.max() > 1:
        lowest = y == y.min()
        ties = lowest.sum() if weights is None else weights[lowest].sum()
        cause = f"the smallest value is tied ({ties:g} times)" if ties > 1 else "the smallest values are bunched"
        warn(
            f"The likelihood grows without bound with the shape (stopped at {shape.max():.2f}), because {cause}. "
            f"{_UNUSABLE} {_REMEDY}",
            BoundaryWarning,
        )
    else:
        warn(
            "The fit did not converge: the likelihood has no maximum that the solver could reach, as when many "
            f"values are tied or the covariates fit some exactly. {_UNUSABLE} Use fewer covariates. {_REMEDY}",
            ConvergenceWarning,
        )
