"""Times that are split over several columns, found by the columns' names or by what they hold."""

import re
from typing import TypeAlias

from skextreme.exceptions import ReadError
from skextreme.io._words import MONTHS, PARTS, TIME_WORDS, stem, words
from skextreme.io.layout import Layout, counts_years

Roles: TypeAlias = dict[str, int]
"""The column for each role: "date", "clock", "half" (AM or PM), a key of ``PARTS``, "hhmm", or "first" and "next"
for a day and a month in unknown order."""

_RANGES = {
    "year": (1500, 2500),
    "month": (1, 12),
    "day": (1, 31),
    "day_of_year": (1, 366),
    "hour": (0, 24),
    "hhmm": (0, 2400),
    "minute": (0, 59),
    "second": (0, 59),
}
_PENTADS = 73  # A count up to this within a year could be of weeks or of five-day periods, and not of days.
_SHORT_NAMES = (  # A part, the part before it, and the names that mean it only in that place.
    ("month", "year", "mm|m"),
    ("day", "month", "d|j"),
    ("hour", "day", "h"),
    ("minute", "hour", "mm|min|m"),
    ("second", "minute", "sec|s"),
)


def _whole_numbers(cells: list[str]) -> list[int]:
    """The cells as integers; none unless all are."""
    found = [re.fullmatch(r"([0-9]{1,4})(\.0*)?", cell) for cell in cells]
    return [int(match[1]) for match in found if match] if all(found) else []


def could_be(layout: Layout, column: int, part: str) -> bool:
    """Whether the column exists, and its first cells are all in the range of that part."""
    if not 0 <= column < len(layout.samples):
        return False
    cells = layout.samples[column]
    if part == "month" and cells and layout.kinds[column] == "text":
        return all(words(cell) in MONTHS for cell in set(cells))
    numbers, (least, most) = _whole_numbers(cells), _RANGES[part]
    if part == "hhmm" and any(number % 100 > 59 for number in numbers):
        return False
    return bool(numbers) and least <= min(numbers) and max(numbers) <= most


def _repeats(layout: Layout, roles: Roles) -> bool:
    """Whether these columns alone leave many rows with the same time."""
    rows = list(zip(*(layout.samples[k] for k in roles.values())))
    return len(set(rows)) <= 0.8 * len(rows)


def named_parts(layout: Layout, value: int | None) -> Roles:
    """The columns named for a part of a time."""
    free = [
        k for k, kind in enumerate(layout.kinds) if k != value and (kind == "number" or could_be(layout, k, "month"))
    ]
    named = {part: k for part, pattern in PARTS.items() for k in reversed(layout.named(pattern)) if k in free}
    # As the last number in a row, "mm" is rather a value in millimetres.
    free = free[:-1] if value is None else free
    for k in layout.named("y"):
        if k in free and could_be(layout, k, "year"):
            named.setdefault("year", k)
    for k in layout.named("mm"):
        if k in free and "day" in named and abs(k - named["day"]) == 1:
            named.setdefault("month", k)
    for part, before, pattern in _SHORT_NAMES:
        k = named.get(before, -2) + 1
        if k in free and k in layout.named(pattern) and could_be(layout, k, part):
            named.setdefault(part, k)
    return named


def with_time_of_day(layout: Layout, roles: Roles, named: Roles, value: int | None) -> Roles:
    """Add the columns of the time of day to those of a date."""
    if "clock" in layout.kinds:
        clock = layout.kinds.index("clock")
        halves = [words(cell) for cells in layout.samples[clock + 1 : clock + 2] for cell in cells]
        has_half = bool(halves) and set(halves) <= {"am", "pm", "a m", "p m"}
        return roles | {"clock": clock} | ({"half": clock + 1} if has_half else {})
    numeric = [k for k, kind in enumerate(layout.kinds) if kind == "number" and k not in (value, *roles.values())]
    free = numeric[:-1] if value is None else numeric
    hour = named.get("hour")
    if hour is None and _repeats(layout, roles):
        after = max(roles.values()) + 1
        headed = [k for k in free if re.search(TIME_WORDS, words(layout.names[k]))]
        unnamed = [after] if after in free and not layout.has_header else []
        hour = next((k for k in headed + unnamed if could_be(layout, k, "hhmm")), None)
    if hour is None:
        return roles
    has_four_digits = all(len(cell) == 4 and cell.isdecimal() for cell in layout.samples[hour])
    if could_be(layout, hour, "hhmm") and (has_four_digits or not could_be(layout, hour, "hour")):
        return roles | {"hhmm": hour}
    roles = roles | {"hour": hour}
    for part in ("minute", "second"):
        after = max(roles.values()) + 1
        if part in named:
            roles[part] = named[part]
            continue
        is_candidate = not layout.has_header and after in free and could_be(layout, after, part)
        if is_candidate and (_repeats(layout, roles) or layout.constant(after) in ("0", "00")):
            roles[part] = after
    return roles


def by_names(layout: Layout, named: Roles, value: int | None) -> Roles:
    """The roles in a table that has a column named for the year."""
    year = {"year": named["year"]}
    if len(named) == 1:
        return by_content(layout, value) or year
    if re.match("water|hydro|wy", words(stem(layout.names[named["year"]]))):
        if not _repeats(layout, year):
            return year
        raise ReadError("A water year with a month does not say the calendar year. Give the table a column of dates.")
    if "month" in named and "day" in named:
        date = year | {"month": named["month"], "day": named["day"]}
    elif "day_of_year" in named:
        date = year | {"day_of_year": named["day_of_year"]}
    elif found := by_content(layout, value):
        return found
    elif "month" in named and "hour" not in named:
        return year | {"month": named["month"]}
    elif "day" in named and "month" not in named and not could_be(layout, named["day"], "day"):
        date = year | {"day_of_year": named["day"]}
    else:
        raise ReadError(
            "The table has a year and a day or hour, but no month or no day. Give it one column of dates, "
            "or name a day of the year 'doy'."
        )
    return with_time_of_day(layout, date, named, value)


def _counts_days(cells: list[str]) -> bool:
    days = _whole_numbers(cells)
    runs_on = sum(abs(later - day) <= 1 for day, later in zip(days, days[1:])) > len(days) / 2
    return runs_on and (max(days) > _PENTADS or all(len(cell) == 3 for cell in cells))


def _date_around(layout: Layout, year: int, free: list[int]) -> Roles:
    """The month and the day that stand beside a column of years."""

    def holds(offset: int, part: str) -> bool:
        return year + offset in free and could_be(layout, year + offset, part)

    is_annual = counts_years(layout.samples[year]) and len(layout.samples[year]) > 1
    if is_annual and layout.has_header:
        return {}  # Small numbers beside one year a row, under other names, are rather counts.
    if holds(1, "month") and holds(2, "day"):
        monthly = {"year": year, "month": year + 1}
        if is_annual or _repeats(layout, monthly) or not layout.has_header:
            return monthly | {"day": year + 2}
    if holds(-2, "day") and holds(-1, "day") and (holds(-2, "month") or holds(-1, "month")):
        return {"first": year - 2, "next": year - 1, "year": year}
    if is_annual:
        return {}
    for offset in (1, -1):
        is_padded = holds(offset, "month") and re.fullmatch(r"\d{3}", layout.samples[year + offset][0])  # 001 is a day.
        if holds(offset, "month") and not is_padded and not _repeats(layout, {"year": year, "month": year + offset}):
            return {"year": year, "month": year + offset}
    if holds(1, "day_of_year") and _counts_days(layout.samples[year + 1]):
        return {"year": year, "day_of_year": year + 1}
    return {}


def by_content(layout: Layout, value: int | None) -> Roles:
    """The roles of neighbouring columns that hold the parts of a date, whatever their names; or none."""
    free = [k for k in range(len(layout.kinds)) if k != value]
    numeric = [k for k in free if layout.kinds[k] == "number"]
    for year in (k for k in free if could_be(layout, k, "year")):
        date = _date_around(layout, year, free)
        # One column must be left for the values, and a constant before the date is a station's number.
        left = [k for k in numeric if k not in date.values() and (k > year or layout.constant(k) is None)]
        if value is None and date and not left:
            date = _date_around(layout, year, [k for k in free if k != numeric[-1]])
        if date.keys() == {"year", "month"}:
            return date
        if date:
            return with_time_of_day(layout, date, named_parts(layout, value), value)
    return {}
