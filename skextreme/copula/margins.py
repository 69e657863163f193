"""From data to the unit square and back, and from an index to steps in time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skextreme._typing import Array
from skextreme.series.times import find_times, ticks, usual_step, whole_steps

_MOST_STEPS = 5_000_000


@dataclass(frozen=True)
class Ranks:
    """For each column, its distinct values and their average ranks over ``n + 1``."""

    values: tuple[Array, ...]
    probabilities: tuple[Array, ...]
    edge: float

    @classmethod
    def learn(cls, x: Array, weights: Array) -> "Ranks":
        values, probabilities, total = [], [], weights.sum() + 1
        for column in x.T:
            distinct, where = np.unique(column, return_inverse=True)
            counts = np.bincount(where, weights)
            values.append(distinct)
            probabilities.append((np.cumsum(counts) - (counts - 1) / 2) / total)
        return cls(tuple(values), tuple(probabilities), 0.5 / total)

    def to_uniform(self, x: Array) -> Array:
        """Straight lines between the training values; half a rank further for anything beyond them."""
        knots = zip(x.T, self.values, self.probabilities)
        return np.column_stack([np.interp(*some, left=self.edge, right=1 - self.edge) for some in knots])

    def from_uniform(self, u: Array) -> Array:
        return np.column_stack([np.interp(*some) for some in zip(u.T, self.probabilities, self.values)])


def check_uniform(u: Array) -> Array:
    """Refuse values at which a copula has no finite density."""
    if (bad := (u <= 0) | (u >= 1)).any():
        raise ValueError(
            f"With margins='uniform' every value must lie strictly between 0 and 1, but {bad.sum()} do not, such as "
            f"{u[bad][0]:g}. Exactly 0 or 1 has no density; use margins='ranks', or divide ranks by n + 1."
        )
    return u


def index_labels(X: Any) -> tuple[Array, bool]:
    """A number for each row from a time or numeric index, or else its position; and whether those are ticks."""
    if not isinstance(X, pd.Series | pd.DataFrame):
        return np.arange(len(X)), False
    if (times := find_times(X.index)) is not None:
        return ticks(times), True
    return (X.index.to_numpy() if pd.api.types.is_numeric_dtype(X.index) else np.arange(len(X))), False


def time_steps(X: Any, step: float | None = None) -> tuple[Array, float]:
    """The whole steps from the earliest row to each, so that absent years keep their place; and the step."""
    labels, dated = index_labels(X)
    order = np.argsort(labels, kind="stable")
    gaps = np.diff(labels[order])
    if not gaps.all():
        raise ValueError("The index has duplicate times, so the rows have no order. Keep one row for each time.")
    if step is None:
        step = 1.0 if not gaps.size else usual_step(labels[order]) if dated else float(gaps.min())
    steps = whole_steps(labels, step)
    if steps.max() > _MOST_STEPS:
        raise ValueError(f"The index spans {steps.max()} steps, nearly all empty. Index the rows by year or by date.")
    return steps, step
