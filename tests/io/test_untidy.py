"""Tables that could lose a value or a date in silence."""

import datetime

import numpy as np
import pandas as pd
import pytest

from skextreme.exceptions import DataQualityWarning, ReadError
from skextreme.io import read_series

FLOWS = np.random.default_rng(0).gumbel(1500, 300, 40).round(1)
YEARS = range(1950, 1990)
HOURS = pd.date_range("2020-01-13", periods=40, freq="h")
MONTHS = pd.date_range("1981", periods=40, freq="MS")


def rows(labels, values=FLOWS, separator=","):
    return "".join(f"{label}{separator}{value}\n" for label, value in zip(labels, values))


@pytest.fixture
def read(tmp_path):
    def reader(content, **options):
        (tmp_path / "record").write_text(content, "utf-8")
        return read_series(tmp_path / "record", **options)

    return reader


@pytest.mark.parametrize(
    ("header", "times", "form", "options"),
    [
        ("Month", MONTHS, "%Y%m", {}),
        ("Month", MONTHS, "%Y.%m", {}),
        ("Month", MONTHS, "%m.%Y", {}),
        ("Date", MONTHS, "%d%b%Y", {}),
        ("When", MONTHS, "%Y_%j", {"date_format": "%Y_%j"}),
        ("Year,Month,Day,Time", HOURS, "%Y,%m,%d,%H:%M", {}),
        ("#YY,MM,DD,hh,mm", HOURS + pd.Timedelta("10min"), "%Y,%m,%d,%H,%M", {}),
    ],
)
def test_spellings_of_times(read, header, times, form, options):
    series = read(f"{header},Flow\n" + rows(times.strftime(form)), **options)
    assert series.to_dict() == dict(zip(times, FLOWS))


@pytest.mark.parametrize(
    ("header", "form"), [("Water year", "WY{}"), ("Water year", "{}\u2013{}"), ("Water year,Month,Day", "{},11,3")]
)
def test_spellings_of_years(read, header, form):
    series = read(f"{header},Flow\n" + rows(form.format(year, year % 100 + 1) for year in YEARS))
    assert series.to_dict() == dict(zip(YEARS, FLOWS))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Year,Flow\n1947*,950\n" + rows(YEARS), r"Line 2: cannot read '1947\*'"),
        ("Year,Flow\n" + rows(YEARS) + "1990;950\n", "Line 42 has fewer cells"),
        ("Year,Flow\n" + rows(YEARS) + "1950-1989,950\n", "Line 42: cannot read"),
        ("Water year,Flow\n" + rows(f"{year}/{year + 1}" for year in range(50, 90)), "cannot read '50/51'"),
        ("Month,Flow\n" + rows(range(1, 41)), "cannot read '1' as a time"),
        ("Water Year,Month,Day,Flow\n" + rows(MONTHS.strftime("%Y,%m,%d")), "water year with a month"),
        ("Year Flow Stage\n" + rows(YEARS, [f"{x} 2.5" for x in FLOWS], " ") + "1990     2.5\n", "Line 42 has fewer"),
        ("Year;Flow\n" + rows(YEARS, ["897"] + ["1,178"] * 39, ";"), "such as '1,178'"),
    ],
    ids=range(8),
)
def test_refusals(read, content, message):
    with pytest.raises(ReadError, match=message):
        read(content, column="Flow" if "Stage" in content else None)


def test_a_number_as_a_name(read):
    assert read("Year,8454000\n" + rows(YEARS)).name == "8454000"
    for content in ("Year,Flow\nunknown,950\n" + rows(YEARS), "950*\n" + rows([""] * 40, separator="")):
        with pytest.warns(DataQualityWarning, match="taken as the column's name"):
            read(content)


@pytest.mark.parametrize("code", [-999, -99.9, -888, -9.999, 9.96921e36])
def test_codes_among_positive_values(read, code):
    with pytest.warns(DataQualityWarning, match="sentinels"):
        assert read("Year,Flow\n" + rows(YEARS) + f"1990,{code}\n").tolist() == FLOWS.tolist()


def test_minus_one_is_kept_and_doubted_only_where_it_stands_alone(read):
    with pytest.warns(DataQualityWarning, match="3 values equal -1"):
        assert len(read("Year,Flow\n" + rows(YEARS, [-1] * 3 + FLOWS.tolist()))) == 40
    assert read("Year,Cold\n" + rows(YEARS, np.arange(40) % 10 - 1)).min() == -1


@pytest.mark.parametrize("first", [1950, 1915])
@pytest.mark.parametrize("order", [1, -1])
def test_two_digit_years_follow_the_rows(read, first, order):
    times = pd.date_range(str(first), periods=40, freq="2YS")[::order]
    with pytest.warns(DataQualityWarning, match="two-digit years"):
        series = read("Date,Flow\n" + rows(times[times.year < 2020].strftime("%d/%m/%y")), date_format="%d/%m/%y")
    assert series.to_dict() == dict(zip(times[times.year < 2020], FLOWS))


def test_newest_first_through_a_clock_change(read):
    times = pd.date_range("2020-10-31 12:00", periods=40, freq="h", tz="America/New_York")[::-1]
    series = read("time,Flow\n" + rows(times.strftime("%Y-%m-%d %H:%M")), tz="America/New_York")
    assert series.tolist() == FLOWS[::-1].tolist()


def test_usgs_daily_values(read):
    header = "# Comment\nagency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
    series = read(header + rows(MONTHS.strftime("USGS\t01646500\t%Y-%m-%d"), [f"{x}\tA" for x in FLOWS], "\t"))
    assert (series.name, series.to_dict()) == ("1_00060_00003", dict(zip(MONTHS, FLOWS)))


def test_a_workbook_with_date_and_time_cells(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Date", "Time", "Level"])
    for time, value in zip(HOURS, FLOWS):
        book.active.append([time.date(), datetime.time(time.hour), value])
    book.save(tmp_path / "record.xlsx")
    assert read_series(tmp_path / "record.xlsx").to_dict() == dict(zip(HOURS, FLOWS))
