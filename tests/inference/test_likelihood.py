import numpy as np
import pytest
from scipy.stats import multivariate_normal

import symsph as ss

from ..support import MATERN, S2, close
from .support import covariance

GP = ss.GaussianProcess(MATERN, noise=(0.3, 0.6))
X = S2.random(150, rng=0)
Y = np.random.default_rng(1).standard_normal((4, 150, 2))


def by_scipy(x, y, kernel=MATERN, noise=(0.3, 0.6)):
    matrix, total = covariance(kernel, x, noise), 0
    for values in np.reshape(y, (-1, len(matrix))):
        if (seen := ~np.isnan(values)).any():
            total += multivariate_normal(cov=matrix[seen][:, seen]).logpdf(values[seen])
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
    with pytest.raises(ValueError, match=r"2,000,000 × 2,000,000 matrix needs 32,000\.0 GB.*dft"):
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
        (lambda: GP.log_likelihood(X, Y, errors=[1, 2]), r"errors has shape \(2,\)"),
        (lambda: GP.log_likelihood(X, Y, errors=-1), r"errors\[0, 0, 0\] = -1"),
        (lambda: GP.log_likelihood(X, Y, covariates=X[1:]), r"covariates has shape \(149, 3\)"),
        (lambda: GP.log_likelihood(X, Y, covariates=X[:, [0, 0]]), "linearly dependent"),
        (lambda: GP.log_likelihood(X, Y, covariates=X * np.nan), r"covariates\[0, 0\] = nan"),
        (lambda: ss.GaussianProcess(S2), "kernel = Sphere"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_known_errors_add_to_the_noise():
    errors = np.random.default_rng(2).uniform(0, 1, Y.shape)
    for given, full in [
        (errors, errors),
        (errors[0], errors[0]),
        (errors[0, :, 0], errors[0, :, :1]),
    ]:
        taus = np.hypot((0.3, 0.6), np.broadcast_to(full, Y.shape))
        parts = zip(taus, Y, strict=True)
        expected = sum(
            multivariate_normal(cov=covariance(MATERN, X, t)).logpdf(y.ravel()) for t, y in parts
        )
        close(GP.log_likelihood(X, Y, errors=given), expected, rtol=1e-12)


def test_the_mean_is_the_one_that_maximises_the_likelihood(monkeypatch):
    y, covariates = Y + np.array([1e3, -5]), np.column_stack([np.ones(150), 1e6 * X[:, 2]])
    y[0, :7, 0] = y[1, 9] = np.nan
    normal, right, design = 0, 0, np.kron(covariates, np.eye(2))
    for values in y.reshape(4, -1):
        seen = ~np.isnan(values)
        weights = np.linalg.solve(covariance(MATERN, X, (0.3, 0.6))[seen][:, seen], design[seen]).T
        normal, right = normal + weights @ design[seen], right + weights @ values[seen]
    expected = by_scipy(X, y - covariates @ np.linalg.solve(normal, right).reshape(2, 2))
    close(GP.log_likelihood(X, y, covariates=covariates), expected, rtol=1e-11)
    monkeypatch.setattr("symsph.inference._likelihood.memory", lambda: 0)  # so no factor is kept
    close(GP.log_likelihood(X, y, covariates=covariates), expected, rtol=1e-11)


@pytest.mark.parametrize(("rho", "expected"), [(0.281048, -45125.51424), (-0.281048, -48353.20324)])
def test_quikscat(quikscat, rho, expected):
    kernel = ss.TangentMatern(0.029113, 0.054502, rho, 1.757815, 2.034309, 9.471898)
    close(
        ss.GaussianProcess(kernel, (0.210497, 0.196141)).log_likelihood(*quikscat), expected, 1e-4
    )
