"""The best of nine imports in a new process, against importing `sklearn.base`, `scipy.stats` and `pandas`."""

import subprocess
import sys

from benchmarks.tools import seconds


def import_time(modules):
    code = f"import time; start = time.perf_counter(); import {modules}; print(time.perf_counter() - start)"
    return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(9))


def run():
    ours, theirs = import_time("skextreme"), import_time("sklearn.base, scipy.stats, pandas")
    yield "`import skextreme`", f"{seconds(ours)}, {ours / theirs:.2f} times theirs", seconds(theirs)
