"""The 630,000 hourly values of Providence. The `skextreme` command runs in a new process, and so does a 75-year
`design_life_level_interval` with its defaults. Both are timed in turn with the first release, from git, whose default
model fitted two methods and took its intervals from a bootstrap."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.tools import UnavailableError, data, gauge, in_turn, resident_mb, seconds, speed_row, timed
from skextreme import FloodRiskModel, TideModel

ROOT, FIRST_RELEASE = Path(__file__).parents[2], "2d43fbdfef194978f98ef95745ad0434fe444f69"
INTERVAL = """
import time, skextreme
model = skextreme.FloodRiskModel(41.81).fit(skextreme.io.read_series({path!r}))
start = time.perf_counter()
model.design_life_level_interval(0.05, 2025, 2100)
print(time.perf_counter() - start)
"""


def unpack_release(folder):
    archive = subprocess.run(["git", "archive", FIRST_RELEASE, "skextreme"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise UnavailableError("needs the repository's history")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)


def run():
    path, series = str(data("gauges/providence_hourly.csv.gz")), gauge("providence")
    flood, tide = in_turn([lambda: FloodRiskModel(41.81).fit(series), lambda: TideModel(41.81).fit(series)], 3)
    yield "Default flood fit", f"{seconds(flood)}, {flood / tide:.1f} times the tide's", f"`TideModel`: {seconds(tide)}"
    with tempfile.TemporaryDirectory() as release:
        unpack_release(release)
        ours, theirs = (f"import sys; sys.path.insert(0, {str(folder)!r})\n" for folder in (ROOT, release))
        command = f"from skextreme.cli import main; assert main({[path, '--latitude', '41.81']}) == 0"
        runs = [[timed(partial(resident_mb, start + command)) for start in (ours, theirs)] for _ in range(2)]
        (time, memory), (old_time, old_memory) = (min(some) for some in zip(*runs))
        yield speed_row("The command", time, "First release", old_time)
        yield "The command, resident memory", f"{memory:.0f} MB", f"First release: {old_memory:.0f} MB"
        time, old_time = (
            float(subprocess.check_output([sys.executable, "-W", "ignore", "-c", start + INTERVAL.format(path=path)]))
            for start in (ours, theirs)
        )
        yield speed_row("75-year design interval", time, "First release", old_time)
