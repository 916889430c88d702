"""Prints the recurrence for the polar factors of harmonics, and one unrolled pass of it."""

import sympy as sp

from ..symbolic import _harmonics as harmonics
from ..symbolic._harmonics import df, f, k, s
from ..symbolic._symbols import d, l, z
from ._module import module
from ._source import Packed, by_logarithms, code, constant, formula, named, render, unpack

_UNROLL = 8

_SETTINGS = f"""
UNROLL = {_UNROLL}  # degrees in each pass over a block of points
TINY, LARGE = 2.0**-400, 2.0**200  # a value's depth counts the times it has been divided by TINY
"""

_PASSES = '''
@inner
def advance(b: Array, j: int, z: Array, state: Array, rows: Array, row: int) -> None:
    """Run the recurrence for UNROLL degrees from b[j], writing them into `rows` from a row on.

    `state` has the rows f, the f before it, and their depth. All are padded to LANES.
    """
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
def add_pass(
    columns: Array, c: int, j: int, rows: Array, count: int, even: Array, odd: Array
) -> None:
    """Add the rows of a pass, times columns[c, j:], to the sums of the even and the odd rows."""
    $load_columns
    for i in range(count):
        $accumulate
'''


def _passes() -> str:
    """Return the source of the two loops that are unrolled over several degrees."""
    steps, parts = range(_UNROLL), ["same", "opposite"]

    def step(j: int) -> tuple[sp.Expr, sp.Expr]:
        """Return the (A, C) of step j of a pass, in the couplings that the loop reads."""
        return harmonics.polar_step(sp.Symbol(f"b[j + {j}]"), sp.Symbol(f"b[j + {j + 1}]"))

    def following(j: int) -> str:
        """Return the source of the polar factor after step j of a pass."""
        return code(harmonics.next_polar(*sp.symbols(f"A{j} C{j} at now before")))

    def without_zero_offset(text: str) -> str:
        return text.replace(" + 0", "")

    load_steps, advance, load_columns, sums = [], [], [], []
    for j in steps:
        coefficients = (without_zero_offset(code(e)) for e in step(j))
        load_steps.append(unpack([f"A{j}", f"C{j}"], coefficients))
        advance.append(without_zero_offset(f"store(rows, (row + {j}, i), live * now)"))
        advance.append(f"now, before = {following(j)}, now")
        load_columns.append(without_zero_offset(f"c{j} = columns[c, j + {j}]"))
        sums.append(f"{parts[j % 2]} += c{j} * rows[{j}, i]")
    accumulate = ["same, opposite = even[i], odd[i]", *sums, "even[i], odd[i] = same, opposite"]
    return render(
        _PASSES,
        load_steps="\n".join(load_steps),
        advance="\n".join(advance),
        load_columns="\n".join(load_columns),
        accumulate="\n".join(accumulate),
    )


def _recurrence() -> list[str]:
    """Return the functions that start the recurrence, and give its coefficients."""
    return [
        formula("first_polar", [d], by_logarithms(harmonics.first_polar()), "Return f_00²."),
        formula(
            "sectoral_ratio", [k, d], harmonics.sectoral_ratio(), "Return f_kk / (s f_{k−1,k−1})."
        ),
        formula(
            "coupling", [l, k, d], harmonics.coupling(), "Return b_l, which links f_l to f_{l−1}."
        ),
        formula(
            "derivative_weights",
            [l, d],
            named("up down", harmonics.derivative_weights()),
            "Return the factors of b_{l+1} f_{l+1} and of b_l f_{l−1} in s f_l'.",
        ),
        formula("zonal_derivative", [l, d], harmonics.zonal_derivative(), "Return f_l0' / f_l1."),
    ]


def _flows() -> list[str]:
    """Return the functions that make flows of harmonics."""
    over_s, m = sp.symbols("over_s m")
    flow = (sp.factor(e.subs(f, s * over_s)) for e in harmonics.meridional_flow())
    names = [f"{potential}_{wave}" for potential in ("chi", "psi") for wave in ("cos", "sin")]
    values, in_theta = (sp.Matrix([sp.symbols([p + n for n in names])]) for p in ("", "d"))
    modes = harmonics.plane_flow_modes(m, values.reshape(2, 2), in_theta.reshape(2, 2))
    return [
        formula(
            "meridional_flow",
            [l, k, d, z, df, over_s],
            named("u w", flow),
            "Return u and w of the divergence-free flow u Y e_θ + w ∇Y, from f' and f / s.",
        ),
        formula(
            "flow_modes",
            [m, Packed("values", values), Packed("in_theta", in_theta)],
            named("east_cos east_sin north_cos north_sin", modes),
            "Return a flow's factors of cos mφ and sin mφ, from those of χ / s, ψ / s, χ' and ψ'.",
        ),
    ]


def source() -> str:
    """Return the text of the generated module of polar factors."""
    angles = sp.symbols("cos1 sin1 cos2 sin2")
    return module(
        "The polar factors f_lk(θ) of the harmonics of S^d, where z = cos θ and s = sin θ.",
        _SETTINGS,
        constant("CONSTANT_NORM", harmonics.circle_norm(0), "The harmonic of degree 0 on S¹."),
        constant("WAVE_NORM", harmonics.circle_norm(1), "The factor of cos mφ and sin mφ there."),
        formula(
            "turn",
            angles,
            named("cos sin", harmonics.turn(*angles)),
            "Return the cosine and sine of the sum of two angles.",
        ),
        *_recurrence(),
        *_flows(),
        _passes(),
    )
