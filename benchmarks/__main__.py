"""Run studies, each in its own single-threaded process, and rewrite their rows in docs/benchmarks.md."""

import argparse
import ast
import importlib
import json
import os
import platform
import re
import subprocess
import sys
import warnings
from importlib.metadata import version
from pathlib import Path

from benchmarks.tools import UnavailableError

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "benchmarks.md"
STUDIES = sorted(path.stem for path in (HERE / "studies").glob("[a-z]*.py"))
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def hardware():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "scikit-learn"))
    cpu = found[1] if found else platform.processor()
    return f"{cpu}, {os.cpu_count()} cores; Python {platform.python_version()}, {packages}"


def run_here(name):
    warnings.simplefilter("ignore")  # The studies count failed fits themselves.
    try:
        for row in importlib.import_module(f"benchmarks.studies.{name}").run():
            print("ROW", json.dumps(row), flush=True)
    except (UnavailableError, ModuleNotFoundError) as reason:
        sys.exit(f"{name} skipped: {reason}")


def measure(name):
    """The study's rows as lines of the table, or None if it did not finish."""
    command = [sys.executable, "-m", "benchmarks", "--here", name]
    lines = []
    with subprocess.Popen(
        command, env=os.environ | ONE_THREAD, cwd=HERE.parent, stdout=subprocess.PIPE, text=True
    ) as p:
        for line in p.stdout:
            if line.startswith("ROW "):
                lines.append("| " + " | ".join([f"`{name}`", *json.loads(line[4:])]) + " |")
                print(lines[-1], flush=True)
    return None if p.returncode else lines


def write(name, lines):
    old = PAGE.read_text().splitlines() if PAGE.exists() else []
    rows = {study: [line for line in old if line.startswith(f"| `{study}` |")] for study in STUDIES} | {name: lines}
    methods = [
        f"**`{study}`.** " + ast.get_docstring(ast.parse((HERE / "studies" / f"{study}.py").read_text()))
        for study in STUDIES
    ]
    parts = [
        "# Benchmarks",
        'Written by `python -m benchmarks [STUDY ...]`, after `pip install -e ".[bench]"`.\nR peers need `Rscript`\n'
        "with evd and sn (Debian: `r-cran-evd`, `r-cran-sn`). Studies of real records read `../shared/data`,\n"
        "and are skipped without it. Each study runs in its own process, on one thread unless it says otherwise, and\n"
        "its peers run beside it. Memory is the peak that `tracemalloc` sees unless a row says resident.",
        f"Hardware: {hardware()}.",
        "## Figures",
        "\n".join(
            ["| Study | Measure | skextreme | Compared with |", "| --- | --- | --- | --- |"]
            + [line for study in STUDIES for line in rows[study]]
        ),
        "## Methods",
        *methods,
    ]
    PAGE.write_text("\n\n".join(parts) + "\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"default: all of {', '.join(STUDIES)}")
    parser.add_argument("--here", choices=STUDIES, help="print one study's rows from this process; write nothing")
    options = parser.parse_args()
    if unknown := set(options.studies) - set(STUDIES):
        parser.error(f"unknown studies: {sorted(unknown)}")
    if options.here:
        return run_here(options.here)
    unfinished = []
    for name in options.studies or STUDIES:
        if (lines := measure(name)) is None:
            unfinished.append(name)
        else:
            write(name, lines)
    return f"These studies did not finish, and their rows were left as they were: {unfinished}" if unfinished else None


if __name__ == "__main__":
    sys.exit(main())
