"""What a user means by a span of years: their number, or a row of covariates for each part of it."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skextreme._typing import Array, Table
from skextreme._validation import check_number
from skextreme.exceptions import DataQualityWarning, warn
from skextreme.inputs.time_axes import as_years, is_year_name
from skextreme.series.times import DAY, YEAR, find_times, month_numbers, observed_durations, ticks, usual_step

_CALENDAR_YEARS = range(1900, 2301)


@dataclass(frozen=True)
class Span:
    """The covariates ``X`` of a span, and the ``years`` for which each of their rows stands."""

    X: Table | None
    years: float

    @classmethod
    def of(cls, X: "Table | Span | None", blocks_per_year: float = 1.0) -> "Span":
        """Rows are years, unless their dates show that they are months or days."""
        if isinstance(X, Span):
            return X
        if X is None or np.isscalar(X) or (isinstance(X, np.ndarray) and X.ndim == 0):
            return cls(None, _number_of_years(X))
        if not isinstance(X, pd.Series | pd.DataFrame | Mapping):
            _check_list(np.asarray(X))
        elif (times := find_times(X)) is not None and times.nunique() > 1:
            return cls(X, _years_per_row(np.unique(ticks(times.tz_localize(None))), blocks_per_year))
        else:
            _check_year_labels(X)
        return cls(X, 1.0)


def _number_of_years(X: object) -> float:
    years = check_number("X, as a number of years,", X, 0)
    if isinstance(X, numbers.Integral) and X in _CALENDAR_YEARS and years % 100:
        warn(
            f"X={X} was taken as a span of {X} years. If it is a calendar year, give the number of years until then.",
            DataQualityWarning,
        )
    return years


def _check_list(values: Array) -> None:
    """A plain list stands for its length, which is not what one or two numbers are meant to say."""
    if values.ndim != 1 or values.dtype.kind not in "iuf" or not values.size:
        return
    in_years = values.min() >= 1000
    every_year = in_years and (np.diff(values) == 1).all()
    if not every_year and (in_years or len(values) <= 2):
        length = np.ptp(values) if len(values) > 1 else values[0]
        raise ValueError(
            f"X={values[:4].tolist()} would count as {len(values)} year(s). Give the number of years, such as "
            f"{length:g}, or a row for every year of the span."
        )


def _check_year_labels(X: pd.Series | pd.DataFrame | Mapping[str, Table]) -> None:
    columns = {X.name: X} if isinstance(X, pd.Series) else X
    labels = [pd.Index(np.asarray(values).ravel(), name=name) for name, values in columns.items() if is_year_name(name)]
    for index in labels or ([] if isinstance(X, Mapping) else [X.index]):
        years = as_years(index)
        steps = np.diff(np.unique(years)) if years is not None and years.min() >= 1000 else np.empty(0)
        if steps.size and np.median(steps) > 1:
            raise ValueError(
                f"X has {len(index)} rows for the years {index.min():g} to {index.max():g}, but each row counts as one "
                f"year. Give a row for every year of the span, as with range({index.min():g}, {index.max():g})."
            )


def _years_per_row(tick: Array, blocks_per_year: float) -> float:
    days = usual_step(tick) / DAY
    if days > 550:
        raise ValueError(f"The rows of X are {days / 365.25:.1f} years apart. Give a row for every year of the span.")
    if days > 270:
        return 1.0
    if days < 27:
        return float(observed_durations(tick).mean() / YEAR)
    months = round(days / 30.44)
    # The maxima of one season's months make a whole year.
    seasonal = months == 1 and len(np.unique(month_numbers(tick) % 12)) == blocks_per_year
    return 1 / blocks_per_year if seasonal else months / 12
