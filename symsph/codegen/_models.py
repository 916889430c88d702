"""Template: the bivariate Matérn models, and their bounds on ρ."""

import sympy as sp

from ..symbolic import _matern as matern
from ..symbolic._matern import a, nu1, nu2, rho, sigma1, sigma2
from ._source import by_logarithms, formula, render, table

_TEMPLATE = '''
"""The parsimonious and the full bivariate Matérn model; Fan et al., section 2.3 and S2."""

import math

import numpy as np

from ._jit import Array, inner, jit

RHO_SLACK = 1e-10  # how far rounding may put ρ past its bound, relatively


$formulas
'''


def _model(name: str, parameters: list[sp.Symbol], rows: list[tuple[sp.Expr, ...]]) -> list[str]:
    model = sp.Array(rows)
    return [
        table(name, parameters, model, "The rows (amplitude, ν, a) of C₁₁, C₂₂ and C₁₂."),
        table(
            f"{name}_jacobian",
            parameters,
            sp.derive_by_array(model, parameters),
            f"The derivative of `{name}` in each of its arguments.",
        ),
    ]


def _formulas() -> list[str]:
    shapes = [nu1, nu2, matern.nu12, matern.a1, matern.a2, matern.a12]
    (c11, *_), (c22, *_), (c12, nu12, _) = matern.parsimonious()
    return [
        formula(
            "amplitudes",
            [sigma1, sigma2, rho, nu1, nu2],
            {"c11": c11, "c22": c22, "c12": c12, "nu12": nu12},
            "What `parsimonious` holds beside its arguments.",
            decorator="inner",
        ),
        *_model("parsimonious", [sigma1, sigma2, rho, nu1, nu2, a], matern.parsimonious()),
        *_model("full", [sigma1, sigma2, rho, *shapes], matern.full()),
        formula(
            "full_bound",
            [matern.w, *shapes],
            by_logarithms(matern.coherence_bound(matern.full())),
            "The largest |ρ| that the squared wavenumber w allows; Fan et al. (S1).",
        ),
        formula(
            "critical_wavenumbers",
            shapes,
            dict(zip(["c2", "c1", "c0"], matern.critical_wavenumbers(), strict=True)),
            "The quadratic in w at whose roots `full_bound` is stationary.",
        ),
        formula(
            "rho_bound",
            [nu1, nu2],
            by_logarithms(matern.rho_bound()),
            "The largest valid |ρ|; Fan et al., section 2.3.",
        ),
    ]


def source() -> str:
    return render(_TEMPLATE, formulas="\n\n\n".join(_formulas()))
