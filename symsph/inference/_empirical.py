"""Empirical covariances by distance, beside a model's over the same pairs."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._kernel_numerics._interface import Covariance
from .._runtime._machine import chunks
from .._support._checks import Array, floats, integer
from .._support._frozen import Record
from ..spaces._geometry import Geometry
from ..spaces._sphere import Sphere, frames
from ._data import Data

_PAIRS = 2**16  # at a time


class Covariances(Record):
    """Covariances in bins of distance. Bins without a pair are left out.

    Attributes
    ----------
    distance : ndarray, shape (bins,)
        The mean distance in each bin. The first is 0: each observation with itself, noise included.
    empirical, fitted : ndarray, shape (bins, p, p)
        The mean product of components, and what the model expects it to be. NaN where `pairs` is 0.
    pairs : ndarray, shape (bins, p, p)
        How many products each is the mean of, over ordered pairs of points and replicates.
    rotated : bool
        Whether the components are longitudinal and transverse: along the geodesic from the first
        point to the second, and to its left.
    """

    distance: Array
    empirical: Array
    fitted: Array
    pairs: Array
    rotated: bool


def covariances(
    covariance: Covariance, noise: Array, data: Data, bins: int | ArrayLike, rotate: bool
) -> Covariances:
    """Bin the products of data whose mean is removed; see `GaussianProcess.covariances`."""
    x, (count, n, p), geometry = data.x, data.y.shape, covariance.layout.geometry
    if rotate and (geometry.space != Sphere(2) or p != 2):
        raise ValueError(f"rotate needs two components on S², not {covariance.layout}")
    seen = ~np.isnan(data.y)
    if rotate:  # a turned component needs both of the others
        seen = np.broadcast_to(seen.all(axis=2, keepdims=True), seen.shape)
    y, present = np.where(seen, data.y, 0).reshape(count, -1), 1.0 * seen.reshape(count, -1)
    total_noise = np.where(seen, noise + data.errors**2, 0).sum(axis=0)  # over the replicates
    bands = chunks(n, max(_PAIRS // n, 1))
    edges = _bin_edges(bins, lambda: max(_distances(geometry, x[b], x).max() for b in bands))

    def as_blocks(matrix: Array) -> Array:
        return matrix.reshape(-1, p, n, p).swapaxes(1, 2)

    # Slot 0 is for a point with itself, and the last for pairs outside the bins.
    slots = len(edges) + 1
    sums, distance_sums = np.zeros((3, p, p, slots)), np.zeros(slots)
    for band in bands:
        rows, values = np.arange(band.start, band.stop), slice(p * band.start, p * band.stop)
        distance = _distances(geometry, x[band], x)
        slot = np.clip(np.searchsorted(edges, distance), 1, None)
        slot[distance < max(edges[0], 0)] = len(edges)
        slot[rows - band.start, rows] = 0

        products, pairs = as_blocks(y[:, values].T @ y), as_blocks(present[:, values].T @ present)
        expected = as_blocks(covariance.gram(x[band], x)) * pairs
        expected[rows - band.start, rows] += total_noise[rows, :, None] * np.eye(p)
        if rotate:
            left, right = _geodesic_frames(x[band, :3], x[:, :3])
            products, expected = (left @ blocks @ right.mT for blocks in (products, expected))

        weighted = distance * pairs.sum(axis=(2, 3))
        distance_sums += np.bincount(slot.ravel(), weighted.ravel(), slots)
        for total, blocks in zip(sums, (products, expected, pairs), strict=True):
            for a, b in np.ndindex(p, p):
                total[a, b] += np.bincount(slot.ravel(), blocks[..., a, b].ravel(), slots)

    pairs_by_slot = sums[2].sum(axis=(0, 1))
    kept = np.flatnonzero(pairs_by_slot[:-1])
    products, expected, pairs = np.moveaxis(sums[..., kept], 3, 1)
    with np.errstate(invalid="ignore"):
        return Covariances(
            distance=distance_sums[kept] / pairs_by_slot[kept],
            empirical=products / pairs,
            fitted=expected / pairs,
            pairs=pairs,
            rotated=rotate,
        )


def _distances(geometry: Geometry, x: Array, y: Array) -> Array:
    """Return the distance of every x from every y, or −1, which is in no bin, at another time."""
    separations = geometry.tile_gaps(x[:, None], y[:, None])
    has_lag = separations[2:].any(axis=0)
    return np.where(has_lag, -1, geometry.distances(separations)).reshape(len(x), len(y))


def _bin_edges(bins: int | ArrayLike, largest_distance: Callable[[], float]) -> Array:
    """Return a caller's edges, or those of so many equal bins up to the largest distance."""
    if np.ndim(bins) == 0:
        return np.linspace(0, largest_distance(), integer("bins", bins, 1) + 1)
    edges = floats("bins", bins)
    if edges.ndim > 1 or len(edges) < 2 or not (np.diff(edges) > 0).all():
        raise ValueError(f"bins = {edges.tolist()}: expected a count, or rising edges of distance")
    return edges


def _geodesic_frames(x: Array, y: Array) -> tuple[Array, Array]:
    """Return the rotations, at x and at y, from east and north to along and across the geodesic."""
    at_x, at_y = frames(x)[:, None], frames(y)[None]
    across = np.cross(x[:, None], y - x[:, None])
    size = np.linalg.norm(across, axis=-1, keepdims=True)
    across = np.where(size > 1e-14, across / np.maximum(size, 1e-14), at_x[..., 1, :])  # any, at ±x

    def rotation(frame: Array) -> Array:
        east, north = np.einsum("...ak,...k->a...", frame, across)
        return np.stack([north, -east, east, north], axis=-1).reshape(*east.shape, 2, 2)

    return rotation(at_x), rotation(at_y)
