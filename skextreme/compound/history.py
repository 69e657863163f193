"""The fitted rows of a compound model, kept without pandas objects."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skextreme._typing import Array
from skextreme.copula.margins import index_labels
from skextreme.series.times import HOUR, Clock, as_times, find_times, year_numbers


@dataclass(frozen=True)
class History:
    """The covariates by column, the values, and each row's label: a number, or a tick if there is a ``clock``."""

    covariates: dict[Any, Array] | None
    values: Array
    labels: Array
    clock: Clock | None

    @classmethod
    def of(cls, X: pd.DataFrame | None, Y: pd.DataFrame) -> "History":
        times = find_times(Y.index)
        clock = None if times is None else Clock.of(times)
        labels = index_labels(Y)[0] if clock is None else clock.read(times)
        columns = None if X is None else {name: np.array(column.to_numpy()) for name, column in X.items()}
        return cls(columns, np.array(Y.to_numpy(float)), np.array(labels), clock)

    @property
    def index(self) -> pd.Index:
        return pd.Index(self.labels) if self.clock is None else self.clock.write(self.labels)

    def table(self, rows: Any = slice(None)) -> pd.DataFrame | None:
        return None if self.covariates is None else pd.DataFrame(self.covariates).iloc[rows]

    def row(self, time: Any) -> int:
        """The one row with this label, or in this calendar year."""
        if self.clock is None:
            found = self.labels == time
        elif isinstance(time, numbers.Integral):
            found = year_numbers(self.labels + HOUR) == time  # Summer time may start a year early.
        else:
            found = np.abs(self.labels - self.clock.read(as_times(time), strict=False)[0]) <= HOUR
        if found.sum() != 1:
            raise ValueError(
                f"time={time!r} matches {found.sum()} rows of Y's index, which runs from {self.index.min()} to "
                f"{self.index.max()}. Name one row; for a year outside the record, pass its covariates as X."
            )
        return int(found.argmax())
