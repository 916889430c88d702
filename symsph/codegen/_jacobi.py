"""Template: series of normalised Jacobi polynomials."""

import sympy as sp

from ..symbolic import _jacobi as jacobi
from ..symbolic._jacobi import alpha, beta, n
from ._printer import formula, render, statement, unpack

_UNROLL = 8

_TEMPLATE = '''
"""Series of the Jacobi polynomials p_n = P_n^(α,β)(z) / P_n^(α,β)(1).

An argument z is given by its `gaps`, an array whose two rows are 1 − z and 1 + z.
"""

import math

import numpy as np

from ._jit import Array, jit

BLOCK = 256  # points that go through the recurrence together, in the first-level cache
UNROLL = $unroll  # degrees in each pass over a block


$first_step


$step


$derivative_factor


$reflection_ratio


@jit
def _sum_block(steps: Array, coefficients: Array, gap: Array, count: int, sums: Array) -> None:
    """Run the recurrence over the first `count` of `gap`, the distances from z = 1."""
    rows = np.empty((UNROLL + 2, BLOCK))  # p of each degree in a pass, then p and its rise after it
    for i in range(count):
        rows[UNROLL, i], rows[UNROLL + 1, i] = 1.0, 0.0
    for f in range(len(sums)):
        for i in range(count):
            sums[f, i] = 0.0
    for n in range(0, len(steps), UNROLL):
        $load_steps
        for i in range(count):
            near, p, rise = gap[i], rows[UNROLL, i], rows[UNROLL + 1, i]
            $advance
            rows[UNROLL, i], rows[UNROLL + 1, i] = p, rise
        for f in range(len(sums)):
            $load_coefficients
            total = sums[f]
            for i in range(count):
                value = total[i]
                $accumulate
                total[i] = value


@jit
def series(coefficients: Array, alpha: float, beta: float, gaps: Array) -> Array:
    """Σ_n coefficients[f, n] p_n(z) for each row f and each z, as an array (f, z).

    The recurrence starts from the nearer of z = ±1, so that its rounding error grows with the
    degree and not with its square.
    """
    functions, degrees = coefficients.shape
    padded = -(-degrees // UNROLL) * UNROLL
    out = np.empty((functions, gaps.shape[1]))
    steps, terms = np.zeros((padded, 2)), np.zeros((functions, padded))
    gap, where = np.empty(BLOCK), np.empty(gaps.shape[1], np.uint64)
    sums = np.empty((functions, BLOCK))
    for side in range(2):
        a, b = (beta, alpha) if side else (alpha, beta)
        at_end = 1.0
        for n in range(degrees):
            steps[n, 0], steps[n, 1] = _step(n, a, b) if n else _first_step(a, b)
            for f in range(functions):
                terms[f, n] = coefficients[f, n] * at_end
            if side:
                at_end *= _reflection_ratio(n, alpha, beta)
        found = 0
        for i in range(gaps.shape[1]):
            where[found] = i
            found += (gaps[1, i] < gaps[0, i]) == side
        for start in range(0, found, BLOCK):
            block = where[start : min(start + BLOCK, found)]
            for j in range(len(block)):
                gap[j] = gaps[side, block[j]]
            _sum_block(steps, terms, gap, len(block), sums)
            for f in range(functions):
                for j in range(len(block)):
                    out[f, block[j]] = sums[f, j]
    return out


@jit
def derivative(coefficients: Array, alpha: float, beta: float, order: int, gaps: Array) -> Array:
    """The derivative of `series` in z, of the given order."""
    functions, degrees = coefficients.shape
    lowered = np.empty((functions, max(degrees - order, 0)))
    for n in range(order, degrees):
        factor = 1.0
        for j in range(order):
            factor *= _derivative_factor(n - j, alpha + j, beta + j)
        for f in range(functions):
            lowered[f, n - order] = factor * coefficients[f, n]
    return series(lowered, alpha + order, beta + order, gaps)


@jit
def polynomials(degrees: int, alpha: float, beta: float, order: int, gaps: Array) -> Array:
    """A derivative of every p_n from degree 0, at each z, as an array (n, z)."""
    out, a, b = np.zeros((degrees, gaps.shape[1])), alpha + order, beta + order
    values, rises = np.ones(gaps.shape[1]), np.zeros(gaps.shape[1])
    lower, upper, at_end = gaps[0], gaps[1], 1.0
    for n in range(degrees - order):
        factor, row = 1.0, out[n + order]
        for j in range(order):
            factor *= _derivative_factor(n + order - j, alpha + j, beta + j)
        north = _step(n, a, b) if n else _first_step(a, b)
        south = _step(n, b, a) if n else _first_step(b, a)
        for i in range(len(row)):
            mirrored, p, rise = upper[i] < lower[i], values[i], rises[i]
            near = upper[i] if mirrored else lower[i]
            A, C = south[0] if mirrored else north[0], south[1] if mirrored else north[1]
            row[i] = factor * (at_end if mirrored else 1.0) * p
            $rise
            values[i], rises[i] = p + rise, rise
        at_end *= _reflection_ratio(n, a, b)
    return out


@jit
def jacobi(n: int, alpha: float, beta: float, z: float, order: int = 0) -> float:
    """The normalised Jacobi polynomial P_n^(α,β)(z) / P_n^(α,β)(1), or a derivative of it.

    Parameters
    ----------
    n : int
        Degree, from 0.
    alpha, beta : float
        Both above −1. The zonal polynomials of S^d have α = β = d/2 − 1.
    z : float
        Any finite number.
    order : int, optional
        How many times to differentiate in z.
    """
    if n < 0 or order < 0:
        raise ValueError("n and order must be integers from 0 up")
    if not (-1 < alpha < math.inf and -1 < beta < math.inf and math.isfinite(z)):
        raise ValueError("alpha and beta must be finite and above -1, and z must be finite")
    coefficients, gaps = np.zeros((1, n + 1)), np.empty((2, 1))
    coefficients[0, n], gaps[0, 0], gaps[1, 0] = 1.0, 1 - z, 1 + z
    return float(derivative(coefficients, float(alpha), float(beta), order, gaps)[0, 0])
'''


def source() -> str:
    degrees = range(_UNROLL)
    at = ["n", *(f"n + {k}" for k in degrees[1:])]
    A, C, near, p, rise = sp.symbols("A C near p rise")
    advance = [
        f"rows[{k}, i] = p\n"
        + statement(
            "rise =", jacobi.next_rise(sp.Symbol(f"A{k}"), sp.Symbol(f"C{k}"), near, p, rise)
        )
        + "\np += rise"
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
        ),
        step=formula(
            "_step",
            [n, alpha, beta],
            dict(zip("AC", jacobi.recurrence(n, alpha, beta), strict=True)),
            "A and C in p_{n+1} − p_n = C (p_n − p_{n−1}) − A (1 − z) p_n.",
        ),
        derivative_factor=formula(
            "_derivative_factor",
            [n, alpha, beta],
            jacobi.derivative_factor(n, alpha, beta),
            "p_n' / p_{n−1}^(α+1,β+1).",
        ),
        reflection_ratio=formula(
            "_reflection_ratio",
            [n, alpha, beta],
            jacobi.reflection_ratio(n, alpha, beta),
            "p_{n+1}(−1) / p_n(−1).",
        ),
        load_steps="\n".join(
            unpack([f"A{k}", f"C{k}"], [f"steps[{at[k]}, 0]", f"steps[{at[k]}, 1]"])
            for k in degrees
        ),
        advance="\n".join(advance),
        rise=statement("rise =", jacobi.next_rise(A, C, near, p, rise)),
        load_coefficients="\n".join(f"c{k} = coefficients[f, {at[k]}]" for k in degrees),
        accumulate="\n".join(f"value += c{k} * rows[{k}, i]" for k in degrees),
    )
