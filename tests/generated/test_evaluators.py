import mpmath
import numba
import numpy as np
import pytest
from scipy import special

import symsph as ss
from symsph import generated as g

from ..support import MATERN, S2, close, reference

X, Y = S2.random(2, rng=0)
ONES = np.ones(3)


def test_callable_from_a_users_compiled_function():
    @numba.njit
    def user(x, y, ones):
        terms = g.curl_free(2, x, y) + g.divergence_free(2, x, y) + g.cross(2, x, y)
        rest = g.tangent_series(x, y, ones, ones, ones) - terms
        scalars = g.jacobi(2, 0.0, 0.0, 0.5), g.matern(2.0, 0.5, 1.5)
        return rest, g.tangent_matern(x, y, 1.0, 0.5, -0.6, 1.6, 2.5, 3.0), scalars

    rest, matern, scalars = user(X, Y, ONES)
    close(rest, g.tangent_series(X, Y, *[ONES[:2]] * 3), 1e-14)
    close(matern, MATERN(X, Y), 1e-14)
    close(scalars, [-0.125, np.exp(-3)], 1e-15)


def test_a_value_that_a_double_holds_is_returned():
    for z in (-0.3, np.full(50, -0.3)):
        close(g.jacobi(2000, 0, 300, z), -4.3266435386612646e66, rtol=1e-12)
    close(g.matern(1, 1e-300, 1), 2e-300 * special.k0(1), rtol=1e-15)
    close(g.bessel(1500, 0, 0, 0, 1600), special.spherical_jn(1500, 1600.0), rtol=1e-12)
    close(g.gauss_jacobi(294, 5, 500)[1].sum(), 2.0**506 * special.beta(6, 501), rtol=1e-11)
    assert g.jacobi(301, 0, 0, [-1e300, 1e300]).tolist() == [-np.inf, np.inf]
    assert g.dim_H(2**31, 3) == (2**31 + 1) ** 2


@pytest.mark.parametrize(("alpha", "beta"), [(0, 0), (-0.5, -0.5), (0.5, -0.5), (7, 3)])
def test_polynomials_and_their_rule_are_scipys(alpha, beta):
    for n in (1, 2, 25):
        nodes, weights = g.gauss_jacobi(n, alpha, beta)
        close((nodes, weights), special.roots_jacobi(n, alpha, beta), 1e-15, 1e-12)
    degrees = np.arange(25)
    expected = special.eval_jacobi(degrees, alpha, beta, np.append(nodes, 1)[:, None])
    close(g.jacobi_all(24, alpha, beta, nodes), expected[:-1] / expected[-1], 1e-13, 1e-12)


@pytest.mark.parametrize("d", [1, 2, 3, 5])
def test_all_harmonics_are_those_of_each_degree(d):
    sphere = ss.Sphere(d)
    x = np.concatenate([sphere.random(300, rng=0), np.eye(d + 1), -np.eye(d + 1)])
    for evaluate, kind in [(g.harmonics_all, "scalar"), (g.harmonic_gradients_all, "gradient")]:
        each = [ss.harmonics(sphere, l, x, kind) for l in range(5)]
        close(evaluate(4, x), np.concatenate(each, axis=1), 1e-14)


def test_harmonics_outlast_the_underflow_of_their_seeds():
    x = ss.lonlat(lon=10, lat=[0, 68, 89.99, 90])
    last = g.harmonics_all(2500, x)[:, 2500**2 :]
    close((last**2).sum(axis=1), 5001 / (4 * np.pi), rtol=1e-9)


def test_the_reference_blocks():
    for case in reference("tangent_series"):
        terms = zip((g.curl_free, g.divergence_free, g.cross), map(case.get, "abc"), strict=True)
        found = sum(w * term(case["degree"], case["x"], case["y"]) for term, w in terms if w)
        close(found, case["value"], case["atol"])
    for case in reference("tangent_matern"):
        close(g.tangent_matern(case["x"], case["y"], **case["params"]), case["value"], case["atol"])


def test_matern_at_the_extremes():
    assert g.matern(0.0, 100.0, 1.0) == 1
    close(g.matern(1e-3, 100.0, 1.0), 1 - 1e-6 / 396, 1e-15)
    assert g.matern(2.0, 2.5, 1e9) == g.matern(np.inf, 2.5, 1.0) == 0


@pytest.mark.parametrize("nu", [0.05, 0.5, 1.0, 2.0, 7.99, 8.0, 40.0, 1e4, 1e-15])
def test_matern_is_relatively_accurate(nu):
    for r in np.geomspace(1e-12, 300, 15):
        with mpmath.workdps(40):
            expected = 2 * (mpmath.mpf(r) / 2) ** nu * mpmath.besselk(nu, r) / mpmath.gamma(nu)
        close(g.matern(r, nu, 1.0), float(expected), rtol=2e-14 + 1e-15 * r)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: g.matern(np.nan, 1.0, 1.0), "r >= 0"),
        (lambda: g.matern(1.0, np.inf, 1.0), "nu <= 1e4"),
        (lambda: g.jacobi(-1, 0.0, 0.0, 0.5), "from 0 to"),
        (lambda: g.jacobi(1, -1.0, 0.0, 0.5), "-1 < alpha"),
        (lambda: g.curl_free(-1, X, Y), "from 0 to"),
        (lambda: g.curl_free(1, X, 2 * Y), "unit vectors"),
        (lambda: g.curl_free(1, X, np.eye(4)[0]), "one length"),
        (lambda: g.cross(1, *np.eye(5)[:2]), "only on S² and S³"),
        (lambda: g.tangent_series(X, Y, ONES * np.nan, ONES, ONES), "finite"),
        (lambda: g.tangent_matern(X, Y, 1.0, 1.0, 0.0, 1.0, 2.0, 1.0), "1 < nu1"),
        (lambda: g.tangent_matern(X, Y, 1.0, 1.0, 1.0, 3.0, 2.0, 1.0), "rho"),
        (lambda: g.dim_H(100, 100), "l = 100, d = 100: the result does not fit"),
        (lambda: g.wigner_d(2, 3, 0, 1.0), "m = 3"),
        (lambda: g.gauss_jacobi(3, 2000, 0), "beyond the largest double"),
        (lambda: g.harmonics_all([1, 2], X), "degree has shape"),
        (lambda: g.harmonics_all(10**6, X), "GB"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
