"""Kernels, data and comparisons for the tests of Vecchia's solver."""

import runpy

import numpy as np

import symsph as ss
from symsph._kernel_numerics._helmholtz import QUANTITIES
from symsph.kernels._base import covariance_of

from ....kernels.test_euclidean import HELICAL
from ....kernels.test_spacetime import TEMPORAL
from ....support import ROOT, S2, close

SWEEP = runpy.run_path(str(ROOT / "scripts" / "vecchia_sweep.py"))
SMOOTH = ss.TangentMatern(1, 0.5, -0.6, 2.6, 3.5, 3)
KERNELS = [
    SMOOTH,
    ss.BivariateMatern(1, 2, -0.4, 0.3, 1, 3),
    ss.HodgeHeat(ss.Sphere(3), rho=0.3, a=2),
    ss.HodgeHeat(ss.Sphere(4), a=2),
    ss.SpectralHeat(ss.CayleyPlane(), a=3),
    1.0 * HELICAL,
    TEMPORAL[1],
    TEMPORAL[3],
]


def points(kernel, n, seed):
    if not hasattr(kernel.space, "random"):
        return np.random.default_rng(seed).uniform(0, 2, (n, 3))
    x = kernel.space.random(n, seed)
    return (x, np.arange(n) % 3) if kernel in TEMPORAL else x


def random_data(kernel, n):
    rng, p = np.random.default_rng(1), covariance_of(kernel).layout.components
    y = rng.standard_normal((3, n, p))
    y[0, 3, 0] = y[0, 5] = np.nan
    return points(kernel, n, 0), y, {"errors": rng.random(n), "covariates": rng.random((n, 2))}


def assert_equals_dense(kernel, x, y, known, *settings):
    """Compare the likelihood and every prediction with the dense solver's, under each setting."""
    new, names = points(kernel, 5, 2), ["field"]
    if kernel.space == S2 and kernel != KERNELS[1]:
        names = QUANTITIES

    def results(gp):
        posterior, covariates = gp.condition(x, y, **known), {"field": np.ones((5, 2))}
        return gp.log_likelihood(x, y, **known), [
            posterior.predict(new, name, covariates=covariates.get(name), covariance=True)
            for name in names
        ]

    exact_likelihood, exact = results(ss.GaussianProcess(kernel, 0.3, "dense"))
    for chosen in settings:
        likelihood, predictions = results(ss.GaussianProcess(kernel, 0.3, "vecchia", **chosen))
        close(likelihood, exact_likelihood, rtol=1e-12)
        for found, expected in zip(predictions, exact, strict=True):
            close([found.mean, found.variance], [expected.mean, expected.variance], 1e-10)
            close(found.covariance, expected.covariance, 1e-10)
            assert found.approximation == expected.approximation == 0
