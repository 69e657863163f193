"""Time and memory for ten times the data. `pair_extremes` pairs the monthly maxima of 10 and 100 years of hourly
values, within a day. `sen_slope` has 10,000 and 100,000 values. A cost of n log n gives about 12 times the time."""

import numpy as np
import pandas as pd

from benchmarks.tools import in_turn, peak_mb, seconds
from skextreme import pair_extremes
from skextreme.trend import sen_slope


def pairing(years):
    times = pd.date_range("1920", periods=years * 8766, freq="h")
    series = pd.Series(np.random.default_rng(0).exponential(size=len(times)), times)
    return lambda: pair_extremes(series, series, "1D", block="month")


def slope(count):
    values = np.random.default_rng(0).gumbel(size=count)
    return lambda: sen_slope(values)


def run():
    for name, small, large in (
        ("pair_extremes", pairing(10), pairing(100)),
        ("sen_slope", slope(10_000), slope(100_000)),
    ):
        (short, long), (less, more) = in_turn([small, large], 3), (peak_mb(small), peak_mb(large))
        yield (
            f"`{name}`, ten times the data",
            f"{seconds(long)}, {more:.0f} MB",
            f"{long / short:.1f} times the time, {more / less:.1f} times the memory",
        )
