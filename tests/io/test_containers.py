"""Workbooks, Parquet, NetCDF and pipes."""

import gzip
import os
import sys
import threading

import numpy as np
import pandas as pd
import pytest

from skextreme.exceptions import ReadError
from skextreme.io import read_series

DAYS = pd.date_range("2001", periods=50, name="time")
RECORD = pd.Series(np.random.default_rng(0).gumbel(3, 0.3, 50).round(3), DAYS, name="level")
RECORD.iloc[3] = 4  # Beside a whole number, 3.125 in a text could be a thousand.

# netCDF4 says this as it is imported, if it was compiled against another NumPy.
pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")


@pytest.fixture
def book():
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [("date", "level"), *RECORD.items()]:
        book.active.append(row)
    return book


@pytest.mark.parametrize("title", ["Read me", "Station"])
def test_a_sheet_of_notes_is_passed_over(book, tmp_path, title):
    notes = book.create_sheet(title, 0)
    for row in [("Levels at the quay",), ("Station", 8454000), ("Latitude", 41.8), ("Issued", DAYS[-1])]:
        notes.append(row)
    book.save(tmp_path / "book.xlsx")
    assert read_series(tmp_path / "book.xlsx").to_dict() == RECORD.to_dict()


@pytest.mark.parametrize("cell", ["XFD1048576", "XFD3", "A1048576"])
def test_a_far_cell_is_ignored_on_another_sheet_and_named_on_the_wanted_one(book, tmp_path, cell):
    book.create_sheet("other")[cell] = "x"
    book.save(tmp_path / "book.xlsx")
    for sheet in ("Sheet", None):
        assert read_series(tmp_path / "book.xlsx", sheet=sheet).to_dict() == RECORD.to_dict()
    book["Sheet"][cell] = "x"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(ReadError, match="far from its table"):
        read_series(tmp_path / "book.xlsx")


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    path, zoned = tmp_path / "record", RECORD.tz_localize("Europe/Oslo")
    for table, expected in [(RECORD.to_frame(), RECORD), (RECORD.reset_index(), RECORD), (zoned.to_frame(), zoned)]:
        table.to_parquet(path)
        assert read_series(path).to_dict() == expected.to_dict()
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ReadError, match="damaged"):
        read_series(path)


@pytest.fixture
def xr():
    pytest.importorskip("netCDF4")
    return pytest.importorskip("xarray")


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf(xr, tmp_path, form):
    level = xr.DataArray(RECORD.where(DAYS.day != 9), attrs={"units": "meters", "valid_max": 50.0}).copy()
    level[0] = 77
    dataset = xr.Dataset({"level": level.expand_dims(lat=[41.5]), "level_qc": level * 0})
    dataset.to_netcdf(tmp_path / "record", format=form, encoding={"level": {"_FillValue": -5.0}})
    series = read_series(tmp_path / "record")
    assert series.to_dict() == RECORD[DAYS.day != 9].iloc[1:].to_dict()
    assert series.attrs == {"units": "m", "latitude": 41.5}


def test_netcdf_that_is_not_one_dated_series(xr, tmp_path):
    def read(dataset, *column):
        dataset.to_netcdf(tmp_path / "record")
        return read_series(tmp_path / "record", *column)

    def dated(**attrs):
        return xr.Dataset({"a": ("time", RECORD.to_numpy())}, {"time": ("time", np.arange(50), attrs)})

    noleap = dated(units="days since 2001-01-01", calendar="noleap")
    assert read(noleap.assign(b=noleap["a"] + 1), "a").to_dict() == RECORD.to_dict()
    for dataset, cause in [
        (noleap.assign(b=noleap["a"] + 1), "column="),
        (noleap.expand_dims(site=[1, 2]), "not one series"),
        (dated(units="days since 2001-01-01", calendar="360_day"), "360_day"),
        (dated(), "Cannot tell the times"),
    ]:
        with pytest.raises(ReadError, match=cause):
            read(dataset)


@pytest.mark.parametrize(
    ("start", "module", "extra"), [(b"PAR1", "pyarrow", "parquet"), (b"CDF\1", "netCDF4", "netcdf")]
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, start, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / "record").write_bytes(start + bytes(20))
    with pytest.raises(ImportError, match=f"'{extra}' extra"):
        read_series(tmp_path / "record")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_named_pipe_is_read_once(tmp_path, pack):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[pack(RECORD.to_csv().encode())], daemon=True).start()
    assert read_series(pipe).to_dict() == RECORD.to_dict()
