"""Rules that average polynomials exactly over actual points of a space, made from SciPy's."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_jacobi

from ... import CayleyPlane, ComplexProjective, QuaternionProjective, RealProjective, Sphere
from ..._kernel_numerics._interface import Covariance
from ..._kernel_numerics._series import Series
from ..._support._checks import Array
from ...kernels._base import Kernel, covariance_of
from ...spaces._compact import Compact
from ...spaces._projective import projectors
from .._claim import Scope, cover

FAMILIES = [
    Sphere(3),
    RealProjective(3),
    ComplexProjective(2),
    QuaternionProjective(2),
    CayleyPlane(),
]


def spaces(scope: Scope) -> list[Compact]:
    """Every space from dimension 2 to the highest of a run, and the plane of each family."""
    found: list[Compact] = [kind(d) for kind in (Sphere, RealProjective) for d in scope.dims(2)]
    for kind, size in [(ComplexProjective, 2), (QuaternionProjective, 4)]:
        found += [kind(n) for n in range(2, max(scope.max_dim // size, 2) + 1)]
    cover("all five families")
    return [*found, CayleyPlane()]


def _beta(a: float, b: float, count: int) -> tuple[Array, Array]:
    """A Gauss rule for the beta distribution."""
    nodes, weights = roots_jacobi(count, b - 1, a - 1)
    return (1 + nodes) / 2, weights / weights.sum()


def _heights(d: int, count: int) -> tuple[Array, Array]:
    """Return a Gauss rule for one coordinate of a uniform point of S^d."""
    nodes, weights = _beta(d / 2, d / 2, count) if d else (np.array([0.0, 1.0]), np.full(2, 0.5))
    return 2 * nodes - 1, weights


@cache
def sphere(d: int, degree: int) -> tuple[Array, Array]:
    """Points of S^d, and weights that sum to 1, for polynomials up to a degree."""
    z, weights = _heights(d, degree // 2 + 1)
    if not d:
        return z[:, None], weights
    equator, inner = sphere(d - 1, degree)
    rings = np.kron(np.sqrt(1 - z**2)[:, None], equator)
    return np.column_stack([rings, np.repeat(z, len(inner))]), (weights[:, None] * inner).ravel()


def _lines(space: Compact, first: Array, second: Array, cosine: Array) -> Array:
    """The lines through (√first, √second e^(iφ), √rest), in a plane of a projective space."""
    size = round(2 * space.beta + 2)
    vectors = np.zeros((len(first), space.dim // size + 1, size))
    vectors[:, 0, 0], vectors[:, 1, 0] = np.sqrt(first), np.sqrt(second) * cosine
    vectors[:, 1, 1:2] = np.sqrt(second * (1 - cosine**2))[:, None]
    vectors[:, 2, 0] = np.sqrt(np.maximum(1 - first - second, 0))
    return projectors(vectors) if space == CayleyPlane() else vectors.reshape(len(first), -1)


def geodesic(space: Compact, distances: list[float]) -> Array:
    """Points of one geodesic, at these distances from its start."""
    angles = np.array(distances)
    if isinstance(space, Sphere):
        return np.pad(
            np.column_stack([np.cos(angles), np.sin(angles)]), [(0, 0), (0, space.dim - 1)]
        )
    first = np.cos(angles / 2) ** 2
    return _lines(space, first, 1 - first, np.ones(len(angles)))


def about_geodesic(space: Compact, degree: int) -> tuple[Array, Array]:
    """A rule for polynomials in the cosines of the distances to points of `geodesic`.

    A uniform line is spanned by a normal vector, whose squared parts have a Dirichlet distribution.
    """
    if isinstance(space, Sphere):
        (z, first), (c, second) = (_heights(space.dim - k, degree // 2 + 1) for k in (0, 1))
        plane = np.outer(np.sqrt(1 - z**2), np.stack([c, np.sqrt(1 - c**2)], axis=1)).reshape(-1, 2)
        points = np.column_stack(
            [np.repeat(z, len(c)), plane, np.zeros((len(plane), space.dim - 2))]
        )
        return points, np.outer(first, second).ravel().astype(float)
    size, count = round(2 * space.beta + 2), degree // 2 + 1
    rest = space.dim / 2 - size / 2
    rules = [
        _beta(size / 2, size / 2 + rest, count),
        _beta(size / 2, rest, count),
        _heights(size - 1, count),
    ]
    first, share, cosine = (a.ravel() for a in np.meshgrid(*(r[0] for r in rules), indexing="ij"))
    weights = np.einsum("i,j,k->ijk", *(rule[1] for rule in rules)).ravel()
    return _lines(space, first, (1 - first) * share, cosine), weights


def products(draws: Array) -> Array:
    """All products of two values within each draw."""
    flat = draws.reshape(len(draws), -1)
    return flat[:, :, None] * flat[:, None]


def least(matrix: Array) -> float:
    """The least eigenvalue of a symmetric matrix, over the largest."""
    values = np.linalg.eigvalsh(matrix)
    return float(values[0] / values[-1])


class Unchecked(Kernel):
    """A kernel that wraps any covariance, without checking that it is valid."""

    def __init__(self, covariance: Covariance) -> None:
        self._freeze(_covariance=covariance)


def signed(like: Kernel, rows: ArrayLike) -> Kernel:
    """Return a series with the layout of the kernel `like`, whose coefficients are not checked."""
    return Unchecked(Series(covariance_of(like).layout, np.array(rows, dtype=float)))
