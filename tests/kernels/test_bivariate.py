"""The bivariate Matérn model, and the tangent model on the full one."""

import numpy as np
import pytest
from scipy.special import gamma, kv

import symsph as ss

from ..support import S2, close


def matern(r, nu, a):
    return 2 ** (1 - nu) / gamma(nu) * (a * r) ** nu * kv(nu, a * r)


@pytest.mark.parametrize("n", [5, 200])
def test_bivariate_entries(n):
    k, x, y = ss.BivariateMatern(2, 3, -0.4, 0.3, 1.7, 5), S2.random(n, rng=0), S2.random(n, rng=1)
    r = np.linalg.norm(x[:, None] - y, axis=-1)
    cross = -2.4 * matern(r, 1, 5)
    blocks = np.array([[4 * matern(r, 0.3, 5), cross], [cross, 9 * matern(r, 1.7, 5)]])
    close(k(x[:, None], y), blocks.transpose(2, 3, 0, 1), 1e-12)
    close(k.gram(x, y), blocks.transpose(2, 0, 3, 1).reshape(2 * n, -1), 1e-12)
    close(k(x[0], x[0]), [[4, -2.4], [-2.4, 9]], 1e-15)


def test_the_full_model_holds_the_parsimonious_one():
    x = S2.random(120, rng=0)
    full = ss.FullTangentMatern(1, 2, 0.9, 2, 2.1, 2.05, 3, 3, 3)
    close(full.gram(x), ss.TangentMatern(1, 2, 0.9, 2, 2.1, 3).gram(x), 1e-12)


@pytest.mark.parametrize(
    "shapes",
    [
        (2, 3, 2.5, 1, 2, 3),
        (2, 3, 2.5, 3, 2, 1),
        (2, 3, 4, 1, 2, 6),
        (1.5, 4, 3, 9, 1, 3),
        (2, 2, 2, 1, 4, 2),
    ],
)
def test_the_bound_is_that_of_the_supplement(shapes):
    nu1, nu2, nu12, a1, a2, a12 = shapes
    t = np.append(0, np.geomspace(1e-3, 1e7, 200_001))

    def density(nu, a):
        return gamma(nu + 1.5) / gamma(nu) * a ** (2 * nu) / (a**2 + t**2) ** (nu + 1.5)

    bound = np.sqrt((density(nu1, a1) * density(nu2, a2) / density(nu12, a12) ** 2).min())
    ss.FullTangentMatern(1, 1, -bound * (1 - 1e-6), *shapes)
    with pytest.raises(ValueError, match=r"the bound for nu1 = .* a12 = "):
        ss.FullTangentMatern(1, 1, bound * (1 + 1e-6), *shapes)


def test_a_rough_cross_covariance_must_vanish():
    ss.FullTangentMatern(rho=0, nu12=2.4)
    with pytest.raises(ValueError, match=r"\|rho\| ≤ 0,"):
        ss.FullTangentMatern(rho=1e-3, nu12=2.4)


def test_kinds_do_not_add():
    with pytest.raises(ValueError, match="cannot add a 2 × 2 matrix kernel"):
        ss.BivariateMatern() + ss.TangentMatern()
