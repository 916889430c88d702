"""Prints the formulas that build the harmonics of a sphere from those of its equator."""

import sympy as sp

from ..symbolic import _constants as constants
from ..symbolic import _harmonics as harmonics
from ..symbolic._harmonics import s
from ..symbolic._symbols import d, l, z
from ._module import module
from ._source import code, formula, function, named


def source() -> str:
    """Return the text of the generated module that lifts harmonics from the equator."""
    m, sin, cos, x0, x1, xi = sp.symbols("m sin cos x0 x1 xi")
    circle = harmonics.circle_gradients(m, sp.Matrix([sin, cos]), sp.Matrix([x0, x1]))
    along, across, value, derivative = parts = sp.symbols("along across value derivative")
    return module(
        "The harmonics f Y of S^d at the point (s ξ, z), from a harmonic Y of the equator at ξ.",
        function(
            "harmonics_up_to",
            ["l: int", "d: int"],
            "tuple[int, int]",
            "Return a degree and a dimension whose dim H counts the harmonics of S^d up to l.",
            f"return {', '.join(map(code, constants.harmonics_up_to(l, d)))}",
        ),
        formula(
            "circle_gradients",
            [m, sin, cos, x0, x1],
            named("sine_0 sine_1 cosine_0 cosine_1", circle),
            "Return the coordinates of the gradients of sin mφ and cos mφ, at (x0, x1) on S¹.",
        ),
        formula(
            "southward",
            [xi, z, s],
            named("along last", harmonics.southward(xi)),
            "Return a coordinate of e_θ along the equator, from that of ξ, and its last one.",
        ),
        formula(
            "gradient",
            parts,
            harmonics.lifted_gradient(1, across, along, value).subs(harmonics.df, derivative),
            "Return a coordinate of ∇(f Y), from those of Y e_θ and ∇Y, and from f / s and f'.",
        ),
    )
