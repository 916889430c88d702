import mpmath
import numba
import numpy as np
import pytest

from symsph import generated as g

from ..support import MATERN, S2, close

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


def test_matern_at_the_extremes():
    assert g.matern(0.0, 100.0, 1.0) == 1
    close(g.matern(1e-3, 100.0, 1.0), 1 - 1e-6 / 396, 1e-15)
    assert g.matern(2.0, 2.5, 1e9) == g.matern(np.inf, 2.5, 1.0) == 0


@pytest.mark.parametrize("nu", [0.05, 0.5, 1.0, 2.0, 7.99, 8.0, 40.0, 1e4])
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
        (lambda: g.jacobi(-1, 0.0, 0.0, 0.5), "from 0 up"),
        (lambda: g.jacobi(1, -1.0, 0.0, 0.5), "above -1"),
        (lambda: g.curl_free(-1, X, Y), "from 0 up"),
        (lambda: g.curl_free(1, X, 2 * Y), "unit vectors"),
        (lambda: g.curl_free(1, X, np.eye(4)[0]), "one length"),
        (lambda: g.cross(1, *np.eye(5)[:2]), "only on S² and S³"),
        (lambda: g.tangent_series(X, Y, ONES * np.nan, ONES, ONES), "finite"),
        (lambda: g.tangent_matern(X, Y, 1.0, 1.0, 0.0, 1.0, 2.0, 1.0), "1 < nu1"),
        (lambda: g.tangent_matern(X, Y, 1.0, 1.0, 1.0, 3.0, 2.0, 1.0), "rho"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
