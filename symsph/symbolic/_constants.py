"""Volume, eigenvalues and multiplicities of the sphere S^d."""

from __future__ import annotations

from functools import cache

import sympy as sp

from . import _jacobi as jacobi
from . import _symbols as sym


def jacobi_index(d: sp.Expr) -> sp.Expr:
    """α = β of the zonal polynomials: the slice at height z has weight (1 − z²)^α dz."""
    return sp.S(d) / 2 - 1


def omega(d: sp.Expr | int) -> sp.Expr:
    """ω_d, the volume of S^d; Lu (2.2).

    The integral of exp(−|x|²) over R^(d+1) is taken once by coordinates and once by shells.

    Parameters
    ----------
    d : int or sympy.Expr
        Dimension, from 0.
    """
    return _omega().subs(sym.d, integer("d", d, 0))


@cache
def _omega() -> sp.Expr:
    """Derive the volume of S^d for a symbolic d."""
    r = sp.Symbol("r", positive=True)
    line = 2 * sp.integrate(sp.exp(-(r**2)), (r, 0, sp.oo))
    shells = sp.integrate(r**sym.d * sp.exp(-(r**2)), (r, 0, sp.oo))
    return line ** (sym.d + 1) / shells


def harmonics_up_to(l: sp.Expr, d: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The (l, d) whose dim H is the number of harmonics of S^d up to degree l.

    A harmonic of degree l on the next sphere is built on one of any degree up to l on its equator.
    """
    return l, d + 1


def eigenvalue(l: sp.Expr | int, d: sp.Expr | int) -> sp.Expr:
    """λ_l, the eigenvalue of −Δ on the harmonics of degree l on S^d.

    Parameters
    ----------
    l, d : int or sympy.Expr
        Degree, from 0, and dimension, from 1.
    """
    index = jacobi_index(integer("d", d, 1))
    return jacobi.eigenvalue(integer("l", l, 0), index, index)


def harmonic_count(l: sp.Expr, d: sp.Expr) -> sp.Expr:
    """dim H_l as a count: Δ maps the forms of degree l on R^(d+1) onto those of degree l − 2."""

    def forms(degree: sp.Expr) -> sp.Expr:
        """Count the monomials of a degree in d + 1 variables."""
        return sp.binomial(degree + d, d)

    return sp.Piecewise((forms(l) - forms(l - 2), l >= 2), (forms(l), True))


def dim_H(l: sp.Expr | int, d: sp.Expr | int) -> sp.Expr:
    """dim H_l, the number of spherical harmonics of degree l on S^d; Lu (2.3).

    Parameters
    ----------
    l, d : int or sympy.Expr
        Degree, from 0, and dimension, from 1.
    """
    l, d = integer("l", l, 0), integer("d", d, 1)
    if d.is_Integer and d > 1:
        return specialise(_dim_H(), l, d)
    general = specialise(_dim_H(), sym.l if d == 1 or l == 0 else l, d)
    return sp.Piecewise((1, sp.Eq(l, 0)), (general, True))


@cache
def _dim_H() -> sp.Expr:
    """Derive dim H_l as a ratio of gamma functions, for symbolic l and d."""
    count = harmonic_count(sym.l, sym.d).args[0].expr
    return sp.gammasimp(sp.factor(sp.expand_func(count.rewrite(sp.gamma))))


@cache
def _at(dimension: sp.Expr, symbol: sp.Symbol, value: sp.Expr) -> sp.Expr:
    """Substitute one value into a ratio of gamma functions, and cancel what then cancels."""
    return sp.factor(sp.expand_func(dimension.subs(symbol, value)))


def specialise(dimension: sp.Expr, l: sp.Expr, d: sp.Expr) -> sp.Expr:
    """Evaluate a ratio of gamma functions of l and d, such as dim H_l, at given l and d.

    Numbers are substituted one at a time, so that poles cancel.
    """
    numbers = [(value, symbol) for value, symbol in ((d, sym.d), (l, sym.l)) if value.is_Integer]
    for value, symbol in sorted(numbers, key=lambda pair: pair[0]):  # the smaller sets the work
        dimension = _at(dimension, symbol, value)
    return dimension.subs({sym.l: l, sym.d: d}, simultaneous=True)


def integer(name: str, value: sp.Expr | int, least: int, symbol: bool = True) -> sp.Expr:
    """Return `value` as an expression, unless it is known not to be an integer from `least` up."""
    wanted = "a symbol or an integer" if symbol else "an integer"
    if least > -sp.oo:
        wanted += f" from {least} up"
    refusal = ValueError(f"{name} = {value!r}: expected {wanted}")
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        raise refusal from None
    if isinstance(expr, sp.Float) and (expr % 1).is_zero:
        expr = sp.Integer(expr)
    if not isinstance(expr, sp.Expr) or ((expr.is_number or not symbol) and not expr.is_Integer):
        raise refusal
    if (expr - least).is_negative:
        raise refusal
    return expr
