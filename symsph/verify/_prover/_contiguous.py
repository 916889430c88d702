"""Write neighbouring Jacobi polynomials by the value and the derivative of the lowest of them.

Neighbours have one argument, and differ by integers in their degree, α and β.
"""

from collections import defaultdict
from functools import lru_cache
from typing import Any

import sympy as sp

from ...symbolic import _jacobi as jacobi
from ...symbolic._polynomials import Jacobi
from ._conditions import require_nonzero

_INDICES = sp.symbols("n alpha beta", cls=sp.Dummy)
_Z = sp.Dummy("z")
_STEPS = (jacobi.ladder, jacobi.alpha_ladder, jacobi.beta_ladder)


def whole_part(index: sp.Expr) -> int:
    """Return the floor of the rational term of an expanded expression."""
    return int(sp.floor(index.as_coeff_Add(rational=True)[0]))


def reduce_neighbours(members: set[Jacobi]) -> dict[sp.Expr, sp.Expr]:
    """Return each polynomial as a combination of its family's lowest member and its derivative."""
    families = defaultdict(list)
    for member in sorted(members, key=sp.default_sort_key):
        classes = [index - whole_part(index) for index in member.args[:3]]
        families[*classes, member.args[3]].append(member)
    found = {}
    for (*_, z), family in families.items():
        lowest = [min((m.args[place] for m in family), key=whole_part) for place in range(3)]
        general = tuple(i if i.is_Rational else s for i, s in zip(lowest, _INDICES, strict=True))
        values = dict(zip([*_INDICES, _Z], [*lowest, z], strict=True))
        for member in family:
            steps = tuple(int(i - low) for i, low in zip(member.args[:3], lowest, strict=True))
            of_value, of_derivative, divisors = _combination(general, steps, int(member.args[4]))
            for divisor in divisors:
                require_nonzero(divisor.xreplace(values))
            found[member] = sum(
                factor.xreplace(values) * Jacobi(*lowest, z, order)
                for order, factor in enumerate([of_value, of_derivative])
            )
    return found


@lru_cache(maxsize=512)
def _combination(
    lowest: tuple[sp.Expr, ...], steps: tuple[int, ...], order: int
) -> tuple[sp.Expr, sp.Expr, tuple[sp.Expr, ...]]:
    """Return the factors of p and of p' in a neighbour's derivative, and what was divided by."""
    n, alpha, beta = _INDICES
    field = sp.QQ.frac_field(*_INDICES, _Z)
    z, convert = field.gens[-1], field.from_sympy
    equation = [jacobi.equation(*unit, *_INDICES).subs(jacobi.z, _Z) for unit in sp.eye(3).tolist()]
    at_lowest = dict(zip(_INDICES, lowest, strict=True))
    second = [convert((-term / equation[2]).xreplace(at_lowest)) for term in equation[:2]]

    def derivative(pair: list[Any]) -> list[Any]:
        u, v = pair
        return [u.diff(z) + v * second[0], u + v.diff(z) + v * second[1]]

    pair, indices = [field.one, field.zero], list(lowest)
    divisors = [1 - _Z**2] if sum(steps) + order > 1 else []
    for place, (step, count) in enumerate(zip(_STEPS, steps, strict=True)):
        for _ in range(count):
            current = dict(zip(_INDICES, indices, strict=True))
            factors = step(n, alpha, beta, _Z)
            divisors += [sp.denom(sp.together(factor)).xreplace(current) for factor in factors]
            of_value, of_derivative = (convert(factor.xreplace(current)) for factor in factors)
            pairs = zip(pair, derivative(pair), strict=True)
            pair = [of_value * value + of_derivative * slope for value, slope in pairs]
            indices[place] += 1
    for _ in range(order):
        pair = derivative(pair)
    u, v = (
        entry.numer.as_expr() / sp.factor(entry.denom.as_expr()) if entry else sp.S.Zero
        for entry in pair
    )
    return u, v, tuple(divisors)
