"""Proofs that a scalar formula is positive definite, by rules on its structure; Gneiting (2013).

The chord r is a Euclidean distance in every space: in a projective one, that between projectors.
A formula here is continuous, and has exact numbers in place of its parameters.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations

import sympy as sp

from .._formula_language import _calculus as calculus
from .._formula_language._functions import Hypergeometric, Matern, near, prepared, r, theta
from ..spaces import Sphere
from ..spaces._compact import Compact
from ._euclidean import compact_support, is_matern_mixture, plane_wave_dimension
from ._exact import is_nonnegative, is_positive, polynomial_coefficients, without_chord
from ._monotone import is_completely_monotone, is_constant_less_bernstein

Proof = frozenset[str] | None  # the criteria that it uses, or None if there is no proof
EXACT = "its exact coefficients"
_SCHUR = "closure under sums and products"
_MONOTONE = "a completely monotone function of theta (Gneiting, Theorem 7)"
_ABSOLUTE = "an absolutely monotone function of z or of a covariance (Schoenberg)"
_CHORD = "a Euclidean covariance of the chord (Yadrenko)"
_COMPACT = "a compactly supported Euclidean covariance of theta (Gneiting; Nie and Ma)"
_MOST_FACTORS = 7
_ODD_FUNCTIONS = (sp.sinh, sp.asin, sp.tan)  # whose series have no negative term


def scalar_proof(expr: sp.Expr, space: Compact) -> Proof:
    """Return the criteria that prove a formula valid."""
    return _proof(prepared(expr) if expr.has(sp.besselk) else expr, space)


def joined(proofs: Iterable[Proof], *criteria: str) -> Proof:
    """Combine proofs that are all needed, and add further criteria to those that they use."""
    used = set(criteria)
    for proof in proofs:
        if proof is None:
            return None
        used |= proof
    return frozenset(used)


@lru_cache(maxsize=4096)
def _proof(expr: sp.Expr, space: Compact) -> Proof:
    """Try each rule on a formula, and return the first proof."""
    for rule in (_known_family, _sum, _product, _power_series):
        if (found := rule(expr, space)) is not None:
            return found
    return None


def _sum(expr: sp.Expr, space: Compact) -> Proof:
    """Prove each term, with those that are polynomials taken together; or a common factor."""
    if not expr.is_Add:
        return None
    others = [term for term in expr.args if polynomial_coefficients(term, space) is None]
    if not others:
        return None
    terms = [sp.Add(*(term for term in expr.args if term not in others)), *others]
    found = joined((_proof(term, space) for term in terms), _SCHUR)
    return found or _product(sp.factor_terms(expr), space)


def _product(expr: sp.Expr, space: Compact) -> Proof:
    """Prove each factor. Some are valid only together, as (1 + r) and exp(−r) are."""
    if not expr.is_Mul:
        return None
    constant, rest = expr.as_independent(near, r, theta, as_Add=False)
    if is_positive(-constant) and isinstance(rest, _ODD_FUNCTIONS):
        # SymPy has taken the sign out of its argument.
        return _power_series(rest.func(-rest.args[0], evaluate=False), space)
    first, *others = sp.Mul.make_args(rest)
    if not is_positive(constant) or len(others) >= _MOST_FACTORS:
        return None
    if not others:
        return _proof(first, space)
    for partners in (c for count in range(len(others)) for c in combinations(others, count)):
        group = _known_family(sp.Mul(first, *partners), space) if partners else _proof(first, space)
        remainder = sp.Mul(*(factor for factor in others if factor not in partners))
        if group is not None and (found := joined([group, _proof(remainder, space)], _SCHUR)):
            return found
    return None


def _power_series(expr: sp.Expr, space: Compact) -> Proof:
    """Prove a power series of a covariance that has no negative term, and that converges.

    A covariance is nowhere larger than its variance, so the series converges if it does there.
    """
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return joined([_proof(expr.base, space)], _SCHUR)
    if isinstance(expr, sp.exp):
        return joined([_up_to_a_constant(expr.exp, space)], _ABSOLUTE)
    if expr.is_Pow and is_positive(-expr.exp):  # (c − k)^(−p), which needs k(0) < c
        found = joined([_up_to_a_constant(-expr.base, space)], _ABSOLUTE)
        return found if found and is_positive(_variance(expr.base)) else None
    if isinstance(expr, Hypergeometric):
        return _hypergeometric_series(expr, space)
    whole_order = isinstance(expr, sp.besseli) and expr.order.is_Integer
    even = isinstance(expr, sp.cosh) or (whole_order and expr.order.is_even)
    if not (even or whole_order or isinstance(expr, _ODD_FUNCTIONS)):
        return None
    argument = expr.args[-1]
    found = joined([_proof(argument, space)], _ABSOLUTE)
    if even and not found:
        found = joined([_proof(-argument, space)], _ABSOLUTE)
    if found and isinstance(expr, sp.tan):
        return found if is_positive(sp.pi / 2 - _variance(argument)) else None
    if found and isinstance(expr, sp.asin):
        return found if is_nonnegative(1 - _variance(argument)) else None
    return found


def _hypergeometric_series(expr: Hypergeometric, space: Compact) -> Proof:
    """Prove ₂F₁(a, b; c; 1 − w), such as the F-family of Alegría and others."""
    a, b, c, w = expr.args
    # The ratio of terms k + 1 and k, which is positive once k has passed −a, −b and −c.
    last = max(0, *(int(-parameter.evalf()) + 1 for parameter in (a, b, c)))
    if not all(is_positive((a + k) * (b + k) / (c + k)) for k in range(last + 1)):
        return None
    found = joined([_proof(1 - w, space)], _ABSOLUTE)
    margin = _variance(w)  # from the radius of convergence
    converges = is_positive(margin) or (is_nonnegative(margin) and is_positive(c - a - b))
    return found if converges else None


def _variance(expr: sp.Expr) -> sp.Expr:
    """Return the exact limit at distance 0, or NaN if it is not found."""
    value = expr.subs({near: 0, r: 0, theta: 0})
    value = value.xreplace({f: sp.S.One for f in value.atoms(Matern) if f.args[-1] == 0})
    if value.has(sp.nan, sp.zoo) and not expr.has(sp.Piecewise):
        series = calculus.series(expr, 0, False, 1)
        return sp.nan if series is None or min(series, default=0) < 0 else sp.S(series.get(0, 0))
    return value


def _up_to_a_constant(expr: sp.Expr, space: Compact) -> Proof:
    """Prove that a formula is valid once a large enough constant is added."""
    if (found := polynomial_coefficients(expr, space)) is not None:
        return frozenset() if all(map(is_nonnegative, found[1:])) else None
    for variable, criterion in _monotone_criteria(space).items():
        if is_constant_less_bernstein(without_chord(expr), variable):
            return frozenset([criterion])
    if expr.is_Add:
        return joined(_up_to_a_constant(term, space) for term in expr.args)
    return _proof(expr, space)


def _monotone_criteria(space: Compact) -> dict[sp.Symbol, str]:
    """Return the variables in which a completely monotone function is valid, and why it is."""
    return {near: _CHORD, theta: _MONOTONE} if isinstance(space, Sphere) else {near: _CHORD}


def series_centre(space: Compact) -> dict[sp.Symbol, sp.Expr]:
    """Return the point about which a power series without negative terms is valid.

    On a sphere it is z = 0. In a projective space z is not valid and 1 + z is, so it is z = −1.
    """
    if isinstance(space, Sphere):
        return {near: sp.S.One, r: sp.sqrt(2), theta: sp.pi / 2}
    return {near: sp.S(2), r: sp.S(2), theta: sp.pi}


def _known_family(expr: sp.Expr, space: Compact) -> Proof:
    """Prove a formula that meets one criterion as a whole."""
    if expr.is_number:
        return frozenset() if is_nonnegative(expr) else None
    if (found := polynomial_coefficients(expr, space)) is not None:
        return frozenset([EXACT]) if all(map(is_nonnegative, found)) else None
    if expr.has(sp.Piecewise):
        return _compactly_supported(sp.piecewise_fold(expr), space)
    function = without_chord(expr)
    for variable, criterion in _monotone_criteria(space).items():
        if is_completely_monotone(function, variable):
            return frozenset([criterion])
        # Such a function's series has no negative term, but perhaps the first.
        if is_constant_less_bernstein(function, variable) and is_nonnegative(
            function.subs(series_centre(space))
        ):
            return frozenset([_ABSOLUTE])
    chordal = expr.xreplace({near: r**2 / 2})
    if chordal.free_symbols == {r} and (
        is_matern_mixture(chordal) or _holds_for_the_chord(plane_wave_dimension(chordal), space)
    ):
        return frozenset([_CHORD])
    return None


def _holds_for_the_chord(dimension: sp.Expr, space: Compact) -> bool:
    """Whether the space, with the chord as its distance, lies in so many Euclidean dimensions."""
    return is_nonnegative(dimension - space.multiplicity(1))


def _compactly_supported(expr: sp.Expr, space: Compact) -> Proof:
    """Prove Askey's, Wendland's or the spherical function of r, or on a sphere of theta."""
    if expr.free_symbols not in ({r}, {theta}):
        return None
    (variable,) = expr.free_symbols
    if (found := compact_support(expr, variable)) is None:
        return None
    if variable == r:
        return frozenset([_CHORD]) if _holds_for_the_chord(found.dimension, space) else None
    odd_dimension = space.dim | 1  # the theorem is for odd ones, and S^d lies in S^(d+1)
    fits = is_nonnegative(sp.pi - found.radius) or (found.polya and space.dim <= 3)
    if isinstance(space, Sphere) and fits and is_nonnegative(found.dimension - odd_dimension):
        return frozenset([_COMPACT])
    return None
