"""Peaks over the 99th percentile of Providence's hourly record, 72 hours apart, against pyextremes'
`get_extremes`; then the same values ten times over."""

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
    time = timed(lambda: cluster_peaks(long, threshold, "72h"), 10)[0] / ours
    memory = peak_mb(lambda: cluster_peaks(long, threshold, "72h")) / peak_mb(
        lambda: cluster_peaks(series, threshold, "72h")
    )
    yield "Ten times the data", f"{time:.1f} times the time, {memory:.1f} times the memory", ""
