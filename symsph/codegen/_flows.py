"""Prints the radial factors of a tangent kernel, from the derivatives of its potentials."""

from functools import partial

import sympy as sp

from ..symbolic import _flows as flows
from ..symbolic._symbols import d, ddk, dk, far, l, near, z
from ._module import module
from ._printer import NUMBA, Python
from ._source import code, formula, function, named


def reflexive_factors() -> tuple[list[sp.Symbol], dict[str, sp.Expr]]:
    """Return the arguments of fp and fw for A[k_a] + B[k_b], and those two factors by name."""
    da, dda, db, ddb = derivatives = sp.symbols("da dda db ddb")
    kernels = [(flows.curl_free(), da, dda), (flows.divergence_free(), db, ddb)]
    return [d, z, near, far, *derivatives], {
        name: sum(
            flows.without_cancellation(getattr(kernel, name)).xreplace({dk: first, ddk: second})
            for kernel, first, second in kernels
        )
        for name in ("fp", "fw")
    }


def formulas(target: Python) -> list[str]:
    """Return the functions that both compiled and portable code call."""
    printed = partial(formula, target=target)
    fx = {dim: flows.without_cancellation(flows.cross(dim).fx) for dim in (2, 3)}
    return [
        printed(
            "reflexive",
            *reflexive_factors(),
            "Return fp and fw of A[k_a] + B[k_b], from k_a', k_a'', k_b', k_b''; Lu (2.4), (2.5).",
        ),
        printed("cross_s2", [far, dk, ddk], fx[2], "Return fx of C[k] on S²; Lu (5.31)."),
        printed("cross_s3", [dk], fx[3], "Return fx of C[k] on S³; Lu (4.3)."),
        printed(
            "circulation",
            [z],
            named("fp fw", flows.circulation()[:2]),
            "Return fp and fw of B_0 on S¹, the flow round the circle.",
        ),
        function(
            "chiral_weight",
            ["l: int", "d: int"],
            "int",
            "Return the factor of p_l in the potential of C_l.",
            f"return {code(flows.chiral_weight(l, 3))} if d == 3 else {flows.chiral_weight(l, 2)}",
            "inner" if target is NUMBA else "",
        ),
    ]


def source() -> str:
    """Return the text of the generated module of radial factors."""
    n, k = sp.Symbol("n", integer=True), sp.Symbol("k")
    sizes = [
        formula(
            f"sizes_s{dim}",
            [near, far],
            named("PP W X", flows.tensor_sizes(dim)),
            f"Return the spectral norms of P_x P_y, W and X on S^{dim}.",
        )
        for dim in (2, 3)
    ]
    return module(
        "The radial factors fp, fw and fx of A[k_a] + B[k_b] + C[k_c].",
        *formulas(NUMBA),
        formula(
            "laplacian_derivative",
            [d, n, z, near, far, k, dk, ddk],
            flows.laplacian(n, k, dk, ddk),
            "Return the nth derivative of Δk, from the nth of k and the next two.",
        ),
        *sizes,
    )
