"""Kernels given by a coefficient for each degree."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Mask, floats
from .._linalg import indefinite
from ..generated import _flows, _jacobi
from ..spaces._compact import EPS, Compact, compact
from ..spaces._sphere import Sphere, a_sphere
from ._layouts import Layout, Matrix, Scalar, Tangent
from ._model import PotentialModel
from ._table import Plan


def sum_series(layout: Layout, rows: Array, gaps: Array) -> Array:
    """The radial functions whose coefficients are `rows`; for a tangent kernel, a, b and c."""
    if isinstance(layout, Tangent):
        return _flows.series_factors(layout.space.dim, rows, gaps)
    return _jacobi.series(rows, *layout.space._spatial._indices, gaps)


def sum_potentials(sphere: Sphere, rows: Array, gaps: Array, order: int) -> Array:
    """The potentials of a tangent series with their derivatives, as (order + 1, 3, pairs)."""
    rows = _flows.series_potentials(sphere.dim, rows)
    return np.stack([_jacobi.derivative(rows, *sphere._indices, n, gaps) for n in range(order + 1)])


class Series(PotentialModel):
    """A finite series, in any layout."""

    @property
    @abstractmethod
    def _rows(self) -> Array:
        """The coefficients, as an array (radial functions, degrees)."""

    @property
    def _row_slopes(self) -> Array:
        """Their derivatives in the parameters, along a first axis."""
        return np.empty((0, *self._rows.shape))

    @property
    def _degree(self) -> int:
        return self._rows.shape[1] - 1

    def _spectrum(self, degree: int) -> Array:
        return np.pad(self._rows[:, : degree + 1], [(0, 0), (0, max(degree - self._degree, 0))])

    def _exact(self, gaps: Array) -> Array:
        return sum_series(self._layout, self._rows, gaps)

    def _exact_slopes(self, gaps: Array) -> Array:
        return np.stack([sum_series(self._layout, rows, gaps) for rows in self._row_slopes])

    def _potentials(self, gaps: Array, order: int) -> Array:
        return sum_potentials(self.space, self._rows, gaps, order)

    def _plan(self) -> Plan:
        # A polynomial of degree L has about L zeros, and none within 1/L² of z = ±1.
        size = self._degree + 1
        octaves = math.ceil(2 * math.log2(size))
        return Plan((octaves, octaves), True, (100 + 2 * size) * EPS, 50_000 + 400 * size, size)


class ZonalSeries(Series):
    """The covariance Σ coefficients[l] p_l(cos ρ) at distance ρ; Ma and Malyarenko (10).

    Here p_l = P_l^(α,β) / P_l^(α,β)(1), so a coefficient is the variance in its degree.

    Parameters
    ----------
    space
        A sphere or a projective space.
    coefficients : array_like, shape (L + 1,) or (L + 1, m, m)
        From degree 0. Numbers from 0 up, or symmetric positive semidefinite matrices.
    """

    coefficients: Array

    def __init__(self, space: Compact, coefficients: ArrayLike) -> None:
        values = zonal_coefficients("coefficients", coefficients)
        if values.ndim == 1:
            require_degrees(values >= 0, "coefficients ≥ 0", coefficients=values)
        else:
            require_degrees(transposes(values, values), "B = Bᵀ", coefficients=values)
            values = values / 2 + values.mT / 2
            require_degrees(~indefinite(values), "B is positive semidefinite", coefficients=values)
        self._freeze(space=compact("space", space), coefficients=values)
        self._check_range()

    @classmethod
    def from_unnormalised(cls, space: Compact, B: ArrayLike) -> "ZonalSeries":
        """The series Σ B[l] P_l^(α,β)(cos ρ), as Ma and Malyarenko write it."""
        return cls(space, _rescale(space, zonal_coefficients("B", B), 0, 1))

    @classmethod
    def from_power_spectrum(cls, space: Compact, C: ArrayLike) -> "ZonalSeries":
        """The series with their angular power spectrum C[l] = B[l] / dim H_l."""
        return cls(space, _rescale(space, zonal_coefficients("C", C), 1, 1))

    @property
    def unnormalised(self) -> Array:
        """B, as `from_unnormalised` takes it."""
        return _rescale(self.space, self.coefficients, 0, -1)

    @property
    def power_spectrum(self) -> Array:
        """C, as `from_power_spectrum` takes it."""
        return _rescale(self.space, self.coefficients, -1, -1)

    @property
    def _layout(self) -> Layout:
        shape = self.coefficients.shape
        return Matrix(self.space, shape[1]) if shape[1:] else Scalar(self.space)

    @cached_property
    def _rows(self) -> Array:
        if self.coefficients.ndim == 1:
            return self.coefficients[None].copy()
        return self.coefficients.T[np.triu_indices(self.coefficients.shape[1])]


def _rescale(space: Compact, values: Array, counts: int, at_one: int) -> Array:
    """Coefficients times these powers of dim H_l and P_l(1)."""
    logarithms = compact("space", space)._by_degree(len(values))
    return (values.T * np.exp(counts * logarithms[1] + at_one * logarithms[2])).T


class TangentSeries(Series):
    """The tangent covariance Σ a_l A_l + b_l B_l + c_l C_l; Lu (2.12), (3.1) and (4.2).

    A_l is curl-free and B_l divergence-free, with traces λ_l and (d − 1) λ_l at x = y. On S², C_l
    correlates the two. On S³ it makes the two chiralities of B_l unequal.

    Parameters
    ----------
    sphere : Sphere
    a, b : array_like, optional
        Coefficients from degree 0, none negative. Those left out are zero.
    c : array_like, optional
        On S², c² ≤ ab. On S³, |c| ≤ b. On any other sphere, zero.

    Notes
    -----
    A_0, B_0 and C_0 vanish, so their coefficients add nothing. The exception is S¹: there B_0 is
    the unit flow round the circle, and every other B_l vanishes.
    """

    sphere: Sphere
    a: Array
    b: Array
    c: Array

    def __init__(
        self,
        sphere: Sphere,
        a: ArrayLike | None = None,
        b: ArrayLike | None = None,
        c: ArrayLike | None = None,
    ) -> None:
        rows = tangent_coefficients(a, b, c)
        d, (a, b, c) = a_sphere("sphere", sphere).dim, rows
        require_degrees(a >= 0, "a ≥ 0", a=a)
        require_degrees(b >= 0, "b ≥ 0", b=b)
        size = abs(c) * (1 - 8 * EPS)  # a c computed to lie on its bound passes
        if d == 2:
            require_degrees(size <= np.sqrt(a) * np.sqrt(b), "c² ≤ ab on S²", a=a, b=b, c=c)
        elif d == 3:
            require_degrees(size <= b, "|c| ≤ b on S³", b=b, c=c)
        else:
            require_degrees(c == 0, f"c = 0 on {sphere}, as C_l exists only on S² and S³", c=c)
        self._freeze(sphere=sphere, a=a, b=b, c=c)
        self._check_range()

    @property
    def _layout(self) -> Tangent:
        return Tangent(self.sphere)

    @cached_property
    def _rows(self) -> Array:
        return np.stack([self.a, self.b, self.c])


def as_series(layout: Layout, rows: Array) -> ZonalSeries | TangentSeries:
    """The public series with these coefficients, which are valid but for rounding."""
    space = layout.space._spatial
    if isinstance(layout, Tangent):
        a, b, c = rows
        bound = np.sqrt(a) * np.sqrt(b) if space.dim == 2 else b
        return TangentSeries(Sphere(space.dim), a, b, np.clip(c, -bound, bound))
    return ZonalSeries(space, rows.T[:, layout.index] if isinstance(layout, Matrix) else rows[0])


def zonal_coefficients(name: str, values: ArrayLike, matrices: bool = True) -> Array:
    """A finite number, or if allowed a square matrix, for each degree."""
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


def tangent_coefficients(a: ArrayLike | None, b: ArrayLike | None, c: ArrayLike | None) -> Array:
    """The rows a, b and c, with zeros for what is left out."""
    if a is None and b is None and c is None:
        raise ValueError("a tangent series needs coefficients: give a, b or both")
    given = [
        np.zeros(1) if values is None else zonal_coefficients(name, values, matrices=False)
        for name, values in {"a": a, "b": b, "c": c}.items()
    ]
    return np.stack([np.pad(values, (0, max(map(len, given)) - len(values))) for values in given])


def transposes(first: Array, second: Array) -> Mask:
    """For two stacks of matrices, where each is the other's transpose to rounding."""
    return abs(first - second.mT).max(axis=(1, 2)) <= 1e-12 * abs(first).max(axis=(1, 2))


def require_degrees(valid: Mask, rule: str, **coefficients: Array) -> None:
    """Refuse the first degree that is not valid."""
    if not valid.all():
        l = int(np.argmin(valid))
        values = ", ".join(f"{n}[{l}] = {array[l].tolist()}" for n, array in coefficients.items())
        raise ValueError(f"degree {l} breaks the rule {rule}" + (f": {values}" if values else ""))
