"""Kernels given by a coefficient for each degree."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Mask, floats
from ..generated import _flows, _jacobi
from ..spaces import Sphere
from ._layouts import Scalar, Tangent
from ._model import Model, PotentialModel
from ._table import Plan

_EPS = float(np.finfo(float).eps)


class ZonalSeries(Model):
    """The scalar covariance Σ coefficients[l] p_l(cos ρ) at distance ρ, with p_l(1) = 1.

    Parameters
    ----------
    space : Sphere
    coefficients : array_like, shape (L + 1,)
        The variance in each degree from 0. None may be negative.
    """

    coefficients: Array

    def __init__(self, space: Sphere, coefficients: ArrayLike) -> None:
        coefficients = _coefficients("coefficients", coefficients)
        _require(coefficients >= 0, "coefficients ≥ 0", coefficients=coefficients)
        self._freeze(space=_sphere("space", space), coefficients=coefficients)
        self._check_range()

    @property
    def _layout(self) -> Scalar:
        return Scalar(self.space)

    def _exact(self, gaps: Array) -> Array:
        return _jacobi.series(self.coefficients[None].copy(), *self.space._indices, gaps)

    def _plan(self) -> Plan:
        return _plan(len(self.coefficients))


class TangentSeries(PotentialModel):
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
        d = _sphere("sphere", sphere).dim
        if a is None and b is None and c is None:
            raise ValueError("TangentSeries needs coefficients: give a, b or both")
        given = [
            np.zeros(1) if values is None else _coefficients(name, values)
            for name, values in {"a": a, "b": b, "c": c}.items()
        ]
        a, b, c = (np.pad(values, (0, max(map(len, given)) - len(values))) for values in given)
        _require(a >= 0, "a ≥ 0", a=a)
        _require(b >= 0, "b ≥ 0", b=b)
        size = abs(c) * (1 - 8 * _EPS)  # a c computed to lie on its bound passes
        if d == 2:
            _require(size <= np.sqrt(a) * np.sqrt(b), "c² ≤ ab on S²", a=a, b=b, c=c)
        elif d == 3:
            _require(size <= b, "|c| ≤ b on S³", b=b, c=c)
        else:
            _require(c == 0, f"c = 0 on {sphere}, as C_l exists only on S² and S³", c=c)
        self._freeze(sphere=sphere, a=a, b=b, c=c)
        self._check_range()

    @property
    def _layout(self) -> Tangent:
        return Tangent(self.sphere)

    @cached_property
    def _rows(self) -> Array:
        return np.stack([self.a, self.b, self.c])

    def _exact(self, gaps: Array) -> Array:
        return _flows.series_factors(self.sphere.dim, self._rows, gaps)

    def _potentials(self, gaps: Array, order: int) -> Array:
        rows = _flows.series_potentials(self.sphere.dim, self._rows)
        indices = self.sphere._indices
        return np.stack([_jacobi.derivative(rows, *indices, n, gaps) for n in range(order + 1)])

    def _plan(self) -> Plan:
        return _plan(len(self.a))


def _plan(degrees: int) -> Plan:
    """A polynomial of degree L has about L zeros, and none within 1/L² of z = ±1."""
    octaves = math.ceil(2 * math.log2(degrees))
    return Plan(
        (octaves, octaves), True, (100 + 2 * degrees) * _EPS, 50_000 + 400 * degrees, degrees
    )


def _sphere(name: str, space: Sphere) -> Sphere:
    if not isinstance(space, Sphere):
        raise ValueError(f"{name} = {space!r}: expected a Sphere, such as Sphere(2)")
    return space


def _coefficients(name: str, values: ArrayLike) -> Array:
    array = floats(name, values)
    if array.ndim != 1 or not array.size:
        raise ValueError(
            f"{name} has shape {array.shape}: expected one coefficient for each degree from 0, "
            "of shape (L + 1,)"
        )
    _require(np.isfinite(array), "that coefficients are finite", **{name: array})
    return array


def _require(valid: Mask, rule: str, **coefficients: Array) -> None:
    if not valid.all():
        l = int(np.argmin(valid))
        values = ", ".join(f"{name}[{l}] = {array[l]}" for name, array in coefficients.items())
        raise ValueError(f"degree {l} breaks the rule {rule}: {values}")
