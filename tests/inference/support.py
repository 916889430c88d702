"""Data and textbook formulas for the tests of inference."""

import numpy as np

import symsph as ss
from symsph.inference._data import check_data
from symsph.inference._model import solve
from symsph.inference.optimisation._search import Search
from symsph.kernels._base import covariance_of

from ..support import close


def grid(rings, longitudes, reach=50):
    lon, lat = np.meshgrid(
        np.arange(longitudes) * 360 / longitudes, np.linspace(-reach, reach, rings)
    )
    return ss.lonlat(lon=lon.ravel(), lat=lat.ravel())


def covariance(kernel, x, noise):
    matrix = kernel.gram(x)
    noise = np.broadcast_to(noise, (len(x), len(matrix) // len(x)))
    return matrix + np.diag(np.square(noise).ravel())


def draw(kernel, x, noise, replicates=1, seed=0):
    factor = np.linalg.cholesky(covariance(kernel, x, noise))
    white = np.random.default_rng(seed).standard_normal((replicates, len(factor)))
    return (white @ factor.T).reshape(replicates, len(x), -1)


def checked(kernel, x, y, **options):
    return check_data(covariance_of(kernel).layout, x, y, **options)


def solution(gp, x, y, **options):
    return solve(gp, checked(gp.kernel, x, y, **options))


def excess(found, exact):
    """The mean squared difference of two predictions, over the exact variance."""
    return np.mean((found.mean - exact.mean) ** 2 / exact.variance)


def assert_gradient(kernel, x, y, solver="dense", *settings, **options):
    """Compare the gradient with finite differences, under each of some settings of the solver."""
    noise = np.linspace(0.4, 0.6, covariance_of(kernel).layout.components)
    data = checked(kernel, x, y, **options)
    searches = [
        Search(ss.GaussianProcess(kernel, noise, solver, **chosen), data, None, None)
        for chosen in settings or [{}]
    ]
    transform = searches[0].transform
    u = transform.nearest(searches[0].given)

    def likelihoods(u):  # the searches share the kernel, whose tables are costly to build
        values = transform.values(u)
        moved, _ = searches[0].kernel_and_noise(values)
        return np.array([search.solve(values, moved).log_likelihood for search in searches])

    stencil = {-2: 1, -1: -8, 1: 8, 2: -1}
    differences = [
        sum(weight * likelihoods(u + k * step) for k, weight in stencil.items()) / 12e-3
        for step in 1e-3 * np.eye(len(u))
    ]
    for search, expected in zip(searches, np.transpose(differences), strict=True):
        gradient, information = search.objective(u)[1]()
        close(gradient, expected, 1e-7 * np.abs(expected).max())
        assert np.linalg.eigvalsh(information).min() > -1e-9 * information.max()
