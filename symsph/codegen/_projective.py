"""Prints the octonions' table of products, and the gaps of the projective spaces."""

import sympy as sp

from ..symbolic import _algebras as algebras
from ._module import module
from ._source import code, constant, formula, named, render

_OCTONIONS = """
# e_i e_j = SIGNS[i, j] e_(i xor j), and the conjugate of e_i is CONJUGATE[i] e_i.
SIGNS = np.array([
    $signs
], dtype=np.float64)
CONJUGATE = np.array($conjugate, dtype=np.float64)
"""


def source() -> str:
    """Return the text of the generated module of formulas for the projective spaces."""
    overlap, rest, square = sp.symbols("overlap rest square")
    products, rows = sp.symbols("PQ QP"), algebras.signs().tolist()
    signs = (f"[{', '.join(code(sign).rjust(2) for sign in row)}]," for row in rows)
    return module(
        "The octonions, and the gaps 1 − z and 1 + z between the projectors P and Q of two points.",
        render(_OCTONIONS, signs="\n".join(signs), conjugate=algebras.conjugate([1] * 8)),
        constant(
            "OFF_DIAGONAL_SCALE",
            algebras.off_diagonal_scale(),
            "An orthonormal coordinate of a Hermitian matrix, over its entry off the diagonal.",
        ),
        formula(
            "jordan_entry",
            products,
            sp.factor(algebras.jordan(*products)),
            "Return an entry of Jordan's product P ∘ Q, from those of PQ and QP.",
        ),
        formula(
            "gaps",
            [overlap, rest],
            named("near far", algebras.gaps(overlap, rest)),
            "Return 1 − z and 1 + z, from cos² and sin² of half the distance.",
        ),
        formula(
            "rest",
            [square],
            algebras.rest_from_difference(square),
            "Return sin² of half the distance, from |P − Q|².",
        ),
        formula(
            "overlap",
            [square],
            algebras.overlap_from_product(square),
            "Return cos² of half the distance, from |P ∘ Q|².",
        ),
    )
