"""A workbook of 70 annual maxima has one more cell at XFD1048576, the last of a sheet. Each reading runs in a new
process: the time is that of `read_series`, with its import of openpyxl, and the memory is that of the whole process.
The 630,000 hourly values of Providence are read in turn with `pandas.read_csv`, which is told the layout."""

import subprocess
import sys
import tempfile
from pathlib import Path

import openpyxl

from benchmarks.tools import data, gauge, in_turn, seconds, speed_row
from skextreme.io import read_series

READ = """
import time
from skextreme.exceptions import ReadError
from skextreme.io import read_series
start = time.perf_counter()
try:
    outcome = "ignored" if len(read_series({path!r})) == 70 else "misread"
except ReadError:
    outcome = "refused"
elapsed = time.perf_counter() - start
print(outcome, elapsed, next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""


def read_workbook(path, far_sheet):
    """The outcome, and the cost in words."""
    book = openpyxl.Workbook()
    book.active.title = "data"
    for row in [("year", "level"), *((year, 3 + year % 7 / 10) for year in range(1950, 2020))]:
        book.active.append(row)
    book.create_sheet("other")
    if far_sheet is not None:
        book[far_sheet]["XFD1048576"] = "x"
    book.save(path)
    command = [sys.executable, "-c", READ.format(path=str(path))]
    outcome, elapsed, kibibytes = subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True).split()
    return outcome, f"{seconds(float(elapsed))}, {int(kibibytes) * 1024 / 1e6:.0f} MB resident"


def run():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "book.xlsx")
        _, plain = read_workbook(path, None)
        for sheet, where in (("other", "another sheet"), ("data", "the sheet of the data")):
            outcome, cost = read_workbook(path, sheet)
            yield f"A far cell on {where}", f"{outcome.capitalize()}: {cost}", f"Without the cell: {plain}"
    path = data("gauges/providence_hourly.csv.gz")
    ours, theirs = in_turn([lambda: read_series(path), lambda: gauge("providence")], 3)
    yield speed_row("Reading Providence", ours, "`pandas.read_csv`", theirs)
