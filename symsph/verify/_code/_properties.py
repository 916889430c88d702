"""Searches by hypothesis: for a fault of each class of kernel, and in the orthogonality of each
basis.

They run only when they are named, and this module is loaded only then.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from hypothesis import strategies as st

from ... import Sphere, euclidean, generated, harmonics, testing
from ..._support._checks import Array
from ...kernels._base import Kernel
from ...spaces._compact import EPS, Compact
from ...testing._kernels import BUILDERS
from ...testing._properties import Checker, report, search
from .._claim import Cases, Claim, Equal, Scope, cover
from .._references import _cubature as cubature

_ROUNDINGS = 50  # that a product may err by, for each degree and ten more


def _of_kernels(kind: type | None) -> Claim:
    """Return the claim that a search finds no fault in kernels of a class, or of any class."""

    def fault(drawn: tuple[Kernel, Array]) -> str | None:
        return Checker(drawn[0]).fault(drawn[1])

    def cases(scope: Scope) -> Cases:
        drawn = testing.kernels(kind).flatmap(
            lambda k: st.tuples(st.just(k), testing.points(k.space))
        )
        found = search(drawn, fault, scope.examples, scope.seed)
        cover(f"up to {scope.examples} examples")
        yield Equal(report(*found) if found else "counterexamples", int(bool(found)), 0)

    name = kind.__name__ if kind else "any"
    where = f"`{name}`" if kind else "kernels, multiples, sums and products"
    statement = f"`testing.check_kernel` finds no fault in {where}."
    return Claim(f"properties:kernels/{name}", "numeric", statement, None, cases, 0)


def _orthonormal(name: str, statement: str, drawn: Any, products: Callable[..., Array]) -> Claim:
    """Return the claim that a basis is orthonormal, at arguments from the strategy `drawn`.

    `products` takes those arguments, of which the last is a degree, and returns a Gram matrix that
    should be the identity.
    """

    def residual(arguments: tuple[Any, ...]) -> float:
        found = products(*arguments)
        return float(abs(found - np.eye(len(found))).max() / (arguments[-1] + 10) / EPS)

    def cases(scope: Scope) -> Cases:
        worst: list[tuple[float, Any]] = []

        def fault(arguments: tuple[Any, ...]) -> str | None:
            worst.append((residual(arguments), arguments))
            return None if worst[-1][0] <= _ROUNDINGS else "not orthonormal"

        found = search(drawn, fault, scope.examples, scope.seed)
        size, arguments = (
            (residual(found), found) if found else max(worst, key=lambda pair: pair[0])
        )
        cover(f"up to {scope.examples} examples")
        yield Equal(f"at {arguments}, over the degree + 10", size * EPS, 0, 1)

    return Claim(
        f"properties:orthogonality/{name}", "numeric", statement, None, cases, _ROUNDINGS * EPS
    )


def _jacobi(alpha: float, beta: float, degree: int) -> Array:
    """Return the Gram matrix of the Jacobi polynomials under Gauss's rule, scaled to norm 1."""
    z, weights = generated.gauss_jacobi(degree + 1, alpha, beta)
    table = generated.jacobi_all(degree, alpha, beta, z) * np.sqrt(weights)[:, None]
    table /= np.linalg.norm(table, axis=0)
    return table.T @ table


def _zonal(space: Compact, degree: int) -> Array:
    """Return the Gram matrix of a space's zonal functions up to a degree, each times √dim H_l."""
    z, weights = generated.gauss_jacobi(degree + 1, space.alpha, space.beta)
    x = cubature.geodesic(space, [0, *np.arccos(z)])
    distances = space.distance(x[0], x[1:])
    rows = [
        float(space.multiplicity(l)) ** 0.5 * space.zonal(l, distances) for l in range(degree + 1)
    ]
    return np.asarray(rows * (weights / weights.sum()) @ np.transpose(rows))


def _fields(kinds: list[str], d: int, low: int, high: int) -> Array:
    """Return the Gram matrix of the normalised harmonics of S^d of some kinds, at two degrees."""
    sphere, (x, weights) = Sphere(d), cubature.sphere(d, 2 * high + 2)
    rows = []
    for l in {min(low, high), high}:
        for kind in kinds:
            size = 1 if kind == "scalar" else np.sqrt(max(sphere.eigenvalue(l), 1))
            found = np.atleast_3d(harmonics(sphere, l, x, kind)).swapaxes(0, 1)
            found = found * np.sqrt(sphere.volume * weights)[:, None] / size
            rows += [field.ravel() for field in found if l or kind != "gradient"]
    flat = np.array(rows)
    return flat @ flat.T


def _solid(rank: int, radius: float, degree: int) -> Array:
    """Return a matrix of products of solid harmonics of two degrees, which should be the identity.

    On any sphere about the origin, solid harmonics of different degrees or orders are orthogonal.
    Summed over the helicities, the squares of one have the integral Σ_L j_L², for L within the rank
    of l.
    """
    x, weights = cubature.sphere(2, 2 * (degree + rank))
    rows, spare = [], []
    for l in (degree - 1, degree):
        helicities = range(-min(rank, l), min(rank, l) + 1)
        # One j_L more keeps the scale away from 0, where no relative error is small.
        radial = generated.bessel(np.arange(abs(l - rank), l + rank + 2), 0, 0, 0, radius)
        size = np.linalg.norm(radial)
        for s in range(-l, l + 1):
            values = [euclidean.solid_harmonic(rank, n, l, s, radius * x) for n in helicities]
            rows.append(np.array(values) * np.sqrt(4 * np.pi * weights)[:, None] / size)
            spare.append(abs(radial[-1] / size) ** 2)
    # Different helicities are orthogonal only over all radii, so every pair of them must vanish.
    flat = [row.reshape(len(row), -1) for row in rows]
    blocks = [[a.conj() @ b.T for b in flat] for a in flat]
    return np.diag(spare) + np.array(
        [
            [np.trace(m).real if i == j else abs(m).max() for j, m in enumerate(row)]
            for i, row in enumerate(blocks)
        ]
    )


def _degrees(dims: dict[int, int]) -> st.SearchStrategy[tuple[int, int, int]]:
    """Return a strategy for a dimension and two degrees, given each dimension's highest degree."""

    def of(d: int) -> st.SearchStrategy[tuple[int, int, int]]:
        return st.tuples(
            st.just(d), st.integers(0, dims[d]), st.just(dims[d]) | st.integers(1, dims[d])
        )

    return st.sampled_from(list(dims)).flatmap(of)


_INDICES = st.sampled_from([0, -0.5, -0.99, 50]) | st.floats(-0.99, 50)
_HIGH = st.sampled_from([1, 200]) | st.integers(1, 200)
_DIMS = {2: 30, 1: 300, 3: 7, 4: 3, 5: 2}
CLAIMS = [
    *map(_of_kernels, [*BUILDERS, None]),
    _orthonormal(
        "jacobi",
        "Jacobi polynomials are orthogonal under Gauss's rule.",
        st.tuples(_INDICES, _INDICES, _HIGH),
        _jacobi,
    ),
    _orthonormal(
        "zonal",
        "Zonal functions are orthogonal, with the mean square $1 / dim H_l$.",
        st.tuples(testing.spaces(), _HIGH),
        _zonal,
    ),
    _orthonormal(
        "harmonics",
        "The harmonics of $S^d$ are orthonormal.",
        _degrees(_DIMS),
        lambda *arguments: _fields(["scalar"], *arguments),
    ),
    _orthonormal(
        "flows",
        "Gradients and divergence-free flows are orthogonal, with the square $λ_l$.",
        _degrees(_DIMS),
        lambda *arguments: _fields(["gradient", "divergence_free"], *arguments),
    ),
    _orthonormal(
        "chiral",
        "So are the gradients and the two chiral kinds of $S³$.",
        _degrees({3: 7}),
        lambda *arguments: _fields(["gradient", "plus", "minus"], *arguments),
    ),
    _orthonormal(
        "solid",
        "Ogura's solid harmonics are orthogonal in degree and order, and have their norms.",
        st.tuples(st.integers(0, 3), st.floats(0.1, 20), st.integers(1, 4)),
        _solid,
    ),
]
