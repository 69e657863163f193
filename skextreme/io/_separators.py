"""Find what separates the cells of a table."""

import csv
import re

from skextreme.io.cells import kind_of

WHITESPACE = r"\s+"


def split(line: str, separator: str) -> list[str]:
    """A line's cells."""
    if separator == WHITESPACE:
        line, separator = " ".join(line.split()), " "
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"), [])
    return [cell.strip() for cell in cells]


def counts_years(cells: list[str]) -> bool:
    """Whether the cells start with years, few of them repeated."""
    found = [re.match(r"\s*(\d{3,4})(\.0*)?(\D|$)", cell) for cell in cells]
    years = [int(match[1]) for match in found if match]
    return (
        len(years) > 0.8 * len(cells)
        and min(years) >= 500
        and max(years) <= 2500
        and len(set(years)) > 0.8 * len(years)
    )


def _has_decimal_commas(lines: list[str], body: list[str], decimal: str | None) -> bool:
    """Whether the commas in the rows are inside numbers: alone under a one-word header, or after spaces."""
    if all(re.fullmatch(r"\s*[-+]?\d+(,\d+)?\s*", line) for line in body):
        first = next(line.strip() for line in lines if line.strip())
        return decimal == "," or ("," not in first and kind_of(first) == "text" and not counts_years(body))
    spaced = [line for line in body if re.fullmatch(r"[^,]*\d( +[-+]?\d+(,\d+)?)+\s*", line[:1000])]
    return len(spaced) > 0.8 * len(body) and not any(re.search("[a-zA-Z]{4}", line) for line in spaced)


def find_separator(lines: list[str], decimal: str | None) -> str:
    """The separator of most rows in the later half of ``lines``, which is past any titles."""
    if declared := re.fullmatch(r"sep=([,;|\t])", lines[0].strip(" ")):
        return declared[1]
    body = [line for line in lines if re.search(r"\d", line) and not line.lstrip().startswith("#")]
    led_by_digits = [line for line in body if re.match(r"\W*\d", line)]
    body = led_by_digits if len(led_by_digits) > len(body) / 2 else body
    body = body[len(body) // 2 :]
    if body and all(re.match(r" *\d{4}( +\d\d?){1,5}\t", line) for line in body):
        return WHITESPACE  # The parts of a date between spaces, and then tabs.
    candidates = ["\t", ";", "|", ",", WHITESPACE]
    if _has_decimal_commas(lines, body, decimal):
        candidates.remove(",")
    for separator in candidates:
        if sum(len(split(line, separator)) > 1 for line in body) > 0.6 * len(body):
            return separator
    return "\t"
