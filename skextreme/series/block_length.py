"""How many blocks make a year."""

from typing import Any

import numpy as np
import pandas as pd

from skextreme._validation import check_number
from skextreme.series.times import DAY, YEAR, find_times, month_numbers, ticks


def blocks_per_year(option: Any, *samples: Any) -> float:
    """The user's number, or for ``"auto"`` what the first times among ``samples`` show; else 1."""
    if not (isinstance(option, str) and option == "auto"):
        return check_number("blocks_per_year", option, 0)
    for sample in samples:
        if isinstance(sample, pd.Series | pd.DataFrame) and (times := find_times(sample)) is not None:
            return _read(np.unique(ticks(times.tz_localize(None))))
    return 1.0


def _read(tick: Any) -> float:
    if len(tick) < 5:
        return 1.0
    days, months = np.diff(tick) / DAY, month_numbers(tick)
    span = (tick[-1] - tick[0]) / YEAR
    # Maxima may be dated by their block or by the day they fell, and blocks may be missing. So take the longest
    # block, in any phase, that holds no two of the values.
    for length in (12, 6, 3, 1):
        if any(np.diff((months - phase) // length).all() for phase in range(length)):
            if length == 12 and days.min() < 700:
                return 1.0
            if length < 12 and np.median(days) < 2.5 * 30.5 * length:
                seasons = len(np.unique(months % 12))  # A record of winter months has fewer blocks a year.
                whole = length > 1 or span < 3 or len(tick) < 3 * seasons
                return float(12 // length if whole else seasons)
            break
    for step in (7, 1):
        if days.min() == step == np.median(days):
            return 365.25 / step
    raise ValueError(
        f"blocks_per_year='auto' cannot read a block from this time index, whose median spacing is "
        f"{np.median(days):.3g} days. Take maxima first with block_maxima, or give blocks_per_year as a number."
    )
