import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV

from skextreme import CompoundModel, CopulaEstimator, GEVRegressor, SkewTEstimator, pair_extremes
from skextreme.compound.hazards import KINDS, joint_probability
from skextreme.distributions import GEV, Copula
from skextreme.model_selection import InformationCriterionSearch
from tests.records import shared

X = pd.DataFrame({"t": np.linspace(0, 1, 150)}, range(1870, 2020))
U = Copula("gumbel", 1.7).rvs(150, 0)
Y = pd.DataFrame(
    {"level": GEV(3 + 0.5 * X["t"], 0.2, 0.1).ppf(U[:, 0]), "rain": GEV(70, 20, 0.1).ppf(U[:, 1])}, X.index
)
MARGINS = [("level", GEVRegressor()), ("rain", GEVRegressor(None))]
COPULAS = [
    Copula("independence"),
    Copula("gaussian", -0.6),
    Copula("student", 0.7, df=3.5),
    Copula("clayton", 3, 90),
    Copula("joe", 30),
    Copula("frank", 5),
]


@pytest.fixture(scope="module")
def model():
    return CompoundModel(MARGINS, CopulaEstimator("gumbel")).fit(X, Y)


@pytest.mark.parametrize("copula", COPULAS, ids=repr)
def test_probabilities_are_ordered_and_match_simulation(copula):
    a, b = 10 ** np.random.default_rng(0).uniform(-9, 0, (2, 12))
    both, either, kendall = (joint_probability(copula, a, b, kind) for kind in KINDS)
    assert ((both <= kendall) & (kendall <= either)).all()
    u, v = copula.rvs(12_000, 0).T
    counted = [(u > 0.7) & (v > 0.5), (u > 0.7) | (v > 0.5), copula.cdf(u, v) > copula.cdf(0.7, 0.5)]
    found = [joint_probability(copula, np.array(0.3), np.array(0.5), kind) for kind in KINDS]
    assert_allclose(found, np.mean(counted, axis=1), atol=0.014)


@pytest.mark.parametrize("theta", [1.0, 1.01, 2.0, 60.0])
@pytest.mark.parametrize("a", [0.6, 1e-2, 1e-5])
def test_kendall_matches_the_closed_form_for_gumbel(theta, a):
    log_t = 2 ** (1 / theta) * np.log1p(-a)
    exact = -np.expm1(log_t) + np.exp(log_t) * log_t / theta
    assert_allclose(joint_probability(Copula("gumbel", theta), np.array(a), np.array(a), "kendall"), exact, rtol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("copula", [CopulaEstimator("gumbel"), CopulaEstimator("gaussian")], ids=repr)
def test_every_point_of_a_curve_has_its_period(kind, copula):
    model = CompoundModel(MARGINS, copula).fit(X, Y)
    curve = model.return_curve(200, kind=kind, time=1990, n_points=15)
    assert_allclose(model.return_period(curve, kind=kind, time=1990), 200, rtol=1e-6)
    event = model.design_event(200, X.loc[[1990]], kind=kind)
    assert_allclose(model.return_period(event, kind=kind, time=1990), 200, rtol=1e-6)
    density = model.score_samples(X.loc[[1990] * 16], np.vstack([curve, event]))
    assert density[-1] >= density.max() - 1e-6


def test_periods_match_samples_and_follow_the_covariates(model):
    draws = model.sample(100_000, random_state=0, time=2019)
    assert_allclose(
        1 / model.return_period({"rain": 120, "level": 4}, time=2019), (draws > [4, 120]).all(axis=1).mean(), rtol=0.03
    )
    periods = model.return_period([[4, 120], [4, -1e3]], time=[1900, 2019])
    assert (periods[0] > periods[1]).all()
    assert_allclose(periods[:, 1], model.margins_["level"].return_period(4, X.loc[[1900, 2019]]))
    with pytest.raises(ValueError, match="X is missing"):
        model.return_period([4, 120])
    with pytest.raises(ValueError, match="matches 0 rows"):
        model.return_period([4, 120], time=2050)


def test_minima_and_column_order(model):
    margins = [MARGINS[0], ("rain", GEVRegressor(None, tail="lower"))]
    mirrored = CompoundModel(margins, CopulaEstimator("gumbel")).fit(X, (Y * [1, -1])[["rain", "level"]])
    assert_allclose(mirrored.return_period([4, -120], time=2000), model.return_period([4, 120], time=2000))
    assert_allclose(mirrored.log_likelihood_, model.log_likelihood_)


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.SkextremeWarning")
def test_searches_gaps_dynamics_and_intervals():
    gappy = Y.mask(np.outer(Y.index % 9 == 0, [True, False]))
    search = InformationCriterionSearch(GEVRegressor(), {"loc": [None, "t"]})
    model = CompoundModel(
        [("level", search), ("rain", SkewTEstimator(df=5))], CopulaEstimator("frank", dynamics="patton")
    ).fit(X, gappy)
    assert model.margins_["level"].best_params_ == {"loc": "t"}
    assert (model.margins_["rain"].n_observations_, model.copula_.n_observations_) == (150, gappy["level"].count())
    early, late = model.return_period([4, 120], X.iloc[[0, 0]], time=[1908, 2000])
    assert early != late
    lower, upper = model.return_period_interval([4, 120], time=2000, n_resamples=20, random_state=0)
    assert lower < model.return_period([4, 120], time=2000) < upper


def test_design_event_interval(model):
    lower, upper = model.design_event_interval(50, time=2000, n_resamples=20, random_state=0)
    assert ((lower < model.design_event(50, time=2000)) & (model.design_event(50, time=2000) < upper)).all()


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.SupportWarning")
def test_margins_and_copula_are_tunable():
    grid = {"level__loc": [None, "t"], "copula__family": ["independence", "gumbel"]}
    assert GridSearchCV(CompoundModel(MARGINS), grid, cv=3).fit(X, Y).best_params_ == {
        "level__loc": "t",
        "copula__family": "gumbel",
    }


def test_pairing():
    level = pd.Series(0.0, pd.date_range("2000", "2002-12-31 23:00", freq="h"), name="level")
    rain = pd.Series(0.0, pd.date_range("2000", "2001-12-31"), name="rain")
    level[["2000-03-05 22:00", "2001-07-01 01:00"]] = 3, 4
    rain[["2000-03-05", "2000-03-06", "2000-09-01", "2001-07-03"]] = 10, 20, 90, 50
    assert_allclose(pair_extremes(level, rain), [[3, 90], [4, 50], [0, np.nan]])
    assert_allclose(pair_extremes(level, rain, "1h")["rain"][:2], [10, 0])
    assert_allclose(pair_extremes(level, rain, "48h")["rain"][:2], [20, 50])
    assert_allclose(pair_extremes(level, rain, "48h", on="second"), [[0, 90], [4, 50]])


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.SkextremeWarning")
def test_the_new_york_example(capsys):
    study = runpy.run_path(str(Path(__file__).parents[2] / "docs/examples/new_york.py"))["study"]
    periods = study(shared("data/gauges/new_york_annual.csv"), n_resamples=4)
    assert periods.shape == (4, 4)
    assert (periods.loc[1930] > periods.loc[2019]).iloc[:2].all()
    assert "Kendall's tau between them: 0.10" in capsys.readouterr().out
