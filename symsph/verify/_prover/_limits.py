"""Integrals and infinite series at numbers, for the second route."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import count, pairwise

from mpmath import mp

from ._numbers import GUARD_BITS, NotEvaluated, Number, Undefined, inexact, total, uncertain

Function = Callable[[Number], Number]

_SERIES_TERMS = 400


def quadrature(function: Function, low: Number, high: Number) -> tuple[Number, Number]:
    """Return an integral and an estimate of its error, by the tanh-sinh rule.

    mpmath's own rule spends thousands of nodes on an integral that diverges, and most trial points
    outside a weight's range give one. This one stops as soon as the ends show it.
    """
    integrand = _on_the_unit_interval(function, inexact(low), inexact(high))
    weighted = size = previous = tail = mp.zero
    for level in range(2, 6 + min(mp.dps // 24, 3)):
        try:
            terms = [weight * integrand(node) for node, weight in _nodes(level, mp.prec)]
        except Undefined:
            raise NotEvaluated from None  # it may still be integrable
        weighted, size = weighted / 2 + mp.fsum(terms), size / 2 + mp.fsum(map(abs, terms))
        tail = abs(terms[-1]) + abs(terms[-2]) if level < 4 else tail
        error, previous = max(abs(weighted - previous), tail), weighted
        if level > 2 and (error <= max(10 * tail, size * mp.root(mp.eps, 4))):
            break
    if error > size / 1000:
        raise NotEvaluated
    error = max(error, mp.ldexp(size, GUARD_BITS - mp.prec))
    return uncertain(weighted, error), error


def _on_the_unit_interval(function: Function, low: Number, high: Number) -> Function:
    """Return the function on (−1, 1) that has the same integral."""
    if mp.isinf(low) and mp.isinf(high):
        sign = mp.sign(high) if low != high else 0
        return lambda s: sign * inexact(function(s / (1 - s**2))) * (1 + s**2) / (1 - s**2) ** 2
    if mp.isinf(low):
        reverse = _on_the_unit_interval(function, high, low)
        return lambda s: -reverse(s)
    if mp.isinf(high):
        sign = mp.sign(high)
        return lambda s: inexact(function(low + sign * (1 + s) / (1 - s))) * 2 * sign / (1 - s) ** 2
    half = (high - low) / 2
    return lambda s: inexact(function(low + half * (1 + s))) * half


@lru_cache(maxsize=64)
def _nodes(level: int, precision: int) -> list[tuple[Number, Number]]:
    """Return the nodes and weights that halving the step adds, from the middle outwards."""
    step, found = mp.ldexp(1, -level), []
    for index in count(0 if level == 2 else 1, 1 if level == 2 else 2):
        angle = mp.pi / 2 * mp.sinh(index * step)
        node, weight = (
            mp.tanh(angle),
            step * mp.pi / 2 * mp.cosh(index * step) / mp.cosh(angle) ** 2,
        )
        if 1 - node < mp.ldexp(1, GUARD_BITS + 4 - precision):
            break
        found += [(node, weight), (-node, weight)][: 1 + (index > 0)]
    return found


def series(term: Callable[[Fraction], Number], least_terms: int) -> Number:
    """Sum a series from 0 whose terms fall geometrically, or steadily enough to extrapolate."""
    terms, largest, negligible = [], mp.zero, 0
    for k in range(_SERIES_TERMS):
        terms.append(inexact(term(Fraction(k))))
        largest = max(largest, abs(terms[-1]))
        negligible = negligible + 1 if abs(terms[-1]) <= mp.eps * largest else 0
        if negligible >= 16 and k >= least_terms and (largest or k == _SERIES_TERMS - 1):
            return total(terms)
        if (
            k == 80
            and least_terms < 80
            and max(map(abs, terms[-10:])) > max(map(abs, terms[30:40])) > 0
        ):
            raise NotEvaluated  # the terms grow
    half, late = terms[_SERIES_TERMS // 2 - 1], terms[-8:]
    if any(isinstance(value, mp.mpc) for value in late):
        raise NotEvaluated
    signs = {mp.sign(first * second) for first, second in pairwise(late)}
    if signs not in ({1}, {-1}) or abs(late[-1]) > abs(half) * (0.4 if signs == {1} else 0.8):
        raise NotEvaluated
    method = "richardson" if signs == {1} else "shanks"
    return mp.nsum(
        lambda k: inexact(term(Fraction(int(k)))), [0, mp.inf], method=method, strict=True
    )
