"""Peaks over the 99th percentile of Providence's hourly record, 72 hours apart, against pyextremes'
`get_extremes`; then the same values ten times over. One record fits in the processor's cache and ten do not, so the
long record is also timed against its ten parts, taken in turn."""

import numpy as np
import pandas as pd
from pyextremes import get_extremes

from benchmarks.tools import gauge, peak_mb, speed_row, timed
from skextreme import cluster_peaks


def run():
    series = gauge("providence")
    threshold = series.quantile(0.99)
    ours, peaks = timed(lambda: cluster_peaks(series, threshold, "72h"), 20)
    theirs, expected = timed(lambda: get_extremes(series, "POT", threshold=threshold, r="72h"), 5)
    assert peaks.to_dict() == expected.to_dict()
    yield speed_row(f"The same {len(peaks):,} peaks", ours, "pyextremes", theirs)
    shifts = np.arange(10)[:, None] * np.timedelta64(31_000, "D")
    long = pd.Series(np.tile(series, 10), (series.index.to_numpy().astype("datetime64[us]") + shifts).ravel())
    time = timed(lambda: cluster_peaks(long, threshold, "72h"), 10)[0]
    parts = [long.iloc[k : k + len(series)] for k in range(0, len(long), len(series))]
    uncached = timed(lambda: [cluster_peaks(part, threshold, "72h") for part in parts], 10)[0] / 10
    memory = peak_mb(lambda: cluster_peaks(long, threshold, "72h")) / peak_mb(
        lambda: cluster_peaks(series, threshold, "72h")
    )
    yield (
        "Ten times the data, time",
        f"{time / uncached:.1f} times one part's",
        f"{time / ours:.1f} times one cached record's",
    )
    yield "Ten times the data, memory", f"{memory:.1f} times", ""
