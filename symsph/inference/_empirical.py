"""Empirical covariances by distance, beside a model's over the same pairs."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, floats, integer
from .._frozen import Record
from .._machine import chunks
from ..covariances._interface import Covariance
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
    """See `GaussianProcess.covariances`. The mean is already out of the data."""
    x, (count, n, p), geometry = data.x, data.y.shape, covariance.layout.geometry
    if rotate and (geometry.space != Sphere(2) or p != 2):
        raise ValueError(f"rotate needs two components on S², not {covariance.layout}")
    seen = ~np.isnan(data.y)
    if rotate:  # a turned component needs both of the others
        seen = np.broadcast_to(seen.all(axis=2, keepdims=True), seen.shape)
    y, present = np.where(seen, data.y, 0).reshape(count, -1), 1.0 * seen.reshape(count, -1)
    own = np.where(seen, noise + data.errors**2, 0).sum(axis=0)
    parts = chunks(n, max(_PAIRS // n, 1))

    def distances(part: slice) -> Array:
        """Pairs at a lag get −1, which is in no bin."""
        gaps = geometry.tile_gaps(x[part, None], x[:, None])
        return np.where(gaps[2:].any(axis=0), -1, geometry.distances(gaps)).reshape(-1, n)

    if np.ndim(bins) == 0:
        edges = np.linspace(
            0, max(distances(part).max() for part in parts), integer("bins", bins, 1) + 1
        )
    elif (
        (edges := floats("bins", bins)).ndim > 1 or len(edges) < 2 or not (np.diff(edges) > 0).all()
    ):
        raise ValueError(f"bins = {edges.tolist()}: expected a count, or rising edges of distance")

    # Slot 0 is for a point with itself, and the last for pairs outside the bins.
    sums, lengths = np.zeros((3, p, p, len(edges) + 1)), np.zeros(len(edges) + 1)
    for part in parts:
        rows, columns = np.arange(part.start, part.stop), slice(p * part.start, p * part.stop)
        distance = distances(part)
        slot = np.clip(np.searchsorted(edges, distance), 1, None)
        slot[distance < max(edges[0], 0)] = len(edges)
        slot[rows - part.start, rows] = 0
        products, pairs, model = (
            matrix.reshape(-1, p, n, p).swapaxes(1, 2)
            for matrix in (
                y[:, columns].T @ y,
                present[:, columns].T @ present,
                covariance.gram(x[part], x),
            )
        )
        expected = model * pairs
        expected[rows - part.start, rows] += own[rows, :, None] * np.eye(p)
        if rotate:
            left, right = _geodesic_frames(x[part, :3], x[:, :3])
            products, expected = (left @ blocks @ right.mT for blocks in (products, expected))
        lengths += np.bincount(
            slot.ravel(), (distance * pairs.sum(axis=(2, 3))).ravel(), len(lengths)
        )
        for k, a, b in np.ndindex(3, p, p):
            blocks = (products, expected, pairs)[k]
            sums[k, a, b] += np.bincount(slot.ravel(), blocks[..., a, b].ravel(), len(lengths))

    totals = sums[2].sum(axis=(0, 1))
    kept = np.flatnonzero(totals[:-1])
    products, expected, pairs = np.moveaxis(sums[..., kept], 3, 1)
    with np.errstate(invalid="ignore"):
        return Covariances(
            distance=lengths[kept] / totals[kept],
            empirical=products / pairs,
            fitted=expected / pairs,
            pairs=pairs,
            rotated=rotate,
        )


def _geodesic_frames(x: Array, y: Array) -> tuple[Array, Array]:
    """For each x and y, the rotations from east and north to along and across the geodesic."""
    at_x, at_y = frames(x)[:, None], frames(y)[None]
    across = np.cross(x[:, None], y - x[:, None])
    size = np.linalg.norm(across, axis=-1, keepdims=True)
    across = np.where(size > 1e-14, across / np.maximum(size, 1e-14), at_x[..., 1, :])  # any, at ±x

    def rotation(frame: Array) -> Array:
        east, north = np.einsum("...ak,...k->a...", frame, across)
        return np.stack([north, -east, east, north], axis=-1).reshape(*east.shape, 2, 2)

    return rotation(at_x), rotation(at_y)
