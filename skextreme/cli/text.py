"""An analysis in words, as a table, and as JSON."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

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


def _cell(row: pd.Series, decimals: int) -> str:
    level, lower, upper = (_show(row[name], decimals) for name in ("level", "lower", "upper"))
    return f"{level} (no interval)" if row[["lower", "upper"]].isna().all() else f"{level} ({lower} to {upper})"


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
        calibrated = ", calibrated" * analysis.models["Flood model"].calibrated_
        lines["Flood model"] = f"trend + tide + {_METHODS[found['method']]}{calibrated}"
    return lines


def levels_table(analysis: Analysis) -> tuple[str, list[list[str]]]:
    """A heading, and rows of cells under a header row."""
    decimals, year = _decimals(analysis), f" for {analysis.facts['year']}" if "year" in analysis.facts else ""
    columns = []
    for name, table in analysis.levels.items():
        columns.append([name, *(_cell(row, decimals) for _, row in table.iterrows())])
        if table["predictive"].notna().any():
            columns.append(["Predictive", *(_show(level, decimals) for level in table["predictive"])])
    periods = ["Years", *(f"{period:g}" for period in next(iter(analysis.levels.values())).index)]
    heading = f"Return levels{year}{f' ({analysis.units})' * bool(analysis.units)}, with 95% confidence intervals"
    return heading, [list(row) for row in zip(periods, *columns)]


def cautions(analysis: Analysis) -> list[str]:
    """What a reader of the table must know before choosing between its columns."""
    flood = analysis.models.get("Flood model")
    if flood is not None and not flood.calibrated_:
        return [
            "This method's intervals leave out its own error, and cover the true level less often than 95%.",
            "To design, use the predictive level of the default method, --method auto.",
        ]
    if flood is not None:
        whose = "the flood model's predictive level"
    else:
        whose = "the predictive level" if len(analysis.models) == 1 else "the higher of the two predictive levels"
    return [
        f"Design with {whose}: it allows for the uncertainty of the fit, which the best estimate beside it does not."
    ]


def _percent(chance: float) -> str:
    if chance > 0.999:
        return "over 99.9%"
    if chance < 1e-5:
        return "under 0.001%"
    return f"{100 * chance:.2g}%" if chance < 0.1 else f"{chance:.1%}"


def _level(analysis: Analysis, level: float) -> str:
    decimals = max(_decimals(analysis), 2 * (abs(level) < 10))
    return f"{_show(level, decimals)} {analysis.units or ''}".strip()


def chances(analysis: Analysis) -> list[str]:
    """A sentence for each chance of exceeding the chosen level."""
    sentences = [
        f"Return period of {_level(analysis, found['level'])}, by the {found['model']}: "
        f"{_show(found['period'], 1)} years (predictive: {_show(found['predictive_period'], 1)})"
        for found in analysis.chances
    ]
    if (century := analysis.century) is not None:
        span = f"Chance of exceeding {_level(analysis, century.level)} from {century.first} to {century.last}"
        for chance in century.chances:
            interval = f" (95% interval: {_percent(chance.lower)} to {_percent(chance.upper)})"
            interval = "" if math.isnan(chance.lower) else interval
            sentences.append(f"{span}, {chance.phrase}: {_percent(chance.probability)}{interval}")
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
    document |= {"return_levels": levels, "chances": analysis.chances}
    if (century := analysis.century) is not None:
        document["chances"], document["projection_chances"] = century.records("rise"), century.records("projection")
        (document["trend_chance"],) = century.records("trend")
    document["warnings"] = analysis.warnings
    return json.dumps(_plain(document), indent=2, allow_nan=False)
