"""The `skextreme` command on each of the 85 gauges, as a CSV file. Gauges are counted by the kinds of warning that
they draw. A spike counts as named if a warning gives the time of the record's maximum; the gauges whose maximum is a
spike are those that `stations.csv` marks, which is model-labelled."""

import contextlib
import io
import json
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks import world
from skextreme.cli import main

KINDS = {
    "look like spikes": "spikes",
    "change of datum": "datum jump",
    "stuck gauge": "stuck gauge",
    "Dropped": "thin years dropped",
    "slowdowns": "rises slower than the trend",
    "fails the backtest": "failed backtest",
    "far beyond the fit": "maximum far beyond the GEV",
    "The shape": "doubtful GEV shape",
    "profile interval": "GEV interval without an end",
}


def command(name):
    """The exit status, the warnings, and the time of the record's maximum."""
    series, output = world.record(name), io.StringIO()
    with tempfile.TemporaryDirectory() as folder:
        series.to_csv(path := Path(folder, f"{name}.csv"))
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()):
            status = main([str(path), "--json", f"--latitude={world.stations().loc[name, 'latitude']}"])
    return status, [] if status else json.loads(output.getvalue())["warnings"], str(series.idxmax())


def kind_of(warning):
    return next((kind for words, kind in KINDS.items() if words in warning), "other")


def run():
    results = world.each_gauge(command)
    yield "Runs that end well", f"{sum(status == 0 for status, *_ in results)} of {len(results)}", ""
    spiked = [result for result, fault in zip(results, world.stations()["suspected_fault"]) if fault == "spike"]
    named = sum(any("spikes" in text and time in text for text in found) for _, found, time in spiked)
    yield "Spikes at the record's maximum that are named", f"{named} of {len(spiked)}", ""
    counts = Counter(kind for _, found, _ in results for kind in set(map(kind_of, found)))
    yield "Gauges by warning", "; ".join(f"{kind} {count}" for kind, count in counts.most_common()), ""
