"""Agencies' layouts, and their own marks of bad data."""

import json

import pandas as pd
import pytest

from skextreme.exceptions import DataQualityWarning, ReadError, collect_warnings
from skextreme.io import read_series
from tests.records import SHARED, shared

LISTED = SHARED / "data/agency/expected.json"
EXPECTED = json.loads(LISTED.read_text()) if LISTED.exists() else {"expected.json": {}}
WARNED = {"usgs_peaks_01542500.rdb": ["historic", "regulation"], "spain_8014.txt": ["30 values equal -100"]}
UNITS = {"usgs_dv": "cfs", "ndbc": "m", "ghcn": "0.1 mm", "knmi_uur": "0.1 m/s", "rws": "cm", "ehyd": "m³/s"}
DAYS = pd.date_range("2001", periods=30)


@pytest.mark.parametrize("name", EXPECTED)
def test_files_as_delivered(name):
    path, expected = shared(f"data/agency/{name}"), EXPECTED[name]
    with collect_warnings() as said:
        series = read_series(path, expected["options"].get("column"))
    ends = [[str(time), value] for time, value in series.iloc[[0, -1]].items()]
    assert (len(series), ends, series.max()) == (
        expected["count"],
        [expected["first"], expected["last"]],
        expected["max"],
    )
    assert all(words in str(warning) for words, warning in zip(WARNED.get(name, []), said, strict=True))
    assert all(series.attrs["units"] == units for start, units in UNITS.items() if name.startswith(start))


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("gauges/central_park_daily.csv.gz", 1),
        ("textbook/fort_collins.csv", "precip_in"),
        ("textbook/rain.csv", None),
        ("textbook/nidd.csv", None),
        ("textbook/wooster.csv", None),
        ("hydrology/wimmera_glynwylln.csv", None),
        ("hard_samples/tied_minimum.csv", None),
    ],
)
def test_sound_records_are_read_whole_and_quietly(name, column):
    path = shared(f"data/{name}")
    table = pd.read_csv(path, header=None if "hard" in name else 0)
    values = table[column] if isinstance(column, str) else table.iloc[:, column or -1]
    assert read_series(path, column).tolist() == pytest.approx(values.dropna().tolist())


def test_ncei_stations_are_not_spliced(read_text):
    def table(second):
        rows = [f"{'US1' if day.day < 15 else second},40.7,-73.9,{day:%Y-%m-%d},{day.day}" for day in DAYS]
        return "\n".join(["STATION,LATITUDE,LONGITUDE,DATE,PRCP", *rows])

    assert read_text(table("US1")).attrs == {"source": "NOAA NCEI", "latitude": 40.7, "longitude": -73.9}
    with pytest.raises(ReadError, match="US1.*US2"):
        read_text(table("US2"))


@pytest.mark.parametrize("form", ["%Y", "%Y-%m"])
def test_ncei_summaries_have_no_quality_flag(read_text, form):
    years = pd.date_range("1980", periods=30, freq="YS")
    rows = [f'US1,{year:{form}},{year.year % 17}.5,",0,0813,"' for year in years]
    assert len(read_text("\n".join(["STATION,DATE,EMXP,EMXP_ATTRIBUTES", *rows]), "EMXP")) == 30


def test_presumed_zeros_are_gaps(read_text):
    rows = [f'US1,{day:%Y-%m-%d},{day.day % 10},"{"" if day.day % 10 else "P"},,0,"' for day in DAYS]
    with pytest.warns(DataQualityWarning, match="3 values.*presumed zero"):
        assert read_text("\n".join(["STATION,DATE,PRCP,PRCP_ATTRIBUTES", *rows])).min() == 1
    line = "USW00000001200102PRCP" + "   12  0" + "    0P 0" + "  900 X0" + "    0T 0" + "-9999   " * 27
    with pytest.warns(DataQualityWarning, match="1 values.*presumed zero"):
        assert read_text(line).to_dict() == {pd.Timestamp("2001-02-01"): 12, pd.Timestamp("2001-02-04"): 0}


def test_geslas_verdict_on_a_record(read_text):
    content = "# FORMAT VERSION 5.0\n# TIME ZONE HOURS 0\n# OVERALL RECORD QUALITY {}\n2020/01/01 00:00:00 1.5 1 1\n"
    assert len(read_text(content.format("No obvious issues"))) == 1
    with pytest.warns(DataQualityWarning, match="Possible datum issues"):
        read_text(content.format("Possible datum issues"))


@pytest.mark.parametrize("separator", [",", ";", " "])
def test_five_whole_numbers_are_not_enough_to_be_uhslc(read_text, separator):
    content = "".join(f"2020,1,1,{hour},{200 + hour}\n" for hour in range(24)).replace(",", separator)
    series = read_text(content, tz="Asia/Tokyo")
    assert (series.index[0], series.attrs) == (pd.Timestamp("2020-01-01", tz="Asia/Tokyo"), {})
    assert read_text(content, name="h761a.csv").attrs.get("units") == ("mm" if separator == "," else None)


def peaks(flow_code="", stage_code="", other_code=""):
    rows = ["agency_cd|site_no|peak_dt|peak_va|peak_cd|gage_ht|gage_ht_cd", "5s|15s|10d|8s|33s|8s|27s"]
    rows += [f"USGS|1|1959-06-05|900|{flow_code}|9.5|{stage_code}", f"USGS|1|1960-06-05|500|{other_code}|7.5|"]
    return "\n".join(rows).replace("|", "\t")


@pytest.mark.parametrize(
    ("content", "column", "words", "count"),
    [
        (peaks("3"), None, "dam failure", 1),
        (peaks("2,6"), None, "regulation", 2),
        (peaks("C"), None, "regulation", 2),
        (peaks("1"), None, "daily means", 2),
        (peaks(stage_code="2"), "gage_ht", "ag_gage_ht", 2),
        (peaks(stage_code="1,3"), "gage_ht", "datum", 2),
        (peaks(stage_code="4"), "gage_ht", "bounds", 2),
    ],
    ids=range(7),
)
def test_usgs_codes_of_peaks(read_text, content, column, words, count):
    with pytest.warns(DataQualityWarning, match=f"1959.*{words}"):
        assert len(read_text(content, column)) == count


def test_usgs_codes_that_do_no_harm(read_text):
    assert len(read_text(peaks("6", "3", "6"))) == len(read_text(peaks("4"), "gage_ht")) == 2


def test_usgs_words_in_place_of_values(read_text):
    cells = ["Ice"] * 26 + ["12", "ZFl", "Eqp", "15"]
    rows = [f"USGS\t1\t{day:%Y-%m-%d}\t{cell}\tP" for day, cell in zip(DAYS, cells)]
    content = "\n".join(["agency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd", *rows])
    assert read_text(content).tolist() == [12, 0, 15]


def test_dutch_marks(read_text):
    header = "WAARNEMINGDATUM;WAARNEMINGTIJD;NUMERIEKEWAARDE;KWALITEITSOORDEEL_CODE;EENHEID_CODE\n"
    cells = ["43;Normale waarde", "999999999;Hiaat waarde", "700;Afgekeurde waarde op basis van uitbijter"]
    with pytest.warns(DataQualityWarning, match="1 values are flagged as rejected"):
        series = read_text(header + "".join(f"01-02-2022;0{k}:00:00;{cell};cm\n" for k, cell in enumerate(cells)))
    assert series.to_dict() == {pd.Timestamp("2022-02-01"): 43}
    rain = "RH = Rain (in 0.1 mm) (-1 for <0.05 mm)\n# STN,YYYYMMDD,HH,RH\n260,20000101,23,-1\n260,20000101,24,4\n"
    assert read_text(rain).to_dict() == {pd.Timestamp("2000-01-01 23:00"): 0, pd.Timestamp("2000-01-02"): 4}


def test_psmsl_gaps_and_flags(read_text):
    with pytest.warns(DataQualityWarning, match="1 values.*attention"):
        series = read_text("1885.0417;-99999;00;000\n1885.1250;  6878; 0;000\n1885.2083;  6833; 0;001\n")
    assert series.tolist() == [6878, 6833]
