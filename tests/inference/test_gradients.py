"""Analytic gradients against finite differences, through the coordinates that a fit uses."""

import numpy as np
import pytest

import symsph as ss

from ..support import MATERN, S2
from .support import assert_gradient, draw, grid

KERNELS = [
    MATERN,
    ss.TangentMatern(1, 2, 0.3, 1.1, 12, 4),
    ss.TangentMatern(1, 2, 0.3, 2, 3, 4),
    ss.BivariateMatern(1, 2, -0.4, 0.3, 1, 3),
    ss.FullTangentMatern(1, 2, 0.2, 1.8, 2.4, 2.6, 2, 3, 2.7),
    2 * MATERN + 0.5 * ss.TangentSeries(S2, [0, 1], [0, 1, 2]),
    ss.ZonalSeries(S2, [1, 2, 3]),
]


@pytest.mark.parametrize("n", [20, 100], ids=["exact", "tabulated"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_dense(kernel, n):
    x = S2.random(n, rng=0)
    x[1], x[2] = x[0], -x[0]
    y = 1.3 * draw(kernel, x, 0.5, 3)
    y[0, 3, 0] = y[0, 5] = np.nan
    assert_gradient(kernel, x, y, errors=abs(x[:, 0]), covariates=x[:, :2])


@pytest.mark.parametrize("longitudes", [9, 40])
@pytest.mark.parametrize("kernel", KERNELS)
def test_dft(kernel, longitudes):
    x = grid(longitudes // 4 + 1, longitudes)
    assert_gradient(kernel, x, 1.3 * draw(kernel, x, 0.5, 2), "dft", covariates=x[:, 0])
