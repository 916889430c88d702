"""The series that the claims of Lu's theorems try, and the tests of their bounds."""

import numpy as np
from scipy.special import roots_gegenbauer

from ... import Sphere, TangentSeries, harmonics
from ..._support._checks import Array
from ...kernels._base import Kernel
from .._claim import Below, Cases, Scope
from .._references import _cubature as cubature

A_L, B_L = np.array([0, 1.0, 0.3]), np.array([0, 0.5, 0.8])
PAST = 1e-3  # how far a coefficient is moved past its bound


def _limit(dim: int) -> Array:
    """Return the bound on |c_l| on S^dim, for the coefficients `A_L` and `B_L`."""
    return {2: np.sqrt(A_L * B_L), 3: B_L}.get(dim, 0 * B_L)


def series(dim: int) -> TangentSeries:
    """Return a tangent series of degree 2 on S^dim, whose c_l are 0.6 times their bound."""
    return TangentSeries(Sphere(dim), A_L, B_L, 0.6 * _limit(dim))


def signed(dim: int, *rows: Array) -> Kernel:
    """Return the tangent series on S^dim with the rows a, b and c, valid or not."""
    return cubature.signed(series(dim), np.array(rows))


def sharp(scope: Scope, dim: int, on: Array, witness: Array, past: Array) -> Cases:
    """Yield cases that a bound on the coefficients is sharp, for each degree in scope.

    Each array has the a, b and c of one degree. The kernels of `on` and `witness` must be positive
    semidefinite, and that of `past` must have a negative inner product with the witness.
    """
    x, degrees = Sphere(dim).random(20, scope.rng()), scope.degrees(1)
    z, weights = roots_gegenbauer(scope.max_degree + 2, (dim - 1) / 2)
    pole, circle = np.eye(dim + 1)[0], cubature.geodesic(Sphere(dim), np.arccos(z).tolist())
    for k in degrees:
        valid, probe, invalid = (
            signed(dim, *np.outer(row, np.eye(k + 1)[k])) for row in (on, witness, past)
        )
        for name, kernel in [("on the bound", valid), ("the witness", probe)]:
            yield Below(f"l = {k}, d = {dim}, {name}", -cubature.least(kernel.gram(x)), 0, 1)
        found, size = (
            np.einsum("n,nij,nij", weights, kernel(pole, circle), probe(pole, circle))
            for kernel in (invalid, probe)
        )
        yield Below(f"l = {k}, d = {dim}, past it", found / size, -1e-5, 1)


def chiral_bound(scope: Scope, dim: int, a: float, b: float, limit: float) -> Cases:
    """Yield cases that |c| ≤ limit is the sharp bound on S² or S³, for given a and b."""
    for sign in (1, -1):
        on, past = (np.array([a, b, sign * limit * f]) for f in (scope.pick(1, 1 + PAST), 1 + PAST))
        yield from sharp(
            scope, dim, on, np.array([b, a, -sign * limit] if dim == 2 else [0, 1, -sign]), past
        )


def basis(dim: int, k: int, x: Array) -> list[Array]:
    """Return the flows of degree k at the points x, with one array for each family."""
    kinds = ["gradient", *(["plus", "minus"] if dim == 3 else ["divergence_free"])]
    return [harmonics(Sphere(dim), k, x, kind) for kind in kinds]


def coefficient_covariance(kernel: TangentSeries) -> Array:
    """Return the covariance matrix of the coefficients (2.16) of degrees 1 and 2.

    They are ordered by degree, and then by family.
    """
    sphere, dim = kernel.sphere, kernel.sphere.dim
    x, weights = cubature.sphere(dim, 6)
    duals = [f / sphere.eigenvalue(k) for k in (1, 2) for f in basis(dim, k, x)]
    rule = np.einsum(
        "n,nak,nmk->mna", sphere.volume * weights, sphere.frame(x), np.concatenate(duals, axis=1)
    )
    rule = rule.reshape(len(rule), -1)
    return rule @ kernel.gram(x) @ rule.T
