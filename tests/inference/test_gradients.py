"""Analytic gradients against finite differences, through the coordinates that a fit uses."""

import numpy as np
import pytest

import symsph as ss
from symsph.inference._data import check
from symsph.inference._search import Search
from symsph.kernels._base import covariance_of

from ..support import MATERN, S2, close
from .support import draw, grid

KERNELS = [
    MATERN,
    ss.TangentMatern(1, 2, 0.3, 1.1, 12, 4),
    ss.TangentMatern(1, 2, 0.3, 2, 3, 4),
    ss.BivariateMatern(1, 2, -0.4, 0.3, 1, 3),
    ss.FullTangentMatern(1, 2, 0.2, 1.8, 2.4, 2.6, 2, 3, 2.7),
    2 * MATERN + 0.5 * ss.TangentSeries(S2, [0, 1], [0, 1, 2]),
    ss.ZonalSeries(S2, [1, 2, 3]),
]


def assert_gradient(kernel, x, y, solver="dense", settings=None, **options):
    p = covariance_of(kernel).layout.components
    gp = ss.GaussianProcess(kernel, np.linspace(0.4, 0.6, p), solver, **settings or {})
    search = Search(gp, check(covariance_of(kernel).layout, x, y, **options), None, None)
    u = search.chart.nearest(search._given)
    gradient, information = search.objective(u)[1]()
    stencil = {-2: 1, -1: -8, 1: 8, 2: -1}
    expected = [
        sum(w * search.objective(u + k * step)[0] for k, w in stencil.items()) / 12e-3
        for step in 1e-3 * np.eye(len(u))
    ]
    close(gradient, expected, 1e-7 * np.abs(expected).max())
    assert np.linalg.eigvalsh(information).min() > -1e-9 * information.max()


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
