import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from sklearn.compose import make_column_selector
from sklearn.exceptions import NotFittedError

from skextreme import GEVRegressor
from skextreme.distributions import GEV
from skextreme.exceptions import BoundaryWarning, ImplausibleFitWarning, SupportWarning
from tests.records import fremantle, hard_sample, port_pirie, table


def assert_matches(model, estimates, errors, log_likelihood):
    """Within 1% of a standard error, at a likelihood no more than 1e-4 lower."""
    assert model.converged_
    assert_allclose((np.array(list(model.params_.values())) - estimates) / errors, 0, atol=0.01)
    assert -1e-4 < model.log_likelihood_ - log_likelihood < 1e-3


def test_port_pirie():
    model = GEVRegressor().fit(port_pirie())  # R evd 2.3-6.1: fgev(y)
    assert_matches(model, [3.8747513, 0.19804888, -0.050116577], [0.0279, 0.0202, 0.0983], 4.3390584)
    assert_allclose(model.return_level([10, 100]), [4.2962558, 4.6884358], atol=1e-4)
    assert_allclose([model.aic_, model.bic_], [6 - 2 * 4.3390584, 3 * np.log(65) - 2 * 4.3390584], atol=1e-5)


def test_port_pirie_gumbel():
    model = GEVRegressor(fixed_shape=0).fit(port_pirie())  # R evd: fgev(y, shape=0)
    assert_matches(model, [3.8694458, 0.19489081], [0.0255, 0.0189], 4.2176819)
    assert model.shape_ == 0


def test_fremantle_location():
    model = GEVRegressor(["t", "soi"]).fit(*fremantle())  # R evd: fgev(y, nsloc=(t, soi))
    estimates = [1.4963705, 0.21139192, 0.054520097, 0.12074183, -0.15001182]
    assert_matches(model, estimates, [0.0144, 0.0519, 0.0196, 0.0101, 0.0667], 53.898749)


def test_fremantle_every_parameter():
    """R: optim(BFGS) on evd's dgev, continued from ismev's gev.fit, whose Nelder-Mead stops at 56.930."""
    model = GEVRegressor(["t", "soi"], "t", "soi").fit(*fremantle())
    assert list(model.params_) == ["loc", "loc:t", "loc:soi", "log_scale", "log_scale:t", "shape", "shape:soi"]
    estimates = [1.495876993, 0.205672907, 0.052296003, -2.1144176, -0.401001634, -0.243103968, 0.276955199]
    assert_matches(model, estimates, [0.0139, 0.0445, 0.0211, 0.094, 0.224, 0.0782, 0.139], 56.97808315)


@pytest.mark.parametrize(
    ("load", "estimates", "log_likelihood"),
    [  # R evd: fgev on rescaled values
        (lambda: table("textbook/potomac")["peak_flow_cfs"], [87535.887, 42499.525, 0.19077036], -1308.4336),
        (lambda: hard_sample("monthly_tides"), [190.58355, 13.550845, -0.27670029], -961.05347),
        (lambda: hard_sample("all_negative"), [-6.513363, 2.9395583, -0.43153794], -6849.6434),
    ],
)
def test_samples_that_defeat_other_tools(load, estimates, log_likelihood):
    model = GEVRegressor().fit(load())
    assert_allclose(list(model.params_.values()), estimates, rtol=1e-4)
    assert model.log_likelihood_ > log_likelihood - 1e-4


def test_implausible_tail_warns():
    with pytest.warns(ImplausibleFitWarning, match="shape_prior.*lmoments"):
        model = GEVRegressor().fit(hard_sample("implausible_tail"))
    assert_allclose(list(model.params_.values()), [21.520424, 1.0532515, 0.96089151], rtol=1e-4)
    assert_allclose(model.return_level(100), stats.genextreme.isf(0.01, -0.96089151, 21.520424, 1.0532515), rtol=1e-4)


@pytest.mark.parametrize(("name", "cause"), [("tied_minimum", r"tied \(3 times"), ("eight_values", "boundary at -1")])
def test_runaway_shapes_name_their_cause(name, cause):
    with pytest.warns(BoundaryWarning, match=cause):
        assert not GEVRegressor().fit(hard_sample(name)).converged_
    model = GEVRegressor(shape_prior="martins_stedinger").fit(hard_sample(name))
    assert model.converged_
    assert abs(model.shape_) < 0.4


@pytest.mark.parametrize("seed", range(5))
def test_no_search_improves_on_the_fit(seed):
    y = GEV(0, 1, -0.3 + 0.15 * seed).rvs(50, seed)
    model = GEVRegressor().fit(101_000 + 400 * y)
    rival = optimize.minimize(stats.genextreme.nnlf, [0.01, 0, 1.5], (y,), method="Nelder-Mead")
    assert model.log_likelihood_ + 50 * np.log(400) > -rival.fun - 1e-8


@pytest.mark.parametrize(("offset", "factor"), [(0, 1e-9), (1e6, 1), (-40, 3e7)])
def test_units_and_raw_years_change_nothing(offset, factor):
    year = np.arange(1940.0, 2020)[:, None]
    y = GEV(0.01 * (year[:, 0] - 1980), 0.3, 0.1).rvs(random_state=0)
    centred = GEVRegressor(scale="all", shape="all").fit(year - 1980, y)
    raw = GEVRegressor(scale="all", shape="all").fit(year, offset + factor * y)
    assert_allclose((raw.return_level(100, [[2020]]) - offset) / factor, centred.return_level(100, [[40]]), rtol=1e-7)
    assert_allclose(raw.params_["loc:x0"], factor * centred.params_["loc:x0"], rtol=1e-6)


def test_conventions_and_shapes():
    model = GEVRegressor().fit(port_pirie())
    assert_allclose(model.return_level(1, convention="recurrence"), model.loc_)
    assert_allclose(model.predict_distribution().sf(model.return_level(50)), 1 / 50)
    for convention in ("annual", "recurrence"):
        levels = model.return_level([1.5, 1e4], convention=convention)
        assert_allclose(model.return_period(levels, convention=convention), [1.5, 1e4])
    assert model.return_period(100) == np.inf
    assert np.ndim(model.return_level(10)) == 0
    assert model.return_level([10, 20, 30], np.zeros((2, 1))).shape == (2, 3)
    assert model.sample(4, random_state=0).shape == (4,)


@pytest.mark.parametrize(
    ("index", "blocks"),
    [
        (pd.date_range("1990", periods=120, freq="MS"), 12),
        (pd.period_range("1990", periods=120, freq="M").delete(slice(30, 70)), 12),
        (pd.date_range("1990", periods=120, freq="QE"), 4),
        (pd.DatetimeIndex([t for t in pd.date_range("1990", periods=240, freq="MS") if t.month < 5]), 4),
        (pd.date_range("1900", periods=60, freq="YS-JUL", tz="Europe/London"), 1),
        (pd.DatetimeIndex([f"{1950 + k}-{12 if k % 2 else 1:02d}-15" for k in range(60)]), 1),
        (pd.RangeIndex(60), 1),
    ],
)
def test_blocks_are_read_from_the_index(index, blocks):
    model = GEVRegressor().fit(pd.Series(GEV().rvs(len(index), 0), index))
    assert model.blocks_per_year_ == blocks
    assert_allclose(model.predict_distribution().cdf(model.return_level(20)) ** blocks, 0.95)


def test_blocks_are_read_from_a_column_and_long_ones_are_not_guessed():
    X = pd.DataFrame({"when": pd.date_range("1990", periods=30, freq="MS"), "t": RAMP})
    assert GEVRegressor("t").fit(X, GOOD).blocks_per_year_ == 12
    with pytest.raises(ValueError, match="blocks_per_year"):
        GEVRegressor().fit(pd.Series(GOOD, pd.date_range("1870", periods=30, freq="5YS")))


def test_columns_by_name_position_or_selector():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"when": pd.date_range("2000", periods=60), "a": rng.normal(size=60), "b": rng.normal(size=60)})
    y = GEV(X["a"]).rvs(random_state=0)
    levels = [
        GEVRegressor(choice).fit(X, y).return_level(10, {"a": 1.0})
        for choice in ("a", ["a"], 1, [-2], [False, True, False], make_column_selector("^a"))
    ]
    assert np.ptp(levels) == 0
    with pytest.raises(TypeError, match="'when'.*dates"):
        GEVRegressor().fit(X, y)


def test_score_floors_what_score_samples_does_not():
    y = GEV(0, 1, -0.3).rvs(100, 0)
    model = GEVRegressor().fit(y)
    assert_allclose(model.score(y) * 100, model.log_likelihood_)
    assert model.score_samples([50.0])[0] == -np.inf
    with pytest.warns(SupportWarning, match="outside"):
        assert_allclose(model.score([50.0]), np.log(1e-4 / y.std()))


GOOD = GEV().rvs(30, 0)
RAMP = np.arange(30.0)


@pytest.mark.parametrize(
    ("X", "y", "cause"),
    [
        (np.full(30, 0.1), None, "constant"),
        (GOOD[:3], None, "Too few"),
        ([], None, "Too few"),
        (np.append(GOOD, np.inf), None, "infinity"),
        (np.append(GOOD, np.nan), None, "NaN"),
        (np.column_stack([RAMP, 2 * RAMP + 1]), GOOD, "'x1' is collinear"),
        (np.full((30, 1), 0.1), GOOD, "constant"),
        (RAMP[:20, None], GOOD, "20 rows"),
        (np.column_stack([RAMP, GOOD]), None, "one series"),
        (pd.Series(GOOD, pd.date_range("2000", periods=30, freq="h")), None, "block_maxima"),
    ],
)
def test_bad_input_names_its_cause_and_leaves_no_fit(X, y, cause):
    model = GEVRegressor().fit(GOOD)
    with pytest.raises(ValueError, match=cause):
        model.fit(X, y)
    with pytest.raises(NotFittedError):
        model.return_level(10)
