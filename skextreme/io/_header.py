"""Find the names of the columns, and their units, among the lines above the data."""

import re

from skextreme.io._separators import WHITESPACE, split
from skextreme.io._words import names_a_time, words
from skextreme.io.cells import kind_of
from skextreme.series.units import is_unit, units_in

_RULES = r"[-=_+|:\s]+|sep=.|```\w*\s*|(\d*[sdn]\t)+\d*[sdn]\s*"  # The last is the row of formats in a USGS table.
_LINES_SEARCHED = 12


def _needed(kinds: list[str]) -> int:
    """How many names it takes to reach the last column of numbers or dates."""
    return max(k for k, kind in enumerate(kinds) if kind in ("number", "date")) + 1


def _spaced_names(line: str, kinds: list[str]) -> list[str]:
    """The names over a table that is aligned by spaces, where a name may have spaces too; or none."""
    by_word = split(line, WHITESPACE)
    with_units = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?|\S+", line)
    by_gap = re.split(r"\s{2,}|\t", line.strip())
    for names in (with_units, by_word, by_gap):
        if _needed(kinds) <= len(names) <= len(kinds):
            return [name.strip('"') for name in names]
        if "clock" in kinds and len(names) == _needed(kinds) - 1:  # One name for a date and its time of day.
            at = kinds.index("clock")
            return [*names[:at], "", *names[at:]]
    return []


def _names(line: str, separator: str, kinds: list[str]) -> list[str]:
    """A line as names; none if it is a title."""
    if separator == WHITESPACE:
        return _spaced_names(line, kinds)
    names = split(line, separator)
    if any(names[1:]) or not any(kind != "missing" for kind in kinds[1:]):
        return names
    spaced = _spaced_names(line, kinds) if len(names) == 1 and separator == "\t" else []
    return spaced if any(map(names_a_time, spaced[:1])) else []


def _aligned_units(line: str, above: str) -> list[str]:
    """Each word of ``line`` under the word of ``above`` that it is nearest to."""
    centres = [sum(word.span()) for word in re.finditer(r"\S+", above)]
    units = [""] * len(centres)
    for word in re.finditer(r"\S+", line):
        distances = [abs(centre - sum(word.span())) for centre in centres]
        units[distances.index(min(distances))] = word[0]
    return units


def _holds_units(cells: list[str]) -> bool:
    filled = [cell.strip("()[]") for cell in cells[1:] or cells if words(cell) or cell == "%"]
    lengths = any(units_in(cell) and len(words(cell).split()) == 1 for cell in cells)
    return lengths or 2 * sum(map(is_unit, filled)) >= max(len(filled), 1)


def _with_units(names: list[str], units: list[str]) -> list[str]:
    units = [unit.strip("()[]") for unit in units] + [""] * len(names)
    return [f"{name} ({unit})" if words(unit) or unit == "%" else name for name, unit in zip(names, units)]


def _units_below(line: str, above: str, separator: str, count: int) -> list[str]:
    units = split(line, separator)
    if separator == WHITESPACE and len(units) != count:
        units = _aligned_units(line, above) if len(above.split()) == count else []
    return units if units and _holds_units(units) else []


def find_header(lines: list[str], separator: str, kinds: list[str]) -> list[str]:
    """The names above the data, joined with a row of units if one follows them; or none."""
    lines = [re.sub(r"^\s*#+", lambda found: " " * len(found[0]), line) for line in lines]
    lines = [line for line in lines if any(split(line, separator)) and not re.fullmatch(_RULES, line)]
    lines = lines[-_LINES_SEARCHED:]
    rows = [_names(line, separator, kinds) for line in lines]
    if not rows:
        return []
    last, needed = rows[-1], _needed(kinds)
    above = rows[-2] if len(rows) > 1 else []
    is_whole = len(last) >= needed and bool(words(last[0]))
    # Notes, or rows of units and statistics, can stand between the names and the data.
    for k in [] if is_whole else reversed(range(len(rows) - 1)):
        names = rows[k]
        only_words = all(kind_of(name) in ("text", "missing") for name in names)
        if len(names) >= needed and only_words and any(map(names_a_time, names)):
            return _with_units(names, _units_below(lines[k + 1], lines[k], separator, len(names)))
    if is_whole and any(map(names_a_time, last)) and not any(map(names_a_time, above)):
        return last
    if len(last) == len(above) >= needed and all(above[:needed]) and (_holds_units(last) or not is_whole):
        return _with_units(above, last)
    return last
