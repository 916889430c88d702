"""The projective spaces. Each is scaled to diameter π, so a distance is twice an angle."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._numerics._tolerances import UNIT_TOLERANCE
from .._support._checks import Array, Seed, generator, integer, require
from ..generated._projective import CONJUGATE, SIGNS
from ._compact import EPS, Compact, UnitVectors
from ._geometry import Geometry
from ._projective_gaps import cayley_gaps, jordan, line_gaps


def projectors(vectors: Array) -> Array:
    """Return v v* in orthonormal coordinates, for vectors (n, numbers, parts of a number)."""
    count, numbers, size = vectors.shape
    rows, columns = np.triu_indices(numbers, 1)
    above = np.zeros((count, len(rows), size))
    for i, j in np.ndindex(size, size):
        sign = SIGNS[i, j] * CONJUGATE[j]
        above[..., i ^ j] += sign * vectors[:, rows, i] * vectors[:, columns, j]
    above = np.sqrt(2) * above.reshape(count, len(rows) * size)
    return np.column_stack([(vectors**2).sum(axis=2), above])


class _Lines(Compact):
    """A projective space of the lines through 0, over the reals, complex numbers or quaternions."""

    n: int
    _size: int  # real coordinates of one number

    def __init__(self, n: int) -> None:
        self._freeze(n=integer("n", n, 1))

    @property
    def dim(self) -> int:
        """The real dimension."""
        return self.n * self._size

    @property
    def _line(self) -> int:
        """The real dimension of a projective line, which is a sphere of curvature 1."""
        return self._size

    @property
    def _geometry(self) -> Geometry:
        """The geometry of unit vectors of n + 1 numbers."""
        return _Spans(self, (self.n + 1) * self._size)


class _Spans(UnitVectors):
    """The geometry of lines through 0, each given by a unit vector that spans it."""

    @property
    def _size(self) -> int:
        """The number of real coordinates of one number: 1, 2 or 4."""
        return self.width // (self.space.n + 1)

    def pair_gaps(self, x: Array, y: Array) -> Array:
        """Return the gaps (2, n) of the pairs of lines x[i], y[i]."""
        return line_gaps(self._size, x, y)

    def embed(self, x: Array) -> Array:
        """Return the projector on each line, which is the same for any vector that spans it."""
        return projectors(x.reshape(len(x), self.space.n + 1, self._size))

    def points(self, name: str, x: Any) -> Array:
        """Return a checked copy of a user's points, with complex vectors in their real form."""
        if self._size == 2 and np.iscomplexobj(x) and np.shape(x)[-1:] == (self.space.n + 1,):
            x = np.array(np.ma.filled(x, np.nan), dtype=complex, order="C").view(float)
        return super().points(name, x)


class RealProjective(_Lines):
    """The real projective space of dimension n, from 1.

    A point is a unit vector of length n + 1, and −x is the same point.
    """

    _size = 1


class ComplexProjective(_Lines):
    """The complex projective space of dimension n, from 1, and so of real dimension 2n.

    A point is a unit vector of n + 1 complex numbers, up to a phase: either a complex array, or a
    real one of length 2 (n + 1) with each real part before its imaginary part. `random` gives the
    real form, and `.view(complex)` turns that into the other.
    """

    _size = 2


class QuaternionProjective(_Lines):
    """The quaternionic projective space of dimension n, from 1, and so of real dimension 4n.

    A point is a unit vector of n + 1 quaternions, each as its parts along 1, i, j and k, so of
    length 4 (n + 1). Multiplying them all on the right by a unit quaternion keeps the point.
    """

    _size = 4


class CayleyPlane(Compact):
    """The octonionic projective plane, of real dimension 16.

    A point is a Hermitian 3 × 3 matrix P of octonions with P² = P and trace 1. Its 27 coordinates
    are the diagonal, then √2 times the entries (0, 1), (0, 2) and (1, 2). An octonion is a pair of
    quaternions, with (a, b)(c, d) = (ac − d̄b, da + bc̄).
    """

    dim = 16
    _line = 8

    def __init__(self) -> None:
        self._freeze()

    def random(self, n: int, rng: Seed = None) -> Array:
        """Return n independent uniform points, as rows. `rng` is a seed or a Generator."""
        # v v* is a projector if one entry of v is real. The other two over that one then have the
        # density (1 + r²)^−12 of Ma and Malyarenko, section 2.3.
        vectors = generator(rng).standard_normal((integer("n", n, 0), 3, 8))
        vectors[:, 2] = np.linalg.norm(vectors[:, 2], axis=1, keepdims=True) * np.eye(8)[0]
        return projectors(vectors / np.linalg.norm(vectors, axis=(1, 2), keepdims=True))

    @property
    def _geometry(self) -> Geometry:
        """The geometry of projectors in 27 coordinates."""
        return _Projectors(self, 27)


class _Projectors(UnitVectors):
    """The geometry of the Cayley plane, whose points are projectors of trace 1."""

    pair_gaps = staticmethod(cayley_gaps)

    def describe(self) -> str:
        """Return words that describe valid points, for an error message."""
        return "projectors of trace 1, of shape (..., 27)"

    def points(self, name: str, x: Any) -> Array:
        """Return a checked copy of a user's points, each moved to the nearest projector."""
        points = super().points(name, x)
        flat = points.reshape(-1, 27)
        error = np.linalg.norm(jordan(flat, flat) - flat, axis=1)
        valid = (error <= UNIT_TOLERANCE).reshape(points.shape[:-1])
        require(name, points, valid, f"expected P² = P within {UNIT_TOLERANCE:g}")
        rough = flat[error > 8 * EPS]
        for _ in range(2):  # 3P² − 2P³ squares the distance to the nearest projector
            square = jordan(rough, rough)
            rough = 3 * square - 2 * jordan(square, rough)
        flat[error > 8 * EPS] = rough
        return points
