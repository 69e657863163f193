"""Damped Newton maximisation of many problems at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from skextreme._typing import Array

Derivatives: TypeAlias = tuple[Array, Array, Array]
Objective: TypeAlias = Callable[[Array, Array], Derivatives]
"""Maps points (b, p) and their problems' numbers (b,) to values (b,), gradients and Hessians.

A value that is not finite marks a point outside the domain.
"""


@dataclass
class Solution:
    """Where each problem ended. ``converged`` means a strict local maximum."""

    theta: Array
    value: Array
    hessian: Array
    converged: Array

    def take(self, index: Array) -> "Solution":
        """The solutions of some of the problems."""
        return Solution(self.theta[index], self.value[index], self.hessian[index], self.converged[index])

    def improve(self, index: Array, other: "Solution") -> None:
        """Adopt ``other`` for the problems ``index`` where it is better. A true maximum beats any other end."""
        converged = self.converged[index]
        better = np.where(other.converged == converged, other.value > self.value[index] + 1e-9, other.converged)
        for name in ("theta", "value", "hessian", "converged"):
            getattr(self, name)[index[better]] = getattr(other, name)[better]

    def best(self) -> "Solution":
        """The best of several starts of one problem, as a batch of one."""
        return self.take(np.lexsort((self.value, self.converged))[-1:])

    def covariance(self) -> Array:
        """Inverse observed information; NaN where there is no maximum."""
        result = np.full(self.hessian.shape, np.nan)
        result[self.converged] = np.linalg.inv(-self.hessian[self.converged])
        return result


def _direction(gradient: Array, hessian: Array) -> tuple[Array, Array, Array]:
    """An ascent direction, the gain it promises, and whether the Hessian is negative definite."""
    size = np.sqrt(np.abs(hessian.diagonal(axis1=1, axis2=2))) + 1e-8
    curvature, axes = np.linalg.eigh(hessian / (size[:, :, None] * -size[:, None, :]))
    slope = ((gradient / size)[:, None, :] @ axes)[:, 0]
    move = slope / np.maximum(np.abs(curvature), 1e-12)
    concave = curvature[:, 0] > 1e-13
    if not concave.all():  # Leave a saddle even where its gradient vanishes.
        move = np.where((curvature < -1e-7) & (np.abs(move) < 0.1), np.copysign(0.1, slope), move)
    return (axes @ move[:, :, None])[:, :, 0] / size, (slope * move).sum(axis=1), concave


def maximize(
    objective: Objective, start: Array, *, max_evaluations: int = 200, tol: float = 1e-9, max_step: float = 2.0
) -> Solution:
    """Maximise a batch of problems, each on its own path, never leaving the domain.

    Parameters
    ----------
    objective : Objective
    start : array of shape (n_problems, p)
        Parameters should be of order one. A start outside the domain ends at minus infinity.
    max_evaluations : int
    tol : float
        A problem is solved when a full Newton step would gain less than half of this.
    max_step : float
        The most that one parameter moves in one step.
    """
    count, size = start.shape
    result = Solution(
        np.array(start, dtype=float), np.full(count, -np.inf), np.zeros((count, size, size)), np.zeros(count, bool)
    )
    # The working arrays hold the unfinished problems only.
    index, theta, value = np.arange(count), result.theta.copy(), result.value.copy()
    hessian, step = result.hessian.copy(), np.zeros((count, size))
    gain, length, concave = np.zeros(count), np.zeros(count), np.zeros(count, bool)
    with np.errstate(all="ignore"):
        for evaluation in range(max_evaluations):
            trial = theta + length[:, None] * step
            new, gradient, curvature = objective(trial, index)
            good = np.isfinite(new + curvature.sum(axis=(1, 2)))
            good &= new >= value + 1e-4 * length * gain - 1e-13 * np.abs(new)
            length *= 0.3
            if good.any():
                at = slice(None) if good.all() else good
                theta[at], value[at], hessian[at] = trial[at], new[at], curvature[at]
                step[at], gain[at], concave[at] = _direction(gradient[at], curvature[at])
                length[at] = np.minimum(1, max_step / np.abs(step[at]).max(axis=1))
            solved = concave & (gain < tol)
            finished = solved | (length * np.abs(step).max(axis=1) < 1e-11) | (evaluation == max_evaluations - 1)
            if finished.any():
                # The last step is too small to need checking, and doubles the digits.
                polish = solved & (np.abs(step).max(axis=1) < 1e-4)
                ended = index[finished]
                result.theta[ended] = (theta + step * polish[:, None])[finished]
                result.value[ended] = (value + 0.5 * gain * polish)[finished]
                result.hessian[ended], result.converged[ended] = hessian[finished], solved[finished]
                if finished.all():
                    break
                index, theta, value, hessian, step, gain, length, concave = (
                    array[~finished] for array in (index, theta, value, hessian, step, gain, length, concave)
                )
    return result
