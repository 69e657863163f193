"""Which columns of a table hold the times and the values."""

import re
from typing import Any

from skextreme.exceptions import DataQualityWarning, ReadError, warn
from skextreme.io.cells import first_year
from skextreme.io.layout import Layout, counts_years, words
from skextreme.series.units import units_in

_PARTS = {
    "year": r"(water |hydrological |calendar )?(year|yr|yy|yyyy)s?|wy|jahr|jaar|ann[eé]e|a[ñn]o|anno",
    "month": "month|mon|mo|monat|maand|mois|mes",
    "day": "day|dy|dd|tag|dag|jour|d[ií]a",
    "hour": "hour|hr|hh|stunde|uur|heure|hora",
    "minute": "minute|mi|mn",
}
_TIME_WORDS = r"\b(time|date|datetime|timestamp|datum|zeit|tijd|fecha)\b"
_NOT_VALUES = (
    r"\b(flags?|quality|qc|sigma|code|cd|id|attributes|index)\b"
    r"|^(station|site|lat|latitude|lon|longitude|elevation|[ilofr]|o or i.*|(station|site) (no|number))$"
)


def _counts_rows(layout: Layout, k: int) -> bool:
    cells = layout.samples[k]
    return (
        all(cell.isdecimal() for cell in cells)
        and len(cells) > 3
        and all(int(b) - int(a) == 1 for a, b in zip(cells, cells[1:]))
    )


def _named_parts(layout: Layout, candidates: list[int]) -> dict[str, int]:
    """The columns named for a part of a time. "MM" is the month before a day, and the minute after an hour."""
    names = [words(name) for name in layout.names]
    named = {
        part: k for part, pattern in _PARTS.items() for k in reversed(candidates) if re.fullmatch(pattern, names[k])
    }
    for part, neighbour, side in (("month", "day", -1), ("minute", "hour", 1)):
        if neighbour in named and (k := named[neighbour] + side) in candidates and names[k] == "mm":
            # As the last number in a row, it is rather a value in millimetres.
            named |= {part: k} if k < candidates[-1] or len(candidates) < layout.kinds.count("number") else {}
    return named


def _by_parts(layout: Layout, named: dict[str, int]) -> dict[str, int]:
    years = layout.samples[named["year"]]
    if len(named) > 1 and re.match("water|hydro|wy", words(layout.names[named["year"]])):
        if len(set(years)) > 0.8 * len(years):
            return {"year": named["year"]}
        raise ReadError("A water year with a month does not say the calendar year. Give the table a column of dates.")
    if "month" not in named and len(named) > 1:
        raise ReadError("The table has a year and a day or hour, but no month. Give it one column of dates.")
    timed = "day" in named and "hour" not in named and "clock" in layout.kinds
    return named | ({"clock": layout.kinds.index("clock")} if timed else {})


def _undeclared_dates(layout: Layout, numeric: list[int], value: int | None, expected: bool) -> list[int]:
    """The column, if any, that holds times in a spelling that does not show it. It must be read or refused."""
    names = [words(name) for name in layout.names]
    varied = [k for k, cells in enumerate(layout.samples) if k != value and layout.kinds[k] in ("number", "text")]
    varied = [k for k in varied if k in numeric or len({re.sub(r"\D", "", cell) for cell in layout.samples[k]}) > 1]
    stamped = [
        k
        for k in varied
        if re.search(_TIME_WORDS, names[k]) and not re.search(r"\b(log|above|datum \w|\w datum)", names[k])
    ]
    first = [k for k in numeric[:1] if len(numeric) + (value is not None) > 1]
    pattern = r"(1[6-9]|2[01])\d\d(0[1-9]|1[012])([0-3]\d(\d\d){0,3})?"
    compact = [k for k in first if all(re.fullmatch(pattern, cell) for cell in layout.samples[k])]
    years = [k for k in first if counts_years(layout.samples[k])]
    others = varied if len(varied) + (value is not None) > 1 else []
    parts = [k for k in others if expected or re.fullmatch(f"{_PARTS['year']}|{_PARTS['month']}", names[k])]
    return (stamped or compact or years or parts)[:1]


def time_columns(layout: Layout, chosen: Any, value: int | None, expected: bool) -> dict[str, int]:
    """The columns that make up a time, by role: "date", "clock", or the parts from "year" to "minute".

    ``expected`` says that the user gave a format, so there must be one.
    """
    numeric = [k for k, kind in enumerate(layout.kinds) if kind == "number" and k != value]
    named, dates = _named_parts(layout, numeric), [k for k, kind in enumerate(layout.kinds) if kind == "date"]
    if chosen is not None:
        dates = [layout.find(chosen, "time_column")]
    elif len(dates) > 1:
        raise ReadError(
            f"Several columns hold dates: {[layout.names[k] for k in dates]}. Choose with time_column= (--time-column)."
        )
    elif not dates and "year" in named:
        return _by_parts(layout, named)
    if not (dates := dates or _undeclared_dates(layout, numeric, value, expected)):
        return {}
    at, cells = dates[0], layout.samples[dates[0]]
    if at != named.get("month") and (len(cells) > 1 or layout.kinds[at] == "number"):
        years = [re.fullmatch(r"\d{3,4}(\.\d*)?", first_year(cell)) for cell in cells]
        if all(years):
            return {"year": at}
    if any(":" in cell and not re.search(r"[ T]00:00(:00)?$", cell) for cell in cells):
        return {"date": at}
    if "clock" in layout.kinds:
        return {"date": at, "clock": layout.kinds.index("clock")}
    return {"date": at} | {part: named[part] for part in ("hour", "minute") if part in named}


def check_header(layout: Layout, times: dict[str, int], value: int) -> None:
    """A first row with a note in it, such as ``1947*,950``, passes for a header. So does ``Date,8454000``."""
    name, others = layout.names[value], [layout.names[k] for k in times.values()]
    if not re.fullmatch(r"[-<>~]?\d[\d.,]*[*?a-zA-Z]?", name):
        return
    if any(re.search(r"\d{4}", other) for other in others):
        raise ReadError(f"Line {layout.start}: cannot read {others[0]!r} as a time. Correct or delete that row.")
    known = "|".join([_TIME_WORDS, *(f"^({pattern})$" for pattern in _PARTS.values())])
    if not any(re.search(known, words(other)) for other in others):
        warn(
            f"{name!r}, on line {layout.start}, was taken as the column's name. If it is a value, correct that row.",
            DataQualityWarning,
        )


def value_column(layout: Layout, times: dict[str, int]) -> int:
    """The one numeric column that is not a time, a flag, an identifier or a row number."""
    numeric = [k for k, kind in enumerate(layout.kinds) if kind == "number" and k not in times.values()]
    parts = "|".join(_PARTS.values())
    likely = [
        k
        for k in numeric
        if not re.search(_NOT_VALUES, words(layout.names[k])) and not re.fullmatch(parts, words(layout.names[k]))
    ]
    likely = [k for k in likely if not (k == 0 and len(numeric) > 1 and _counts_rows(layout, k))]
    # A column whose first cells are all missing may have values further down.
    likely += [k for k, kind in enumerate(layout.kinds) if kind == "missing" and units_in(layout.names[k])]
    if len(likely) == 1 or (len(numeric) == 1 and not likely):
        return (likely or numeric)[0]
    if not numeric:
        raise ReadError(f"None of the columns {layout.names} holds numbers to fit. Choose one with column= (--column).")
    hint = " If each row is one number with a decimal comma, set decimal=',' (--decimal)." * (
        not layout.has_header and len(layout.names) == 2
    )
    raise ReadError(
        f"Several columns hold values: {[layout.names[k] for k in likely or numeric][:12]}. "
        f"Choose with column= (--column).{hint}"
    )
