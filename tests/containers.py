"""One dated record in every container that users bring."""

import numpy as np
import pandas as pd
import pytest


def columns(data):
    return pd.DataFrame(data).rename_axis("time").reset_index()


def polars(data):
    return pytest.importorskip("polars").DataFrame({name: values.to_numpy() for name, values in columns(data).items()})


def arrow(data):
    return pytest.importorskip("pyarrow").table({name: values.to_numpy() for name, values in columns(data).items()})


def xarray(data):
    pytest.importorskip("xarray")
    return data.rename_axis("time").to_xarray()


def cftime(data):
    make = pytest.importorskip("cftime").DatetimeProlepticGregorian
    return data.set_axis([make(time.year, time.month, time.day, time.hour) for time in data.index])


def by_parts(data):
    time = data.index
    return data.set_axis(pd.MultiIndex.from_arrays([time.year, time.month, time.day, time.hour], names=[None] * 4))


def parts_as_columns(data):
    time = data.index
    return (
        pd.DataFrame(data).assign(Year=time.year, Month=time.month, Day=time.day, Hour=time.hour).reset_index(drop=True)
    )


def masked_columns(data):
    table = pd.DataFrame(data)
    return {"time": table.index.to_numpy()} | {
        name: np.ma.array(values.fillna(1e20), mask=values.isna()) for name, values in table.items()
    }


DATED = {
    "time column": columns,
    "ISO text": lambda data: data.set_axis(data.index.strftime("%Y-%m-%d %H:%M")),
    "named months": lambda data: data.set_axis(data.index.strftime("%d %b %Y %H:%M")),
    "text column": lambda data: columns(data).astype({"time": str}),
    "periods": lambda data: data.to_period("h"),
    "levels of an index": by_parts,
    "parts as columns": parts_as_columns,
    "cftime": cftime,
    "polars": polars,
    "lazy polars": lambda data: polars(data).lazy(),
    "Arrow": arrow,
    "xarray": xarray,
    "Dataset": lambda data: xarray(pd.DataFrame(data)),
    "dict of masked columns": masked_columns,
}
