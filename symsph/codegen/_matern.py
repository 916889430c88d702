"""Prints the pieces of the Matérn correlation as an integral over Gaussians, for numba."""

import sympy as sp
from sympy.codegen.cfunctions import log1p

from ..symbolic import _matern as matern
from ..symbolic._matern import a, mode, nu, order, r, t
from ..symbolic._symbols import near
from ._module import module
from ._source import code, constant, formula, function, horner

_DOC = """
The Matérn correlation M as an integral over Gaussians of scale U = mode × eᵗ.

`near` is 1 − z, and the log normaliser is log Γ(ν) less the terms that grow with ν.
"""


def _integrand() -> list[str]:
    """Return the functions that place the nodes, and give the integrand at them."""
    excess, rise, fall, rate, offset, in_nu = sp.symbols("excess rise fall rate offset in_nu")
    logarithm = matern.log_integrand(mode)
    at_mode = logarithm.subs(t, 0)
    plain = sp.expand(at_mode - matern.log_normaliser() + sp.loggamma(nu))
    scaled = sp.collect(at_mode, sp.log(mode)).subs(sp.log(mode), sp.log(nu) + log1p(excess))
    parts = sp.expand(scaled, func=False).as_independent(near)
    parts = [sp.expand(e.subs(mode, nu * (1 + excess)), func=False) for e in parts]
    drop = sp.expand((logarithm - at_mode).xreplace({sp.exp(t): 1 + rise, sp.exp(-t): 1 + fall}))
    return [
        formula("peak", [near, nu, a], matern.peak(), "Return U where the integrand is largest."),
        formula(
            "node_spacing",
            [near, nu, a, order],
            matern.step(),
            "Return the spacing in t of nodes that serve the derivatives up to an order.",
        ),
        formula(
            "log_height",
            [mode, near, nu, a],
            plain,
            "Return the log of Γ(ν) times the integrand, at U = mode.",
        ),
        formula(
            "log_height_of_excess",
            [excess, near, nu, a],
            sp.Add(*map(sp.factor, parts)),
            "Return the log of the integrand at U = ν (1 + excess), plus the log normaliser.",
        ),
        formula(
            "rate",
            [mode, a],
            matern.rate(mode).subs(t, 0),
            "Return the factor that a derivative in z puts under the integral, at U = mode.",
        ),
        formula(
            "log_fall",
            [t, rise, fall, mode, rate, near, nu],
            drop.subs(a**2, rate / matern.rate(mode).subs({t: 0, a: 1})),
            "Return the log of the integrand at t less that at 0, from eᵗ − 1 and e⁻ᵗ − 1.",
        ),
        formula(
            "smoothness_score",
            [t, offset, in_nu],
            matern.smoothness_score(in_nu).subs(t, t + offset),
            "Return the derivative in ν of the log of the integrand, for offset = log(mode / ν).",
        ),
    ]


def _normalisers() -> list[str]:
    """Return the functions of ν alone."""
    series = matern.stirling(10)
    tail, head = series.as_independent(sp.log)
    odd = horner("tail", [tail.coeff(nu, -k) for k in range(1, 18, 2)], "square")
    return [
        formula(
            "inverse_gamma",
            [nu],
            sp.expand_func(sp.gamma(nu + 1) / sp.gamma(nu)) / sp.gamma(nu + 1),
            "Return 1 / Γ(ν), in a form that stays in range.",
        ),
        formula(
            "log_normaliser",
            [nu],
            matern.log_normaliser(),
            "Return the log normaliser, for ν below 8.",
        ),
        function(
            "stirling",
            ["nu: float"],
            "float",
            "Return the log normaliser by Stirling's series, for ν from 8.",
            f"square = 1 / (nu * nu)\n{odd}\nreturn {code(head)} + tail / nu",
        ),
        formula(
            "stirling_derivative",
            [nu],
            series.diff(nu),
            "Return the derivative of the log normaliser, for ν from 8.",
        ),
        formula(
            "normaliser_derivative_step",
            [nu],
            matern.normaliser_derivative_step(),
            "Return the derivative of the log normaliser at ν, less that at ν + 1.",
        ),
    ]


def _near_the_origin() -> list[str]:
    """Return the functions for distances at which the integral does not serve."""

    def logarithm(x: sp.Expr) -> sp.Expr:
        return sp.loggamma(*x.args) if isinstance(x, sp.gamma) else sp.log(x)

    cusp = sp.expand_log(sp.log(matern.cusp()), force=True).replace(sp.log, logarithm)
    power, gammas = cusp.as_independent(sp.loggamma)
    odd = [gammas.diff(nu, k).subs(nu, 0) / sp.factorial(k) for k in range(1, 18, 2)]
    power, growth = sp.factor(power), matern.growth_at_origin()
    return [
        formula("log_cusp", [r, nu, a], power + gammas, "Return log(1 − M) as r → 0, for ν < 1."),
        function(
            "log_cusp_series",
            ["r: float", "nu: float", "a: float"],
            "float",
            "Return log(1 − M) as r → 0 for ν ≤ 0.1, where its two gamma functions nearly cancel.",
            f"square = nu * nu\n{horner('gammas', odd, 'square')}\n"
            f"return {code(power)} + nu * gammas",
        ),
        formula(
            "growth_at_origin",
            [nu, a, order],
            {"growth": growth, "change": sp.factor(growth.diff(nu))},
            "Return the next derivative in z over this one at z = 1, and its derivative in ν.",
        ),
    ]


def _exponentials() -> list[str]:
    """Return exp for four numbers at once, and the addition law of expm1."""
    taylor = [sp.exp(t).diff(t, k).subs(t, 0) / sp.factorial(k) for k in range(14)]
    octave, (p, q) = sp.log(2), sp.symbols("p q")
    high = sp.floor(octave * 2**32) / 2**32  # its product with a whole number is exact
    lines = [
        f"n = floor(x * {float(1 / octave)} + 0.5)",
        f"u = (x - n * {float(high)}) - n * {float((octave - high).n(30))}",
        "square = u * u",
        horner("odd", taylor[1::2], "square"),
        horner("even", taylor[2::2], "square"),
        "return (1.0 + (u * odd + square * even)) * power_of_two(n)",
    ]
    doc = "Return eˣ to rounding, for x from −700 to 700."
    return [
        function("exp", ["x: Lanes"], "Lanes", doc, "\n".join(lines)),
        formula(
            "expm1_of_sum",
            [p, q],
            sp.expand((1 + p) * (1 + q) - 1),
            "Return expm1(s + t), from p = expm1(s) and q = expm1(t).",
        ),
    ]


def source() -> str:
    """Return the text of the generated module of pieces of the Matérn correlation."""
    value, following, centre = sp.symbols("value following centre")
    (chord,) = sp.solve(matern.chord_gap() - near, r)
    return module(
        _DOC,
        constant("UNIT_GAP", matern.chord_gap().subs(r, 1), "1 − z at the distance r = 1."),
        formula("chord", [near], sp.sqrt(chord**2, evaluate=False), "Return r, from 1 − z."),
        formula(
            "gap_per_square",
            [centre],
            matern.chord_gap().subs(r, 1 / centre),
            "Return 1 − z over (ar)², where a = centre.",
        ),
        formula(
            "derivative_in_a",
            [value, following, near, a, order],
            matern.derivative_in_a(value, following),
            "Differentiate in a the derivative in z of an order, given it and the following one.",
        ),
        *_integrand(),
        *_normalisers(),
        *_near_the_origin(),
        *_exponentials(),
    )
