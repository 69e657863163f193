"""Which columns of a table hold the times. A column that looks like dates is read or refused, never ignored."""

import datetime
import re

import numpy as np

from skextreme.exceptions import ReadError
from skextreme.io._time_parts import Roles, by_content, by_names, could_be, named_parts, with_time_of_day
from skextreme.io._words import DATE_WORDS, PARTS, TIME_WORDS, words
from skextreme.io.cells import first_year
from skextreme.io.layout import Layout, counts_years

_YEAR = r"(1[6-9]|2[0-2])\d\d"
_COMPACT = rf"{_YEAR}(0[1-9]|1[012])([0-3]\d(\d\d){{0,3}})?"
_SERIAL_DAYS = (2501, 80_000)  # Smaller numbers could be years.
_UNIX_SECONDS = (1e8, 1e13)  # In seconds or milliseconds.


def _numbers(cells: list[str]) -> list[float]:
    plain = all(re.fullmatch(r"[1-9][0-9]*([.,][0-9]*)?", cell) for cell in cells)
    return [float(cell.replace(",", ".")) for cell in cells] if plain else []


def _runs_within(cells: list[str], least: float, most: float, *, evenly: bool) -> bool:
    """Whether the cells are numbers in that range that run one way, as times do."""
    numbers = _numbers(cells)
    if len(numbers) < 5 or not least <= min(numbers) < max(numbers) <= most:
        return False
    steps = np.diff(numbers)
    usual = np.median(steps)
    if evenly and (usual == 0 or np.isclose(steps, usual, rtol=0.11).mean() < 0.7):
        return False
    return bool(max((steps >= 0).mean(), (steps <= 0).mean()) > 0.95)


def _looks_like_times(layout: Layout, k: int) -> bool:
    cells = layout.samples[k]
    if layout.kinds[k] == "text":
        dated = rf"[a-z ]{{0,4}}{_YEAR}(\D.{{0,20}})?|.{{0,12}}\W{_YEAR}([ t].{{0,12}})?|\d\d?(\W\d\d?){{2}}\b.*"
        return sum(re.fullmatch(dated, cell, re.I) is not None for cell in cells) > 0.8 * len(cells)
    return (
        _runs_within(cells, 1500, 2500, evenly=False)
        or _runs_within(cells, *_SERIAL_DAYS, evenly=True)
        or _runs_within(cells, *_UNIX_SECONDS, evenly=True)
    )


def _undeclared_dates(layout: Layout, value: int | None, expected: bool) -> list[int]:
    """The column, if any, that holds times in a spelling that does not show it."""
    names = [words(name) for name in layout.names]
    numeric = [k for k, kind in enumerate(layout.kinds) if kind == "number" and k != value]
    texts = [k for k, kind in enumerate(layout.kinds) if kind == "text" and k != value]
    varied = sorted(numeric + [k for k in texts if len({re.sub(r"\D", "", cell) for cell in layout.samples[k]}) > 1])
    stamped = [
        k
        for k in varied
        if re.search(TIME_WORDS, names[k]) and not re.search(r"\b(log|above|datum \w|\w datum)|^data$", names[k])
    ]
    if value is None and len(numeric) == 1:  # The only numbers are the values.
        varied.remove(numeric.pop())
    compact = [k for k in numeric if all(re.fullmatch(_COMPACT, cell) for cell in layout.samples[k])]
    compact = [k for k in compact if k == numeric[0] or layout.constant(k) is None or len(layout.samples[k][0]) > 6]
    compact.sort(key=lambda k: layout.constant(k) is not None)
    years = [k for k in numeric[:1] if counts_years(layout.samples[k])]
    parts = [k for k in varied if re.fullmatch(f"{PARTS['year']}|{PARTS['month']}", names[k])]
    alike = [k for k in varied if _looks_like_times(layout, k)]
    # A year with the parts of a date beside it that could not be put together.
    split = [
        k
        for k in numeric
        if could_be(layout, k, "year") and k + 1 in numeric and could_be(layout, k + 1, "day_of_year")
    ]
    split += [
        k for k, kind in enumerate(layout.kinds) if kind == "clock" or (k in texts and could_be(layout, k, "month"))
    ]
    return (stamped or compact or years or parts or alike or split or (varied if expected else []))[:1]


def _check_short_years(layout: Layout, value: int | None) -> None:
    """Refuse a table without a header that seems to start with a date whose year has two digits."""
    for k in range(min(len(layout.names) - 3, 2)):
        trio = layout.samples[k : k + 3]
        short = all(cells and all(re.fullmatch(r"\d\d?", cell) for cell in cells) for cells in trio)
        changes = [sum(a != b for a, b in zip(cells, cells[1:])) / max(len(cells), 1) for cells in trio]
        if short and value not in range(k, k + 3) and could_be(layout, k + 1, "day") and sorted(changes)[1] < 0.2:
            raise ReadError(
                f"Columns {k} to {k + 2} look like a date with a two-digit year. Write the years in full, "
                "or set time_column='none' (--time-column none) if they are not a date."
            )


def _holds_years(layout: Layout, at: int) -> bool:
    cells = layout.samples[at]
    if len(cells) < 2 and layout.kinds[at] != "number":
        return False
    if all(re.fullmatch(r"\d{4}\.(0[1-9]|1[012]?)", cell) for cell in cells) and len(cells) > 1:
        return False  # 1981.01 to 1981.12 are months.
    is_year = all(re.fullmatch(r"\d{3,4}([.,]\d*)?", first_year(cell)) for cell in cells)
    return is_year and not _runs_within(cells, *_SERIAL_DAYS, evenly=False)


def time_columns(layout: Layout, chosen: str | int | None, value: int | None, expected: bool) -> Roles:
    """The columns that make up a time, by role. ``expected`` says that the user gave a format, so there is one."""
    if chosen == "none" and chosen not in layout.names:
        return {}
    named = named_parts(layout, value)
    dates = [k for k, kind in enumerate(layout.kinds) if kind == "date"]
    dates = [k for k in dates if layout.constant(k) is None] or dates
    if chosen is not None:
        dates = [layout.find(chosen, "time_column")]
    elif len(dates) > 1:
        raise ReadError(
            f"Several columns hold dates: {[layout.names[k] for k in dates]}. Choose with time_column= (--time-column)."
        )
    elif not dates:
        if roles := by_names(layout, named, value) if "year" in named else by_content(layout, value):
            return roles
        dates = _undeclared_dates(layout, value, expected)
    if not dates:
        _check_short_years(layout, value)
        return {}
    at = dates[0]
    if at != named.get("month") and _holds_years(layout, at):
        return {"year": at}
    if any(":" in cell and not re.search(r"[ T]00:00(:00)?$", cell) for cell in layout.samples[at]):
        return {"date": at}
    return with_time_of_day(layout, {"date": at}, named, value)


def holds_serial_dates(layout: Layout, roles: Roles) -> bool:
    """Whether a column named for the date holds a spreadsheet's day numbers, none of them far in the future."""
    if "date" not in roles or not re.search(DATE_WORDS, words(layout.names[roles["date"]])):
        return False
    if re.search("julian|jd|since", words(layout.names[roles["date"]])):
        return False
    days = _numbers(layout.samples[roles["date"]])
    next_year = (datetime.date.today() - datetime.date(1899, 12, 30)).days + 366
    if not days or not _SERIAL_DAYS[0] <= min(days) <= max(days) <= next_year:
        return False
    # 19365 followed by 20001 is a year and a day of the year.
    return not (all(1 <= day % 1000 <= 366 for day in days) and len({day // 1000 for day in days}) > 1)
