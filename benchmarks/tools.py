"""Timing, memory, real records and number formats for the studies."""

import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


class UnavailableError(Exception):
    """A peer or a record is not on this machine."""


def data(name):
    if not (DATA / name).exists():
        raise UnavailableError(f"needs shared/data/{name} beside the checkout")
    return DATA / name


def table(name, **options):
    return pd.read_csv(data(f"{name}.csv"), **options)


def gauge(name):
    """Hourly levels in metres."""
    series = pd.read_csv(data(f"gauges/{name}_hourly.csv.gz"), index_col=0, parse_dates=True).iloc[:, 0]
    return series / (100 if "_cm" in series.name else 1)


def timed(function, repeats=1):
    """The best time in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def in_turn(functions, repeats):
    """The best time of each. Taking turns spreads the machine's slow spells over all."""
    return np.min([[timed(function)[0] for function in functions] for _ in range(repeats)], axis=0)


def peak_mb(function):
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def resident_mb(code):
    """Peak resident memory of a new Python process that runs ``code`` (Linux)."""
    report = "\nprint(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])"
    done = subprocess.run([sys.executable, "-c", code + report], capture_output=True, text=True, check=True)
    return int(done.stdout.split()[-1]) * 1024 / 1e6


def seconds(value):
    unit, factor = next((u, f) for u, f in (("s", 1), ("ms", 1e3), ("µs", 1e6)) if value * f >= 1 or u == "µs")
    return f"{value * factor:.3g} {unit}"


def speed_row(measure, ours, peer, theirs):
    ratio = theirs / ours
    return measure, seconds(ours), f"{peer}: {seconds(theirs)}, {ratio:,.{0 if ratio > 20 else 2}f} times ours"
