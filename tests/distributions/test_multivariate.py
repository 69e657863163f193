import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from skextreme.datasets import charlottetown_residuals
from skextreme.distributions import MultivariateSkewT
from skextreme.distributions.pairs import Upcrossings, exchangeable_pair, simulate_chain
from tests.distributions.test_univariate import mp_t_cdf

PAIR = ([0.5, -0.2], [[4, 1.2], [1.2, 1]], [2, -1])
TRIPLE = MultivariateSkewT([0, 1, 2], [[2, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 0.5]], [3, -1, 0.5], 9)


def corner(law, point, signs):
    """Adaptive quadrature of the density over the quadrant that opens from ``point`` towards ``signs``."""
    width = law.scale * np.hypot(1, np.abs(point - law.loc) / law.scale / np.sqrt(law.df))

    def density(u, v):
        x = point + signs * width * np.stack(np.broadcast_arrays(u, v), axis=-1)
        return law.pdf(x) * width.prod()

    def inner(u):
        ridge = max(0, (point[0] + signs[0] * width[0] * u - point[1]) * signs[1] / width[1])
        t = np.arange(-3.5, 3.5, 1 / 24)
        s = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
        near = density(u, ridge * s) @ (ridge * np.pi * np.cosh(t) * s * (1 - s))
        v = np.exp(np.pi / 2 * np.sinh(t))
        return (near + density(u, ridge + v) @ (v * np.pi / 2 * np.cosh(t))) / 24

    return sum(integrate.quad(inner, a, b, epsabs=0, epsrel=1e-8)[0] for a, b in [(0, 0.5), (0.5, np.inf)])


def test_against_r():
    x = [[0, 0], [3, -1], [-2, 1.5], [10, 6]]  # R sn 2.1.0: dmst, pmst, dmsn
    law = MultivariateSkewT(*PAIR, 6)
    assert_allclose(law.logpdf(x), [-3.2691524, -4.1648451, -10.356099, -9.8797139], rtol=1e-7)
    assert_allclose(law.cdf(x), [0.14372825, 0.19193082, 0.017446204, 0.99673351], rtol=1e-6)
    assert_allclose(MultivariateSkewT(*PAIR).logpdf(x), [-3.1606544, -4.2734202, -18.309749, -21.664045], rtol=1e-7)


@pytest.mark.parametrize("x", [(0, 0), (-300, 200), (1e4, 1e3)])
@mp.workdps(40)
def test_log_density_against_mpmath(x):
    r, matrix, df = mp.matrix(x) - mp.matrix(PAIR[0]), mp.matrix(PAIR[1]), mp.mpf(6.5)
    q = (r.T * matrix**-1 * r)[0]
    student = (1 + q / df) ** (-(df + 2) / 2) / (2 * mp.pi * mp.sqrt(mp.det(matrix)))
    exact = mp.log(2 * student * mp_t_cdf((r[0] - r[1]) * mp.sqrt((df + 2) / (df + q)), df + 2))
    assert_allclose(MultivariateSkewT(*PAIR, 6.5).logpdf(x), float(exact), rtol=1e-10)


@pytest.mark.parametrize(("df", "x"), [(6, (-100, -60)), (6, (-30, 4)), (np.inf, (-6, -2)), (np.inf, (3, -7))])
def test_cdf_keeps_its_digits_in_the_tail(df, x):
    law = MultivariateSkewT(*PAIR, df)
    assert_allclose(law.cdf(x), corner(law, np.array(x, float), np.array([-1, -1])), rtol=1e-6)


def test_cdf_at_infinity_is_the_margin():
    law = MultivariateSkewT(*PAIR, 6)
    assert_allclose(law.cdf([[1, np.inf], [-np.inf, 0], [np.inf, np.inf]]), [law.marginal(0).cdf(1), 0, 1], rtol=1e-8)


def test_moments_margins_and_cdf_match_simulation():
    x = TRIPLE.rvs(400_000, random_state=0)
    assert_allclose(x.mean(axis=0), TRIPLE.mean(), atol=0.006)
    assert_allclose(np.cov(x.T), TRIPLE.cov(), atol=0.015)
    assert stats.kstest(x[:3000, 1], TRIPLE.marginal(1).cdf).pvalue > 0.01
    assert_allclose(TRIPLE.marginal([2, 0]).cov(), TRIPLE.cov()[np.ix_([2, 0], [2, 0])])
    assert_allclose(TRIPLE.cdf([1, 1, 2]), (x < [1, 1, 2]).all(axis=1).mean(), atol=0.002)
    assert_allclose(TRIPLE.cdf([1, np.inf, 2]), TRIPLE.marginal([0, 2]).cdf([1, 2]), rtol=3e-4)


def test_bad_matrix_is_named():
    with pytest.raises(ValueError, match="positive definite"):
        MultivariateSkewT([0, 0], [[1, 2], [2, 1]])


@pytest.mark.parametrize(
    ("pair", "points"),
    [
        (charlottetown_residuals()[0], [(0.2, 0.2), (1.5, 1.1), (1.0, 1.4), (9.0, 8.7), (12.0, 12.0)]),
        (charlottetown_residuals()[7], [(-0.3, 0.0), (0.9, 0.5), (0.4, 1.0), (2.4, 2.3)]),
        (exchangeable_pair(0, 1, 0.995, 2, np.inf), [(6.3, 6.3), (7.0, 6.2), (2.0, 2.4)]),
    ],
)
def test_upcrossings_match_adaptive_quadrature(pair, points):
    exact = np.array([corner(pair, np.array(point), np.array([-1, 1])) for point in points])
    assert exact.min() < 2e-10
    assert_allclose(Upcrossings(pair)(*np.transpose(points))[0], exact, rtol=1e-3)


@pytest.mark.parametrize("df", [8, np.inf])
def test_adjacent_values_of_the_chain_follow_the_pair(df):
    pair = exchangeable_pair(1, 2, 0.7, 2, df)
    path = simulate_chain([pair], np.zeros(200_000, int), np.random.default_rng(0))
    x = np.column_stack([path[:-1], path[1:]])
    for point in [(1, 1), (2, 4), (6, 3)]:
        assert_allclose((x < point).all(axis=1).mean(), pair.cdf(point), atol=0.004)
