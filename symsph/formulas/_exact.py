"""Exact arithmetic: the signs of numbers, and the coefficients of polynomials in z."""

import math
from collections import defaultdict
from collections.abc import Iterator

import sympy as sp
from sympy.core.evalf import PrecisionExhausted

from .._formula_language import _coefficients as coefficients
from .._formula_language._functions import LongDecimal, depends_on_distance, near, r, theta
from .._formula_language._polynomials import MOST_DEGREE, degree_bound
from ..spaces._compact import Compact


def sign(number: sp.Expr) -> int | None:
    """Return −1, 0 or 1 for a real constant, or None if its sign cannot be established."""
    number = sp.S(number)
    if number.is_Rational:
        return int(sp.sign(number))
    if not number.is_number or number.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        return None
    try:  # SymPy does not track the error through every function, so two precisions must agree
        rough, fine = (number.evalf(digits, maxn=600, strict=True) for digits in (30, 90))
        if rough.is_Float and fine.is_Float and abs(rough - fine) < 1e-20 * abs(fine):
            return 1 if fine > 0 else -1
    except PrecisionExhausted:
        pass
    return 0 if sp.simplify(number.replace(LongDecimal, lambda x: x)) == 0 else None


def is_positive(number: sp.Expr) -> bool:
    """Whether a constant is known to be above 0."""
    return sign(number) == 1


def is_nonnegative(number: sp.Expr) -> bool:
    """Whether a constant is known to be 0 or above."""
    return sign(number) in (0, 1)


def minor_sums(matrix: sp.Matrix) -> list[sp.Expr]:
    """Return the sum of the principal minors of each order, from 1 up.

    A symmetric matrix is positive semidefinite just when none of them is negative.
    """
    if matrix.rows == 1:
        return [matrix[0, 0]]
    polynomial = (-matrix).charpoly(sp.Dummy(), simplify=sp.expand)
    return list(polynomial.all_coeffs()[1:])


def is_semidefinite(matrix: sp.Matrix) -> bool | None:
    """Whether a symmetric matrix of constants is positive semidefinite, or None if undecided."""
    signs = {sign(total) for total in minor_sums(matrix)} if any(matrix) else set()
    return False if -1 in signs else None if None in signs else True


def in_simplest_variables(expr: sp.Expr) -> sp.Expr:
    """Rewrite the functions of `theta` that are algebraic in z, and acos(z) as `theta`."""
    multiples = {
        cosine: sp.chebyshevt(multiple, 1 - near)
        for cosine in expr.atoms(sp.cos)
        if (multiple := cosine.args[0] / theta).is_Integer and abs(multiple) <= MOST_DEGREE
    }
    others = {
        sp.sin(theta / 2): r / 2,
        sp.cos(theta / 2): sp.sqrt(1 - near / 2),
        sp.sin(theta): sp.sqrt(near * (2 - near)),
        sp.acos(1 - near): theta,
    }
    return expr.xreplace(multiples | others)


def without_chord(expr: sp.Expr) -> sp.Expr:
    """Write the chord r in terms of 1 − z."""
    return expr.xreplace({r: sp.sqrt(2 * near)})


def _constants(polynomial: sp.Expr) -> Iterator[sp.Expr]:
    """Yield the irrational numbers and functions of parameters that a polynomial is made from."""
    if depends_on_distance(polynomial) or polynomial.is_Add or polynomial.is_Mul:
        for part in polynomial.args:
            yield from _constants(part)
    elif not polynomial.is_Rational:
        yield polynomial


def polynomial_coefficients(expr: sp.Expr, space: Compact) -> list[sp.Expr] | None:
    """Return the coefficient of each zonal function, or None if it is no polynomial in z.

    The polynomial's own coefficients may be irrational, and may hold parameters.
    """
    expr = without_chord(expr)
    if degree_bound(expr) > MOST_DEGREE:
        return None
    constants = list(dict.fromkeys(_constants(expr)))
    ring, gap, *generators = sp.ring([near, *(sp.Dummy() for _ in constants)], sp.QQ)
    known = {near: gap, **dict(zip(constants, generators, strict=True))}

    def in_ring(node: sp.Expr) -> sp.polys.rings.PolyElement:
        if node in known or node.is_Rational:
            return known[node] if node in known else ring(node)
        if node.is_Pow:
            return in_ring(node.base) ** int(node.exp)
        parts = map(in_ring, node.args)
        return sum(parts, ring.zero) if node.is_Add else math.prod(parts, start=ring.one)

    # Each product of constants multiplies a polynomial with rational coefficients.
    polynomials: dict[tuple[int, ...], dict[int, sp.Rational]] = defaultdict(dict)
    for (power, *exponents), value in in_ring(expr).terms():
        polynomials[tuple(exponents)][power] = value
    terms: dict[int, list[sp.Expr]] = defaultdict(list)
    for powers, polynomial in polynomials.items():
        factor = sp.Mul(*map(sp.Pow, constants, powers))
        for l, value in enumerate(coefficients.exactly(polynomial, space)):
            terms[l].append(factor * value)
    return [sp.Add(*terms[l]) for l in range(max(terms, default=0) + 1)]
