"""Template: spectral densities, and what each degree of a flow holds."""

import sympy as sp

from ..symbolic import _flows as flows
from ..symbolic import _spectra as spectra
from ..symbolic._norms import trace
from ..symbolic._spectra import a, eigenvalue, nu
from ..symbolic._symbols import d, l, z
from ._source import code, formula, render

_TEMPLATE = '''
"""Spectral Matérn and heat densities, and the constants of Lu's flows by degree."""

import math

import numpy as np

from ._jit import Array, inner, jit


$formulas


@jit
def densities(eigenvalues: Array, d: int, nu: float, a: float) -> Array:
    """The log density and its slopes in ν and a, as rows. An infinite ν gives the heat kernel's."""
    out = np.zeros((3, len(eigenvalues)))
    for i in range(len(eigenvalues)):
        if nu == math.inf:
            out[0, i], out[2, i] = _heat(eigenvalues[i], a)
        else:
            out[0, i], out[1, i], out[2, i] = _matern(eigenvalues[i], d, nu, a)
    return out


@jit
def flow_constants(d: int, degrees: int) -> Array:
    """The rows tr A_l(x, x), tr B_l(x, x), dim K_l / dim H_l and the Hodge eigenvalue of K_l."""
    out = np.zeros((4, degrees))
    for l in range(1, degrees):
        out[0, l], out[1, l] = _traces(l, d)
        if d > 1:
            out[2, l], out[3, l] = _divergence_free(l, d)
    if d == 1:
        out[1, 0], out[2, 0] = $circulation, 1
    return out
'''


def source() -> str:
    def with_slopes(density: sp.Expr, *parameters: sp.Symbol) -> dict[str, sp.Expr]:
        return {"value": density, **{f"in_{p}": sp.factor(density.diff(p)) for p in parameters}}

    traces = {"A": trace(flows.curl_free()), "B": trace(flows.divergence_free())}
    counts = {"share": spectra.flow_share(), "eigenvalue": spectra.flow_eigenvalue()}
    matern = with_slopes(spectra.log_matern(), nu, a)
    formulas = [
        formula("_matern", [eigenvalue, d, nu, a], matern, "A log density and its slopes."),
        formula("_heat", [eigenvalue, a], with_slopes(spectra.log_heat(), a), "The same, ν → ∞."),
        formula("_traces", [l, d], traces, "Lu (5.20)."),
        formula("_divergence_free", [l, d], counts, "dim K_l / dim H_l, and the eigenvalue."),
    ]
    return render(
        _TEMPLATE,
        formulas="\n\n\n".join(formulas),
        circulation=code(flows.circulation().longitudinal().subs(z, 1)),
    )
