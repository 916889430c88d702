"""Prints the bivariate Matérn models, and their bounds on ρ."""

import sympy as sp

from ..symbolic import _matern as matern
from ..symbolic._matern import a, nu1, nu2, rho, sigma1, sigma2
from ._module import module
from ._printer import NUMBA, Python
from ._source import by_logarithms, constant, formula, named, table


def _model(name: str, parameters: list[sp.Symbol], rows: list[tuple[sp.Expr, ...]]) -> list[str]:
    """Return the functions for a model's rows, and for their derivatives."""
    model = sp.Array(rows)
    return [
        table(name, parameters, model, "Return the rows (amplitude, ν, a) of C₁₁, C₂₂ and C₁₂."),
        table(
            f"{name}_jacobian",
            parameters,
            sp.derive_by_array(model, parameters),
            f"Return the derivative of `{name}` in each of its arguments.",
        ),
    ]


def amplitudes(target: Python) -> str:
    """Return the function for the parsimonious model that compiled and portable code share."""
    (c11, *_), (c22, *_), (c12, nu12, _) = matern.parsimonious()
    return formula(
        "amplitudes",
        [sigma1, sigma2, rho, nu1, nu2],
        {"c11": c11, "c22": c22, "c12": c12, "nu12": nu12},
        "Return the amplitudes of C₁₁, C₂₂ and C₁₂ in the parsimonious model, and ν₁₂.",
        target=target,
    )


def source() -> str:
    """Return the text of the generated module of bivariate Matérn models."""
    shapes = [nu1, nu2, matern.nu12, matern.a1, matern.a2, matern.a12]
    return module(
        "The parsimonious and the full bivariate Matérn model; Fan et al., section 2.3 and S2.",
        constant("RHO_SLACK", 1e-10, "How far rounding may put ρ past its bound, relatively."),
        amplitudes(NUMBA),
        *_model("parsimonious", [sigma1, sigma2, rho, nu1, nu2, a], matern.parsimonious()),
        *_model("full", [sigma1, sigma2, rho, *shapes], matern.full()),
        formula(
            "full_bound",
            [matern.w, *shapes],
            by_logarithms(matern.coherence_bound(matern.full())),
            "Return the largest |ρ| that the squared wavenumber w allows; Fan et al. (S1).",
            decorator="jit",
        ),
        formula(
            "critical_wavenumbers",
            shapes,
            named("c2 c1 c0", matern.critical_wavenumbers()),
            "Return the quadratic in w at whose roots `full_bound` is stationary.",
            decorator="jit",
        ),
        formula(
            "rho_bound",
            [nu1, nu2],
            by_logarithms(matern.rho_bound()),
            "Return the largest valid |ρ| of the parsimonious model; Fan et al., section 2.3.",
            decorator="jit",
        ),
    )
