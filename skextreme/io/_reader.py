"""Read one series from a file."""

import csv
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skextreme._validation import check_option
from skextreme.exceptions import DataQualityWarning, ReadError, warn
from skextreme.io import agencies, columns
from skextreme.io.layout import Layout
from skextreme.io.source import DAMAGE, Source
from skextreme.io.table import Options, read_table
from skextreme.series.sentinels import without_sentinels
from skextreme.series.units import units_in


def _in_zone(index: pd.Index, zone: Any) -> pd.Index:
    if zone is None or not isinstance(index, pd.DatetimeIndex):
        return index
    try:
        return index.tz_convert(zone) if index.tz else index.tz_localize(zone, ambiguous="infer")
    except Exception as error:  # Each time zone library has errors of its own.
        raise ReadError(
            f"The times do not fit the zone {zone!r} ({error}). If they are in standard time all year, "
            "give a fixed offset such as 'UTC-05:00', or no zone."
        ) from None


def _tidy(series: pd.Series, nulls: list[Any]) -> pd.Series:
    series = series[~series.isin(nulls)]
    series = series[~np.isnan(without_sentinels(series.to_numpy()))].sort_index(kind="stable")
    if series.empty:
        raise ReadError("The file has no values: all are missing or flagged.")
    repeated = series.index.duplicated()
    clash = repeated & (series.diff() != 0).to_numpy()
    if clash.any() and not isinstance(series.index, pd.DatetimeIndex) and clash.mean() < 0.03:
        # A slip in one year's label leaves the maxima themselves sound.
        warn(
            f"The duplicate year(s) {series.index[clash].tolist()} have conflicting values, and all were kept. "
            "Check for a mistyped year.",
            DataQualityWarning,
        )
        return series[~repeated | clash]
    if clash.any():
        raise ReadError(
            f"{clash.sum()} duplicate time(s) have conflicting values; the first is {series.index[clash][0]}. Keep one "
            "site and one value for each time, and write any time of day in one cell, as in 14:30. If these are clock "
            "changes, give the zone with tz= (--tz)."
        )
    return series[~repeated]


def _read(source: Source, options: Options, zone: Any) -> tuple[pd.Series, dict[str, Any], list[Any]]:
    lines = source.head()
    if agencies.is_usgs_peaks(lines):
        with source.open() as stream:
            series = agencies.read_usgs_peaks(stream, options.column)
        return series, series.attrs, []
    layout = Layout.of(lines, options.decimal)
    value = None if options.column is None else layout.find(options.column, "column")
    known = agencies.recognise(lines, layout, value)
    value = known.value if value is None else value
    roles = known.roles or columns.time_columns(layout, options.time_column, value, options.date_format is not None)
    value = columns.value_column(layout, roles) if value is None else value
    columns.check_header(layout, roles, value)
    series = read_table(source, layout, options, roles, value, known.keep).rename(
        known.name or (layout.names[value] if layout.has_header else None)
    )
    if series.index.dtype.kind == "M" and series.index[0] > series.index[-1]:
        series = series.iloc[::-1]  # The hour that a clock change repeats is told apart by its order.
    series.index = _in_zone(_in_zone(series.index, known.zone), zone)
    return series, {"units": units_in(str(series.name))} | known.attrs, [known.null]


def read_series(
    path: str | Path,
    column: str | int | None = None,
    *,
    time_column: str | int | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    na_values: Any = (),
    tz: Any = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    """Read one series from a text table, perhaps compressed, from a workbook, or from an agency's file.

    The separator, encoding, title rows and spelling of dates and numbers are found from the file. What could be
    read in two ways is refused, with the option that settles it. The limit is 4 GB of text.

    Parameters
    ----------
    path : str or Path
    column, time_column : str or int, optional
        A name, or a position from 0. Needed where several columns could be meant.
    dayfirst : bool, optional
        Needed where every date could be read both ways.
    date_format : str, optional
        For ``strptime``; needed for two-digit years. ``"excel"`` reads Excel's serial day numbers.
    decimal : {".", ","}, optional
    na_values : list
        Further texts or numbers that mean "missing".
    tz : str, optional
        The zone of times that state none, such as ``"Europe/London"``. Times that state one are converted to it.
    encoding, sheet : str, optional

    Returns
    -------
    Series
        Sorted, without missing values, and indexed by time, by year, or else by row. ``.attrs`` holds what the file
        states of ``units``, ``latitude``, ``longitude`` and ``source``. Values are never converted.

    Raises
    ------
    skextreme.exceptions.ReadError
        A ``ValueError`` that names the line or the option at fault.
    """
    check_option("decimal", decimal, (None, ".", ","))
    check_option("dayfirst", dayfirst, (None, True, False))
    missing = tuple(str(value) for value in np.ravel(np.array(na_values, dtype=object)))
    options = Options(column, time_column, dayfirst, date_format, decimal, missing)
    try:
        series, attrs, nulls = _read(Source.of(Path(path), encoding, sheet), options, tz)
    except (*DAMAGE, csv.Error, pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise ReadError(f"The file is damaged, or is not a table ({str(error).strip()}).") from None
    series = _tidy(series, nulls + [float(text) for text in missing if re.fullmatch(r"-?\d+\.?\d*", text)])
    series.attrs = {name: value for name, value in attrs.items() if value is not None}
    return series
