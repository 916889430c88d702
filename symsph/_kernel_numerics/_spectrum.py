"""Coefficients by degree: the Funk–Hecke formula, what they mean, and where to cut them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .._runtime._machine import chunks, parallel_map
from .._support._checks import Array, integer, number
from .._support._linalg import indefinite
from ..generated import _arrays, _jacobi
from ..spaces._compact import EPS, Compact, UnitVectors, degree_constants
from ..spaces._degrees import flow_constants
from ..spaces._quadrature import radial_rule
from ._interface import Covariance
from ._layouts import Layout, Matrix, Tangent
from ._table import Radial

MAX_DEGREE = 20_000


class TruncationError(ValueError):
    """A tolerance would need too many degrees."""


def funk_hecke(
    space: Compact, radial: Radial, order: int, degree: int, breaks: Sequence[float] = ()
) -> tuple[Array, Array]:
    """Return the coefficients (functions, degree + 1) of p_l, and bounds on their rounding.

    `radial` gives the functions, or with `order` 1 their derivatives in z. In that case the mean of
    k p_l is taken as that of (1 − z²) k' p_l' over λ_l, which keeps the digits that a gradient
    needs. Degree 0 is then 0.
    """
    gaps, weights = radial_rule(space, degree, breaks)
    weighted = radial(gaps) * weights * (gaps[0] * gaps[1]) ** order

    def moments(part: slice) -> Array:
        """Return the quadrature sums over some nodes, and the sums of their terms' sizes."""
        table = _jacobi.polynomials(
            degree + 1, space.alpha, space.beta, order, gaps[:, part].copy()
        )
        values = weighted[:, part]
        sums = np.einsum("fi,li->fl", values, table)
        return np.stack([sums, np.einsum("fi,li->fl", abs(values), np.abs(table, out=table))])

    eigenvalues, counts, _ = degree_constants(space, degree + 1)
    parts = chunks(len(weights), 128 if degree > 500 else 1024)
    sums, sizes = (
        sum(parallel_map(moments, parts)) * np.exp(counts) / np.maximum(eigenvalues, 1) ** order
    )
    return sums, sizes * (200 + 4 * np.arange(degree + 1)) * EPS


def flow_coefficients(
    space: Compact, radial: Radial, degree: int, breaks: Sequence[float]
) -> tuple[Array, Array]:
    """Return a, b and c of an isotropic flow as (3, degree + 1), and bounds on their rounding.

    They come from its inner products with A_l, B_l and C_l; Lu (2.10).
    """
    d, count = space.dim, degree + 1

    def weights(order: int, gaps: Array) -> Array:
        """Return what multiplies p_l (order 0) or p_l' (order 1) in the three inner products."""
        projections = _arrays.projections(d, (gaps[1] - gaps[0]) / 2, *radial(gaps))
        return np.array(np.broadcast_arrays(*(pair[order] for pair in projections)))

    both = np.sum([funk_hecke(space, partial(weights, n), n, degree, breaks) for n in (0, 1)], 0)
    norms = np.zeros((3, count))
    norms[:, 1:] = _arrays.projection_norms(d, np.arange(1.0, count))
    normalised = both / np.where(norms > 0, norms, np.inf)
    if d == 1:  # B_0 has the entry 1, which is u of A
        normalised[:, 1, 0] = both[:, 0, 0]
    normalised[:, 2] *= d in (2, 3)
    coefficients, errors = normalised
    return coefficients, errors


def families(layout: Layout, rows: Array) -> Array:
    """Return the covariance (..., degrees, q, q) between independent families of eigenfunctions.

    They are the components of a matrix kernel. For a tangent kernel they are the curl-free and
    the divergence-free flows, and on S³ the latter come as plus and minus.
    """
    if not isinstance(layout, Tangent):
        return rows.mT[..., layout.index if isinstance(layout, Matrix) else [[0]]]
    if layout.space.dim == 2:
        return rows.mT[..., [[0, 2], [-1, 1]]]  # in time there may be a fourth row
    a, b, c = np.moveaxis(rows, -2, 0)
    diagonal = np.stack([a, b + c, b - c] if layout.space.dim == 3 else [a, b], axis=-1)
    return diagonal[..., None] * np.eye(diagonal.shape[-1])


def first_negative(layout: Layout, rows: Array, errors: Array) -> int | None:
    """Return the first degree that is indefinite by more than its errors, or None."""
    invalid = indefinite(families(layout, rows + _room(layout, errors)))
    return int(np.argmax(invalid)) if invalid.any() else None


def _room(layout: Layout, errors: Array) -> Array:
    """Return the variances which, added to the coefficients, outweigh errors of either sign."""
    if isinstance(layout, Tangent):
        return np.stack([errors[0] + errors[2], errors[1] + errors[2], 0 * errors[2]])
    room, index = np.zeros_like(errors), layout.index if isinstance(layout, Matrix) else [[0]]
    room[np.diagonal(index)] = errors[index].sum(axis=1)
    return room


def as_valid(layout: Layout, rows: Array, errors: Array) -> Array:
    """Return the coefficients, with variances raised just enough to undo rounding errors.

    A degree that is indefinite by more than `errors` raises ValueError.
    """
    if (degree := first_negative(layout, rows, errors)) is not None:
        raise ValueError(f"the kernel is not positive definite: degree {degree} is negative")
    room = _room(layout, errors)
    rows = np.where(room > 0, np.maximum(rows, 0), rows)
    for share in 4.0 ** np.arange(-5, 1):
        rows = rows + share * room * indefinite(families(layout, rows), 0)
    return rows


def variances(layout: Layout, rows: Array) -> Array:
    """Return what each degree adds to the variance, as an array (components, degrees)."""
    if isinstance(layout, Tangent):
        traces = flow_constants(d := layout.space.dim, rows.shape[1])[:2]
        return np.tile((traces * rows[:2]).sum(axis=0) / d, (d, 1))
    return np.einsum("lii->il", families(layout, rows))


def omitted(covariance: Covariance, rows: Array) -> Array:
    """Return, for each degree, the largest share of a component's variance that lies beyond it."""
    whole = covariance.variances(covariance.layout.geometry.origin()).T
    rest = whole - np.cumsum(variances(covariance.layout, rows), axis=1)
    return np.maximum(rest / np.where(whole > 0, whole, 1), 0).max(axis=0)


def check_degree(degree: int) -> int:
    """Return a last degree as an integer from 0 to MAX_DEGREE, or raise ValueError."""
    if integer("degree", degree, 0) > MAX_DEGREE:
        raise ValueError(f"degree = {degree}: expected at most {MAX_DEGREE:,}")
    return int(degree)


def check_tolerance(tolerance: float) -> float:
    """Return a share of variance to leave out, from 1e-13 to 0.5, or raise ValueError."""
    return number("tolerance", tolerance, least=1e-13, most=0.5)


def truncated(
    covariance: Covariance, degree: int | None, tolerance: float, most: int = MAX_DEGREE
) -> Array:
    """Return the coefficients (radial functions, degrees) up to a degree or a tolerance.

    Without `degree`, a finite series keeps all its degrees, and any other covariance leaves out at
    most the share `tolerance` of its variance. If that needs more than `most` degrees,
    TruncationError is raised.
    """
    tolerance = check_tolerance(tolerance)
    if not isinstance(covariance.layout.geometry, UnitVectors):
        raise ValueError(f"{covariance.layout} has no spectrum by degree alone")
    degree = covariance.degree if degree is None else check_degree(degree)
    if degree is not None:
        return covariance.spectrum(degree)
    degree = min(64, most)
    while True:
        rows = covariance.spectrum(degree)
        left = omitted(covariance, rows)
        if not left[-1] > tolerance:
            return rows[:, : np.argmax(left <= tolerance) + 1].copy()
        if degree == most:
            raise TruncationError(
                f"tolerance = {tolerance:g} needs more than {most:,} degrees, which leave out "
                f"{left[-1]:.2g} of the variance: give a larger tolerance"
            )
        degree = min(3 * degree, most)
