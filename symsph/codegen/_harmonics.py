"""Template: the polar factors of harmonics, one by one and summed."""

import sympy as sp

from ..symbolic import _harmonics as harmonics
from ..symbolic._harmonics import df, f, k, s
from ..symbolic._symbols import d, l, z
from ._printer import assign, by_logarithms, formula, render

_UNROLL = 8

_TEMPLATE = '''
"""The polar factors f_lk(θ) of the harmonics of S^d, at points given by z = cos θ and s = sin θ.

The recurrence in l starts from a multiple of s^k, which may be far below the least double. So a
value is carried with a `depth`, the number of times it has been divided by TINY. While that is
above 0 the value is under 1e-40, and counts as 0.
"""

import math

import numpy as np

from ._jit import Array, jit

BLOCK = 128  # points that go through the recurrence together
UNROLL = $unroll  # degrees in each pass over a block
TINY, LARGE = 2.0**-400, 2.0**200


$formulas


@jit
def _couplings(d: int, k: int, degree: int) -> Array:
    """b_l for l from k on, with room for a last pass."""
    b = np.zeros(degree - k + UNROLL + 3)
    for j in range(1, len(b)):
        b[j] = _coupling(k + j, k, d)
    return b


@jit
def _lift(d: int, k: int, s: Array, seed: Array, depth: Array) -> None:
    """Take f_kk / s from order k − 1 to order k. Order 0 has f_00 itself."""
    ratio = _sectoral_ratio(k, d)
    for i in range(len(s)):
        value = seed[i] * ratio * (s[i] if k > 1 else 1.0)
        small = 0 < value < 1 / LARGE
        seed[i], depth[i] = value / TINY if small else value, depth[i] + small


@jit
def _seeds(d: int, k: int, s: Array) -> tuple[Array, Array]:
    seed, depth = np.full(len(s), math.sqrt(_first_polar(d))), np.zeros(len(s))
    for order in range(1, k + 1):
        _lift(d, order, s, seed, depth)
    return seed, depth


@jit
def _advance(b: Array, z: Array, state: Array, rows: Array) -> None:
    """One pass: `rows` gets UNROLL degrees. The rows of `state` are f, the f before, and depth."""
    $load_steps
    for i in range(len(z)):
        at, now, before, depth = z[i], state[0, i], state[1, i], state[2, i]
        live = 1.0 if depth == 0 else 0.0
        $advance
        risen = abs(now) > LARGE
        scale = TINY if risen else 1.0
        state[0, i], state[1, i], state[2, i] = scale * now, scale * before, depth - risen


@jit
def _table(d: int, k: int, degree: int, z: Array, s: Array) -> Array:
    """f_lk / s, or f_l0, with a row for each l from k to degree + 1 at least."""
    b, state = _couplings(d, k, degree), np.zeros((3, len(z)))
    state[0], state[2] = _seeds(d, k, s)
    rows = np.empty((len(b), len(z)))
    for j in range(0, degree - k + 2, UNROLL):
        _advance(b[j:], z, state, rows[j:])
    return rows


@jit
def polar(d: int, k: int, first: int, degree: int, z: Array, s: Array) -> Array:
    """f_lk, its derivative in θ, and f_lk / s (0 for k = 0), for l from `first` ≥ k to `degree`."""
    out = np.zeros((3, degree + 1 - first, len(z)))
    rows, b = _table(d, k, degree, z, s), _couplings(d, k, degree)
    next_order = rows if k else _table(d, 1, degree, z, s)
    for l in range(first, degree + 1):
        j, row = l - k, l - first
        up, down = _slope_weights(l, d)
        above, below, zonal = up * b[j + 1], down * b[j], _zonal_slope(l, d)
        for i in range(len(z)):
            if k:
                out[0, row, i], out[2, row, i] = s[i] * rows[j, i], rows[j, i]
                out[1, row, i] = above * rows[j + 1, i] + below * rows[max(j - 1, 0), i]
            else:
                out[0, row, i] = rows[j, i]
                out[1, row, i] = zonal * s[i] * next_order[max(j - 1, 0), i]
    return out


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
    norm = 1 / math.sqrt(math.pi if m else 2 * math.pi)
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
    seed, depth = _seeds(2, start, s)
    state, rows = np.empty((3, BLOCK)), np.empty((UNROLL, BLOCK))
    for m in range(start, stop):
        k = 1 if flow and not m else m
        b = _couplings(2, k, degree)
        columns = _scalar_columns(coefficients, m, degree, len(b) + 1)
        if flow:
            columns = _flow_columns(columns, m, degree, b)
        if k > start and (k > 1 or m == 0 or not flow):
            _lift(2, k, s, seed, depth)
        times_s = m == 0 if flow else m > 0
        for first in range(0, len(z), BLOCK):
            count = min(BLOCK, len(z) - first)
            for i in range(count):
                state[0, i] = seed[first + i] * (s[first + i] if times_s else 1.0)
                state[1, i], state[2, i] = 0.0, depth[first + i]
            for j in range(0, degree - k + 1 + flow, UNROLL):
                _advance(b[j:], z[first : first + count], state, rows)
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
            turned = cos[i] * step_cos[i] - sin[i] * step_sin[i]
            cos[i], sin[i] = turned, sin[i] * step_cos[i] + cos[i] * step_sin[i]
'''


def source() -> str:
    over_s, m = sp.symbols("over_s m")
    flow = {
        name: sp.factor(e.subs(f, s * over_s))
        for name, e in zip("uw", harmonics.meridional_flow(), strict=True)
    }
    weights = dict(zip(["up", "down"], harmonics.slope_weights(), strict=True))
    formulas = [
        formula("_first_polar", [d], by_logarithms(harmonics.first_polar()), "f_00²."),
        formula("_sectoral_ratio", [k, d], harmonics.sectoral_ratio(), "f_kk / (s f_{k−1,k−1})."),
        formula("_coupling", [l, k, d], harmonics.coupling(), "b_l, between f_l and f_{l−1}."),
        formula("_slope_weights", [l, d], weights, "Of b_{l+1} f_{l+1} and b_l f_{l−1} in s f_l'."),
        formula("_zonal_slope", [l, d], harmonics.zonal_slope(), "f_l0' / f_l1."),
        formula("_meridional", [l, k, d, z, df, over_s], flow, "A divergence-free flow."),
    ]
    names = [f"{potential}_{wave}" for potential in ("chi", "psi") for wave in ("cos", "sin")]
    values, slopes = (sp.Matrix(2, 2, sp.symbols([p + n for n in names])) for p in ("", "d"))
    at = ["c", "c + 1", "c + 2", "c + 3"]
    modes = harmonics.plane_flow_modes(m, values, slopes)
    steps, parts = range(_UNROLL), ["same", "opposite"]
    return render(
        _TEMPLATE,
        unroll=_UNROLL,
        formulas="\n\n\n".join(formulas),
        load_steps="\n".join(f"A{j}, C{j} = 1 / b[{j + 1}], b[{j}] / b[{j + 1}]" for j in steps),
        advance="\n".join(
            f"rows[{j}, i], now, before = live * now, A{j} * at * now - C{j} * before, now"
            for j in steps
        ),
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
