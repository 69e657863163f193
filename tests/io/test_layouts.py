"""Times split over columns, clutter around a table, marks on numbers, codes and units."""

import numpy as np
import pandas as pd
import pytest

from skextreme.exceptions import DataQualityWarning, ReadError
from skextreme.io.units import units_in
from skextreme.series.units import any_units_in

VALUES = np.random.default_rng(0).gumbel(60, 9, 400).round(1)
DAYS = pd.date_range("1995-11-20", periods=400)
HOURS = pd.date_range("1995-12-25", periods=400, freq="h")
MINUTES = pd.date_range("1995-12-31 03:00", periods=400, freq="10min")
MONTHS = pd.date_range("1961", periods=400, freq="MS")
MONTH_NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


def rows(form, times=DAYS, values=VALUES):
    return "".join(time.strftime(form).format(value) + "\n" for time, value in zip(times, values))


DAILY = rows("%Y-%m-%d,{}")


@pytest.mark.parametrize(
    ("header", "form", "times", "column"),
    [
        ("", "%Y %m %d {}", DAYS, None),
        ("", "%Y %m %d {}", DAYS, 3),
        ("", "%d;%m;%Y;{}", DAYS, None),
        ("", "%m,%d,%Y,{}", DAYS, None),
        ("", "8014\t%d\t%m\t%Y\t{}", DAYS, None),
        ("", "{} %Y %m %d", DAYS, None),
        ("", "01022500 %Y %m %d {} A", DAYS, 4),
        ("", "%Y %m {}", MONTHS, None),
        ("", "%Y %j {}", DAYS, None),
        ("", "%Y %j %H {}", HOURS, None),
        ("", "%Y %m %d %H %M {}", MINUTES, None),
        ("", "%Y %m %d %H:%M {}", MINUTES, None),
        ("", "%Y%m%d/%H%M {}", MINUTES, None),
        ("", "%Y%m%d %H%M {}", MINUTES, None),
        ("", "831,%Y%m%d,{}", DAYS, None),
        ("", "%m/%d/%Y %I:%M %p {}", HOURS, None),
        ("Jahr;Monat;Tag;Abfluss", "%Y;%m;%d;{}", DAYS, None),
        ("Día,Mes,Año,Caudal", "%d,%m,%Y,{}", DAYS, None),
        ("År;Månad;Dag;Timme;Nivå", "%Y;%m;%d;%H;{}", HOURS, None),
        ("Ev,Honap,Nap,Vizallas", "%Y,%m,%d,{}", DAYS, None),
        ("Y,M,D,Q", "%Y,%m,%d,{}", DAYS, None),
        ("Year,Month,Flow", "%Y,%B,{}", MONTHS, None),
        ("yyyy mm rain sun", "%Y %m {} 5.5", MONTHS, "rain"),
        ("Year,DOY,Flow", "%Y,%j,{}", DAYS, None),
        ("Year,Day,Flow", "%Y,%j,{}", DAYS, None),
        ("Year,Julian day,Hour,Flow", "%Y,%j,%H%M,{}", MINUTES, None),
        ("Date,Time,Flow", "%Y-%m-%d,%H%M,{}", MINUTES, None),
        ("STN,YYYYMMDD,RD,SX,", "831,%Y%m%d,{},0,", DAYS, "RD"),
        ("Date,Flow", "%Y.%m,{}", MONTHS, None),
        ("Year Mnth Day Hr prcp(mm/day)", "%Y %m %d %H\t{}", HOURS, None),
        ("Date  Water level (m)", "%Y-%m-%d  {}", DAYS, "Water level"),
        ("#YY  MM DD hh mm WDIR WVHT\n#yr  mo dy hr mn degT    m", "%Y %m %d %H %M 99 {}", MINUTES, "WVHT"),
        ("TIMESTAMP,RECORD,Level\nTS,RN,m\n,,Avg", "%Y-%m-%d,7,{}", DAYS, "Level (m)"),
    ],
)
def test_times_in_many_columns_and_languages(read_text, header, form, times, column):
    assert read_text(f"{header}\n" + rows(form, times), column).to_dict() == dict(zip(times, VALUES))


@pytest.mark.parametrize(
    "names",
    [
        "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "ene feb mar abr may jun jul ago sep oct nov dic",
    ],
)
def test_names_of_months(read_text, names):
    lines = [f"{day.day} {names.split()[day.month - 1]} {day.year};{value}" for day, value in zip(DAYS, VALUES)]
    assert read_text("\n".join(["t;q", *lines])).to_dict() == dict(zip(DAYS, VALUES))


@pytest.mark.parametrize(("header", "form"), [("date,hour,q\n", "%Y-%m-%d"), ("", "%Y,%m,%d")])
def test_hour_24_is_the_next_midnight(read_text, header, form):
    lines = [f"{start:{form}},{start.hour + 1},{value}" for start, value in zip(HOURS, VALUES)]
    assert read_text(header + "\n".join(lines)).to_dict() == dict(zip(HOURS + pd.Timedelta("1h"), VALUES))


@pytest.mark.parametrize(("offset", "decimals", "day"), [(0.5, 4, 15), (0, 4, 1), (0, 2, 1)])
def test_decimal_years_keep_their_month(read_text, offset, decimals, day):
    content = "".join(f"{1961 + (k + offset) / 12:.{decimals}f}; {value}\n" for k, value in enumerate(VALUES))
    assert read_text(content).to_dict() == dict(zip(MONTHS + pd.Timedelta(days=day - 1), VALUES))


def test_serial_dates_need_a_heading_or_the_option(read_text):
    content = "".join(f"{35023 + k},{value}\n" for k, value in enumerate(VALUES))
    assert read_text("Date,Flow\n" + content).to_dict() == dict(zip(DAYS, VALUES))
    for header in ("", "t,Flow\n", "time,Flow\n"):
        with pytest.raises(ReadError, match="'excel'"):
            read_text(header + content, 1)
    assert read_text(content, date_format="excel").index.tolist() == DAYS.tolist()
    assert read_text(content, 1, time_column="none").to_dict() == dict(enumerate(VALUES))


@pytest.mark.parametrize(
    "content",
    [
        rows("%y %m %d {}"),
        rows("%Y-W%W-%w,{}"),
        rows("%Y_%j,{}"),
        rows("%H:%M,{}", MINUTES),
        rows("%b,{}", MONTHS),
        rows("%Y %d %m {}"),
        "".join(f"{1_600_000_000 + 3600 * k},{value}\n" for k, value in enumerate(VALUES)),
        "month,day,q\n" + rows("%m,%d,{}"),
    ],
    ids=range(8),
)
def test_what_looks_like_dates_is_not_ignored(read_text, content):
    with pytest.raises(ReadError):
        read_text(content, len(content.split("\n")[1].replace(",", " ").split()) - 1)


def test_small_whole_values_are_not_taken_for_days(read_text):
    counts = (VALUES // 8).tolist()
    for form in ("%Y %m {}", "8014 %Y %m {}"):
        assert read_text(rows(form, MONTHS, counts)).to_dict() == dict(zip(MONTHS, counts))


def test_a_gap_in_the_first_row_does_not_cost_the_header(read_text):
    series = read_text("flow year doy\n" + rows("{} %Y %j", DAYS, ["NA", *VALUES[1:]]))
    assert (series.name, series.to_dict()) == ("flow", dict(zip(DAYS[1:], VALUES[1:])))


def test_a_day_and_a_month_in_unknown_order(read_text):
    content = rows("%d %m %Y {}", MONTHS)
    with pytest.raises(ReadError, match="dayfirst"):
        read_text(content)
    assert read_text(content, dayfirst=True).index.tolist() == MONTHS.tolist()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("Station,Name,Network,Height\n7,Quay,A,2.0\n\nFrom,To\n1990-01-01 00:00,2020-01-01 00:00\n\ndate,flow\n", ""),
        ("Gauge 7\nlat,lon\n41.8,-71.4\ndate,flow\n# checked in 2020\n", ""),
        ("date,flow\n", "Total,24000.5\nMean,60.1\n"),
        ("date,flow\n", "\n* Provisional, see page 3, and also a, b, c, d, e, f, g, h, i, j, k and l\n(c) 2020\n"),
        ("date,flow\n", 'Source: the "Yearbook\n'),
        ("```csv\ndate,flow\n", "```\n"),
    ],
)
def test_clutter_above_and_below(read_text, before, after):
    series = read_text(before + DAILY + after)
    assert (series.name, series.to_dict()) == ("flow", dict(zip(DAYS, VALUES)))


def test_totals_are_never_values_and_values_are_never_lost_in_silence(read_text):
    assert len(read_text("date,flow\n" + DAILY.replace("1996-01-01", "Total 1995,2500\n1996-01-01"))) == 400
    assert read_text("site,speed\n" + rows("Site %j,{}") + "Total,24000\n").tolist() == VALUES.tolist()
    with pytest.warns(DataQualityWarning, match="a number but no time"):
        assert len(read_text("date,flow\n" + DAILY + "unknown,75\n")) == 400
    for last in ("New Site,>75", "New Site,about 75"):
        with pytest.raises(ReadError, match="75"):
            read_text("site,speed\n" + rows("Site %j,{}") + last)


def test_flags_and_units_joined_to_numbers(read_text):
    marked = [f"{value}{'*' if k % 50 == 0 else ''}{' E' if k == 7 else ''}" for k, value in enumerate(VALUES)]
    with pytest.warns(DataQualityWarning, match=r"9 values carry the flag\(s\) \['\*', 'E'\]"):
        assert read_text("date,flow\n" + rows("%Y-%m-%d,{}", DAYS, marked)).tolist() == VALUES.tolist()
    series = read_text("date,flow\n" + rows("%Y-%m-%d,{} m3/s"))
    assert (series.tolist(), series.attrs) == (VALUES.tolist(), {"units": "m3/s"})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("date,rain\n" + rows("%Y-%m-%d,{} mm") + "2000-01-01,5 cm\n", "same units"),
        ("date,rain\n" + DAILY + "2000-01-01,5 cm\n", "same units"),
        ("date,rain_mm\n" + rows("%Y-%m-%d,{} cm"), "same units"),
        ("date,rain,unit\n" + rows("%Y-%m-%d,{},mm") + "2000-01-01,5,in\n", "several records"),
        *((f"date,loss\n{DAILY}2000-01-01,{cell}\n", "Line 402") for cell in ("5k", "5M", "5+", "5-7")),
    ],
    ids=range(8),
)
def test_marks_that_change_a_number_are_refused(read_text, content, cause):
    with pytest.raises(ReadError, match=cause):
        read_text(content)


def test_a_table_of_years_by_months(read_text):
    grid = VALUES[:396].reshape(33, 12)
    body = "".join(f"{1961 + k} {' '.join(map(str, row))} {row.sum():.1f}\n" for k, row in enumerate(grid))
    content = f"Year {MONTH_NAMES} Annual\n{body}1994 {VALUES[396]}{' ***' * 12}\nMean{' 60' * 13}\n"
    assert read_text(content).to_dict() == dict(zip(MONTHS[:397], VALUES))
    assert read_text(content, "Feb").to_dict() == dict(zip(range(1961, 1994), grid[:, 1]))
    with pytest.raises(ReadError, match="across the new year"):
        read_text(f"Year {MONTH_NAMES[36:]} {MONTH_NAMES[:35]} Annual\n{body}")


@pytest.mark.parametrize(
    "codes",
    [[999_999_999] * 5, [-100] * 80, [-100], [-9999] * 3 + [-100] * 9, [1e10], [65535], [-55] * 4, [999.9, -1e30]],
)
def test_codes_of_any_size_become_gaps(read_text, codes):
    content = "date,q\n" + rows("%Y-%m-%d,{}", DAYS, [*codes, *VALUES[len(codes) :] / 10])
    with pytest.warns(DataQualityWarning, match=f"{len(codes)} values.*sentinels"):
        assert read_text(content).tolist() == (VALUES[len(codes) :] / 10).tolist()


def test_a_doubtful_code_is_kept_aloud(read_text):
    with pytest.warns(DataQualityWarning, match="2 values equal 99.*sentinels"):
        assert len(read_text("date,q\n" + rows("%Y-%m-%d,{}", DAYS, [99, 99, *VALUES[2:] / 10]))) == 398
    for codes in ([99], [500] * 4):
        with pytest.warns(DataQualityWarning, match="were kept"):
            assert len(read_text("date,q\n" + rows("%Y-%m-%d,{}", DAYS, [*codes, *VALUES / 10]))) == 400


def test_a_real_record_is_no_code(read_text):
    assert read_text("date,q\n" + rows("%Y-%m-%d,{}", DAYS, [1873.4, *VALUES])).max() == 1873.4


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("rain (0.1 mm)", "0.1 mm"),
        ("PRCP (tenths of mm)", "tenths of mm"),
        ("Level (0.01 ft)", "0.01 ft"),
        ("Flow (m^3 s-1)", "m^3 s-1"),
        ("Q [m³/s]", "m³/s"),
        ("flow_m3s", "m3/s"),
        ("peak_flow_cfs", "cfs"),
        ("rain_mm_per_hour", "mm/h"),
        ("wind at 10 m (m/s)", "m/s"),
        ("Level (metres above datum)", "m"),
        ("wind 10 m", None),
        ("wind (10 m)", None),
        ("rain_0.1mm", None),
        ("flow_1000_cfs", None),
        ("Volume (cubic feet)", "cubic feet"),
        ("Flow (daily mean)", None),
        ("Level (ft) or (m)", None),
    ],
)
def test_units_are_a_label_and_only_a_plain_length_is_a_length(name, label):
    assert (any_units_in(name), units_in(name)) == (label, label if label == "m" else None)


@pytest.mark.parametrize("header", ["date,flow (cfs)", "date,flow\n,cfs", "Units: cfs\ndate,flow"])
def test_stated_units_reach_the_attributes(read_text, header):
    assert read_text(f"{header}\n{DAILY}").attrs == {"units": "cfs"}


@pytest.mark.parametrize(("header", "form"), [("date level", "%Y-%m-%d {} m"), ("date,level,unit", "%Y-%m-%d,{},m")])
def test_units_beside_each_number(read_text, header, form):
    assert read_text(f"{header}\n{rows(form)}").attrs == {"units": "m"}


def test_a_numbered_footnote_under_a_spaced_table(read_text):
    note = "3 values were estimated from the marks that the flood left on the wall of the old mill\n"
    assert read_text("date flow\n" + rows("%Y-%m-%d {}") + note).to_dict() == dict(zip(DAYS, VALUES))


def test_a_time_column_in_utc_is_converted_and_not_relabelled(read_text):
    series = read_text("Time (UTC),q\n" + rows("%Y-%m-%d %H:%M,{}", HOURS), tz="Asia/Tokyo")
    assert series.index[0] == HOURS[0].tz_localize("UTC")


def test_events_may_share_a_day(read_text):
    content = "date,claim\n2001-03-04,5\n2001-01-02,7\n2001-03-04,9\n2001-03-04,9\n"
    with pytest.raises(ReadError, match="events=True"):
        read_text(content)
    assert read_text(content, events=True).tolist() == [7, 5, 9, 9]


def test_two_stations_in_any_table_are_named(read_text):
    with pytest.warns(DataQualityWarning, match="mixes several records"):
        read_text("site,date,q\n" + rows("A%Y,%Y-%m-%d,{}"))
