import gzip
import random

import numpy as np
import pandas as pd
import pytest

from skextreme.exceptions import DataQualityWarning, ReadError
from skextreme.io import read_series, source, table
from tests.records import shared

TIMES = pd.date_range("2020-01-11 22:00", periods=60, freq="h")
VALUES = np.random.default_rng(0).normal(0, 2, 60).round(2)


def text(separator=",", decimal=".", form="%Y-%m-%d %H:%M", header=("time", "level_m")):
    rows = [(time.strftime(form), str(value).replace(".", decimal)) for time, value in zip(TIMES, VALUES)]
    quoted = [[f'"{cell}"' if separator in cell and separator != " " else cell for cell in row] for row in rows]
    return "".join(separator.join(row) + "\n" for row in [header] * bool(header) + quoted)


@pytest.fixture
def read(tmp_path):
    def reader(content, **options):
        (tmp_path / "record").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(tmp_path / "record", **options)

    return reader


FORMS = {
    "plain": text(),
    "no header": text(header=()),
    "tabs": text("\t"),
    "spaces": text(" "),
    "spaces and commas": text(" ", ","),
    "semicolons and commas": text(";", ",", "%d.%m.%Y %H:%M"),
    "quoted commas": text(",", ","),
    "month first": text(form="%m/%d/%Y %I:%M %p"),
    "named month": text(form="%a, %d %B %Y %H:%M:%S"),
    "compact": text(form="%Y%m%d%H%M"),
    "date and clock": text(";", form="%Y/%m/%d|%H:%M", header=("date|time", "level")).replace("|", ";"),
    "parts": text(";", form="%Y|%m|%d|%H", header=("Year|Month|Day|Hour", "level")).replace("|", ";"),
    "titles and empty rows": "Gauge 7, harbour\n2020-02-01\n\n"
    + text().replace("\n", "\n,\n", 3)
    + "\nSource: survey\n",
    "comments and units": "# made, by; hand\n" + text(header=("time", "level\nUTC,m")),
    "row numbers": pd.DataFrame({"time": TIMES, "level": VALUES, "quality_flag": 1}).to_csv(),
    "newest first": pd.Series(VALUES, TIMES, name="level")[::-1].to_csv(),
    "two files joined": text() + text(),
    "true minus": text().replace(",-", ",\u2212"),
    "old line ends": text().replace("\n", "\r"),
    "mark": text().replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": text("\t").encode("utf-16"),
    "code page": text(header=("Zeit", "Höhe")).encode("cp1252"),
    "gzip": gzip.compress(text().encode()),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("chunked", [False, True])
def test_one_record_saved_in_many_ways(read, form, chunked, monkeypatch):
    if chunked:
        monkeypatch.setattr(table, "_CELLS_AT_ONCE", 70)
    assert read(FORMS[form]).to_dict() == dict(zip(TIMES, VALUES))


@pytest.mark.parametrize(
    "header", ["time,level_cm", "time,level\n,cm", "time,level_cm\n,-", "time,Level [centimetres]"]
)
def test_units_are_read_from_a_name_or_a_row(read, header):
    assert read(header + "\n" + text(header=())).attrs == {"units": "cm"}


def test_workbooks(tmp_path):
    pytest.importorskip("openpyxl")
    path, series = tmp_path / "book.xlsx", pd.Series(VALUES, TIMES.rename("time"), name="Level (ft)")
    series.to_excel(path, startrow=2, startcol=1)
    assert (read_series(path).to_dict(), read_series(path).attrs) == (series.to_dict(), {"units": "ft"})
    with pd.ExcelWriter(path, mode="a") as book:
        (series + 1).to_excel(book, sheet_name="other")
    with pytest.raises(ReadError, match="sheet="):
        read_series(path)
    assert read_series(path, sheet="other").iloc[0] == VALUES[0] + 1


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("year,flow\n1990,5\n1991,NA\n1993,7\n", {}, {1990: 5, 1993: 7}),
        ("winter,level\n2000/01,5\n2001/02,7\n", {}, {2000: 5, 2001: 7}),
        ("1990 1,5\n1991 2,25\n", {}, {1990: 1.5, 1991: 2.25}),
        ("3.5\n4\n\n-1e-2\n", {}, {0: 3.5, 1: 4, 3: -0.01}),
        ("level\n3,5\n4,25\n", {}, {0: 3.5, 1: 4.25}),
        ("1990\n2004\n1875\n", {}, {0: 1990, 1: 2004, 2: 1875}),
        ('year,flow\n1990,"68,500"\n1991,987\n', {"decimal": "."}, {1990: 68500, 1991: 987}),
        ("year;flow\n1990;1.234,5\n1991;1 987\n", {}, {1990: 1234.5, 1991: 1987}),
        ("year,a,b\n1990,1,2\n1991,x,4\n", {"column": "a", "na_values": ["x"]}, {1990: 1}),
        ("date,v\n01/02/2020,1\n", {"dayfirst": True}, {pd.Timestamp("2020-02-01"): 1}),
        ("date,v\n01/02/99,1\n", {"date_format": "%m/%d/%y"}, {pd.Timestamp("1999-01-02"): 1}),
        ("date,v\n43831.25,1\n", {"date_format": "excel"}, {pd.Timestamp("2020-01-01 06:00"): 1}),
        ("date,v\n31.12.2019 24:00,1\n", {}, {pd.Timestamp("2020-01-01"): 1}),
        ("t,v\n2020-01-01T00:00-03:30,1\n", {}, {pd.Timestamp("2020-01-01 03:30", tz="UTC"): 1}),
        ("t,v\n13/01/2020 00:00 -03:30,1\n", {}, {pd.Timestamp("2020-01-13 03:30", tz="UTC"): 1}),
        (
            'STATION,DATE,PRCP,PRCP_ATTRIBUTES\nA,2020-01-01,9,",X,7"\nA,2020-01-02,1,"T,,7"\n',
            {},
            {pd.Timestamp("2020-01-02"): 1},
        ),
        ("1993,1,1,0,-32767\n1993,1,1,1,20\n", {}, {pd.Timestamp("1993-01-01 01:00", tz="UTC"): 20}),
    ],
)
def test_other_shapes(read, content, options, expected):
    assert read(content, **options).to_dict() == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("date,v\n01/02/2020,1\n02/02/2020,2\n", "dayfirst"),
        ("date,v\n01/02/20,1\n13/02/20,2\n", "date_format"),
        ("year,a,b\n1990,1,2\n1991,3,4\n", "column="),
        ('year,flow\n1990,"68,500"\n1991,987\n', "decimal="),
        ("year;flow\n1990;68.500\n1991;56.000\n", "decimal="),
        ("3,5\n4,25\n", "decimal=','"),
        ("year,level\n1990,4,03\n1991,3,83\n", "more cells than the header"),
        (text() + "2020-03-01 00:00,>5\n", "Line 62.*'>5'"),
        (text() + "Unknown,12\n" + text(header=()), "Line 62.*'Unknown'"),
        (text() + "2020-02-30 00:00,1\n", "Line 62"),
        (text() + "2020-03-01 00:00Z,1\n", "time zone"),
        (text() + "2020-01-12 00:00,99\n", "duplicate"),
        ("", "empty"),
        ("time,level\n2020-01-01,\n", "numbers|no values"),
        (gzip.compress(text().encode())[:-30], "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
    ],
)
def test_what_is_ambiguous_or_broken_is_named(read, content, cause):
    with pytest.raises(ReadError, match=cause):
        read(content)


def test_clock_changes_sentinels_and_a_mistyped_year(read):
    local = pd.date_range("2020-10-24", periods=60, freq="h", tz="Europe/London")
    assert read(pd.Series(VALUES, local.tz_localize(None), name="v").to_csv(), tz="Europe/London").to_dict() == dict(
        zip(local, VALUES)
    )
    with pytest.warns(DataQualityWarning, match="sentinels"):
        assert len(read(text() + "2020-03-01 00:00,-9999\n")) == 60
    with pytest.warns(DataQualityWarning, match="1952"):
        assert len(read_series(shared("data/textbook/potomac.csv"))) == 106


def test_size_limits(read, monkeypatch):
    with pytest.raises(ReadError, match="too large"):
        read(gzip.compress(b"1\n" * 2**20) * 4000)
    monkeypatch.setattr(source, "MOST_BYTES", 1000)
    for content in (text(), gzip.compress(text().encode())):
        with pytest.raises(ReadError, match="too large"):
            read(content)


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.DataQualityWarning")
@pytest.mark.parametrize(
    ("name", "first", "last", "count", "units"),
    [
        ("dfo_meds_490-01-JAN-2003_slev.csv", ("2003-01-01 05:00Z", 0.57), ("2003-01-13 08:00Z", 1.42), 292, "m"),
        (
            "gesla_castletownsend-835a-ireland-uhslc.txt",
            ("2004-12-17 01:00Z", 2.03),
            ("2004-12-27 08:00Z", 2.82),
            248,
            "m",
        ),
        ("ncei_cdo_central_park.csv", ("2009-01-01", 26), ("2009-10-26", 60), 299, None),
        ("noaa_coops_hourly_height_8761724.csv", ("1980-11-11 16:00", -0.586), ("1980-12-06 04:00", -0.205), 299, None),
        ("uhslc_h761a_panama_city_beach.csv", ("1993-01-01 00:00Z", 3318), ("1993-01-13 11:00Z", 3364), 300, "mm"),
        ("usgs_peaks_01594440.rdb", (2000, 3640), (2019, 7220), 20, "cfs"),
    ],
)
def test_agency_files(name, first, last, count, units):
    series = read_series(shared(f"data/agency/{name}"), "TMAX" if "ncei" in name else None)
    ends = [(pd.Timestamp(when) if isinstance(when, str) else when, value) for when, value in (first, last)]
    assert (list(series.iloc[[0, -1]].items()), len(series), series.attrs.get("units")) == (ends, count, units)


def test_usgs_historic_peaks_are_left_out_aloud(read):
    rows = [
        "agency_cd site_no peak_dt peak_va peak_cd",
        "5s 15s 10d 8s 33s",
        "USGS 1 1889-00-00 9000 7,Bm",
        "USGS 1 1950-10-01 50 ",
    ]
    with pytest.warns(DataQualityWarning, match="1889"):
        assert read("\n".join(rows).replace(" ", "\t")).to_dict() == {1951: 50}


def test_a_usgs_row_with_too_many_fields_is_refused(read):
    rows = ["agency_cd site_no peak_dt peak_va peak_cd", "5s 15s 10d 8s 33s 1s", "USGS 1 1950-10-01 1 500 7"]
    with pytest.raises(ReadError, match="line 2"):
        read("\n".join(rows).replace(" ", "\t"))


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.DataQualityWarning")
@pytest.mark.parametrize("seed", range(8))
def test_damaged_files_raise_nothing_but_read_errors(read, seed):
    rng, outcomes = random.Random(seed), set()
    pieces = [
        b"",
        b",",
        b";",
        b"\t",
        b" ",
        b"\n",
        b'"',
        b"#",
        b"-",
        b":",
        b".",
        b"\0",
        b"\xff",
        b"1e999",
        b"9" * 30,
        b"nan",
        "²٣".encode(),
        b"+25:00",
    ]
    agencies = [
        "# FORMAT VERSION 3\n# TIME ZONE HOURS 0\n# NULL VALUE -99\n" + "2004/12/16 05:00:00 1.5 1 1\n" * 3,
        "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\n5s\t15s\t10d\t8s\t33s\nUSGS\t1\t1950-10-01\t50\t4\n",
        "1993,1,1,0,3318\n1993,1,1,1,3321\n",
        "year,flow\n1990.5,5\n1991,6\n",
    ]
    for _ in range(80):
        original = rng.choice([*FORMS.values(), *agencies * 3])
        content = bytearray(original.encode() if isinstance(original, str) else original)[: rng.choice([60, 200, 9999])]
        for _ in range(rng.randrange(5)):
            at = rng.randrange(len(content) + 1)
            content[at : at + rng.randrange(4)] = rng.choice(pieces)
        try:
            series = read(bytes(content))
        except ReadError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert np.isfinite(series).all()
            assert series.index.is_monotonic_increasing
    assert outcomes == {"read", "refused"}
