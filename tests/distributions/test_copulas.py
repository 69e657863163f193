"""One battery over every family and rotation."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from skextreme.distributions import Copula, EllipticalCopula
from skextreme.distributions.copulas import Unit
from tests.distributions.test_univariate import mp_skew_t_pdf, mp_t_cdf

COPULAS = [
    Copula("independence"),
    *(Copula("gaussian", rho) for rho in (-0.7, 0.95)),
    *(Copula("student", rho, df=df) for rho, df in ((-0.4, 4), (0.6, 5.5))),
    *(Copula("frank", theta) for theta in (-8, 0.5, 12)),
    *(
        Copula(family, theta, turn)
        for family in ("clayton", "gumbel", "joe")
        for theta in (1.3, 4)
        for turn in (0, 90, 180, 270)
    ),
]
U, V = np.random.default_rng(0).uniform(0.005, 0.995, (2, 40))


@pytest.mark.parametrize("copula", COPULAS, ids=repr)
class TestBattery:
    def test_against_vinecopulib(self, copula):
        pv = pytest.importorskip("pyvinecopulib")
        values = {"independence": [], "student": [copula.theta, copula.df]}.get(copula.family, [copula.theta])
        family = getattr(pv.families, copula.family.replace("independence", "indep"))
        theirs = pv.Bicop(
            family=family, rotation=copula.rotation, parameters=np.reshape(values, (len(values), min(len(values), 1)))
        )
        points = np.column_stack([U, V])
        assert_allclose(np.exp(copula.logpdf(U, V)), theirs.pdf(points), rtol=1e-8)
        assert_allclose(copula.conditional(U, V), theirs.hfunc2(points), atol=1e-8)
        assert_allclose(copula.conditional(U, V, given=0), theirs.hfunc1(points), atol=1e-8)
        assert_allclose(copula.tau, theirs.tau, atol=1e-8)
        if copula.df != 5.5:  # There its cdf only interpolates between whole df.
            assert_allclose(copula.cdf(U, V), theirs.cdf(points), atol=1e-8)

    def test_cdf_is_the_integral_of_the_conditional(self, copula):
        exact = integrate.quad(lambda v: copula.conditional(0.3, v), 0, 0.6, epsabs=1e-11)[0]
        assert_allclose(copula.cdf(0.3, 0.6), exact, atol=1e-9)
        assert_allclose(copula.survival(U, V), 1 - U - V + copula.cdf(U, V), atol=1e-12)
        assert_allclose(copula.cdf([0, 1, 0.4], [0.4, 0.4, 1]), [0, 0.4, 0.4], atol=1e-12)

    def test_inverse_and_simulation(self, copula):
        assert_allclose(copula.conditional(copula.inverse_conditional(U, V), V), U, rtol=1e-9)
        assert_allclose(copula.conditional(V, copula.inverse_conditional(U, V, given=0), given=0), U, rtol=1e-9)
        assert abs(stats.kendalltau(*copula.rvs(4000, 0).T).statistic - copula.tau) < 0.035

    def test_tail_dependence_is_the_limit(self, copula):
        near = Unit.of(1e-90)
        limits = np.array([copula.cdf(near, near), copula.survival(near.flipped, near.flipped)]) / 1e-90
        assert_allclose(limits, copula.tail_dependence, atol=2e-3)


EXACT = {
    "clayton": lambda u, v, t: (u**-t + v**-t - 1) ** (-1 / t),
    "gumbel": lambda u, v, t: mp.exp(-(((-mp.log(u)) ** t + (-mp.log(v)) ** t) ** (1 / t))),
    "frank": lambda u, v, t: -mp.log1p(mp.expm1(-t * u) * mp.expm1(-t * v) / mp.expm1(-t)) / t,
    "joe": lambda u, v, t: 1 - ((1 - u) ** t + (1 - v) ** t - ((1 - u) * (1 - v)) ** t) ** (1 / t),
}
EDGES = list(itertools.product([1e-12, 0.3, 1 - 1e-12], [2e-12, 0.35, 1 - 3e-12]))


@pytest.mark.parametrize(
    ("family", "theta"),
    [
        *(("clayton", t) for t in (1e-10, 2, 80)),
        *(("frank", t) for t in (-200, -1e-9, 1e-12, 5, 60)),
        *((family, t) for family in ("gumbel", "joe") for t in (1 + 1e-10, 1.4, 60)),
    ],
)
@mp.workdps(1300)
def test_archimedean_edges_against_mpmath(family, theta):
    copula, h = Copula(family, theta), mp.mpf(10) ** -40
    for u, v in EDGES:
        (c, along), (across, both) = (
            [EXACT[family](u + i * h, v + j * h, mp.mpf(theta)) for j in (0, 1)] for i in (0, 1)
        )
        assert_allclose(copula.logpdf(u, v), float(mp.log((both - along - across + c) / h**2)), rtol=1e-9, atol=1e-12)
        found = [
            copula.cdf(u, v),
            copula.survival(u, v),
            copula.conditional(u, v),
            Copula(family, theta, 90).cdf(1 - u, v),
        ]
        exact = [
            c,
            1 - mp.mpf(u) - v + c,
            (along - c) / h,
            v - EXACT[family](1 - mp.mpf(1 - u), mp.mpf(v), mp.mpf(theta)),
        ]
        assert_allclose(found, [float(value) for value in exact], rtol=1e-8, atol=1e-99)


@pytest.mark.parametrize(
    ("rho", "df"), [(0.6, np.inf), (-0.5, np.inf), (1e-9, np.inf), (0.9995, np.inf), (0.3, 3.5), (-0.8, 12.2)]
)
@pytest.mark.parametrize(("u", "v"), [(1e-12, 1e-12), (1e-12, 0.4), (1e-5, 1e-4)])
@mp.workdps(25)
def test_elliptical_edges_against_mpmath(rho, df, u, v):
    copula, nu = Copula("student", rho, df=df), mp.mpf(df)
    x, y = (mp.findroot(lambda z, p=p: mp.log(mp_t_cdf(z, nu) / p), stats.t.ppf(p, min(df, 1e9))) for p in (u, v))

    def spread(z):
        return mp.sqrt((1 - mp.mpf(rho) ** 2) * (1 + z * z / nu) / (1 + 1 / nu))

    def given(z):
        return mp_t_cdf((y - rho * z) / spread(z), nu + 1)

    density = mp_skew_t_pdf((y - rho * x) / spread(x), 0, nu + 1) / (spread(x) * mp_skew_t_pdf(y, 0, nu))
    assert_allclose(copula.logpdf(u, v), float(mp.log(density)), rtol=1e-9, atol=1e-12)
    assert_allclose(copula.conditional(u, v, given=0), float(given(x)), rtol=1e-8)
    size, width = mp.mpf(float(copula.cdf(u, v))), (1 + x * x / nu) / abs(x)
    exact = mp.quad(
        lambda s: mp_skew_t_pdf(x - width * s, 0, nu) * given(x - width * s) / size, [0, 0.05, 0.5, 5, mp.inf]
    )
    assert abs(exact * width - 1) < 1e-7


def test_many_dimensions_against_scipy():
    matrix, u = np.array([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]]), np.column_stack([U, V, U[::-1]])[:4]
    copula, x, law = EllipticalCopula(matrix, 4.5), stats.t.ppf(u, 4.5), stats.multivariate_t(shape=matrix, df=4.5)
    assert_allclose(copula.logpdf(u), law.logpdf(x) - stats.t.logpdf(x, 4.5).sum(axis=1), rtol=1e-7)
    draws = copula.rvs(200_000, 0)
    assert_allclose(copula.cdf(u), [(draws < point).all(axis=1).mean() for point in u], atol=0.003)
    assert stats.kstest(copula.radial_cdf(draws[:2000]), "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    ("family", "theta"), [("frank", -20), ("frank", -60), ("frank", 60), ("joe", 30), ("gumbel", 30)]
)
def test_the_inverse_conditional_never_stalls(family, theta):
    law, (p, v) = Copula(family, theta), np.random.default_rng(0).random((2, 30_000))
    assert_allclose(law.conditional(law.inverse_conditional(p, v), v), p, atol=1e-7)
