"""Automatic derivatives of the portable forms at and near x = ±y."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from symsph import generated, portable
from symsph._numerics._matern import derivatives

from ..support import close

jax.config.update("jax_enable_x64", True)
POINT = np.array([0.6, 0.0, 0.8])
matern_hessians = jax.jit(jax.vmap(jax.hessian(lambda arguments: portable.matern(*arguments))))


def rows(*columns):
    return np.column_stack(np.broadcast_arrays(*columns))


DISTANCES = np.array([0, 1e-200, 1e-60, *np.geomspace(1e-45, 10, 96), np.inf])


@pytest.mark.parametrize("nu", [1.001, 1.1, 1.5, 2, 2.5, 5, 100])
def test_the_curvature_of_matern_is_right_at_every_distance(nu):
    found = matern_hessians(rows(DISTANCES, nu, 3.0))[:, 0, 0]
    close(found[0], -9 / (2 * (nu - 1)), rtol=1e-13)
    r = DISTANCES[3:-1]
    _, first, second = derivatives(r**2 / 2, float(nu), 3.0, 2)  # in z = 1 − r²/2
    assert np.all(abs(found[3:-1] - (r**2 * second - first)) <= 1e-10 * (r**2 * second + first))


@pytest.mark.parametrize("nu", [0.15, 0.5, 1, 1.5, 2, 3, 1e4])
def test_derivatives_of_matern_in_its_parameters_vanish_at_both_ends(nu):
    hessians = matern_hessians(rows(DISTANCES, nu, 3.0))
    assert np.isfinite(hessians).all()
    close(hessians[::99, 1:, 1:], 0)
    ends = np.array([0, np.inf])
    gradient = jax.grad(lambda nu, a: portable.matern(ends, nu, a).sum(), argnums=(0, 1))
    close(gradient(float(nu), 3.0), 0)


def along_a_path(kernel, forms, sign):
    """The kernel as both points and its parameters move with e, through x = ±y at e = 0."""

    def at(e):
        xp = jnp if forms is portable else np
        x, y = POINT + e * np.array([0.3, -0.2, 0.1]), POINT + e * np.array([-0.1, 1.0, 0.4])
        return kernel(forms, x / xp.linalg.norm(x), sign * y / xp.linalg.norm(y), e)

    return at


KERNELS = {
    "matern": lambda forms, x, y, e: forms.tangent_matern(
        x, y, 1 + e, 0.7, 0.4 - e, 5 + e, 6 - 2 * e, 2 + e
    ),
    "series": lambda forms, x, y, e: forms.tangent_series(
        x, y, (1 + e) * np.ones(4), [0, 1, 0, 1], (e - 1) * np.array([0, 0.5, 0, 0.3])
    ),
}


@pytest.mark.parametrize("name", KERNELS)
def test_second_derivatives_in_points_and_parameters_where_points_meet(name):
    def curvature(e, sign):
        return jax.jacfwd(jax.jacfwd(along_a_path(KERNELS[name], portable, sign)))(e)

    curvature, step = jax.jit(curvature), 1e-3
    for sign in (1.0, -1.0):
        compiled = along_a_path(KERNELS[name], generated, sign)
        values = [compiled(k * step) for k in range(-2, 3)]
        expected = np.tensordot([-1, 16, -30, 16, -1], values, axes=1) / (12 * step**2)
        for e in (0.0, 1e-16, 1e-10):
            close(curvature(e, sign), expected, 1e-7 * abs(expected).max())


def test_points_that_count_as_one_keep_their_curvature():
    def entry(e):
        y = jnp.array([0.6, e, 0.8]) / jnp.sqrt(1 + e**2)
        return portable.tangent_series(POINT, y, [0, 1, 1, 1], [0, 1, 0, 1], [])[1, 1]

    close(jax.jit(jax.vmap(jax.hessian(entry)))(np.array([0, 1e-200, 1e-40, 1e-20])), -96, 1e-11)
