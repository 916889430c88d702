"""Write gamma functions by as few as the standard relations leave independent.

The relations are the recurrence, the reflection and Gauss's multiplication formula; DLMF 5.5.1,
5.5.3 and 5.5.6. The standard form has already set apart the integers at which an argument is a
pole.
"""

from collections import defaultdict
from functools import reduce

import sympy as sp

from ._conditions import continuous_symbols
from ._contiguous import whole_part


def reduce_gammas(functions: set[sp.gamma]) -> dict[sp.Expr, sp.Expr]:
    """Return each gamma function as an elementary multiple of a product of independent ones."""
    # Each argument is constant + size × direction, and the sizes in one direction share a unit.
    parts, sizes = {}, defaultdict(list)
    for function in sorted(functions, key=sp.default_sort_key):
        constant, varying = sp.expand(function.args[0]).as_coeff_Add(rational=True)
        size, direction = varying.as_content_primitive() if varying != 0 else (sp.S.One, varying)
        if -direction in sizes and direction != 0 and _may_reflect(function.args[0]):
            size, direction = -size, -direction
        parts[function] = constant, size, direction
        sizes[direction].append(abs(size))

    products, neighbours = {}, defaultdict(list)
    for function, (constant, size, direction) in parts.items():
        argument = sp.expand(constant + size * direction)
        count = int(abs(size) / reduce(sp.gcd, sizes[direction]))
        factor, pieces = _multiplication(argument if size > 0 else 1 - argument, count)
        products[function] = argument, size > 0, factor, pieces
        for piece in pieces:
            neighbours[piece - whole_part(piece)].append(piece)

    def by_lowest(piece: sp.Expr) -> sp.Expr:
        lowest = min(neighbours[piece - whole_part(piece)], key=whole_part)
        return sp.gamma(lowest) * sp.Mul(*(lowest + step for step in range(piece - lowest)))

    found = {}
    for function, (argument, direct, factor, pieces) in products.items():
        value = factor * sp.Mul(*map(by_lowest, pieces))
        found[function] = value if direct else sp.pi / (sp.sin(sp.pi * argument) * value)
    return found


def _may_reflect(argument: sp.Expr) -> bool:
    """Say whether sin(π × argument) vanishes at most on a thin set."""
    slopes = [argument.diff(symbol) for symbol in continuous_symbols(argument)]
    return argument.is_integer is False or any(slope.is_zero is False for slope in slopes)


def _multiplication(argument: sp.Expr, count: int) -> tuple[sp.Expr, list[sp.Expr]]:
    """Return the factor and the arguments of the `count` gamma functions in Γ(argument)."""
    factor = (2 * sp.pi) ** sp.Rational(1 - count, 2) * sp.Integer(count) ** (argument - sp.S.Half)
    return factor, [sp.expand((argument + step) / count) for step in range(count)]
