"""A formula's coefficients in the zonal functions, with bounds on their errors."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from .._kernel_numerics._spectrum import funk_hecke
from .._support._checks import Array
from ..spaces._compact import Compact, degree_constants
from ..symbolic import _jacobi as jacobi
from ._entry import ACCURACY
from ._evaluate import precise_value
from ._formula import Formula
from ._precision import context

USUAL_DEGREE = 100  # to which every formula is checked
_HIGHEST_DEGREE = 4000  # to which a narrow feature can take the check
_DEGREES_PER_WIDTH = 10  # by then a Gaussian's coefficients have fallen below rounding
_BITS = 150  # of the precise integrals
_POINT = 400  # binary places in their recurrence


def degree_to_resolve(formula: Formula) -> int:
    """Return the degree that a formula's narrowest feature calls for, rounded up to one digit."""
    degree = _DEGREES_PER_WIDTH / formula.narrowest_feature.width
    unit = 10 ** max(math.floor(math.log10(degree)), 0)
    return math.ceil(degree / unit) * unit


def highest_degree(space: Compact) -> int:
    """Return the highest degree that is checked unasked. Its multiplicity must fit in a double."""
    log_multiplicities = degree_constants(space, _HIGHEST_DEGREE + 1)[1]
    return int(np.count_nonzero(log_multiplicities < 600)) - 1


def in_doubles(
    formula: Formula, space: Compact, degree: int, order: int = 0
) -> tuple[Array, Array]:
    """Return the coefficients, of shape (entries, degrees), and bounds on their errors.

    With `order` 1 they are integrated from the derivative in z, as a flow needs. The difference
    between two quadrature rules is part of the bound.
    """

    def radial(gaps: Array) -> Array:
        slack = np.sqrt(gaps[0] * gaps[1]) ** order  # which the bound below allows for
        return np.array([entry(gaps, order, slack)[order] for entry in formula.entries])

    (rough, _), (rows, errors) = (
        funk_hecke(space, radial, order, last, formula.panel_edges)
        for last in (degree, degree + 40)
    )
    rows, errors = rows[:, : degree + 1], errors[:, : degree + 1]
    eigenvalues, counts, _ = degree_constants(space, degree + 1)
    sizes = np.array([[entry.size(order, order)] for entry in formula.entries])
    inexact = ACCURACY * sizes * np.sqrt(np.exp(counts) / np.maximum(eigenvalues, 1) ** order)
    return rows, errors + inexact + 10 * abs(rows - rough)


def _recurrence_coefficients(space: Compact, degree: int) -> Iterator[tuple[Fraction, Fraction]]:
    """Yield the exact A and C of the zonal functions' three-term recurrence, for each degree."""
    indices = [sp.Rational(index) for index in (space.alpha, space.beta)]
    general = [
        sp.Poly(part, jacobi.n)
        for e in jacobi.recurrence(jacobi.n, *indices)
        for part in sp.fraction(e)
    ]
    for n in range(degree):
        A, C = (
            (general[i](n) / general[i + 1](n) for i in (0, 2))
            if n
            else jacobi.recurrence(0, *indices)
        )
        yield Fraction(A.p, A.q), Fraction(C.p, C.q) if n else Fraction(0)


def precisely(formula: Formula, space: Compact, degree: int) -> Iterator[tuple[Any, Any]]:
    """Yield ever better means of k p_l, of shape (entries, degrees), each with its error.

    They are mpmath numbers, and the error is the change from the last. The rule is Takahasi and
    Mori's tanh-sinh rule in the distance, which allows any power at the end of a piece.
    """
    steps = list(_recurrence_coefficients(space, degree))
    gaps = [gap for entry in formula.entries for gap in entry.breaks]
    spikes = {spike.angle for entry in formula.entries for spike in entry.mesh.spikes}
    mp = context(_BITS + 60)
    cuts = sorted({*(2 * mp.asin(mp.sqrt(gap / 2)) for gap in gaps), *map(mp.mpf, spikes)})
    pieces, scale = (
        list(pairwise([mp.zero, *cuts, +mp.pi])),
        max(e.size(0, 0) for e in formula.entries) or 1.0,
    )
    sums, mass, last = 0, 0, None
    for level in range(3, max(degree, 100).bit_length() + 4):
        gaps, weighted = [], []
        for (low, high), k in (
            (p, k) for p in pieces for k in range(-17 << level - 2, (17 << level - 2) + 1)
        ):
            if level > 3 and k % 2 == 0:
                continue
            mp = context(_BITS + 60)
            t = mp.ldexp(k, -level)
            share = 1 / (1 + mp.exp(mp.pi * mp.sinh(abs(t))))  # of the piece, from its nearer end
            angle = low + (high - low) * (share if k < 0 else 1 - share)
            sin, cos = mp.sin(angle / 2), mp.cos(angle / 2)
            weight = (high - low) * mp.cosh(t) * share * (1 - share)
            weight *= sin ** int(2 * space.alpha + 1) * cos ** int(2 * space.beta + 1)
            gaps.append(int(mp.ldexp(2 * sin**2, _POINT)))
            gap, weight = 2 * min(sin, cos) ** 2, int(mp.ldexp(weight, _POINT))
            values = (
                precise_value(e.expr, e.values, gap, cos < sin, scale * 2.0**-_BITS, _BITS)
                for e in formula.entries
            )
            weighted.append(
                [int(mp.ldexp(value / scale, _POINT)) * weight >> _POINT for value in values]
            )
            mass += weight
        near, columns = np.array(gaps, dtype=object), np.array(weighted, dtype=object)
        p, rise, moments = near * 0 + (1 << _POINT), near * 0, []
        for A, C in [*steps, (Fraction(0), Fraction(0))]:
            moments.append(p @ columns >> _POINT)
            rise = (
                rise * C.numerator // C.denominator
                - (near * p >> _POINT) * A.numerator // A.denominator
            )
            p = p + rise
        sums, mp = sums + np.array(moments).T, context(_BITS + 60)
        rows = sums * (mp.mpf(scale) / mass)
        if last is not None:
            yield rows, abs(rows - last).max() + scale * 2.0 ** (10 - _BITS)
        last = rows


@lru_cache(maxsize=64)
def _zonal_polynomials(space: Compact, degree: int) -> list[sp.polys.rings.PolyElement]:
    """Return the zonal functions up to a degree, as polynomials in 1 − z."""
    ring, near = sp.ring("near", sp.QQ)
    basis, rise = [ring.one], ring.zero
    for A, C in _recurrence_coefficients(space, degree):
        rise = jacobi.next_rise(
            sp.QQ(*A.as_integer_ratio()), sp.QQ(*C.as_integer_ratio()), near, basis[-1], rise
        )
        basis.append(basis[-1] + rise)
    return basis


def exactly(polynomial: Mapping[int, Any], space: Compact) -> list[sp.Expr]:
    """Expand a polynomial, given as the rational coefficient of each power of 1 − z."""
    basis = _zonal_polynomials(space, max(polynomial))
    rest, found = basis[0].ring.from_dict({(k,): c for k, c in polynomial.items()}), []
    for l, p in reversed(list(enumerate(basis))):
        found.append(rest.get((l,), sp.QQ.zero) / p.LC)
        rest -= p * found[-1]
    return [sp.QQ.to_sympy(c) for c in reversed(found)]
