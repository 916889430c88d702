"""The unit sphere S^d in R^(d+1)."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Seed, broadcast, floats, generator, integer, require
from .._frozen import Frozen
from ..generated import _blocks, _constants, _jacobi
from ._lonlat import east_north

_EPS = np.finfo(float).eps


class Sphere(Frozen):
    """The unit sphere S^d.

    Points are unit vectors along a last axis of length d + 1. One whose length is within 1e-5 of
    1, as in single precision, is normalised; any other is refused.

    Parameters
    ----------
    d : int
        Dimension, from 1. The Earth is `Sphere(2)`.
    """

    d: int

    def __init__(self, d: int) -> None:
        self._freeze(d=integer("d", d, 1))

    def __repr__(self) -> str:
        return f"Sphere({self.d})"

    @property
    def dim(self) -> int:
        """The real dimension, d."""
        return self.d

    @property
    def volume(self) -> float:
        """ω_d; Lu (2.2)."""
        return _constants.volume(self.d)

    def multiplicity(self, l: int) -> int:
        """dim H_l, the exact number of harmonics of degree l; Lu (2.3)."""
        return _constants.multiplicity(integer("l", l, 0), self.d)

    def zonal(self, l: int, distance: ArrayLike) -> Array:
        """The zonal function of degree l, normalised to 1 at distance 0.

        Parameters
        ----------
        l : int
            Degree, from 0.
        distance : array_like
            Geodesic distances in radians, from 0 to π.
        """
        coefficients = np.zeros((1, integer("l", l, 0) + 1))
        coefficients[0, -1] = 1
        angle = floats("distance", distance)
        valid = (angle >= 0) & (angle <= np.float32(np.pi))
        require("distance", angle, valid, "expected radians from 0 to π")
        gaps = 2 * np.stack([np.sin(angle.ravel() / 2), np.cos(angle.ravel() / 2)]) ** 2
        return _jacobi.series(coefficients, *self._indices, gaps).reshape(angle.shape)[()]

    def distance(self, x: ArrayLike, y: ArrayLike) -> Array:
        """The geodesic distance in radians, accurate near 0 and π. Leading axes broadcast."""
        x, y = self._points("x", x), self._points("y", y)
        broadcast(x=x.shape, y=y.shape)
        half: Array = np.arctan2(np.linalg.norm(x - y, axis=-1), np.linalg.norm(x + y, axis=-1))
        return 2 * half

    def random(self, n: int, rng: Seed = None) -> Array:
        """n independent uniform points, shape (n, d + 1). `rng` is a seed or a Generator."""
        points = generator(rng).standard_normal((integer("n", n, 0), self.d + 1))
        points /= np.linalg.norm(points, axis=-1, keepdims=True)
        return points

    def frame(self, x: ArrayLike) -> Array:
        """An orthonormal basis of the tangent space at each point.

        Returns
        -------
        ndarray, shape (..., d, d + 1)
            The point followed by these rows is positively oriented. On S² they are east and
            north. On other spheres they are the axes e_1, …, e_d, carried to the point along the
            geodesic from e_0; or, where x_0 < 0, the axes −e_1, e_2, …, e_d, carried from −e_0.
        """
        return self._frame(self._points("x", x))

    @property
    def _indices(self) -> tuple[float, float]:
        """(α, β) of the zonal polynomials."""
        return (_constants.jacobi_index(self.d),) * 2

    def _separation(self, gaps: Array) -> Array:
        """The distances that gaps stand for."""
        return 2 * np.arctan2(np.sqrt(gaps[0]), np.sqrt(gaps[1]))

    def _origin(self) -> Array:
        """A list of one point."""
        return np.eye(1, self.d + 1)

    def _frame(self, x: Array) -> Array:
        if self.d == 2:
            return east_north(x)
        sign = np.where(x[..., :1] < 0, -1.0, 1.0)
        mirror = np.concatenate([x[..., :1] + sign, x[..., 1:]], axis=-1)
        scaled = x[..., 1:] / (1 + abs(x[..., :1]))
        frame: Array = np.eye(self.d + 1)[1:] - scaled[..., :, None] * mirror[..., None, :]
        frame[..., 0, :] *= sign
        return frame

    def _points(self, name: str, x: ArrayLike) -> Array:
        """A checked and normalised copy."""
        points = floats(name, x)
        if points.shape[-1:] != (self.d + 1,):
            hint = "; lonlat() makes them from degrees" if self.d == 2 else ""
            raise ValueError(
                f"{name} has shape {points.shape}: points of {self} are unit vectors, "
                f"of shape (..., {self.d + 1}){hint}"
            )
        finite = np.isfinite(points).all(axis=-1)
        require(name, points, finite, "a coordinate must be finite and not masked")
        length = np.sqrt(np.einsum("...i,...i", points, points))
        error = abs(length - 1)
        rule = f"expected a unit vector, of length 1 ± {_blocks.UNIT_TOLERANCE:g}"
        require(name, points, error <= _blocks.UNIT_TOLERANCE, rule)
        # Vectors that are already unit to rounding keep their bits.
        return np.divide(points, length[..., None], out=points, where=error[..., None] > 2 * _EPS)

    def _point_list(self, name: str, x: ArrayLike) -> Array:
        """As `_points`, with shape (n, d + 1). One point is a list of one."""
        points = self._points(name, x)
        if points.ndim > 2:
            raise ValueError(
                f"{name} has shape {points.shape}: expected a list of points, of shape "
                f"(n, {self.d + 1}); reshape(-1, {self.d + 1}) makes one from a grid"
            )
        return np.atleast_2d(points)
