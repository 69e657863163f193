import numpy as np
import pandas as pd
import pytest
import utide
from numpy.testing import assert_allclose

from skextreme import TideModel
from skextreme.datasets import make_tide_gauge
from tests.records import gauge


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_agrees_with_utide_now_and_in_a_century():
    series = gauge("vlissingen")["1990":"1991"]
    theirs = utide.solve(series.index, series.to_numpy(), lat=51.44, trend=False, conf_int="none", verbose=False)
    model = TideModel(51.44).fit(series)
    assert set(model.constituents_) == set(theirs.name)
    assert_allclose(model.phases_[:5], theirs.g[:5], atol=0.01)
    for times in (series.index[:2000], pd.date_range("2095-03-01 00:07", periods=2000, freq="37min")):
        assert rms(model.predict(times) - utide.reconstruct(times, theirs, min_SNR=0, verbose=False).h) < 0.02  # cm


@pytest.mark.parametrize("latitude", [46.23, 0, -0.0, None])
def test_recovers_a_known_tide_through_gaps_without_its_trend(latitude):
    truth = make_tide_gauge(8, trend=0.05, components=True)
    series = (truth["mean"] + truth["tide"]).drop(truth["1972":"1973-05"].index).sample(frac=0.8, random_state=0)
    model = TideModel(latitude).fit(series)
    future = make_tide_gauge(1, start_year=2070, components=True)["tide"]
    assert rms(model.predict(future.index) - model.mean_ - future) < (1e-6 if latitude == 46.23 else 0.015)
    assert_allclose(model.trend_, 0.05, atol=1e-4)


def test_gaps_that_alias_constituents_do_not_blow_up(short_gauge):
    summers = short_gauge[short_gauge.index.month == 7]
    assert TideModel(46).fit(summers).score(short_gauge) > 0.8


def test_zones(short_gauge):
    zoned = short_gauge.loc["2000"].tz_localize("UTC")
    model = TideModel(46).fit(zoned.tz_convert("America/Halifax"))
    naive = TideModel(46).fit(zoned.index.tz_localize(None), zoned.to_numpy())
    assert_allclose(model.predict(zoned.index), naive.predict(zoned.index.tz_localize(None)))
    with pytest.raises(ValueError, match="time zone"):
        model.predict(short_gauge.index)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda s: s[:100], "too short for a tide"),
        (lambda s: s[::24], "too coarse"),
        (lambda s: s * 0, "constant"),
        (lambda s: pd.concat([s, s[:2] + 1]), "duplicate"),
    ],
)
def test_bad_records(short_gauge, change, cause):
    with pytest.raises(ValueError, match=cause):
        TideModel(46).fit(change(short_gauge))
