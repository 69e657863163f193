"""An analysis in words, as a table, and as JSON."""

import json
import math
from typing import Any

import numpy as np

from skextreme.cli.analysis import KINDS, Analysis

_METHODS = {"skew_surge": "skew surge", "skew_t": "hourly skew-t"}


def _decimals(analysis: Analysis) -> int:
    """Enough to show a hundredth of the levels' spread."""
    spread = max(float(np.ptp(table["level"])) for table in analysis.levels.values()) or float(analysis.series.std())
    # Under a wild tail that would leave the short periods without digits.
    spread = min(spread, 5 * float(np.ptp(analysis.series.quantile([0.05, 0.95]))) or spread)
    return int(np.clip(2 - math.floor(math.log10(spread * 1.5)), 0, 12))


def _show(value: float, decimals: int) -> str:
    return "none found" if math.isnan(value) else "unbounded" if math.isinf(value) else f"{value:,.{decimals}f}"


def _cell(row: Any, decimals: int) -> str:
    level, lower, upper = (_show(value, decimals) for value in row)
    return f"{level} (no interval)" if np.isnan(row[1:]).all() else f"{level} ({lower} to {upper})"


def facts(analysis: Analysis, title: str) -> dict[str, str]:
    """What the record is, and what was done with it."""
    found, units, name = analysis.facts, analysis.units or "units", analysis.series.name
    lines = {"Record": title + (f", column {name}" if name else "")}
    blocks = getattr(analysis.models.get("GEV"), "blocks_per_year_", 1)
    kind = KINDS[analysis.kind].replace("block", found.get("blocks", "annual" if blocks == 1 else f"{blocks:g}-a-year"))
    lines["Read as"] = f"{kind}; {found['values']:,} values ({analysis.units or 'units not stated'})"
    if "start" in found:
        lines |= {"Span": f"{found['start']} to {found['end']}", "Coverage": f"{found['coverage']:.1%}"}
    if "trend_p_value" in found:
        lines["Trend"] = f"{found['trend']:+.3g} {units} a year in the maxima (p = {found['trend_p_value']:.2g})"
    elif "trend" in found:
        lines["Trend"] = f"{found['trend']:+.3g} {units} a year in the mean level"
    if "GEV" in analysis.models:
        detrended = ", brought to the last year's mean level" * (analysis.kind == "gauge")
        lines["GEV"] = (
            f"{found['maxima']} {'annual ' * (blocks == 1)}maxima{detrended}; shape {analysis.models['GEV'].shape_:.2f}"
        )
    if "threshold" in found:
        lines["GPD"] = (
            f"{found['storms']} storms above {found['threshold']:.4g}; shape {analysis.models['GPD'].shape_:.2f}"
        )
    if "method" in found:
        lines["Flood model"] = f"trend + tide + {_METHODS[found['method']]}"
    return lines


def levels_table(analysis: Analysis) -> tuple[str, list[list[str]]]:
    """A heading, and rows of cells under a header row."""
    decimals, year = _decimals(analysis), f" for {analysis.facts['year']}" if "year" in analysis.facts else ""
    columns = [[name, *(_cell(row, decimals) for row in table.to_numpy())] for name, table in analysis.levels.items()]
    periods = ["Years", *(f"{period:g}" for period in next(iter(analysis.levels.values())).index)]
    heading = f"Return levels{year}{f' ({analysis.units})' * bool(analysis.units)}, with 95% intervals"
    return heading, [list(row) for row in zip(periods, *columns)]


def cautions(analysis: Analysis) -> list[str]:
    """What a reader of the table must know before choosing between its columns."""
    if "method" not in analysis.facts:
        return []
    return [
        "The flood model's intervals leave out its method's own error, and hold the truth less often than 95%.",
        "Do not take their upper ends as safe bounds; compare a GEV of the annual maxima.",
    ]


def chances(analysis: Analysis) -> list[str]:
    """A sentence for each chance of passing the chosen level."""
    sentences = []
    for found in analysis.chances:
        decimals = max(_decimals(analysis), 2 * (abs(found["level"]) < 10))
        level = f"{_show(found['level'], decimals)} {analysis.units or ''}".strip()
        if "period" in found:
            sentences.append(f"Return period of {level}, by the {found['model']}: {_show(found['period'], 1)} years")
        else:
            p = found["probability"]
            chance = "over 99.9%" if p > 0.999 else f"{100 * p:.2g}%" if p < 0.1 else f"{p:.1%}"
            sentences.append(
                f"Chance of passing {level} from {found['from']} to {found['to']}, "
                f"at {found['rise_mm_per_year']:g} mm a year: {chance}"
            )
    return sentences


def as_text(analysis: Analysis, title: str) -> str:
    heading, rows = levels_table(analysis)
    widths = [max(map(len, column)) for column in zip(*rows)]
    parts = [
        [f"{name + ':':<13}{value}" for name, value in facts(analysis, title).items()],
        [heading, *("   ".join(cell.rjust(width) for cell, width in zip(row, widths)) for row in rows)],
        cautions(analysis),
        chances(analysis),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, so both become null."""
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(analysis: Analysis, title: str) -> str:
    levels = {
        name.lower().replace(" ", "_"): table.reset_index().to_dict("records")
        for name, table in analysis.levels.items()
    }
    document = {
        "record": title,
        "column": analysis.series.name,
        "kind": analysis.kind,
        "units": analysis.units,
        **analysis.facts,
    }
    document |= {"return_levels": levels, "chances": analysis.chances, "warnings": analysis.warnings}
    return json.dumps(_plain(document), indent=2, allow_nan=False)
