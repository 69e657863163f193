"""Times as integers, tidy series, and how much time a record really covers.

Inside the package a time is a *tick*: whole microseconds since 1970, which holds any span of practical use.
"""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import rank_filter

from skextreme._typing import Array
from skextreme._validation import as_sample, check_count, warn_if_reordered

HOUR = 3_600_000_000
DAY = 24 * HOUR
YEAR = 31_557_600_000_000  # 365.25 days


def _holds_times(values: Any) -> bool:
    dtype = getattr(values, "dtype", None)
    if dtype is None or np.ndim(values) != 1:
        return False
    if dtype.kind == "O" and not isinstance(dtype, pd.PeriodDtype):
        return len(values) > 0 and isinstance(next(iter(values)), datetime.date)
    return dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype)


def _index(values: Any) -> pd.DatetimeIndex:
    index = values
    if not isinstance(index, pd.DatetimeIndex):
        index = pd.Index(values)
        index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else pd.DatetimeIndex(index)
    if index.hasnans:
        raise ValueError(f"{index.isna().sum()} of the times are missing (NaT). Drop those rows.")
    return index


def find_times(X: Any) -> pd.DatetimeIndex | None:
    """The times that ``X`` holds, as its values, its one datetime column or its index; else None."""
    if isinstance(X, pd.DataFrame):
        columns = [label for label, column in X.items() if column.dtype.kind in "MO" and _holds_times(column)]
        if len(columns) > 1:
            raise ValueError(f"X has several datetime columns, {columns}. Keep the one that dates the values.")
        if columns:
            return _index(X[columns[0]])
    elif isinstance(X, np.ndarray) and X.ndim == 2 and X.shape[1] == 1:
        return find_times(X[:, 0])
    elif isinstance(X, list | tuple):
        return find_times(pd.Index(X)) if len(X) and np.ndim(X[0]) == 0 else None
    elif _holds_times(X):
        return _index(X)
    return _index(X.index) if isinstance(X, pd.Series | pd.DataFrame) and _holds_times(X.index) else None


def as_times(X: Any) -> pd.DatetimeIndex:
    """Like :func:`find_times`, but one time or ISO strings will do, and no times is an error."""
    if isinstance(X, str | datetime.date | np.datetime64 | pd.Period):
        X = [X]
    if isinstance(X, list | tuple) and all(isinstance(item, str) for item in X):
        X = pd.to_datetime(X, format="ISO8601")
    times = find_times(X)
    if times is None:
        found = f"{type(X).__name__}" + (f" with a {X.index.dtype} index" if hasattr(X, "iloc") else "")
        raise TypeError(
            f"Times are needed, but got a {found}. Pass a Series with a DatetimeIndex, "
            "for example with pd.read_csv(..., index_col=0, parse_dates=True) or pd.to_datetime."
        )
    return times


def ticks(times: pd.DatetimeIndex) -> Array:
    """Microseconds since 1970: in UTC for zoned times, as written for naive ones."""
    return (
        (times if times.tz is None else times.tz_convert(None))
        .to_numpy()
        .astype("datetime64[us]", copy=False)
        .view("int64")
    )


def tidy_order(times: pd.DatetimeIndex, values: Array) -> Array | slice:
    """An index that sorts a record, skips its NaN and keeps one of each repeated row."""
    tick, missing = ticks(times), np.isnan(values)
    if missing.all():
        raise ValueError("The record has no values: it is empty, or every value is missing.")
    if (tick[1:] > tick[:-1]).all():
        return np.flatnonzero(~missing) if missing.any() else slice(None)
    order = np.flatnonzero(~missing)
    order = order[np.argsort(tick[order], kind="stable")]
    repeated = np.diff(tick[order]) == 0
    clash = np.flatnonzero(repeated & (np.diff(values[order]) != 0))
    if clash.size:
        first, second = order[clash[0]], order[clash[0] + 1]
        raise ValueError(
            f"{clash.size} duplicate time(s) have conflicting values; the first is {times[first]}, with "
            f"{values[first]:g} and {values[second]:g}. Keep one value for each time. If these are clock "
            "changes, give the index its time zone with .tz_localize(zone, ambiguous='infer')."
        )
    return order[np.append(True, ~repeated)]


def dated_values(X: Any, y: Any = None) -> tuple[pd.DatetimeIndex, Array]:
    """Times and values, row for row, from a Series, a table of times and one column, or times and ``y``."""
    warn_if_reordered(X, y)
    times = as_times(y if X is None else X)
    if y is None:
        if not isinstance(X, pd.Series | pd.DataFrame) or _holds_times(X):
            raise ValueError("X holds times but no values. Pass a Series indexed by time, or the values as y.")
        y = X if isinstance(X, pd.Series) else X.loc[:, [not _holds_times(column) for _, column in X.items()]]
    values = as_sample(y, "the record", allow_nan=True)
    if len(values) != len(times):
        raise ValueError(f"There are {len(times)} times but {len(values)} values; they must match.")
    return times, values


def optional_times(series: Any) -> tuple[pd.DatetimeIndex | None, Array]:
    """Like :func:`dated_values`, but plain values will do."""
    if find_times(series) is None:
        return None, as_sample(series, "The series", allow_nan=True)
    return dated_values(series)


def as_series(X: Any, y: Any = None) -> pd.Series:
    """The record in time order, without missing values or repeated rows."""
    times, values = dated_values(X, y)
    order = tidy_order(times, values)
    name = X.columns[0] if isinstance(X, pd.DataFrame) and X.shape[1] == 1 else getattr(X, "name", None)
    return pd.Series(values[order], index=times[order], name=name if y is None else getattr(y, "name", None))


def usual_step(tick: Array) -> int:
    """The median time between values; or a shorter one, if it is common and the rest are multiples of it."""
    if len(tick) < 2:
        raise ValueError("Too few values: a record needs at least two times to have a time step.")
    gaps = np.diff(tick)
    if (gaps == gaps[0]).mean() > 0.9:
        return int(gaps[0])
    short, median = np.quantile(gaps, [0.1, 0.5], method="lower").tolist()
    # Values missing at random leave multiples of the step, the step itself most often. A second, coarser
    # step does not.
    thinned = (gaps % short == 0).mean() > 0.95 and (gaps == short).sum() >= (gaps == median).sum()
    return int(short if thinned else median)


def observed_durations(tick: Array) -> Array:
    """The time for which each value stands: up to the next one, or one step where a gap follows.

    Where the step changes along a record, as from hourly to six minutes, any step up to three hours counts as
    continuous. A stretch that is sparser than both that and the usual step counts as partly missing.
    """
    step: Any = usual_step(tick)
    gaps = np.append(np.diff(tick), step)
    if step < 3 * HOUR and (gaps != step).any():
        step = np.clip(rank_filter(gaps, 3, size=25, mode="nearest"), step, 3 * HOUR)
    return np.where(gaps <= 1.5 * step, gaps, step)


def whole_steps(time: Array, step: float) -> Array:
    """The number of steps from the earliest time to each. Rounding each gap keeps uneven months from drifting."""
    distinct, where = np.unique(time, return_inverse=True)
    return np.append(0, np.cumsum(np.maximum(np.round(np.diff(distinct) / step), 1))).astype(np.int64)[where]


def month_numbers(tick: Array) -> Array:
    """Months since January 1970."""
    if len(tick) > 1000:  # NumPy's calendar is slow, so ask it only for the edges of the months.
        first, last = month_numbers(np.array([tick.min(), tick.max()]))
        if last - first < len(tick):
            return first + np.searchsorted(month_ticks(np.arange(first + 1, last + 1)), tick, side="right")
    return tick.view("datetime64[us]").astype("datetime64[M]").view("int64")


def month_ticks(months: Any) -> Array:
    """The ticks at which months since January 1970 begin."""
    return np.asarray(months, dtype="int64").view("datetime64[M]").astype("datetime64[us]").view("int64")


def year_ticks(years: Any) -> Array:
    """The ticks at which calendar years begin."""
    return month_ticks((np.asarray(years) - 1970) * 12)


def year_numbers(tick: Array, year_start: int = 1) -> Array:
    """The calendar year in which each time's year began, for years that start in month ``year_start``."""
    if check_count("year_start", year_start) > 12:
        raise ValueError(f"year_start is a month, from 1 to 12; got {year_start}.")
    return (month_numbers(tick) - (year_start - 1)) // 12 + 1970


def decimal_years(tick: Array) -> Array:
    """Time in years of even length, such that 2000.5 is the middle of 2000."""
    return 1970 + tick / (365.2425 * DAY)


@dataclass(frozen=True)
class Clock:
    """The time zone of a record, without pandas objects. Ticks on it are standard time, free of clock changes."""

    zone: str | None = None
    offset: int = 0

    @classmethod
    def of(cls, times: pd.DatetimeIndex) -> "Clock":
        if times.tz is None:
            return cls()
        last = times[-1]
        offset = last.utcoffset() - (last.dst() or datetime.timedelta())
        name = getattr(times.tz, "key", None) or getattr(times.tz, "zone", None)
        return cls(name or str(datetime.timezone(offset)), round(offset.total_seconds()) * 1_000_000)

    def read(self, times: pd.DatetimeIndex, *, strict: bool = True) -> Array:
        """Ticks for ``times``. Unless ``strict``, naive times are taken as the zone's standard time."""
        if times.tz is None and (self.zone is None or not strict):
            return ticks(times)
        if times.tz is None or self.zone is None:
            raise ValueError(
                f"The fitted record's time zone is {self.zone} but these times have {times.tz}, so they cannot "
                "be lined up. Give both a zone with .tz_localize(...), or neither."
            )
        return ticks(times) + self.offset

    def write(self, tick: Array) -> pd.DatetimeIndex:
        """The inverse of :meth:`read`."""
        times = pd.DatetimeIndex((tick - self.offset).view("datetime64[us]"), name="time")
        return times if self.zone is None else times.tz_localize("UTC").tz_convert(self.zone)
