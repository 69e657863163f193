"""Match the rows of covariates or weights to the values that they belong to."""

import numpy as np
import pandas as pd

from skextreme._typing import Array, Table
from skextreme.exceptions import DataQualityWarning, warn
from skextreme.inputs.time_axes import as_years, holds_times


def _counts_rows(index: pd.Index) -> bool:
    return index.name is None and index.dtype.kind == "i" and index.equals(pd.RangeIndex(len(index)))


def _times(index: pd.Index) -> pd.DatetimeIndex | None:
    if not holds_times(index):
        return None
    times = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else pd.DatetimeIndex(index)
    return times.tz_localize(None)


def _places_in_time(own: pd.Index, wanted: pd.Index) -> tuple[Array, Array] | None:
    """Both in days if both are dates; in years if either is years; None if either is neither."""
    times = [_times(index) for index in (own, wanted)]
    if times[0] is not None and times[1] is not None:
        first, second = (np.asarray(one, "datetime64[s]").astype(float) / 86_400 for one in times)
        return first, second
    years = [as_years(index) if one is None else np.asarray(one.year) for index, one in zip((own, wanted), times)]
    return None if years[0] is None or years[1] is None else (years[0], years[1])


def check_same_times(own: pd.Index, wanted: pd.Index, names: str) -> None:
    """Rows that are matched by position may be dated by other days of one block, but not by other blocks."""
    if len(own) != len(wanted) or len(own) < 2 or (places := _places_in_time(own, wanted)) is None:
        return
    apart, steps = np.abs(places[0] - places[1]), np.diff(np.unique(places[1]))
    if holds_times(own) != holds_times(wanted):
        wrong = apart > 1  # A water year or a winter may be named for either of its calendar years.
    else:
        wrong = (apart >= np.median(steps) - 1e-6) | own.isin(wanted) & (apart > 0) if steps.size else apart > 0
    if wrong.mean() > 0.1:
        k = wrong.argmax()
        raise ValueError(
            f"{names} are labelled with different times: {own[k]} stands beside {wanted[k]}. Select the times that "
            "they share, or pass a bare array to match the rows by position."
        )


def align_rows(table: Table, wanted: pd.Index, names: str) -> Table:
    """``table`` with a row for each of the labels ``wanted``. Position decides only where labels say nothing."""
    if not isinstance(table, pd.Series | pd.DataFrame) or table.index is wanted or table.index.equals(wanted):
        return table
    own, same_length = table.index, len(table) == len(wanted)
    comparable = own.is_unique and own.nlevels == wanted.nlevels and (not same_length or wanted.is_unique)
    rows = own.get_indexer(wanted) if comparable else np.array([-1])
    numbered = _counts_rows(own) or _counts_rows(wanted)
    if (rows < 0).any() or (numbered and not same_length):
        check_same_times(own, wanted, names)
        return table
    if (rows == np.arange(len(rows))).all() and same_length:
        return table
    if numbered:
        raise ValueError(
            f"{names} have the same row numbers in different orders, so either could be meant. Match them by label "
            "with .loc, or by position with .to_numpy()."
        )
    if same_length:
        warn(
            f"{names} have the same row labels in different orders, and were matched by label. To match them by "
            "position, pass a bare array.",
            DataQualityWarning,
        )
    return table.iloc[rows]
