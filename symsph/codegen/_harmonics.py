"""Template: the polar factors of harmonics, one by one and summed."""

import sympy as sp

from ..symbolic import _harmonics as harmonics
from ..symbolic._harmonics import df, f, k, s
from ..symbolic._symbols import d, l, z
from ._source import assign, by_logarithms, code, formula, render, unpack

_UNROLL = 8

_TEMPLATE = '''
"""The polar factors f_lk(θ) of the harmonics of S^d, at points given by z = cos θ and s = sin θ.

The recurrence in l starts from a multiple of s^k, which may be far below the least double. So a
value is carried with a `depth`, the number of times it has been divided by TINY. While that is
above 0 the value is under 1e-40, and counts as 0.
"""

import math

import numpy as np

from ._jit import Array, inner, jit
from ._lanes import LANES, if_less, load, store

BLOCK = 128  # points that go through the recurrence together
UNROLL = $unroll  # degrees in each pass over a block
SPARE = UNROLL + 3  # room for a last pass
TINY, LARGE = 2.0**-400, 2.0**200
# The rows of a state. The first three are f, the f before it, and their depth.
SEED, DEPTH, HEIGHT, RADIUS, STATE = 3, 4, 5, 6, 7


$formulas


@inner
def _couple(d: int, k: int, b: Array) -> None:
    """Fill in b_l, for l from k on."""
    b[0] = 0.0
    for j in range(1, len(b)):
        b[j] = _coupling(k + j, k, d)


@inner
def seed(d: int, k: int, s: Array, state: Array) -> None:
    """Take f_kk / s from order k − 1 to order k, in rows SEED and DEPTH. Order 0 has f_00."""
    ratio = _sectoral_ratio(k, d) if k else math.sqrt(_first_polar(d))
    for i in range(len(s)):
        value = ratio * (state[SEED, i] if k else 1.0) * (s[i] if k > 1 else 1.0)
        depth, small = state[DEPTH, i] if k else 0.0, 0 < value < 1 / LARGE
        state[SEED, i], state[DEPTH, i] = value / TINY if small else value, depth + small


@inner
def _advance(b: Array, j: int, z: Array, state: Array, rows: Array, row: int) -> None:
    """One pass from b[j]: UNROLL degrees, into `rows` from a row on. All are padded to LANES."""
    $load_steps
    for i in range(0, len(z), LANES):
        at, now, before = load(z, i), load(state, (0, i)), load(state, (1, i))
        depth = load(state, (2, i))
        live = if_less(depth, 0.5, 1.0, 0.0)
        $advance
        scale = if_less(LARGE**2, now * now, TINY, 1.0)
        store(state, (0, i), scale * now)
        store(state, (1, i), scale * before)
        store(state, (2, i), if_less(scale, 1.0, depth - 1.0, depth))


@inner
def order(
    d: int,
    k: int,
    degree: int,
    z: Array,
    s: Array,
    state: Array,
    b: Array,
    values: Array,
    slopes: Array,
) -> None:
    """From the seeds, a row for each l from k: f_lk / s, or f_l0, and f_lk' if `slopes` has rows.

    `b` and `values` need SPARE more than a row for each degree, and `z` is padded to LANES.
    """
    zonal = k == 0 and len(slopes) > 0  # those slopes come from order 1
    for own in range(k + zonal, k - 1, -1):
        _couple(d, own, b[: degree - k + SPARE])
        ratio = _sectoral_ratio(own, d) if own > k else 1.0
        for i in range(0, len(z), LANES):
            store(state, (0, i), ratio * load(state, (SEED, i)))
            store(state, (1, i), 0.0)
            store(state, (2, i), load(state, (DEPTH, i)))
        for j in range(0, degree - k + 1 + (len(slopes) > 0), UNROLL):
            _advance(b, j, z, state, values, j)
        for j in range(degree - k + 1 if own and len(slopes) else 0):
            up, down = _slope_weights(k + j, d)
            above, below, before = up * b[j + 1], down * b[j], j - 1 if j else 0
            factor = _zonal_slope(j, d) if zonal else 0.0
            for i in range(0, len(z), LANES):
                if zonal:
                    slope = factor * load(s, i) * load(values, (before, i))
                else:
                    slope = above * load(values, (j + 1, i)) + below * load(values, (before, i))
                store(slopes, (j, i), slope)


@jit
def polar(d: int, k: int, first: int, degree: int, z: Array, s: Array) -> Array:
    """f_lk, its derivative in θ, and f_lk / s (0 for k = 0), for l from `first` ≥ k to `degree`."""
    out, state = np.empty((3, degree + 1 - first, len(z))), _begin(d, k, z, s)
    work, b = np.empty((2, degree - k + SPARE, state.shape[1])), np.empty(degree - k + SPARE)
    order(d, k, degree, state[HEIGHT], state[RADIUS], state, b, work[0], work[1])
    for row in range(degree + 1 - first):
        values, slopes = work[0, row + first - k], work[1, row + first - k]
        for i in range(len(z)):
            out[0, row, i] = s[i] * values[i] if k else values[i]
            out[1, row, i], out[2, row, i] = slopes[i], values[i] if k else 0.0
    return out


@jit
def _begin(d: int, k: int, z: Array, s: Array) -> Array:
    """A state with these points, and their seeds of order k."""
    state = np.zeros((STATE, -(-len(z) // LANES) * LANES))
    for i in range(len(z)):
        state[HEIGHT, i], state[RADIUS, i] = z[i], s[i]
    for lower in range(k + 1):
        seed(d, lower, s, state)
    return state


@jit
def meridional(d: int, k: int, l: int, z: Array, factors: Array) -> Array:
    """The rows u and w of the flow u Y e_θ + w ∇Y, from one degree of `polar`."""
    out = np.empty((2, len(z)))
    for i in range(len(z)):
        out[0, i], out[1, i] = _meridional(l, k, d, z[i], factors[1, i], factors[2, i])
    return out


@jit
def _scalar_columns(coefficients: Array, m: int, degree: int, size: int) -> Array:
    """For each field on S², the factors of f_lm cos mφ and of f_lm sin mφ, from l = m."""
    columns = np.zeros((2 * len(coefficients), size))
    norm = $norm if m else $constant
    for field in range(len(coefficients)):
        for l in range(m, degree + 1):
            columns[2 * field, l - m] = norm * coefficients[field, l * l + l + m]
            columns[2 * field + 1, l - m] = norm * coefficients[field, l * l + l - m] * (m > 0)
    return columns


@jit
def _flow_columns(scalars: Array, m: int, degree: int, b: Array) -> Array:
    """From those of χ and ψ, the factors of f_lm / s in east and north; for m = 0, of f_l1."""
    columns, slopes = np.zeros_like(scalars), np.zeros_like(scalars)
    for c in range(len(scalars)):
        for l in range(max(m, 1), degree + 1):
            j, (up, down) = l - m, _slope_weights(l, 2)
            if m:
                slopes[c, j + 1] += up * b[j + 1] * scalars[c, j]
                slopes[c, max(j - 1, 0)] += down * b[j] * scalars[c, j]
            else:
                slopes[c, j - 1] = _zonal_slope(l, 2) * scalars[c, j]
    for c in range(0, len(scalars), 4):
        for j in range(scalars.shape[1]):
            $load_potentials
            $flow
    return columns


@jit
def order_sums(
    coefficients: Array, flow: bool, start: int, stop: int, z: Array, s: Array
) -> Array:
    """Expansions on S², summed over the degrees for each order m in range(start, stop).

    `coefficients` is (fields, (L + 1)²). With `flow`, fields come in pairs χ, ψ, and give pairs
    east, north. The result is (m, 2 × fields, 2, points): the factors of cos mφ and sin mφ, each
    as a part that is even in z and a part that is odd.
    """
    degree = round(math.sqrt(coefficients.shape[1])) - 1
    out = np.zeros((stop - start, 2 * len(coefficients), 2, len(z)))
    seeds, state, rows = _begin(2, start, z, s), np.empty((3, BLOCK)), np.empty((UNROLL, BLOCK))
    for m in range(start, stop):
        k = 1 if flow and not m else m
        b = np.empty(degree - k + SPARE)
        _couple(2, k, b)
        columns = _scalar_columns(coefficients, m, degree, len(b) + 1)
        if flow:
            columns = _flow_columns(columns, m, degree, b)
        if k > start and (k > 1 or m == 0 or not flow):
            seed(2, k, s, seeds)
        times_s = m == 0 if flow else m > 0
        for first in range(0, len(z), BLOCK):
            count = min(BLOCK, len(z) - first)
            heights = seeds[HEIGHT, first : first + BLOCK]
            for i in range(len(heights)):
                radius = seeds[RADIUS, first + i] if times_s else 1.0
                state[0, i], state[1, i] = radius * seeds[SEED, first + i], 0.0
                state[2, i] = seeds[DEPTH, first + i]
            for j in range(0, degree - k + 1 + flow, UNROLL):
                _advance(b, j, heights, state, rows, 0)
                for c in range(len(columns)):
                    $load_columns
                    even, odd = out[m - start, c, 0, first:], out[m - start, c, 1, first:]
                    for i in range(count):
                        $accumulate
    return out


@jit
def add_orders(sums: Array, start: int, phi: Array, out: Array) -> None:
    """Add `order_sums` into `out` (fields, points), at a longitude for each point."""
    step_cos, step_sin = np.cos(phi), np.sin(phi)
    cos, sin = np.ones(len(phi)), np.zeros(len(phi))
    if start:
        cos, sin = np.cos(start * phi), np.sin(start * phi)
    for order in sums:
        for field in range(len(out)):
            with_cos, with_sin, total = order[2 * field], order[2 * field + 1], out[field]
            for i in range(len(phi)):
                total[i] += (with_cos[0, i] + with_cos[1, i]) * cos[i]
                total[i] += (with_sin[0, i] + with_sin[1, i]) * sin[i]
        for i in range(len(phi)):
            cos[i], sin[i] = turn(cos[i], sin[i], step_cos[i], step_sin[i])
'''


def source() -> str:
    over_s, m = sp.symbols("over_s m")
    flow = {
        name: sp.factor(e.subs(f, s * over_s))
        for name, e in zip("uw", harmonics.meridional_flow(), strict=True)
    }
    weights = dict(zip(["up", "down"], harmonics.slope_weights(), strict=True))
    angles = sp.symbols("cos1 sin1 cos2 sin2")
    turned = dict(zip(["cos", "sin"], harmonics.turn(*angles), strict=True))
    formulas = [
        formula("_first_polar", [d], by_logarithms(harmonics.first_polar()), "f_00²."),
        formula("_sectoral_ratio", [k, d], harmonics.sectoral_ratio(), "f_kk / (s f_{k−1,k−1})."),
        formula("_coupling", [l, k, d], harmonics.coupling(), "b_l, between f_l and f_{l−1}."),
        formula("_slope_weights", [l, d], weights, "Of b_{l+1} f_{l+1} and b_l f_{l−1} in s f_l'."),
        formula("_zonal_slope", [l, d], harmonics.zonal_slope(), "f_l0' / f_l1."),
        formula("turn", angles, turned, "The cosine and sine of a sum.", decorator="inner"),
        formula("_meridional", [l, k, d, z, df, over_s], flow, "A divergence-free flow."),
    ]
    names = [f"{potential}_{wave}" for potential in ("chi", "psi") for wave in ("cos", "sin")]
    values, slopes = (sp.Matrix(2, 2, sp.symbols([p + n for n in names])) for p in ("", "d"))
    at = ["c", "c + 1", "c + 2", "c + 3"]
    modes = harmonics.plane_flow_modes(m, values, slopes)
    steps, parts = range(_UNROLL), ["same", "opposite"]

    def step(j: int) -> tuple[sp.Expr, sp.Expr]:
        return harmonics.polar_step(sp.Symbol(f"b[j + {j}]"), sp.Symbol(f"b[j + {j + 1}]"))

    def following(j: int) -> str:
        return code(harmonics.next_polar(*sp.symbols(f"A{j} C{j} at now before")))

    return render(
        _TEMPLATE,
        unroll=_UNROLL,
        formulas="\n\n\n".join(formulas),
        load_steps="\n".join(
            unpack([f"A{j}", f"C{j}"], (code(e).replace(" + 0", "") for e in step(j)))
            for j in steps
        ),
        advance="\n".join(
            f"store(rows, (row + {j}, i), live * now)\n".replace(" + 0", "")
            + f"now, before = {following(j)}, now"
            for j in steps
        ),
        norm=code(harmonics.circle_norm(1)),
        constant=code(harmonics.circle_norm(0)),
        load_potentials="\n".join(
            f"{n}, d{n} = scalars[{c}, j], slopes[{c}, j]" for n, c in zip(names, at, strict=True)
        ),
        flow=assign({f"columns[{c}, j]": e for c, e in zip(at, modes, strict=True)}),
        load_columns="\n".join(f"c{j} = columns[c, j + {j}]".replace(" + 0", "") for j in steps),
        accumulate="\n".join(
            [
                "same, opposite = even[i], odd[i]",
                *(f"{parts[j % 2]} += c{j} * rows[{j}, i]" for j in steps),
                "even[i], odd[i] = same, opposite",
            ]
        ),
    )
