"""What the agencies' own formats say beyond a plain table: flags, null values, units and time zones."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from skextreme.exceptions import DataQualityWarning, ReadError, warn
from skextreme.io.columns import value_column
from skextreme.io.layout import Layout

_CANADIAN_ZONES = {"UTC": 0, "GMT": 0, "NST": -3.5, "AST": -4, "EST": -5, "CST": -6, "MST": -7, "PST": -8}


@dataclass(frozen=True)
class Format:
    """``keep`` is a column of flags with a test of which rows to use. What is None is found as in any table."""

    attrs: dict[str, Any] = field(default_factory=dict)
    roles: dict[str, int] | None = None
    value: int | None = None
    name: str | None = None
    null: float | None = None
    utc_offset: float | None = None
    keep: tuple[int, Callable[[pd.Series], Any]] | None = None

    @property
    def zone(self) -> datetime.timezone | None:
        return None if self.utc_offset is None else datetime.timezone(datetime.timedelta(hours=self.utc_offset))


def _number(text: str, label: str) -> float | None:
    found = re.search(rf"^#?\s*{label}[,;\s]+([-+]?\d+(\.\d*)?)", text, re.M | re.I)
    return float(found[1]) if found else None


def _gesla(text: str, layout: Layout) -> Format:
    """Doubtful, wrong and missing values have quality flags 3 to 5, and 0 in the last column."""
    width, offset = len(layout.names), _number(text, "TIME ZONE HOURS")
    if width < 4 or not abs(offset or 0) < 24:
        raise ReadError("This looks like a GESLA file, but it lacks the flags or a sound time zone. Fetch it again.")
    keep = (4, lambda flag: flag == "1") if width > 4 else (3, lambda flag: flag.isin(["0", "1", "2"]))
    attrs = {
        "source": "GESLA",
        "units": "m",
        "latitude": _number(text, "LATITUDE"),
        "longitude": _number(text, "LONGITUDE"),
    }
    return Format(attrs, {"date": 0, "clock": 1}, 2, "sea_level_m", _number(text, "NULL VALUE"), offset, keep)


def _canada(text: str) -> Format:
    """Longitudes are positive to the west."""
    zone, west = re.search(r"^Time_zone\W+(\w+)", text, re.M | re.I), _number(text, "Longitude_Decimal_Degrees")
    attrs = {
        "source": "Fisheries and Oceans Canada",
        "latitude": _number(text, "Latitude_Decimal_Degrees"),
        "longitude": west and -abs(west),
    }
    return Format(attrs, utc_offset=_CANADIAN_ZONES.get(zone[1].upper()) if zone else None)


def _is_uhslc(layout: Layout) -> bool:
    """No header, and whole numbers for year, month, day, hour and millimetres."""
    patterns = (r"\d{4}", r"0?[1-9]|1[012]", r"[0-3]?\d", r"[012]?\d", r"-?\d+")
    columns = layout.samples
    return (
        not layout.has_header
        and len(columns) == 5
        and all(cells and re.fullmatch(p, cell) for p, cells in zip(patterns, columns) for cell in cells or [""])
    )


def _passed_checks(attributes: pd.Series) -> Any:
    """NCEI lists measurement, quality and source flags; any quality flag marks a failed check."""
    return ~attributes.str.match(r"[^,]*,\s*[^,\s]")


def recognise(lines: list[str], layout: Layout, column: int | None) -> Format:
    """The format of a file, from its first lines. ``column`` is the user's choice of values."""
    text = "\n".join(lines[: layout.start])
    if re.match(r"#\s*FORMAT VERSION", text):
        return _gesla(text, layout)
    if re.search("^Station_Name", text, re.M) and "Obs_date" in text:
        return _canada(text)
    if _is_uhslc(layout):
        roles = {"year": 0, "month": 1, "day": 2, "hour": 3}
        return Format({"source": "UHSLC", "units": "mm"}, roles, 4, "sea_level_mm", -32767, 0)
    if layout.names[:2] == ["Date Time", "Water Level"]:
        return Format({"source": "NOAA CO-OPS"}, value=1)
    if {"STATION", "DATE"} <= set(layout.names):
        flags = f"{layout.names[value_column(layout, {}) if column is None else column]}_ATTRIBUTES"
        keep = (layout.names.index(flags), _passed_checks) if flags in layout.names else None
        return Format({"source": "NOAA NCEI"}, null=-9999, keep=keep)
    return Format()


def is_usgs_peaks(lines: list[str]) -> bool:
    return any(line.startswith("agency_cd\t") and "\tpeak_dt" in line for line in lines)


def read_usgs_peaks(stream: Any, column: Any) -> pd.Series:
    """Annual peaks by water year, which ends on 30 September of the year that names it."""
    # With the header read as a row, a longer row is an error and not a shift of the columns.
    rows = pd.read_csv(stream, sep="\t", comment="#", dtype=object, na_filter=False, header=None).fillna("")
    table = rows.iloc[2:].set_axis(rows.iloc[0].tolist(), axis=1).loc[:, ~rows.iloc[0].duplicated().to_numpy()]
    column = "peak_va" if column is None else column
    if column not in table or not {"site_no", "peak_cd"} <= set(table) or table["site_no"].nunique() != 1:
        raise ReadError(
            f"A USGS peak file must hold one site, its codes and the column {column!r}; this has {list(table)}."
        )
    table = table[table[column].str.strip() != ""]
    codes, dates = table["peak_cd"].str.split(","), table["peak_dt"].str.extract(r"^(\d{4})(?:-(\d\d))?").astype(float)
    values = pd.to_numeric(table[column], errors="coerce").astype(float)
    if (bad := ~np.isfinite(values) | dates[0].isna()).any():
        raise ReadError(f"Cannot read the peak {table.loc[bad, ['peak_dt', column]].iloc[0].tolist()}. Correct it.")
    years = pd.Index(dates[0] + (dates[1] >= 10), name="water_year").astype(int)
    outside, bounds = (
        np.array([bool(set(some) & kinds) for some in codes], bool) for kinds in ({"7", "O"}, {"4", "8"})
    )
    if outside.any():
        warn(
            f"Left out the historic or opportunistic peaks of {years[outside].tolist()}, up to "
            f"{values[outside].max():g}: they were recorded for being large, and would bias a fit. "
            "Check the return levels against them.",
            DataQualityWarning,
        )
    if (bounds & ~outside).any():
        warn(
            f"The peaks of {years[bounds & ~outside].tolist()} are only bounds, but count as exact.", DataQualityWarning
        )
    series = pd.Series(values.to_numpy(), years, name=column)[~outside]
    series.attrs = {"source": "USGS", "units": {"peak_va": "cfs", "gage_ht": "ft"}.get(column)}
    return series
