"""Rules that recognise covariances of Euclidean space, and the dimensions in which they hold."""

from typing import NamedTuple

import sympy as sp

from .._formula_language._functions import r
from ..symbolic import _matern
from ._exact import is_positive

_MOST_DEGREE = 10  # of the polynomial factor in a Matérn or Wendland function


class CompactSupport(NamedTuple):
    """What is known of a covariance that vanishes beyond `radius`."""

    radius: sp.Expr
    dimension: sp.Expr  # the largest of a Euclidean space in which it is valid
    polya: bool  # whether it meets Gneiting's criterion of Pólya's type, on S³ at any radius


def is_matern_mixture(f: sp.Expr) -> bool:
    """Whether f is a polynomial times exp(−ar) that sums Matérn functions of half-integer ν."""
    if len(decays := f.atoms(sp.exp)) != 1:
        return False
    (decay,), t = decays, sp.Dummy(positive=True)
    rate, factor = -decay.exp / r, sp.cancel(f.xreplace({decay: t}) / t)
    if not (is_positive(rate) and factor.free_symbols <= {r} and factor.is_polynomial(r)):
        return False
    remainder = sp.Poly(factor.subs(r, t / rate), t)
    while not remainder.is_zero:
        if not (is_positive(remainder.LC()) and remainder.degree() <= _MOST_DEGREE):
            return False
        correlation = _matern.correlation().subs(
            {_matern.nu: remainder.degree() + sp.S.Half, _matern.a: 1, _matern.r: t}
        )
        polynomial = sp.expand(sp.besselsimp(sp.expand_func(correlation)) * sp.exp(t))
        remainder -= sp.Poly(polynomial, t).monic() * remainder.LC()
    return True


def plane_wave_dimension(f: sp.Expr) -> sp.Expr:
    """Return 2ν + 2 if f is J_ν(ar) / r^ν, the mean of plane waves in that dimension; else 0."""
    if len(waves := f.atoms(sp.sin, sp.besselj)) != 1:
        return sp.S.Zero
    (wave,) = waves
    order, power = (sp.S.Half, 1) if isinstance(wave, sp.sin) else (wave.order, wave.order)
    if is_positive(wave.args[-1] / r) and is_positive(f / wave * r**power):
        return 2 * order + 2
    return sp.S.Zero


def compact_support(f: sp.Expr, x: sp.Symbol) -> CompactSupport | None:
    """Recognise a positive multiple of Askey's, Wendland's or the spherical function of x."""
    if (found := _inner_piece(f, x)) is None:
        return None
    (inside, radius), t = found, sp.Dummy(positive=True)
    # Write it as (1 − t)^power times a polynomial, in t = x / radius.
    power, rest = sp.S.Zero, sp.S.One
    for base, exponent in sp.factor(inside.subs(x, radius * t), deep=True).as_powers_dict().items():
        if base.has(t) and sp.cancel(base / (1 - t)).is_number:
            power += exponent
        else:
            rest *= base**exponent
    if not (is_positive(power) and rest.is_polynomial(t) and rest.subs(t, 0)):
        return None
    polynomial = sp.expand(rest / rest.subs(t, 0))
    if (power, polynomial) == (2, 1 + t / 2):
        return CompactSupport(radius, sp.S(3), polya=True)
    steps = sp.degree(polynomial, t)
    if steps <= _MOST_DEGREE and sp.cancel(polynomial - _wendland(power - steps, steps, t)) == 0:
        return CompactSupport(radius, 2 * (power - 2 * steps) - 1, bool(steps == 0 and power >= 2))
    return None


def _inner_piece(f: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """Return the first piece and its end, if f starts above 0 and its only other piece is 0."""
    if not (isinstance(f, sp.Piecewise) and len(f.args) == 2):
        return None
    (first, condition), (second, otherwise) = f.args
    if otherwise != sp.true or not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        return None
    edge = condition.lhs - condition.rhs
    if not (edge.diff(x).is_number and is_positive(radius := -edge.subs(x, 0) / edge.diff(x))):
        return None
    inside, outside = (first, second) if condition.subs(x, radius / 2) else (second, first)
    return (inside, radius) if outside == 0 and is_positive(inside.subs(x, 0)) else None


def _wendland(order: sp.Expr, steps: int, t: sp.Symbol) -> sp.Expr:
    """Return the polynomial that multiplies (1 − t)^(order + steps) in Wendland's function.

    That function is (1 − t)^order, after f ↦ ∫ from t to 1 of u f(u) du is applied `steps` times.
    """
    u, terms = sp.Dummy(), sp.S.One  # in u = 1 − t
    for step in range(steps):
        raised = sp.Poly((1 - u) * terms, u).terms()
        terms = sum(c * u**k / (order + step + k + 1) for (k,), c in raised)
    return sp.expand(terms.subs(u, 1 - t) / terms.subs(u, 1))
