"""Maxima of years or months."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from skextreme._base import Estimator, atomic
from skextreme._typing import Array
from skextreme._validation import check_option
from skextreme.exceptions import CoverageWarning, warn
from skextreme.series.times import (
    DAY,
    YEAR,
    as_series,
    month_numbers,
    month_ticks,
    observed_durations,
    ticks,
    usual_step,
    year_numbers,
)

BLOCKS_PER_YEAR = {"year": 1, "month": 12}


def tail_sign(tail: str) -> float:
    """1 for the upper tail and -1 for the lower, which is fitted as the upper tail of the negated values."""
    check_option("tail", tail, ("upper", "lower"))
    return 1.0 if tail == "upper" else -1.0


def first_maxima(values: Array, starts: Array) -> Array:
    """Position of the first largest value in each run of ``values`` that begins at one of ``starts``."""
    peaks = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=len(values)))
    at = np.flatnonzero(values == peaks)
    return at[np.searchsorted(at, starts)]


def block_table(series: pd.Series, block: str, year_start: int, tail: str) -> pd.DataFrame:
    """For each block from a tidy series' first to its last: the extreme ``value``, ``time`` and ``coverage``."""
    check_option("block", block, BLOCKS_PER_YEAR)
    sign, length = tail_sign(tail), 12 // BLOCKS_PER_YEAR[block]
    tick, wall = ticks(series.index), np.maximum.accumulate(ticks(series.index.tz_localize(None)))
    if (step := usual_step(tick)) > 31 * length * DAY:
        raise ValueError(
            f"The record has a value every {step / DAY:.0f} days, which is longer than a {block}. "
            "Use longer blocks, or fit the values as they are."
        )
    if length == 12 and step > 200 * DAY and np.abs((np.diff(tick) / YEAR + 0.5) % 1 - 0.5).max() > 0.1:
        raise ValueError("The record has about one value a year, so it holds annual maxima already. Fit it as it is.")
    month = (year_numbers(wall, year_start) - 1970) * 12 + year_start - 1 if length == 12 else month_numbers(wall)
    number = (month - month[0]) // length
    edges = month_ticks(month[0] + length * np.arange(number[-1] + 2))
    peaks = first_maxima(sign * series.to_numpy(), np.flatnonzero(np.diff(number, prepend=-1)))
    table = pd.DataFrame({"value": series.to_numpy()[peaks], "time": series.index[peaks]}, index=number[peaks])
    table = table.reindex(np.arange(len(edges) - 1))
    # A clock change shortens a month by an hour, which must not count as a gap.
    slack = 0 if series.index.tz is None else DAY // 24
    table["coverage"] = np.minimum(np.bincount(number, observed_durations(tick)) / (np.diff(edges) - slack), 1)
    starts = pd.DatetimeIndex(edges[:-1].view("datetime64[us]"), name="block")
    if series.index.tz is not None:
        starts = starts.tz_localize(series.index.tz, ambiguous=np.ones(len(starts), bool), nonexistent="shift_forward")
    return table.set_axis(starts)


def block_maxima(
    series: Any, block: str = "year", year_start: int = 1, min_coverage: float = 0.8, tail: str = "upper"
) -> pd.Series:
    """The largest value of each year or month.

    Parameters
    ----------
    series : Series indexed by time
        Unsorted times, gaps and NaN are allowed. A zoned index is cut at local midnight.
    block : {"year", "month"}
    year_start : int
        The month in which a year starts: 7 keeps a northern winter together, 10 gives US water years.
    min_coverage : float
        Blocks observed for less than this share of their length are dropped, with a ``CoverageWarning``.
    tail : {"upper", "lower"}
        ``"lower"`` gives minima.

    Returns
    -------
    Series
        Indexed by the start of each block. ``.attrs["dropped"]`` maps the start of each block left out,
        empty ones included, to its coverage.

    Examples
    --------
    >>> days = pd.date_range("2001-01-01", "2002-12-31")
    >>> block_maxima(pd.Series(range(730), index=days)).tolist()
    [364.0, 729.0]
    """
    if not 0 <= min_coverage <= 1:
        raise ValueError(f"min_coverage is a share of the block, from 0 to 1; got {min_coverage!r}.")
    if isinstance(series, pd.Series) and series.index.name in ("year", "water_year") and series.index.dtype.kind == "i":
        raise TypeError("This Series is indexed by year, so it holds one value a year already. Fit it as it is.")
    series = as_series(series)
    table = block_table(series, block, year_start, tail)
    keep = (table["coverage"] >= min_coverage) & table["value"].notna()
    if not keep.any():
        raise ValueError(
            f"No {block} reaches min_coverage={min_coverage:g}; the best has {table['coverage'].max():.0%}. "
            "Use a longer record or shorter blocks, or lower min_coverage."
        )
    dropped = {f"{t.year:04d}-{t.month:02d}": float(share) for t, share in table["coverage"][~keep].items()}
    partial = [f"{start} ({min(share, min_coverage - 0.01):.0%})" for start, share in dropped.items() if share > 0]
    if partial:
        signed = tail_sign(tail) * table["value"]
        top = signed[~keep].max()
        rank = 1 + (signed[keep] > top).sum()
        lost = f" They hold {tail_sign(tail) * top:g}, which would rank {rank}." * int(rank <= 1 + 0.1 * keep.sum())
        warn(
            f"Dropped {len(partial)} {block}(s) with coverage below {min_coverage:.0%}, starting "
            f"{', '.join(partial[:8])}{', ...' * (len(partial) > 8)}.{lost} Lower min_coverage to keep them.",
            CoverageWarning,
        )
    result = table["value"][keep].rename(series.name)
    result.attrs = {"tail": tail, "dropped": dropped}
    return result


class BlockMaxima(TransformerMixin, Estimator):
    """:func:`block_maxima` as the first step of a Pipeline. It returns one column, with a row for each block.

    Parameters
    ----------
    block, year_start, min_coverage, tail
        As for :func:`block_maxima`.

    Attributes
    ----------
    dropped_ : dict
        The coverage of each block of the fitted record that was left out.
    blocks_per_year_ : float
    """

    def __init__(
        self, block: str = "year", year_start: int = 1, min_coverage: float = 0.8, tail: str = "upper"
    ) -> None:
        self.block = block
        self.year_start = year_start
        self.min_coverage = min_coverage
        self.tail = tail

    def fit(self, X: Any, y: None = None, sample_weight: None = None) -> "BlockMaxima":
        """Check the record, and note which blocks it lacks."""
        self.fit_transform(X, y, sample_weight)
        return self

    @atomic
    def fit_transform(self, X: Any, y: None = None, sample_weight: None = None) -> pd.DataFrame:
        """Fit, and return the maxima."""
        if y is not None or sample_weight is not None:
            raise ValueError(
                "BlockMaxima changes the number of rows, so it cannot pass on y or sample_weight. "
                "Give the record alone, as X."
            )
        maxima = self._maxima(X)
        self.dropped_ = dict(maxima.attrs["dropped"])
        self.name_ = maxima.columns[0]
        # Months of only some seasons make a shorter year.
        months = len(set(maxima.index.month)) if self.block == "month" and np.ptp(maxima.index.year) >= 3 else 0
        self.blocks_per_year_ = float(months or BLOCKS_PER_YEAR[self.block])
        return maxima

    def transform(self, X: Any) -> pd.DataFrame:
        """The maxima of the record ``X``."""
        check_is_fitted(self)
        return self._maxima(X).set_axis([self.name_], axis=1)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The name of the one column."""
        check_is_fitted(self)
        return np.array([self.name_], dtype=object)

    def _maxima(self, X: Any) -> pd.DataFrame:
        maxima = block_maxima(X, self.block, self.year_start, self.min_coverage, self.tail)
        frame = maxima.to_frame("value" if maxima.name is None else str(maxima.name))
        frame.attrs = maxima.attrs
        return frame
