"""Data and textbook formulas for the tests of inference."""

import numpy as np

import symsph as ss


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
