"""What the compact two-point homogeneous spaces share; Ma and Malyarenko, section 2.2."""

from __future__ import annotations

import math
from abc import abstractmethod
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._numerics._tolerances import UNIT_TOLERANCE
from .._support._checks import Array, Seed, broadcast, floats, generator, integer, require
from ..generated import _constants, _jacobi
from ._degrees import by_degree
from ._geometry import Geometry, Space

EPS = float(np.finfo(float).eps)


def gaps_at(distance: Array) -> Array:
    """Return the gaps 1 − z and 1 + z at n distances in radians, as an array (2, n)."""
    return 2 * np.stack([np.sin(distance / 2), np.cos(distance / 2)]) ** 2


class Compact(Space):
    """A sphere or a projective space, scaled to diameter π. Its points are unit vectors."""

    @property
    @abstractmethod
    def dim(self) -> int:
        """The real dimension."""

    @property
    @abstractmethod
    def _line(self) -> int:
        """The dimension of the largest sphere of curvature 1 in the space."""

    @cached_property
    def _indices(self) -> tuple[float, float]:
        """The indices (α, β) of the space's Jacobi polynomials."""
        return _constants.indices(self.dim, self._line)

    @property
    def alpha(self) -> float:
        """The index α of the zonal Jacobi polynomials, which is dim/2 − 1."""
        return self._indices[0]

    @property
    def beta(self) -> float:
        """The index β of the zonal Jacobi polynomials."""
        return self._indices[1]

    @property
    def volume(self) -> float:
        """The volume ω_d of the space; Ma and Malyarenko (4)."""
        return _constants.volume(*self._indices)

    @property
    def weinstein(self) -> int:
        """Weinstein's integer: the volume over that of the sphere of the same dimension."""
        return _constants.weinstein(self.dim, self._line)

    def eigenvalue(self, l: int) -> float:
        """Return the eigenvalue of −Δ in degree l."""
        return _constants.eigenvalue(integer("l", l, 0), *self._indices)

    def multiplicity(self, l: int) -> int:
        """Return dim H_l, the exact number of harmonics of degree l."""
        return _constants.multiplicity(integer("l", l, 0), *map(Fraction, self._indices))

    def normaliser(self, l: int) -> float:
        """Return a_l, the square root of dim H_l / P_l^(α,β)(1); Ma and Malyarenko (6)."""
        _, count, at_one = degree_constants(self, integer("l", l, 0) + 1)[:, -1]
        return math.exp((count - at_one) / 2)

    def zonal(self, l: int, distance: ArrayLike) -> Array:
        """Return the zonal function of degree l, normalised to 1 at distance 0.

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
        values = _jacobi.series(coefficients, *self._indices, gaps_at(angle.ravel()))
        return values.reshape(angle.shape)[()]

    def distance(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the geodesic distance in radians between x and y, whose leading axes broadcast.

        It stays accurate near 0 and π.
        """
        geometry = self._geometry
        x, y = geometry.points("x", x), geometry.points("y", y)
        shape = broadcast(x=x.shape, y=y.shape)
        pairs = (np.broadcast_to(p, shape).reshape(-1, geometry.width).copy() for p in (x, y))
        return geometry.distances(geometry.pair_gaps(*pairs)).reshape(shape[:-1])[()]

    def random(self, n: int, rng: Seed = None) -> Array:
        """Return n independent uniform points, as rows. `rng` is a seed or a Generator."""
        points = generator(rng).standard_normal((integer("n", n, 0), self._geometry.width))
        points /= np.linalg.norm(points, axis=-1, keepdims=True)
        return points


class UnitVectors(Geometry):
    """The geometry of a compact space, whose points are unit vectors."""

    def describe(self) -> str:
        """Return words that describe valid points, for an error message."""
        return f"unit vectors, {super().describe()}"

    def points(self, name: str, x: Any) -> Array:
        """Return a checked copy of a user's points, with nearly unit vectors normalised."""
        points = super().points(name, x)
        length = np.sqrt(np.einsum("...i,...i", points, points))
        error = abs(length - 1)
        rule = f"expected a unit vector, of length 1 ± {UNIT_TOLERANCE:g}"
        require(name, points, error <= UNIT_TOLERANCE, rule)
        # Vectors that are already unit to rounding keep their bits.
        return np.divide(points, length[..., None], out=points, where=error[..., None] > 2 * EPS)


def degree_constants(space: Compact, degrees: int) -> Array:
    """Return the rows λ_l, log dim H_l and log P_l(1), as an array (3, degrees)."""
    return by_degree(space.alpha, space.beta, degrees)


def compact(name: str, space: Any) -> Compact:
    """Return `space` if it is a sphere or a projective space, or else raise ValueError."""
    if not isinstance(space, Compact):
        raise ValueError(
            f"{name} = {space!r}: expected a sphere or a projective space, such as Sphere(2)"
        )
    return space
