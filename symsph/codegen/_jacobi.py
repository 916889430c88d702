"""Template: series of normalised Jacobi polynomials."""

import sympy as sp

from ..symbolic import _jacobi as jacobi
from ..symbolic._jacobi import alpha, beta, n
from ._source import formula, render, statement, unpack

_UNROLL = 8
# Sums of these are sums of positive numbers, so they keep their digits as α and β near −1.
_a, _b, _m = sp.symbols("a b m")
SHIFTS = {_a: alpha + 1, _b: beta + 1}
SHIFTS_FROM_1 = {**SHIFTS, _m: n - 1}

_TEMPLATE = '''
"""Series of the Jacobi polynomials p_n = P_n^(α,β)(z) / P_n^(α,β)(1).

An argument z is given by its `gaps`, an array whose two rows are 1 − z and 1 + z.
"""

import numpy as np

from ._jit import Array, allocating, inner, jit
from ._lanes import LANES, Lanes, if_less, lanes, load, scratch, store

BLOCK = 256  # points that go through the recurrence together, in the first-level cache
UNROLL = $unroll  # degrees in each pass over a block


$first_step


$step


$derivative_factor


$reflection_ratio


@inner
def step(n: int, alpha: float, beta: float) -> tuple[float, float]:
    return _step(n, alpha, beta) if n else _first_step(alpha, beta)


@inner
def four_steps(n: Lanes, alpha: float, beta: float) -> tuple[Lanes, Lanes]:
    A, C = _step(if_less(n, 1.0, 1.0, n), alpha, beta)
    first = _first_step(alpha, beta)
    return if_less(n, 1.0, first[0], A), if_less(n, 1.0, first[1], C)


@inner
def _sum_block(
    steps: Array, terms: Array, gap: Array, count: int, rows: Array, sums: Array
) -> None:
    """Run the recurrence over the first `count` of `gap`, the distances from z = 1.

    `rows` holds p of each degree in a pass, and then p and its rise after it.
    """
    for i in range(0, count, LANES):
        store(rows, (UNROLL, i), 1.0)
        store(rows, (UNROLL + 1, i), 0.0)
    for n in range(0, len(steps), UNROLL):
        $load_steps
        for i in range(0, count, LANES):
            near, p, rise = load(gap, i), load(rows, (UNROLL, i)), load(rows, (UNROLL + 1, i))
            $advance
            store(rows, (UNROLL, i), p)
            store(rows, (UNROLL + 1, i), rise)
        for f in range(len(sums)):
            $load_coefficients
            for i in range(0, count, LANES):
                value = load(sums, (f, i)) if n else lanes(0.0, 0.0, 0.0, 0.0)
                $accumulate
                store(sums, (f, i), value)


@allocating
def summed(coefficients: Array, alpha: float, beta: float, gaps: Array) -> Array:
    """Σ_n coefficients[f, n] p_n(z) for each row f and each z, as an array (f, z).

    The recurrence starts from the nearer of z = ±1, so that its rounding error grows with the
    degree and not with its square.
    """
    (functions, degrees), points = coefficients.shape, gaps.shape[1]
    padded = -(-degrees // UNROLL) * UNROLL if degrees else UNROLL
    out, steps = np.empty((functions, points)), np.empty((padded, 2))
    terms, sums = np.empty((functions, padded)), np.empty((functions, BLOCK + LANES))
    rows, gap, where = np.empty((UNROLL + 2, BLOCK + LANES)), scratch(BLOCK + LANES), scratch(BLOCK)
    for side in range(2):
        a, b = (beta, alpha) if side else (alpha, beta)
        at_end = 1.0
        for n in range(padded):
            steps[n, 0], steps[n, 1] = step(n, a, b) if n < degrees else (0.0, 0.0)
            for f in range(functions):
                terms[f, n] = coefficients[f, n] * at_end if n < degrees else 0.0
            if side:
                at_end *= reflection_ratio(n, alpha, beta)
        i = 0
        while i < points:
            found = 0
            while i < points and found < BLOCK:
                gap[found], where[found] = gaps[side, i], i
                i, found = i + 1, found + ((gaps[1, i] < gaps[0, i]) == side)
            store(gap, found, 0.0)
            _sum_block(steps, terms, gap, found, rows, sums)
            for f in range(functions):
                for j in range(found):
                    out[f, int(where[j])] = sums[f, j]
    return out


series = jit(summed)


@jit
def derivative(coefficients: Array, alpha: float, beta: float, order: int, gaps: Array) -> Array:
    """The derivative of `series` in z, of the given order."""
    functions, degrees = coefficients.shape
    lowered = np.empty((functions, max(degrees - order, 0)))
    for n in range(order, degrees):
        factor = 1.0
        for j in range(order):
            factor *= derivative_factor(n - j, alpha + j, beta + j)
        for f in range(functions):
            lowered[f, n - order] = factor * coefficients[f, n]
    return series(lowered, alpha + order, beta + order, gaps)


@inner
def tabulate(alpha: float, beta: float, order: int, gaps: Array, out: Array, first: int) -> None:
    """Write a derivative of p_n into row n of `out`, for n ≥ order and from a column on."""
    values, rises, a, b = scratch(BLOCK), scratch(BLOCK), alpha + order, beta + order
    for start in range(0, gaps.shape[1], BLOCK):
        lower, upper, at_end = gaps[0, start : start + BLOCK], gaps[1, start:], 1.0
        for i in range(len(lower)):
            values[i], rises[i] = 1.0, 0.0
        for n in range(len(out) - order):
            factor, row = 1.0, out[n + order, first + start :]
            for j in range(order):
                factor *= derivative_factor(n + order - j, alpha + j, beta + j)
            north, south = step(n, a, b), step(n, b, a)
            for i in range(len(lower)):
                mirrored, p, rise = upper[i] < lower[i], values[i], rises[i]
                near = upper[i] if mirrored else lower[i]
                A, C = south[0] if mirrored else north[0], south[1] if mirrored else north[1]
                row[i] = factor * (at_end if mirrored else 1.0) * p
                $rise
                values[i], rises[i] = p + rise, rise
            at_end *= reflection_ratio(n, a, b)


@jit
def polynomials(degrees: int, alpha: float, beta: float, order: int, gaps: Array) -> Array:
    """A derivative of every p_n from degree 0, at each z, as an array (n, z)."""
    out = np.zeros((degrees, gaps.shape[1]))
    tabulate(alpha, beta, order, gaps, out, 0)
    return out
'''


def source() -> str:
    degrees = range(_UNROLL)
    at = ["n", *(f"n + {k}" for k in degrees[1:])]
    A, C, near, p, rise = sp.symbols("A C near p rise")
    advance = [
        f"store(rows, ({k}, i), p)\n"
        + statement(
            "rise =", jacobi.next_rise(sp.Symbol(f"A{k}"), sp.Symbol(f"C{k}"), near, p, rise)
        )
        + "\np = p + rise"
        for k in degrees
    ]
    return render(
        _TEMPLATE,
        unroll=_UNROLL,
        first_step=formula(
            "_first_step",
            [alpha, beta],
            dict(zip("AC", jacobi.recurrence(0, alpha, beta), strict=True)),
            "`_step` at n = 0, where its general form can be 0/0.",
            via=SHIFTS,
        ),
        step=formula(
            "_step",
            [n, alpha, beta],
            dict(zip("AC", jacobi.recurrence(n, alpha, beta), strict=True)),
            "A and C in p_{n+1} − p_n = C (p_n − p_{n−1}) − A (1 − z) p_n.",
            via=SHIFTS_FROM_1,
        ),
        derivative_factor=formula(
            "derivative_factor",
            [n, alpha, beta],
            jacobi.derivative_factor(n, alpha, beta),
            "p_n' / p_{n−1}^(α+1,β+1).",
            via=SHIFTS_FROM_1,
            decorator="inner",
        ),
        reflection_ratio=formula(
            "reflection_ratio",
            [n, alpha, beta],
            jacobi.reflection_ratio(n, alpha, beta),
            "p_{n+1}(−1) / p_n(−1).",
            via=SHIFTS,
            decorator="inner",
        ),
        load_steps="\n".join(
            unpack([f"A{k}", f"C{k}"], [f"steps[{at[k]}, 0]", f"steps[{at[k]}, 1]"])
            for k in degrees
        ),
        advance="\n".join(advance),
        rise=statement("rise =", jacobi.next_rise(A, C, near, p, rise)),
        load_coefficients="\n".join(f"c{k} = terms[f, {at[k]}]" for k in degrees),
        accumulate="\n".join(f"value = value + c{k} * load(rows, ({k}, i))" for k in degrees),
    )
