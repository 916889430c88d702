"""The portable forms under JAX's transformations, at sizes where its compiler changes method."""

from functools import cache

import jax
import numpy as np
import pytest

import symsph as ss
from symsph import generated, portable

from ..support import S2, close

jax.config.update("jax_enable_x64", True)
PARAMETERS = np.array([1.0, 0.5, -0.4, 1.3, 2.2, 3.0])


@cache
def written_kernel():
    module = {}
    exec(ss.derive("matern(a*r, nu)", kind="curl-free").source("portable"), module)
    return module["kernel"]


def written(forms, x, y, p):
    """The curl-free Matérn kernel, whose portable form is a module that `derive` writes."""
    if forms is portable:
        return written_kernel()(x, y, p[5], p[4])
    return generated.tangent_matern(x, y, 1, 0, 0, p[4], 2, p[5])


# Each takes `portable` or `generated`, two arrays of points and the parameters.
CALLS = {
    "jacobi": lambda forms, x, y, p: forms.jacobi(4, p[0], p[1], p[2] * (x + y)[..., 0], 1),
    "matern": lambda forms, x, y, p: forms.matern(abs(x - y)[..., 0], p[3], p[5]),
    "tangent_series": lambda forms, x, y, p: forms.tangent_series(x, y, p[:4], p[3:], p[1:4]),
    "tangent_matern": lambda forms, x, y, p: forms.tangent_matern(x, y, *p),
    "written": written,
}
every = pytest.mark.parametrize("name", CALLS)


def agree(found, expected, tolerance):
    close(found, expected, tolerance * np.abs(expected).max())


@every
@pytest.mark.parametrize("count", [64, 3000])
def test_jit_of_a_map_over_pairs(name, count):
    x, y = S2.random(2 * count, rng=0).reshape(2, count, 3)
    mapped = jax.vmap(lambda x, y, p: CALLS[name](portable, x, y, p), in_axes=(0, 0, None))
    agree(jax.jit(mapped)(x, y, PARAMETERS), CALLS[name](generated, x, y, PARAMETERS), 1e-11)


@every
def test_jit_of_a_gram_matrix_and_its_gradient(name):
    x = S2.random(65, rng=0)

    def gram(forms, p):
        return CALLS[name](forms, x[:, None], x, p)

    expected = gram(generated, PARAMETERS)
    weights = np.random.default_rng(0).standard_normal(expected.shape)

    def loss(p):
        matrix = gram(portable, p)
        return (weights * matrix).sum(), matrix

    gradient, found = jax.jit(jax.grad(loss, has_aux=True))(PARAMETERS)
    agree(found, expected, 1e-11)
    changes = [
        gram(generated, PARAMETERS + step) - gram(generated, PARAMETERS - step)
        for step in 1e-5 * np.eye(6)
    ]
    agree(gradient, [(weights * change).sum() / 2e-5 for change in changes], 1e-7)
