"""Finite series, and the rules that their coefficients must keep."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support._checks import Array, Mask, floats
from .._support._linalg import indefinite
from ..generated import _jacobi
from ..spaces._compact import EPS
from ..spaces._sphere import Sphere
from . import _tangent_loops
from ._layouts import Layout, Matrix, Tangent
from ._table import Plan
from ._tabulated import Potentials


def sum_series(layout: Layout, rows: Array, gaps: Array) -> Array:
    """Return the radial functions (functions, pairs) of the series with coefficients `rows`.

    For a tangent kernel the rows are a, b and c.
    """
    if isinstance(layout, Tangent):
        return _tangent_loops.series_factors(layout.space.dim, rows, gaps)
    return _jacobi.series(rows, layout.space.alpha, layout.space.beta, gaps)


def sum_potentials(sphere: Sphere, rows: Array, gaps: Array, order: int) -> Array:
    """Return a tangent series' potentials and their derivatives in z, as (order + 1, 3, pairs)."""
    rows = _tangent_loops.series_potentials(sphere.dim, rows)
    indices = sphere.alpha, sphere.beta
    return np.stack([_jacobi.derivative(rows, *indices, n, gaps) for n in range(order + 1)])


class Series(Potentials):
    """A finite series in any layout, with the coefficients `rows` (radial functions, degrees)."""

    degree: int

    def __init__(self, layout: Layout, rows: Array, tolerance: float = 0.0) -> None:
        self.rows = np.array(rows, order="C")
        size = rows.shape[1]
        # A polynomial of degree L has about L zeros, and none within 1/L² of z = ±1.
        octaves = math.ceil(2 * math.log2(size))
        tolerance = max((100 + 2 * size) * EPS, tolerance)
        plan = Plan((octaves, octaves), True, tolerance, 50_000 + 400 * size)
        super().__init__(layout, partial(sum_potentials, layout.space, self.rows), plan)
        self.exact, self.degree = partial(sum_series, layout, self.rows), size - 1

    def spectrum(self, degree: int) -> Array:
        """Return the coefficients, cut or padded with zeros to degree + 1 columns."""
        return np.pad(self.rows[:, : degree + 1], [(0, 0), (0, max(degree - self.degree, 0))])


def as_rows(values: Array) -> Array:
    """Convert n numbers, or n symmetric matrices, to an array (radial functions, n)."""
    return values[None] if values.ndim == 1 else values.T[np.triu_indices(values.shape[1])]


def as_given(layout: Layout, rows: Array) -> Array:
    """Convert coefficients (radial functions, degrees) to the shape that a public series takes."""
    if isinstance(layout, Matrix):
        return rows.T[:, layout.index]
    return rows if isinstance(layout, Tangent) else rows[0]


def check_zonal(values: Array) -> None:
    """Refuse coefficients that are not positive semidefinite; Ma and Malyarenko, Theorem 2."""
    if values.ndim == 1:
        require_degrees(values >= 0, "coefficients ≥ 0", coefficients=values)
    else:
        require_degrees(transposes(values, values), "B = Bᵀ", coefficients=values)
        require_degrees(~indefinite(values), "B is positive semidefinite", coefficients=values)


def within_bound(sphere: Sphere, a: Array, b: Array, c: Array) -> Array:
    """Stack a, b and c, with c moved back where rounding or underflow put it past its bound."""
    bound = np.sqrt(a) * np.sqrt(b) if sphere.dim == 2 else b
    return np.stack([a, b, np.clip(c, -bound, bound)])


def check_tangent(sphere: Sphere, a: Array, b: Array, c: Array) -> None:
    """Refuse coefficients that give no valid tangent kernel; Lu, Theorems 2.3, 3.1 and 4.2."""
    require_degrees(a >= 0, "a ≥ 0", a=a)
    require_degrees(b >= 0, "b ≥ 0", b=b)
    size = abs(c) * (1 - 8 * EPS)  # a c computed to lie on its bound passes
    if sphere.dim == 2:
        require_degrees(size <= np.sqrt(a) * np.sqrt(b), "c² ≤ ab on S²", a=a, b=b, c=c)
    elif sphere.dim == 3:
        require_degrees(size <= b, "|c| ≤ b on S³", b=b, c=c)
    else:
        require_degrees(c == 0, f"c = 0 on {sphere}, as C_l exists only on S² and S³", c=c)


def zonal_coefficients(name: str, values: ArrayLike, matrices: bool = True) -> Array:
    """Return a checked array with a finite number, or if allowed a matrix, for each degree."""
    array = floats(name, values)
    square = matrices and array.ndim == 3 and array.shape[1] == array.shape[2]
    if not (array.size and (array.ndim == 1 or square)):
        raise ValueError(
            f"{name} has shape {array.shape}: expected one coefficient for each degree from 0, "
            f"of shape (L + 1,){' or (L + 1, m, m)' * matrices}"
        )
    finite = np.isfinite(array).reshape(len(array), -1).all(axis=1)
    require_degrees(np.asarray(finite), "that coefficients are finite", **{name: array})
    return array


def tangent_coefficients(name: str, rows: Any) -> Array:
    """Return a user's a, b and c as one array (3, degrees), with zeros for what is left out."""
    if not hasattr(rows, "__len__") or len(rows) != 3:
        raise ValueError(f"{name}: expected (a, b, c); None stands for zeros")
    a, b, c = rows
    if a is None and b is None and c is None:
        raise ValueError("a tangent series needs coefficients: give a, b or both")
    given = [
        np.zeros(1) if values is None else zonal_coefficients(row, values, matrices=False)
        for row, values in {"a": a, "b": b, "c": c}.items()
    ]
    return np.stack([np.pad(values, (0, max(map(len, given)) - len(values))) for values in given])


def transposes(first: Array, second: Array) -> Mask:
    """Return a mask of where two stacks of matrices are each other's transposes, to rounding."""
    return abs(first - second.mT).max(axis=(1, 2)) <= 1e-12 * abs(first).max(axis=(1, 2))


def require_degrees(valid: Mask, rule: str, **coefficients: Array) -> None:
    """Raise a ValueError that names the first degree that is not `valid`, and the rule."""
    if not valid.all():
        l = int(np.argmin(valid))
        values = ", ".join(f"{n}[{l}] = {array[l].tolist()}" for n, array in coefficients.items())
        raise ValueError(f"degree {l} breaks the rule {rule}" + (f": {values}" if values else ""))
