import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, special

from skextreme import SkewTEstimator, SkewTTimeSeries
from skextreme.distributions import MultivariateSkewT
from skextreme.exceptions import ImplausibleFitWarning


def process(df=9.0, construction="markov"):
    return SkewTTimeSeries.from_parameters(1, 2, 0.85, 0.8, df, construction=construction)


def joint(length):
    """The standardised scale matrix and the slant of a path, as Genton and Thompson define them."""
    delta = 0.8 * 1.85 / np.sqrt(1 + 2 * 0.8**2 * 1.85)
    omega = delta**2 + (1 - delta**2) * linalg.toeplitz(((0.85 - delta**2) / (1 - delta**2)) ** np.arange(length))
    solved = np.linalg.solve(omega, np.full(length, delta))
    return omega, solved / np.sqrt(1 - delta * solved.sum()), delta


@pytest.mark.parametrize("df", [9.0, np.inf])
@pytest.mark.parametrize("construction", ["markov", "shared"])
def test_replicate_paths_have_the_published_moments(df, construction):
    paths = process(df, construction).sample(30_000, 5, random_state=0)
    omega, _, delta = joint(5)
    factor = (
        np.sqrt(2 / np.pi)
        if df == np.inf
        else np.sqrt(df / np.pi) * special.gamma((df - 1) / 2) / special.gamma(df / 2)
    )
    covariance = 4 * (omega / (1 - 2 / df) - (factor * delta) ** 2)
    lags = linalg.toeplitz(np.arange(5)) <= (1 if construction == "markov" else 4)
    assert_allclose(paths.mean(axis=0), 1 + 2 * factor * delta, atol=0.03)
    assert_allclose(np.cov(paths.T)[lags], covariance[lags], atol=0.12)


def test_the_shared_score_is_the_joint_density_even_with_a_gap():
    model = process(construction="shared")
    path = model.sample(1, 200, random_state=0)[0]
    path[5:9] = np.nan
    omega, slant, _ = joint(200)
    law = MultivariateSkewT(1, 4 * omega, slant, 9).marginal(np.flatnonzero(~np.isnan(path)))
    assert_allclose(model.score(path) * 196, law.logpdf(path[~np.isnan(path)]))


def test_the_markov_score_restarts_after_a_gap():
    model, series = process(), pd.Series([0.5, 1.0, 2.0, 9.0], pd.date_range("2000", periods=5).delete(3))
    pair, margin = model.distribution_.logpdf, model.distribution_.marginal(0).logpdf
    assert_allclose(
        model.score_samples(series)[1:], [pair([0.5, 1]) - margin(0.5), pair([1, 2]) - margin(1), margin(9)]
    )


def test_sandwich_errors_match_the_spread_of_estimates():
    paths = process().sample(50, 3000, random_state=0)
    tables = np.array([SkewTTimeSeries(df=9).fit(path).summary() for path in paths])
    assert_allclose(tables[:, :, 0].mean(axis=0), [1, 2, 0.85, 0.8], rtol=0.08)
    assert_allclose(np.median(tables[:, :, 1], axis=0), tables[:, :, 0].std(axis=0), rtol=0.3)
    naive = SkewTEstimator(9, exchangeable=True).fit(np.column_stack([paths[0, :-1], paths[0, 1:]]))
    assert SkewTTimeSeries(df=9).fit(paths[0]).aic_ > naive.aic_ + 8


def test_the_shared_process_needs_many_paths():
    paths = process(construction="shared").sample(4000, 6, random_state=0)
    model = SkewTTimeSeries(construction="shared").fit(paths)
    assert_allclose([model.slant_, model.df_], [0.8, 9], rtol=0.25)
    with pytest.warns(ImplausibleFitWarning, match="cannot identify"):
        model.fit(process().sample(1, 2000, 0)[0])


def test_months_are_even_steps():
    series = pd.Series(process().sample(1, 600, 0)[0], pd.date_range("1950", periods=600, freq="MS"))
    model = SkewTTimeSeries(df=9).fit(series)
    assert model.sample(2, series.index, 0).shape == (2, 600)
    assert model.score(series) == model.score(series.to_numpy())
