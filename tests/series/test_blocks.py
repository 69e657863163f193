import numpy as np
import pandas as pd
import pytest

from skextreme import BlockMaxima, block_maxima
from skextreme.exceptions import CoverageWarning


def noise(start="2000", end="2005-12-31", **options):
    index = pd.date_range(start, end, **options)
    return pd.Series(np.random.default_rng(0).normal(size=len(index)), index, name="level")


@pytest.mark.parametrize(("block", "rule"), [("year", "YS"), ("month", "MS")])
@pytest.mark.parametrize("options", [{}, {"unit": "s"}, {"tz": "America/New_York", "freq": "h"}])
def test_matches_pandas(block, rule, options):
    series = noise(**options)
    shuffled = series.sample(frac=1, random_state=0)
    assert block_maxima(shuffled, block).to_dict() == series.resample(rule).max().to_dict()
    assert block_maxima(shuffled, block, tail="lower").tolist() == series.resample(rule).min().tolist()


def test_years_may_start_in_any_month():
    series = noise()
    with pytest.warns(CoverageWarning, match=r"1999-07 \(50%\)"):
        maxima = block_maxima(series, year_start=7)
    assert maxima.to_dict() == series.resample("YS-JUL").max().iloc[1:-1].to_dict()


def test_thin_blocks_are_dropped_and_reported_whether_absent_or_nan():
    series = noise()
    series["2002-01":"2002-06"] = series["2004":"2004"] = np.nan
    for record in (series, series.dropna()):
        with pytest.warns(CoverageWarning, match="2002-01"):
            step = BlockMaxima().fit(record)
        assert step.dropped_ == pytest.approx({"2002-01": 184 / 365, "2004-01": 0})
    assert block_maxima(series, min_coverage=0).index.year.tolist() == [2000, 2001, 2002, 2003, 2005]


def test_a_change_of_step_is_no_gap_but_a_sparse_year_is():
    parts = [noise("2000", "2000-12-31", freq="10h"), noise("2001", "2001-12-31", freq="h")]
    with pytest.warns(CoverageWarning, match="2000-01"):
        maxima = block_maxima(pd.concat([*parts, noise("2002", "2002-12-31", freq="6min")]))
    assert maxima.index.year.tolist() == [2001, 2002]


def test_times_beyond_nanoseconds():
    assert len(block_maxima(noise("1200-01-01", "2599-12-31", unit="s"))) == 1400


def test_duplicates_must_agree():
    series = noise()
    assert block_maxima(pd.concat([series, series.iloc[:9]])).equals(block_maxima(series))
    with pytest.raises(ValueError, match="duplicate.*conflicting.*2000-01-01"):
        block_maxima(pd.concat([series, series.iloc[:9] + 1]))


@pytest.mark.parametrize(
    ("series", "error", "cause"),
    [
        (pd.Series([1.0, 2.0]), TypeError, "DatetimeIndex"),
        (pd.Series([1.0, 2.0], pd.Index([1990, 1991], name="year")), TypeError, "Fit it as it is"),
        (noise() * np.inf, ValueError, "infinity"),
        (noise() * np.nan, ValueError, "no values"),
        (noise()[:40], ValueError, "min_coverage"),
    ],
)
def test_bad_records(series, error, cause):
    with pytest.raises(error, match=cause):
        block_maxima(series)


def test_dated_annual_peaks_are_not_thinned():
    days = pd.to_timedelta(np.random.default_rng(0).integers(365, size=40), "D")
    with pytest.raises(ValueError, match="annual maxima already"):
        block_maxima(pd.Series(1.0, pd.date_range("1950", periods=40, freq="YS-OCT") + days))


def test_the_loss_of_a_large_value_is_named():
    series = pd.Series(np.linspace(1, 0, 3000), pd.date_range("1999-03-16", periods=3000))
    with pytest.warns(CoverageWarning, match=r"1999-01 \(79%\).*They hold 1, which would rank 1"):
        block_maxima(series)
