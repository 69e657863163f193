"""The `skextreme` command on the 630,000 hourly values of Providence, in a new process."""

from benchmarks.tools import data, resident_mb, seconds, timed


def run():
    arguments = [str(data("gauges/providence_hourly.csv.gz")), "--latitude", "41.81"]
    time, memory = timed(lambda: resident_mb(f"from skextreme.cli import main; assert main({arguments}) == 0"))
    yield "Time and resident memory", f"{seconds(time)}, {memory:.0f} MB", ""
