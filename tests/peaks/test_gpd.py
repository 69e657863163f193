import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skextreme as sx
from skextreme import GPDEstimator
from skextreme.distributions import GPD
from skextreme.exceptions import (
    BoundaryWarning,
    CoverageWarning,
    DataQualityWarning,
    ImplausibleFitWarning,
    SupportWarning,
)
from tests.maxima.test_gev_fit import assert_matches
from tests.records import gauge, hard_sample, packaged, table


def rain():
    return packaged("rain").iloc[:, -1].to_numpy()


def daily(values):
    return pd.Series(values, pd.date_range("1950", periods=len(values)))


def test_rain_against_r():
    model = GPDEstimator(30, obs_per_year=365, rate_uncertainty=False).fit(rain())  # R evd 2.3-6.1: fpot(y, 30)
    assert (model.n_exceedances_, model.extremal_index_) == (152, 1)
    assert_matches(model, [7.4402568, 0.18450101], [0.959, 0.101], -485.09372)
    assert_allclose(model.summary()["std_error"], [0.95852752, 0.10120289], rtol=1e-3)
    assert_allclose(model.return_level(100, convention="recurrence"), 106.32636, rtol=1e-4)
    assert_allclose(model.return_level_interval(100, convention="recurrence"), [80.858362, 184.98783], rtol=1e-3)
    annual = model.to_gev()  # fpot(y, 30, model="pp", npp=365)
    assert_allclose([annual.loc, annual.scale, annual.shape], [39.550655, 9.2023537, 0.18449855], rtol=1e-4)
    assert_allclose(annual.isf([0.5, 0.001]), model.return_level([2, 1000]))
    assert_allclose(annual.ppf(np.exp(-1 / 50)), model.return_level(50, convention="recurrence"))


def test_rain_with_a_trend_against_r():
    t = pd.DataFrame({"t": np.arange(1, len(rain()) + 1) / 1e4})
    model = GPDEstimator(30).fit(t, rain())  # R ismev 1.43: gpd.fit(y, 30, sigl=1, siglink=exp)
    assert_matches(model, [1.8044112, 0.19582132, 0.19776613], [0.242, 0.198, 0.102], -484.60165)
    assert_allclose(model.summary()["std_error"], [0.24193236, 0.19814785, 0.10164745], rtol=1e-3)


def test_wooster_minima_against_r():
    cold = table("textbook/wooster")["tmin_degF"]  # R evd on the negated values: exi, and fpot(cmax=TRUE)
    indices = [sx.extremal_index(cold, 10, run, tail="lower") for run in (None, 2, 4)]
    assert_allclose(indices, [0.13048539, 0.34117647, 0.22352941], rtol=1e-7)
    with pytest.warns(DataQualityWarning, match="rounded"):
        model = GPDEstimator(10, decluster=2, tail="lower").fit(cold)
    assert (model.n_events_, model.extremal_index_) == (29, indices[1])
    assert_allclose([model.scale_, model.shape_], [14.992133, -0.45210187], rtol=1e-4)
    assert model.peaks_.to_dict() == cold[model.peaks_.index].to_dict()


def test_worked_numbers():
    assert round(GPD(30, 5.10, -0.44).isf(1 / (50 * 365.25 * 0.00768)), 2) == 40.27
    y = np.zeros(30_581)
    y[np.random.default_rng(0).choice(len(y), 235, replace=False)] = GPD(30, 5, -0.2).rvs(235, 0)
    model = GPDEstimator(30, obs_per_year=365.25).fit(y)
    p, errors = 235 / 30_581, []
    for include in (True, False):
        lower, upper = model.set_params(rate_uncertainty=include).return_level_interval(
            50, method="delta", convention="recurrence"
        )
        errors.append((upper - lower) / (2 * 1.959964))
    slope = model.scale_ * (50 * 365.25 * p) ** model.shape_ / p
    assert_allclose((errors[0] ** 2 - errors[1] ** 2) / slope**2, 2.49e-7, rtol=2e-3)


def test_the_three_intervals_agree_where_the_rate_dominates():
    model = GPDEstimator(3, obs_per_year=20).fit(GPD().rvs(30_000, 0))
    found = [
        model.return_level_interval(1.1, method=m, convention="recurrence", random_state=0)
        for m in ("delta", "profile", "bootstrap")
    ]
    assert_allclose(found[1:], [found[0]] * 2, atol=0.006)
    assert_allclose(np.ptp(found[0]), 2 * 1.96 / np.sqrt(1500), rtol=0.1)


def test_an_unknown_rate_fits_but_gives_no_levels():
    y = hard_sample("unknown_rate")
    model = GPDEstimator(50).fit(y)
    assert (round(model.shape_, 3), round(model.scale_, 2), model.rate_) == (0.033, 12.73, None)
    with pytest.raises(ValueError, match="obs_per_year"):
        model.return_level(100)
    assert round(GPDEstimator(50, obs_per_year=16).fit(y).return_level(100, convention="recurrence"), 1) == 145.2


def test_the_dates_of_events_give_no_rate():
    days = np.sort(np.random.default_rng(0).choice(10_000, 150, replace=False))
    assert GPDEstimator(0).fit(daily(GPD().rvs(10_000, 0)).iloc[days]).rate_ is None


@pytest.mark.parametrize("kept", [0.9, 0.5, 0.3])
def test_values_missing_at_random_leave_the_rate_alone(kept):
    series = daily(GPD().rvs(30_000, 0)).sample(frac=kept, random_state=0)
    with pytest.warns(CoverageWarning, match="followed by a gap.*dry days"):
        model = GPDEstimator(2).fit(series)
    assert_allclose(model.rate_, 365.25 * (series > 2).mean())


def test_a_change_of_step_is_no_gap_but_missing_seasons_are_named(simulated):
    level = simulated["level"]
    model = GPDEstimator(3.2, decluster="72h").fit(pd.concat([level[:"1990"].iloc[::3], level["1991":]]))
    assert_allclose(model.n_events_ / model.rate_, 31, rtol=0.002)
    with pytest.warns(CoverageWarning, match="under a year"):
        GPDEstimator(fixed_shape=0).fit(daily(GPD().rvs(300, 0)))
    with pytest.warns(CoverageWarning, match="Some months"):
        GPDEstimator(3.2, decluster=np.timedelta64(3, "D")).fit(level[level.index.month < 4])


def test_a_threshold_among_ordinary_tides_is_caught_by_the_record():
    with pytest.warns(ImplausibleFitWarning, match="understates its own record"):
        GPDEstimator().fit(gauge("providence")["1981":"2016"])


@pytest.mark.parametrize("decluster", [None, 1, "72h", "auto"])
def test_missing_years_at_fort_collins(decluster):
    series = table("textbook/fort_collins", index_col=0, parse_dates=True)["precip_in"]
    lost = series.index.year % 3 == 0
    whole, absent, blank = (
        GPDEstimator(0.395, decluster=decluster).fit(s) for s in (series, series[~lost], series.mask(lost))
    )
    assert absent.return_level(100) == blank.return_level(100)
    assert absent.peaks_.equals(blank.peaks_)
    if decluster != "auto":  # There the run length is estimated too.
        assert abs(absent.rate_ / whole.rate_ - 1) < 2 * np.sqrt(1 / absent.n_events_ - 1 / whole.n_events_)


@pytest.mark.parametrize("options", [{}, {"decluster": "auto"}, {"decluster": "72h"}])
def test_clusters_do_not_inflate_levels(options):
    """Each independent value is repeated four times, so the extremal index is 1/4 and the truth is known."""
    model = GPDEstimator(4, **options).fit(daily(np.repeat(GPD().rvs(25_000, 0), 4)))
    assert_allclose(model.extremal_index_, 0.25, atol=0.04)
    lower, upper = model.return_level_interval(10, convention="recurrence")
    assert lower < np.log(10 * 365.25 / 4) < upper
    assert_allclose(upper - lower, 0.55, atol=0.12)


def test_score_is_the_censored_likelihood():
    y = GPD(0, 1, -0.2).rvs(2000, 0)
    model = GPDEstimator(2).fit(y)
    p, law = (y > 2).mean(), stats.genpareto(model.shape_, 2, model.scale_)
    assert_allclose(model.score_samples([1, 3, np.nan]), [np.log1p(-p), np.log(p * law.pdf(3)), np.nan])
    assert_allclose(model.score([0, 1, np.nan]), np.log1p(-p))
    with pytest.warns(SupportWarning):
        assert_allclose(model.score([99.0]), np.log(p * 1e-4 / y.std()))
    peaks = GPDEstimator(2, decluster=2).fit(y)
    assert_allclose(peaks.score_samples([2.5, 3.0])[0], np.log1p(-peaks.n_events_ / 2000))


def test_a_scaler_in_front_is_undone():
    y = GPD(5, 3, 0.1).rvs((3000, 1), 0)
    direct = GPDEstimator(obs_per_year=100).fit(y)
    model = make_pipeline(StandardScaler(), GPDEstimator(obs_per_year=100)).fit(y)
    assert_allclose(sx.return_level(model, 50), direct.return_level(50))
    assert_allclose(sx.log_density(model, y), direct.score_samples(y))


def test_options_shared_with_the_gev():
    y, weights = GPD(0, 2, 0.1).rvs(900, 0), np.tile([0, 1, 3], 300)
    excess = y[y > 3] - 3
    assert_allclose(GPDEstimator(3, fixed_shape=0).fit(y).scale_, excess.mean())
    matched = GPDEstimator(3, method="lmoments").fit(y)
    assert_allclose(
        matched.shape_,
        2 - excess.mean() / (np.abs(excess[:, None] - excess).sum() / (2 * len(excess) * (len(excess) - 1))),
    )
    weighted = GPDEstimator(obs_per_year=30).fit(y, None, weights)
    repeated = GPDEstimator(obs_per_year=30, extremal_index=1).fit(y.repeat(weights))
    assert_allclose(weighted.return_level_interval(20), repeated.return_level_interval(20), rtol=1e-5)
    low, high = GPDEstimator(obs_per_year=30, tail="lower").fit(-y), GPDEstimator(obs_per_year=30).fit(y)
    assert_allclose([low.return_level(20), low.to_gev().ppf(0.05)], -high.return_level(20))
    assert_allclose(high.design_life_level(1 - 0.95**10, 10), high.return_level(20))


def test_rounded_data():
    y = np.round(GPD(0, 3).rvs(100_000, 0))
    with pytest.warns(DataQualityWarning, match="ties at the threshold 9.*9.5"):
        GPDEstimator(9).fit(y)
    model = GPDEstimator().fit(y)
    assert model.threshold_ == 9.5
    assert_allclose([model.scale_, model.shape_], [3, 0], atol=0.15)


def test_hard_cases_name_their_cause():
    y = GPD().rvs(1000, 0)
    with pytest.raises(ValueError, match="No value exceeds the threshold 99"):
        GPDEstimator(99).fit(y)
    with pytest.raises(ValueError, match="Too few exceedances"):
        GPDEstimator(np.sort(y)[-4]).fit(y)
    with pytest.warns(CoverageWarning, match="Only 7 exceedances"):
        GPDEstimator(np.sort(y)[-8], fixed_shape=0).fit(y)
    with pytest.warns(BoundaryWarning, match="Below -0.5"):
        GPDEstimator(0).fit(GPD(0, 1, -0.7).rvs(500, 0))
    rare = GPDEstimator(3, obs_per_year=4).fit(y)
    for call in (lambda: rare.return_level(2), lambda: rare.return_period(2.5), lambda: rare.return_level_interval(2)):
        with pytest.raises(ValueError, match="short of the threshold 3"):
            call()
    with pytest.raises(ValueError, match="no times"):
        GPDEstimator(decluster="72h").fit(y)
