"""Prints the spectral densities, and what each degree of a flow holds."""

import sympy as sp

from ..symbolic import _flows as flows
from ..symbolic import _spectra as spectra
from ..symbolic._norms import trace
from ..symbolic._spectra import a, eigenvalue, nu
from ..symbolic._symbols import d, l, z
from ._module import module
from ._source import constant, formula


def _with_derivatives(density: sp.Expr, *parameters: sp.Symbol) -> dict[str, sp.Expr]:
    """Return a density and its derivative in each parameter, by the names to print."""
    return {"value": density, **{f"in_{p}": sp.factor(density.diff(p)) for p in parameters}}


def source() -> str:
    """Return the text of the generated module of spectral densities."""
    return module(
        "Spectral Matérn and heat densities, and the constants of Lu's flows by degree.",
        constant(
            "CIRCULATION_TRACE", flows.circulation().longitudinal().subs(z, 1), "B_0(x, x) on S¹."
        ),
        formula(
            "log_matern",
            [eigenvalue, d, nu, a],
            _with_derivatives(spectra.log_matern(), nu, a),
            "Return the log of Matérn's density, and its derivatives in ν and a.",
        ),
        formula(
            "log_heat",
            [eigenvalue, a],
            _with_derivatives(spectra.log_heat(), a),
            "Return the log of the heat kernel's density, and its derivative in a.",
        ),
        formula(
            "traces",
            [l, d],
            {"A": trace(flows.curl_free()), "B": trace(flows.divergence_free())},
            "Return tr A_l(x, x) and tr B_l(x, x); Lu (5.20).",
        ),
        formula(
            "divergence_free_constants",
            [l, d],
            {"share": spectra.flow_share(), "eigenvalue": spectra.flow_eigenvalue()},
            "Return dim K_l / dim H_l, and the eigenvalue of the Hodge Laplacian on K_l.",
        ),
    )
