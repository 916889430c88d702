"""Prints the formulas that the portable algorithms call, for any library of the array API."""

from functools import partial

import sympy as sp
from sympy.codegen.cfunctions import expm1

from ..symbolic import _blocks as blocks
from ..symbolic import _matern as matern
from ..symbolic._blocks import vector
from ..symbolic._matern import a, mode, nu, order, r, t
from ..symbolic._symbols import near
from . import _blocks, _constants, _flows, _models, _pairs, _polynomials
from ._module import module
from ._printer import ARRAYS, NUMBA
from ._source import by_logarithms, formula, function, named, statement

_DOC = """
Formulas for any library of the array API, whose namespace is `xp`.

In those of the Matérn correlation, w = (ar)²/2, the integral runs over Gaussians of scale
U = mode × eᵗ, and the log normaliser is log Γ(ν) less the terms that grow with ν.
"""

_formula = partial(formula, target=ARRAYS)
_w = sp.Symbol("w", positive=True)
_UNIT_RANGE = {a: 1, near: _w}


def _chiral(dim: int, used: str) -> str:
    """Return the source of the function for the entries of X on S^dim.

    `used` has a letter for each of the vectors x, y, u and v that X depends on.
    """
    vectors = {name: vector(name, dim + 1) for name in "xyuv"}
    X = blocks.ambient_chiral(*vectors.values())
    arguments = [near] * X.has(near) + [entry for name in used for entry in vectors[name]]
    entries = {f"X{i}{j}": X[i, j] for i in range(X.rows) for j in range(X.cols)}
    doc = f"Return the entries of X on S^{dim}, where u = P_x y and v = P_y x."
    return _formula(f"chiral_s{dim}", arguments, entries, doc)


def _integrand() -> list[str]:
    """Return the functions that place the nodes of Matérn's integral, and give its terms."""
    u, other, ratio = sp.symbols("u other ratio", positive=True)
    stretch = sp.erf(u / 10) / 2
    logarithm = matern.log_integrand(mode) + order * sp.log(matern.rate(mode))
    logarithm = sp.expand_log(logarithm.subs(_UNIT_RANGE), force=True)
    second = -sp.expand(logarithm).coeff(sp.exp(-t))  # the other root, but for its sign
    fall = sp.expand(logarithm - logarithm.subs(t, 0)).subs(_w, sp.solve(second - other, _w)[0])
    fall = fall.xreplace({sp.exp(t): 1 + expm1(t), sp.exp(-t): 1 + expm1(-t)})
    fall = sp.expand(fall.subs(nu, sp.solve(fall.diff(t).subs(t, 0), nu)[0]), func=False)
    height = sp.expand(logarithm.subs(t, 0).subs(mode, nu * ratio), force=True)
    return [
        function(
            "stretch",
            ["u: float"],
            "tuple[float, float]",
            "Return a smooth step from −1/2 to 1/2 that moves the nodes apart, and its derivative.",
            f"return {NUMBA(stretch)}, {NUMBA(stretch.diff(u))}",
            decorator="",
        ),
        _formula(
            "peak",
            [_w, nu],
            matern.peak().subs(_UNIT_RANGE),
            "Return U where the integrand is largest, which is a root of a quadratic.",
        ),
        _formula(
            "other_root", [_w, mode], second, "Return the size of that quadratic's second root."
        ),
        _formula(
            "reach",
            [mode, other],
            named("first second", matern.reach(mode, other, 34)),
            "Return two t at which the integrand has fallen by e⁻³⁴ or more.",
        ),
        _formula(
            "log_fall",
            [t, mode, other],
            sp.collect(fall, [mode, other]),
            "Return the log of the integrand at t, less that at its peak.",
        ),
        _formula(
            "log_height",
            [ratio, _w, nu, order],
            sp.collect(height, [nu * sp.log(ratio), order]).collect(nu),
            "Return the log of the integrand at its peak U = ν ratio, plus the log normaliser.",
        ),
    ]


def _normalisers() -> list[str]:
    """Return the functions that stand in for the gamma function, which the array API lacks."""
    inverse = sp.Symbol("inverse", positive=True)
    return [
        _formula(
            "stirling",
            [inverse],
            matern.stirling(10).subs(nu, 1 / inverse),
            "Return the log normaliser from 1/ν, for ν from 8.",
        ),
        _formula(
            "normaliser_step",
            [nu],
            matern.normaliser_step(),
            "Return the log normaliser at ν, less that at ν + 1.",
        ),
        _formula(
            "log_gamma_growth",
            [nu],
            sp.loggamma(nu) - matern.log_normaliser(),
            "Return log Γ(ν) less the log normaliser.",
        ),
        function(
            "rho_bound",
            ["xp: Any", "nu1: Any", "nu2: Any", "_log_gamma: Callable[[Any, Any], Any]"],
            "Any",
            "Return the largest valid |ρ|, given a function for log Γ; Fan et al., section 2.3.",
            statement("return", by_logarithms(matern.rho_bound()), ARRAYS),
            decorator="",
        ),
    ]


def _matern() -> list[str]:
    """Return all the functions of the Matérn correlation."""
    derivatives = sp.symbols("value first second")
    return [
        _formula("chord_gap", [r], matern.chord_gap(), "Return 1 − z, for a chord r."),
        _formula(
            "gap_scale", [a], matern.rate() / matern.rate().subs(a, 1), "Return w over 1 − z."
        ),
        _formula(
            "growth_at_origin",
            [nu, order],
            matern.growth_at_origin().subs(_UNIT_RANGE),
            "Return the correlation's next derivative in −w over this one, at w = 0.",
        ),
        _formula(
            "taylor",
            [_w, *derivatives],
            matern.taylor_at_origin(derivatives).subs(_UNIT_RANGE),
            "Return Taylor's polynomial at w, from a value and two derivatives in −w at 0.",
        ),
        *_integrand(),
        *_normalisers(),
    ]


def source() -> str:
    """Return the text of the generated module of portable formulas."""
    return module(
        _DOC,
        *_pairs.formulas(ARRAYS),
        _constants.jacobi_index(ARRAYS),
        *_polynomials.formulas(ARRAYS),
        *_flows.formulas(ARRAYS),
        *_blocks.ambient_formulas(ARRAYS),
        _chiral(2, "xyuv"),
        _chiral(3, "xu"),
        _models.amplitudes(ARRAYS),
        *_matern(),
    )
