import numpy as np
import pytest
from scipy.stats import multivariate_normal

import symsph as ss

from ..support import MATERN, S2, close

GP = ss.GaussianProcess(MATERN, noise=(0.3, 0.6))
X = S2.random(150, rng=0)
Y = np.random.default_rng(1).standard_normal((4, 150, 2))


def by_scipy(x, y, kernel=MATERN, noise=(0.3, 0.6)):
    covariance = kernel.gram(x) + np.diag(np.tile(np.square(noise), len(x)))
    total = 0
    for values in np.reshape(y, (-1, len(covariance))):
        if (seen := ~np.isnan(values)).any():
            total += multivariate_normal(cov=covariance[seen][:, seen]).logpdf(values[seen])
    return total


def test_one_field_and_replicates():
    close(GP.log_likelihood(X, Y[0]), by_scipy(X, Y[0]), rtol=1e-12)
    close(GP.log_likelihood(X, Y), by_scipy(X, Y), rtol=1e-12)


def test_without_noise():
    found = ss.GaussianProcess(MATERN).log_likelihood(X[:30], Y[:, :30])
    close(found, by_scipy(X[:30], Y[:, :30], noise=(0, 0)), rtol=1e-12)


def test_a_scalar_field():
    k = ss.ZonalSeries(S2, [1, 1, 1])
    gp, expected = ss.GaussianProcess(k, 0.5), by_scipy(X, Y[0, :, 0], k, [0.5])
    close(gp.log_likelihood(X, Y[0, :, 0]), expected, rtol=1e-12)
    close(gp.log_likelihood(X, Y[0, :, :1]), expected, rtol=1e-12)


def test_a_missing_component_drops_only_itself():
    y = Y.copy()
    y[:2, 5, 0] = y[:2, 140] = y[2] = y[3, ::3, 1] = np.nan
    close(GP.log_likelihood(X, y), by_scipy(X, y), rtol=1e-12)
    masked = np.ma.masked_equal(np.nan_to_num(y, nan=-9999), -9999)
    assert GP.log_likelihood(X, masked) == GP.log_likelihood(X, y)
    assert GP.log_likelihood(X, list(masked)) == GP.log_likelihood(X, y)


@pytest.mark.parametrize("lon", [[-180, 10, 180], [-119.9, 10, 240.1], [5, 10, 5]])
def test_a_repeated_position(lon):
    x, y = ss.lonlat(lon=lon, lat=0), Y[0, :3].copy()
    close(GP.log_likelihood(x, y), by_scipy(x, y), rtol=1e-12)
    for noise in (None, 0, (0.1, 0)):
        with pytest.raises(ValueError, match="rows 0 and 2 of x are the same position"):
            ss.GaussianProcess(MATERN, noise).log_likelihood(x, y)
    y[0, 0] = y[2, 1] = np.nan
    close(ss.GaussianProcess(MATERN).log_likelihood(x, y), by_scipy(x, y, noise=(0, 0)), rtol=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_a_singular_covariance_gets_no_jitter(seed):
    gp = ss.GaussianProcess(ss.ZonalSeries(S2, [1, 1]))  # of rank 4
    with pytest.raises(ValueError, match=r"singular.*row 4 of x"):
        gp.log_likelihood(S2.random(5, rng=seed), np.ones(5))


def test_a_matrix_that_cannot_fit_is_refused():
    with pytest.raises(ValueError, match=r"2,000,000 × 2,000,000 matrix needs 32,000\.0 GB"):
        ss.GaussianProcess(MATERN, 0.1, "dense").log_likelihood(
            S2.random(10**6, rng=0), np.zeros((10**6, 2))
        )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GP.log_likelihood(X, Y[0].T), r"shape \(2, 150\).*\(150, 3\).*\(150, 2\)"),
        (lambda: GP.log_likelihood(X[:1], [[1, np.inf]]), r"y\[0, 1\] = inf"),
        (lambda: GP.log_likelihood(X, Y * np.nan), "no value"),
        (lambda: ss.GaussianProcess(MATERN, (0.1, -0.1)), r"noise\[1\] = -0.1"),
        (lambda: ss.GaussianProcess(MATERN, (1, 1, 1)), r"noise has shape \(3,\)"),
        (lambda: ss.GaussianProcess(MATERN, solver="lu"), "solver = 'lu'.*dense"),
        (lambda: ss.GaussianProcess(S2), "kernel = Sphere"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("rho", "expected"), [(0.281048, -45125.51424), (-0.281048, -48353.20324)])
def test_quikscat(data, rho, expected):
    winds = np.load(data / "quikscat_residuals.npz")
    kernel = ss.TangentMatern(0.029113, 0.054502, rho, 1.757815, 2.034309, 9.471898)
    found = ss.GaussianProcess(kernel, (0.210497, 0.196141)).log_likelihood(
        ss.lonlat(lon=winds["lon"], lat=winds["lat"]), np.stack([winds["u"], winds["v"]], axis=-1)
    )
    close(found, expected, 1e-4)
