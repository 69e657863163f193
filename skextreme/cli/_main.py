"""Arguments, and the analysis of a gauge."""

import argparse
import sys
from collections.abc import Sequence

from skextreme.datasets import make_tide_gauge
from skextreme.flood import FloodRiskModel, Scenario
from skextreme.io import read_series
from skextreme.io.units import MILLIMETRES
from skextreme.maxima import GEVRegressor
from skextreme.series import block_maxima
from skextreme.series.times import as_series, decimal_years, observed_durations, ticks

PERIODS = [2, 10, 50, 100]


def _run(options: argparse.Namespace) -> None:
    raw = make_tide_gauge() if options.file is None else read_series(options.file, column=options.column)
    units, series = options.units or raw.attrs.get("units"), as_series(raw)
    tick = ticks(series.index)
    durations = observed_durations(tick)
    print(f"Record: {options.file or 'a simulated gauge'}, {len(series):,} values")
    print(f"Span: {series.index[0]} to {series.index[-1]}")
    print(f"Coverage: {durations.sum() / (tick[-1] - tick[0] + durations[-1]):.1%}")
    flood = FloodRiskModel(options.latitude).fit(series)
    year = flood.last_year_
    print(f"Trend: {flood.trend_:.4g} {units or 'units'} a year")
    gev = GEVRegressor().fit(block_maxima(series - flood.trend_ * (decimal_years(tick) - year - 0.5)))
    print(f"Return levels in {year}\n years      GEV    flood")
    for period, *levels in zip(PERIODS, gev.return_level(PERIODS), flood.return_level(PERIODS)):
        print(f"{period:6d} {levels[0]:8.3f} {levels[1]:8.3f}")
    if units is None:
        print("The chance of a flood under a rise in mm needs the record's units: give --units.")
        return
    level = flood.return_level(100) if options.level is None else options.level
    for rise in options.rise:
        chance = flood.flood_probability(level, year + 1, year + 101, Scenario(rise / MILLIMETRES[units]))
        print(f"Chance of passing {level:.3f} {units} in the next century at {rise:g} mm a year: {chance:.1%}")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = argparse.ArgumentParser(prog="skextreme", description="Return levels and flood risk from a record.")
    parser.add_argument("file", nargs="?")
    parser.add_argument("--latitude", type=float)
    parser.add_argument("--column")
    parser.add_argument("--units", choices=MILLIMETRES)
    parser.add_argument("--level", type=float)
    parser.add_argument("--rise", type=float, nargs="+", default=[3.0, 7.0])
    try:
        _run(parser.parse_args(argv))
    except (OSError, ValueError, TypeError) as error:
        print(f"skextreme: {error}", file=sys.stderr)
        return 1
    return 0
