"""Read a CSV of times and values."""

from pathlib import Path

import pandas as pd

from skextreme.io.units import units_in


def read_series(path: str | Path, *, column: str | None = None) -> pd.Series:
    """Read ISO times from the first column, and values from ``column`` or the second."""
    table = pd.read_csv(path, index_col=0)
    series = table[column or table.columns[0]].astype(float)
    series.index = pd.to_datetime(series.index, format="ISO8601")
    series.attrs["units"] = units_in(str(series.name))
    return series
