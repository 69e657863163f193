import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skextreme import GEVRegressor, GPDEstimator, fit_many
from skextreme.batch import layouts
from skextreme.distributions import GEV, GPD
from skextreme.exceptions import ConvergenceWarning

X = pd.DataFrame({"year": np.arange(1900.0, 2020)})
Y = GEV(np.arange(6) * 100, np.arange(1, 7), 0.05).rvs((120, 6), 0)
Y[:30, 1] = Y[::3, 4] = np.nan
DAILY = pd.DataFrame(GPD(0, [1, 2, 3], 0.05).rvs((4000, 3), 0).repeat(2, axis=0), pd.date_range("1990", periods=8000))
DAILY.iloc[1000:3000, 1] = np.nan


@pytest.mark.parametrize(
    ("options", "covariates"),
    [({}, None), ({"fixed_shape": 0, "tail": "lower"}, None), ({"shape_prior": (0, 0.1)}, None), ({"scale": "all"}, X)],
)
def test_gev_gives_the_single_fits(options, covariates):
    estimator, new = GEVRegressor(**options), None if covariates is None else X[-2:]
    result = fit_many(estimator, Y, covariates)
    intervals = {method: result.return_level_interval([10, 100], new, method=method) for method in ("profile", "delta")}
    for k, y in enumerate(Y.T):
        seen = ~np.isnan(y)
        single = GEVRegressor(**options).fit(None if covariates is None else X[seen], y[seen])
        assert_allclose(result.params.loc[k, list(single.params_)], list(single.params_.values()), rtol=1e-6, atol=1e-8)
        assert_allclose(result.std_errors.loc[k], single.summary()["std_error"], rtol=1e-4)
        assert result.n_events[k] == seen.sum()
        assert_allclose(result.log_likelihood[k], single.log_likelihood_)
        assert_allclose(result.return_level([10, 100], new)[..., k, :], single.return_level([10, 100], new))
        for method, ends in intervals.items():
            assert_allclose(
                np.array(ends)[..., k, :], single.return_level_interval([10, 100], new, method=method), rtol=1e-5
            )
    assert not hasattr(estimator, "params_")


@pytest.mark.parametrize(
    "options", [{}, {"decluster": "48h", "threshold": 3}, {"threshold": 0, "extremal_index": 1}, {"scale": "t"}]
)
def test_gpd_gives_the_single_fits(options):
    t = pd.DataFrame({"t": np.linspace(0, 1, 8000)}) if "scale" in options else None
    result, new = fit_many(GPDEstimator(**options), DAILY, t), None if t is None else t[:1]
    levels, ends = np.ravel(result.return_level(50, new)), np.reshape(result.return_level_interval(50, new), (2, 3))
    for k, series in DAILY.items():
        single = GPDEstimator(**options).fit(t, series)
        assert_allclose(
            result.params.loc[k], [*single.params_.values(), single.threshold_, single.rate_], rtol=1e-6, atol=1e-8
        )
        assert_allclose(levels[k], single.return_level(50, new), rtol=1e-6)
        assert_allclose(ends[:, k], np.ravel(single.return_level_interval(50, new)), rtol=1e-4)


def test_bad_series_get_a_status_one_warning_and_change_nothing():
    nan = np.full(120, np.nan)
    runaway = np.append([1.0] * 6 + [1.01, 1.2, 2, 3, 3.5, 5], nan[12:])
    bad = [
        nan,
        np.ones(120),
        np.append(Y[:3, 0], nan[3:]),
        np.append(Y[1:, 0], np.inf),
        runaway,
        GEV(0, 1, 0.9).rvs(120, 0),
    ]
    with pytest.warns(ConvergenceWarning, match="6 of 12 series") as caught:
        result = fit_many(GEVRegressor(), np.column_stack([Y, *bad]))
    assert len(caught) == 1
    assert result.status[5:].tolist() == [
        "ok",
        "missing",
        "constant",
        "too_few",
        "infinite",
        "no_maximum",
        "implausible",
    ]
    assert result.converged.tolist() == [True] * 6 + [False] * 5 + [True]
    assert_array_equal(np.isnan(result.return_level_interval(10)[1]), ~result.converged)
    assert_allclose(result.params[:6], fit_many(GEVRegressor(), Y).params, rtol=1e-10)


def test_chunks_workers_lists_and_pickles(monkeypatch):
    whole = fit_many(GEVRegressor(method="lmoments"), Y)
    assert_allclose(whole.params["shape"][1], GEVRegressor(method="lmoments").fit(Y[30:, 1]).shape_)
    monkeypatch.setattr(layouts, "_VALUES_PER_CHUNK", 250)
    ragged = fit_many(GEVRegressor(method="lmoments"), {f"s{k}": y[~np.isnan(y)] for k, y in enumerate(Y.T)}, n_jobs=2)
    assert_allclose(ragged.params, whole.params)
    assert pickle.loads(pickle.dumps(ragged)).return_level(10).index[0] == "s0"


def test_what_has_no_answer():
    with pytest.raises(ValueError, match="obs_per_year"):
        fit_many(GPDEstimator(), DAILY.to_numpy()).return_level(10)
    with pytest.raises(ValueError, match="decluster"):
        fit_many(GPDEstimator(decluster="soon"), DAILY)
    with pytest.warns(ConvergenceWarning, match="1 too_few"):
        result = fit_many(GPDEstimator(12, fixed_shape=0, decluster=1), DAILY)
    assert result.return_level(5, convention="recurrence").isna().tolist() == [True, False, False]
    assert result.return_level(0.001, convention="recurrence").isna().all()


@pytest.mark.parametrize("kinds", ["start end", "start water", "start month", "winter month", "fell fell", "period"])
def test_each_series_keeps_its_own_blocks(kinds):
    rng, months = np.random.default_rng(0), pd.date_range("1950", periods=720, freq="MS")
    indexes = {
        "start": lambda: months[::12],
        "end": lambda: months[11::12] + pd.Timedelta("30D"),
        "water": lambda: months[9::12],
        "month": lambda: months,
        "winter": lambda: months[months.month < 4],
        "fell": lambda: months[::12] + pd.to_timedelta(rng.integers(365, size=60), "D"),
        "period": lambda: months.to_period("M"),
    }
    series = [pd.Series(GEV().rvs(len(index), rng), index) for index in (indexes[kind]() for kind in kinds.split())]
    expected = [GEVRegressor().fit(one).return_level(100) for one in series]
    assert_allclose(fit_many(GEVRegressor(), series).return_level(100), expected, rtol=1e-6)


def test_a_doubtful_rate_is_flagged_and_kept():
    table = DAILY.assign(summer=DAILY[0].where(DAILY.index.month.isin([6, 7, 8])))
    with pytest.warns(ConvergenceWarning, match="1 doubtful.*obs_per_year"):
        result = fit_many(GPDEstimator(2), table)
    assert result.status.tolist() == ["ok", "ok", "ok", "doubtful"]
    assert result.converged.all()
    assert np.isfinite(result.return_level_interval(10)).all()


def test_minima_are_not_fitted_as_maxima():
    minima = pd.Series(Y[:, 0])
    minima.attrs["tail"] = "lower"
    with pytest.raises(ValueError, match="tail='lower'"):
        fit_many(GEVRegressor(), {"a": minima})


def test_repeated_rows_and_covariates_missing_with_the_series():
    table = pd.concat([DAILY, DAILY[:5]])
    table.iloc[-1, 2] += 1
    with pytest.warns(ConvergenceWarning, match="1 bad_times"):
        assert_allclose(fit_many(GPDEstimator(2), table).params[:2], fit_many(GPDEstimator(2), DAILY).params[:2])
    covariates = pd.DataFrame({"t": np.arange(8000) + 0 * DAILY[1]})
    single = GPDEstimator(2).fit(covariates, DAILY[1])
    assert_allclose(fit_many(GPDEstimator(2), DAILY[[1]], covariates).log_likelihood, single.log_likelihood_)
    with pytest.raises(ValueError, match="NaN"):
        fit_many(GPDEstimator(2), DAILY, covariates)
