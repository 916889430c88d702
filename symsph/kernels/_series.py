"""Kernels given by a coefficient for each degree."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._kernel_numerics._layouts import Matrix, Scalar, Tangent
from .._kernel_numerics._series import (
    as_given,
    tangent_coefficients,
    transposes,
    within_bound,
    zonal_coefficients,
)
from .._support._checks import Array
from ..spaces._compact import Compact, compact, degree_constants
from ..spaces._sphere import Sphere, a_sphere
from ._base import Kernel, as_series


class ZonalSeries(Kernel):
    """The covariance Σ coefficients[l] p_l(cos ρ) at distance ρ; Ma and Malyarenko (10).

    Here p_l = P_l^(α,β) / P_l^(α,β)(1), so a coefficient is the variance in its degree.

    Parameters
    ----------
    space
        A sphere or a projective space.
    coefficients : array_like, shape (L + 1,) or (L + 1, m, m)
        From degree 0. Numbers from 0 up, or symmetric positive semidefinite matrices.

    Examples
    --------
    >>> ss.ZonalSeries(ss.Sphere(2), [1, 0, 4])([0, 0, 1], [1, 0, 0]).round(9).item()
    -1.0
    """

    coefficients: Array

    def __init__(self, space: Compact, coefficients: ArrayLike) -> None:
        values = zonal_coefficients("coefficients", coefficients)
        if values.ndim > 1 and transposes(values, values).all():
            values = values / 2 + values.mT / 2
        self._freeze(space=compact("space", space), coefficients=values)
        self._check_range()

    @classmethod
    def from_unnormalised(cls, space: Compact, B: ArrayLike) -> ZonalSeries:
        """Return the series Σ B[l] P_l^(α,β)(cos ρ), as Ma and Malyarenko write it."""
        return cls(space, _rescale(space, zonal_coefficients("B", B), 0, 1))

    @classmethod
    def from_power_spectrum(cls, space: Compact, C: ArrayLike) -> ZonalSeries:
        """Return the series of Ma and Malyarenko's angular power spectrum C[l] = B[l] / dim H_l."""
        return cls(space, _rescale(space, zonal_coefficients("C", C), 1, 1))

    @property
    def unnormalised(self) -> Array:
        """The coefficients B[l] of P_l^(α,β), as `from_unnormalised` takes them."""
        return _rescale(self.space, self.coefficients, 0, -1)

    @property
    def power_spectrum(self) -> Array:
        """The angular power spectrum C[l], as `from_power_spectrum` takes it."""
        return _rescale(self.space, self.coefficients, -1, -1)

    def by_degree(self) -> Array:
        """Return the coefficients, of shape (L + 1,) or (L + 1, m, m)."""
        return self.coefficients


def _rescale(space: Compact, values: Array, counts: int, at_one: int) -> Array:
    """Return the coefficients times (dim H_l)^counts and P_l(1)^at_one, degree by degree."""
    logarithms = degree_constants(compact("space", space), len(values))
    return (values.T * np.exp(counts * logarithms[1] + at_one * logarithms[2])).T


class TangentSeries(Kernel):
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

    Examples
    --------
    >>> ss.TangentSeries(ss.Sphere(2), a=[0, 1], b=[0, 2]).gram([[0, 0, 1]]).trace().round(9).item()
    6.0
    """

    sphere: Sphere
    a: Array
    b: Array
    c: Array
    tangent = True

    def __init__(
        self,
        sphere: Sphere,
        a: ArrayLike | None = None,
        b: ArrayLike | None = None,
        c: ArrayLike | None = None,
    ) -> None:
        a, b, c = tangent_coefficients("a, b and c", (a, b, c))
        self._freeze(sphere=a_sphere("sphere", sphere), a=a, b=b, c=c)
        vars(self).update(space=sphere)
        self._check_range()

    def by_degree(self) -> Array:
        """Return the coefficients a, b and c, as the rows of an array (3, L + 1)."""
        return np.stack([self.a, self.b, self.c])


@as_series.register
def _zonal(layout: Scalar | Matrix, rows: Array) -> ZonalSeries:
    """Return the `ZonalSeries` with the coefficients (radial functions, degrees)."""
    return ZonalSeries(layout.space, as_given(layout, rows))


@as_series.register
def _tangent(layout: Tangent, rows: Array) -> TangentSeries:
    """Return the `TangentSeries` with the rows a, b and c, where c is kept within its bound."""
    return TangentSeries(layout.space, *within_bound(layout.space, *rows))
