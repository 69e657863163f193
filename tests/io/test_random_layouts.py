"""A random record in a random layout is read back exactly, or refused."""

import random

import numpy as np
import pandas as pd
import pytest

from skextreme.exceptions import ReadError, collect_warnings
from skextreme.io import read_series

# The names of the time's columns, and their format, with a bar between columns.
DATES = [
    *(("date", form) for form in ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%Y%m%d", "%d-%b-%Y", "%d/%m/%y")),
    ("Year|Month|Day", "%Y|%m|%d"),
    ("Tag|Monat|Jahr", "%d|%m|%Y"),
    ("month|day|year", "%m|%d|%Y"),
    ("a|b|c", "%Y|%m|%d"),
    ("year|doy", "%Y|%j"),
]
CLOCKS = [("time", "%H:%M"), ("hour", "%H"), ("hour|minute", "%H|%M"), ("hhmm", "%H%M"), ("Zeit", "%H:%M:%S")]
MONTHS = [("month", "%Y-%m"), ("year|month", "%Y|%m"), ("Year|Month", "%Y|%b"), ("date", "%Y%m"), ("date", "%m/%Y")]
PREAMBLES = [
    [],
    [],
    ["Gauge 7 at the quay", ""],
    ["# made 2020-05-01", "# by the survey"],
    ["Site|8454000", "Height|3.5", ""],
]
FOOTERS = [[], [], ["", "Source: yearbook 2020, page 7"], ["# end"], ["TOTAL"]]


def random_record(rng):
    step = rng.choice(["h", "D", "D", "MS", "YS"])
    start = pd.Timestamp(rng.randrange(1890, 1960), rng.randrange(1, 13), rng.randrange(1, 29))
    times = pd.date_range(start, periods=rng.choice([20, 45, 60] if step == "YS" else [20, 60, 150]), freq=step)
    times = times[[rng.random() > 0.05 for _ in times]]
    size, decimals = rng.choice([1, 8, 300, 2000]), rng.randrange(4)
    return step, times, [f"{rng.gauss(size, size / 3):.{decimals}f}" for _ in times]


def time_cells(rng, step):
    if step == "YS":
        return "year", "%Y"
    names, form = rng.choice(MONTHS if step == "MS" else DATES)
    if step == "h":
        clock_names, clock = rng.choice(CLOCKS)
        return f"{names}|{clock_names}", f"{form}|{clock}"
    return names, form


def random_file(rng):
    """A file's bytes, the column to name if any, and the record in it."""
    step, times, values = random_record(rng)
    names, form = time_cells(rng, step)
    separator = rng.choice([",", ";", "\t", " ", "   "])
    mark = "," if separator in ";\t" and rng.random() < 0.4 else "."
    names, form = rng.choice(
        [(f"{names}|flow", form + "|{}")] * 3
        + [
            (f"station|{names}|flow", f"8014|{form}|{{}}"),
            (f"{names}|flow|flag", form + "|{}|A"),
            (f"flow|{names}", "{}|" + form),
        ]
    )
    gaps = [rng.random() < 0.05 for _ in times]
    cells = [rng.choice(["NA", "NaN"]) if gap else value.replace(".", mark) for value, gap in zip(values, gaps)]
    rows = [time.strftime(form).format(cell) for time, cell in zip(times, cells)][:: rng.choice([1, 1, -1])]
    position = names.split("|").index("flow")
    total = ["Total", *["-"] * (names.count("|") - 1)]
    total.insert(position, "12345")
    footer = ["|".join(total) if line == "TOTAL" else line for line in rng.choice(FOOTERS)]
    lines = [*rng.choice(PREAMBLES), names, *rows, *footer] if rng.random() < 0.7 else [*rows, *footer]
    content = rng.choice(["\n", "\r\n"]).join(lines).replace("|", separator)
    labels = times.year if step == "YS" else times
    record = {label: float(value) for label, value, gap in zip(labels, values, gaps) if not gap}
    return content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), rng.choice([None, position]), record


@pytest.mark.parametrize("seed", range(4))
def test_exact_or_refused(tmp_path, seed):
    rng, was_read = random.Random(seed), []
    for _ in range(60):
        content, column, record = random_file(rng)
        (tmp_path / "record").write_bytes(content)
        try:
            with collect_warnings():
                found = read_series(tmp_path / "record", column).to_dict()
        except ReadError:
            found = None
        assert found in (None, record), content
        was_read.append(found is not None)
    assert np.mean(was_read) > 0.7  # Refusing everything would pass too.
