"""Prints the general loops of a three-term recurrence: a series, and every degree.

They are templates because each pass over the points is unrolled over several degrees.
"""

import sympy as sp

from ..symbolic import _jacobi as jacobi
from ._module import module
from ._source import render, statement, unpack

_UNROLL = 8
_DOC = """
Series and tables of the Jacobi polynomials p_n = P_n^(α,β)(z) / P_n^(α,β)(1).

An argument z is given by its `gaps`, an array whose two rows are 1 − z and 1 + z.
"""

_LOOPS = '''
BLOCK = 256  # points that go through the recurrence together, in the first-level cache
UNROLL = $unroll  # degrees in each pass over a block


@inner
def step(n: int, alpha: float, beta: float) -> tuple[float, float]:
    """Return A and C of the recurrence at any degree."""
    return later_step(n, alpha, beta) if n else first_step(alpha, beta)


@inner
def four_steps(n: Lanes, alpha: float, beta: float) -> tuple[Lanes, Lanes]:
    """Return A and C of the recurrence at four degrees."""
    A, C = later_step(if_less(n, 1.0, 1.0, n), alpha, beta)
    first = first_step(alpha, beta)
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
    """Return Σ_n coefficients[f, n] p_n(z) for each row f and each z, as an array (f, z).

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
    """Return the derivative of `series` in z, of the given order."""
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
    """Return a derivative of every p_n from degree 0, at each z, as an array (n, z)."""
    out = np.zeros((degrees, gaps.shape[1]))
    tabulate(alpha, beta, order, gaps, out, 0)
    return out
'''


def source() -> str:
    """Return the text of the generated module of series and tables of Jacobi polynomials."""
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
    loops = render(
        _LOOPS,
        unroll=_UNROLL,
        load_steps="\n".join(
            unpack([f"A{k}", f"C{k}"], [f"steps[{at[k]}, 0]", f"steps[{at[k]}, 1]"])
            for k in degrees
        ),
        advance="\n".join(advance),
        rise=statement("rise =", jacobi.next_rise(A, C, near, p, rise)),
        load_coefficients="\n".join(f"c{k} = terms[f, {at[k]}]" for k in degrees),
        accumulate="\n".join(f"value = value + c{k} * load(rows, ({k}, i))" for k in degrees),
    )
    coefficients = "derivative_factor first_step later_step reflection_ratio"
    return module(_DOC, loops, imports={"._polynomials": coefficients})
