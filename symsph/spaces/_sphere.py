"""The unit sphere S^d in R^(d+1)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._support._checks import Array, integer
from ..generated import _constants
from . import _sphere_gaps
from ._compact import Compact, UnitVectors
from ._geometry import Geometry, geometry_of
from ._lonlat import east_north


class Sphere(Compact):
    """The unit sphere S^d.

    Points are unit vectors along a last axis of length d + 1. One whose length is within 1e-5 of
    1, as in single precision, is normalised; any other is refused.

    Parameters
    ----------
    d : int
        Dimension, from 1. The Earth is `Sphere(2)`.

    Examples
    --------
    >>> ss.Sphere(3).multiplicity(2)
    9
    """

    d: int

    def __init__(self, d: int) -> None:
        self._freeze(d=integer("d", d, 1))

    @property
    def dim(self) -> int:
        """The dimension d."""
        return self.d

    @property
    def _line(self) -> int:
        """The dimension d, as the whole sphere has curvature 1."""
        return self.d

    @property
    def _geometry(self) -> Geometry:
        """The geometry of unit vectors in R^(d+1)."""
        return _Round(self, self.d + 1)

    def multiplicity(self, l: int) -> int:
        """Return dim H_l, the exact number of harmonics of degree l; Lu (2.3)."""
        return _constants.sphere_multiplicity(integer("l", l, 0), self.d)

    def frame(self, x: ArrayLike) -> Array:
        """Return an orthonormal basis of the tangent space at each point.

        Returns
        -------
        ndarray, shape (..., d, d + 1)
            The point followed by these rows is positively oriented. On S² they are east and
            north. On other spheres they are the axes e_1, …, e_d, carried to the point along the
            geodesic from e_0; or, where x_0 < 0, the axes −e_1, e_2, …, e_d, carried from −e_0.
        """
        return frames(self._geometry.points("x", x))


def frames(x: Array) -> Array:
    """Return the tangent frames (..., d, d + 1) of `Sphere.frame`, at points that are checked."""
    if x.shape[-1] == 3:
        return east_north(x)
    sign = np.where(x[..., :1] < 0, -1.0, 1.0)
    mirror = np.concatenate([x[..., :1] + sign, x[..., 1:]], axis=-1)
    scaled = x[..., 1:] / (1 + abs(x[..., :1]))
    frame: Array = np.eye(x.shape[-1])[1:] - scaled[..., :, None] * mirror[..., None, :]
    frame[..., 0, :] *= sign
    return frame


class _Round(UnitVectors):
    """The geometry of a sphere, with compiled loops for the gaps."""

    pair_gaps = staticmethod(_sphere_gaps.pair_gaps)
    tile_gaps = staticmethod(_sphere_gaps.tile_gaps)

    def describe(self) -> str:
        """Return words that describe valid points, and on S² how to make them."""
        return super().describe() + "; lonlat() makes them from degrees" * (self.width == 3)


S2 = geometry_of(Sphere(2))


def a_sphere(name: str, space: object) -> Sphere:
    """Return `space` if it is a sphere, or else raise ValueError."""
    if not isinstance(space, Sphere):
        raise ValueError(f"{name} = {space!r}: expected a Sphere, such as Sphere(2)")
    return space
