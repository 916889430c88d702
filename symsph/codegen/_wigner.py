"""Prints the formulas of Wigner's d, and of Ogura's generalised Bessel functions."""

import sympy as sp

from ..symbolic import _algebras as algebras
from ..symbolic import _rotations as rotations
from ..symbolic._rotations import L
from ._module import module
from ._source import code, formula, function, named

_first, _second, _l, _m, _n = sp.symbols("first second l m n", integer=True)


def _wigner() -> list[str]:
    """Return the functions that write d as a Jacobi polynomial times a product."""
    k, j, alpha, beta = sp.symbols("k j alpha beta", integer=True, nonnegative=True)
    degree, *indices = rotations.wigner_jacobi(_l, _m, _n)
    degree = degree.xreplace(dict(zip(indices, (alpha, beta), strict=True)))
    square = rotations.wigner_square(k, alpha, beta)
    if sp.gammasimp(square.subs(alpha, 0)) != 1:
        raise ArithmeticError("the product for Wigner's factor does not start from 1")
    sin, cos = sp.symbols("sin cos")
    return [
        function(
            "jacobi_indices",
            ["l: int", "m: int", "n: int"],
            "tuple[float, int, int, int]",
            "Return k, α, β and σ in d^l_{mn} ∝ (−1)^σ sin^α(θ/2) cos^β(θ/2) p_k^(α,β)(cos θ).",
            f"alpha, beta = {', '.join(map(code, indices))}\n"
            f"return {code(degree)}, alpha, beta, {code(rotations.wigner_sign(_m, _n))}",
        ),
        formula(
            "half_angle_gaps",
            [cos, sin],
            named("near far", algebras.gaps(cos**2, sin**2)),
            "Return 1 − cos θ and 1 + cos θ, from the cosine and sine of θ/2.",
        ),
        formula(
            "factor_growth",
            [k, j, beta],
            sp.factor(sp.gammasimp(square.subs(alpha, j + 1) / square.subs(alpha, j))),
            "Return the ratio by which the square of d's constant grows from α = j to j + 1.",
        ),
    ]


def source() -> str:
    """Return the text of the generated module for Wigner's d and Ogura's Bessel functions."""
    ranks = sp.symbols("L first second")  # as doubles, since integers would overflow
    return module(
        "The formulas of Wigner's d, and of Ogura's j^{λμ}_{mn}, whose ranks are first and second.",
        *_wigner(),
        formula(
            "coupling_link",
            ranks,
            rotations.coupling_link(*ranks[1:]).subs(L, ranks[0]),
            "Return g_L² in m c_L = g_{L+1} c_{L+1} + g_L c_{L−1}, for c_L = ⟨λ m μ −m | L 0⟩.",
        ),
        formula(
            "bessel_phase",
            [L, _first, _second, _m, _n],
            rotations.bessel_phase(_first, _second, _m, _n),
            "Return the power of i in the term of j^{λμ}_{mn} that has j_L.",
        ),
    )
