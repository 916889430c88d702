"""Write Bessel functions whose orders differ by integers by two neighbouring orders.

The rules are those of DLMF chapter 10 for negative orders, the recurrences, the Wronskians and the
order 1/2.
"""

from functools import lru_cache

import sympy as sp

from ._conditions import require_nonzero
from ._contiguous import whole_part

BESSELS = (sp.besselj, sp.bessely, sp.besseli, sp.besselk)

# The signs (s, t) in C_{ν+1} = s (2ν / x) C_ν + t C_{ν−1}.
_RECURRENCE = {sp.besselj: (1, -1), sp.bessely: (1, -1), sp.besseli: (-1, 1), sp.besselk: (1, 1)}


def reduce_bessel(function: sp.Function) -> sp.Expr:
    """Return a Bessel function in those of the orders ν and ν + 1, with ν fixed for its family."""
    order, x = map(sp.expand, function.args)
    require_nonzero(x)
    return _reduced(function.func, order, x)


@lru_cache(maxsize=1024)
def _reduced(kind: type[sp.Function], order: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Run the recurrence from the lowest pair of a family up or down to an order."""
    constant, varying = order.as_coeff_Add(rational=True)
    if varying.could_extract_minus_sign() or (varying == 0 and constant % 1 > sp.S.Half):
        return _reflected(kind, -order, x)
    steps, (s, t) = whole_part(order), _RECURRENCE[kind]
    lowest = order - steps
    lower, upper = _lowest_pair(kind, lowest, x)
    for step in range(steps):
        lower, upper = upper, s * 2 * (lowest + step + 1) / x * upper + t * lower
    for step in range(-steps):
        lower, upper = t * (upper - s * 2 * (lowest - step) / x * lower), lower
    return lower


def _reflected(kind: type[sp.Function], order: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Return the function of the order −`order`."""
    cosine, sine = sp.cos(sp.pi * order), sp.sin(sp.pi * order)
    combination = {
        sp.besselj: {sp.besselj: cosine, sp.bessely: -sine},
        sp.bessely: {sp.besselj: sine, sp.bessely: cosine},
        sp.besseli: {sp.besseli: 1, sp.besselk: 2 * sine / sp.pi},
        sp.besselk: {sp.besselk: 1},
    }[kind]
    return sp.Add(*(factor * _reduced(other, order, x) for other, factor in combination.items()))


def _lowest_pair(kind: type[sp.Function], order: sp.Expr, x: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return the functions of the orders ν and ν + 1. A Wronskian gives Y_{ν+1} and K_{ν+1}."""
    if order == sp.S.Half:
        scale = sp.sqrt(2 / sp.pi) / sp.sqrt(x)
        below, half = {
            sp.besselj: (sp.cos(x), sp.sin(x)),
            sp.bessely: (sp.sin(x), -sp.cos(x)),
            sp.besseli: (sp.cosh(x), sp.sinh(x)),
            sp.besselk: (sp.pi / 2 * sp.exp(-x),) * 2,
        }[kind]
        s, t = _RECURRENCE[kind]
        return scale * half, scale * (s * half / x + t * below)

    def pair(of: type[sp.Function]) -> tuple[sp.Expr, sp.Expr]:
        return of(order, x, evaluate=False), of(order + 1, x, evaluate=False)

    lower, upper = pair(kind)
    if kind is sp.bessely:
        first, second = pair(sp.besselj)
        return lower, (second * lower - 2 / (sp.pi * x)) / first
    if kind is sp.besselk:
        first, second = pair(sp.besseli)
        return lower, (1 / x - second * lower) / first
    return lower, upper
