"""Prints the formulas of Gauss–Jacobi quadrature."""

import sympy as sp

from ..symbolic import _jacobi as jacobi
from ..symbolic import _matern as matern
from ..symbolic._jacobi import alpha, beta, n
from ..symbolic._symbols import far, near
from ._module import module
from ._polynomials import SHIFTS, SHIFTS_FROM_1
from ._source import formula, named

_LOG_MASS = """Return the log of the weight's integral, in terms that stay small.

α + 1 and β + 1 are `small` and `large`. The logs of their ratios to their mean are `below` and
`above`, and their log normalisers `of_small` and `of_large`. That of their sum is `rest`."""


def _log_mass() -> str:
    """Return the source of the function for the log of the Jacobi weight's integral."""
    small, large, below, above = sp.symbols("small large below above", positive=True)
    names = sp.symbols("of_small of_large rest")
    normalisers = dict(zip([small, large, small + large], names, strict=True))

    def logarithm(x: sp.Expr) -> sp.Expr:
        """Return log x, written with a log normaliser if x is a gamma function."""
        if not isinstance(x, sp.gamma):
            return sp.log(x)
        rest = (matern.log_normaliser() - sp.loggamma(matern.nu)).subs(matern.nu, *x.args)
        return normalisers[x.args[0]] - rest

    whole = sp.expand_log(sp.log(jacobi.mass(small - 1, large - 1)), force=True)
    whole, mean = whole.replace(sp.log, logarithm), sp.log(small + large) - sp.log(2)
    logarithms = {sp.log(small): mean + below, sp.log(large): mean + above}
    arguments = [small, large, below, above, *names]
    return formula("log_mass", arguments, sp.expand(whole.xreplace(logarithms)), _LOG_MASS)


def source() -> str:
    """Return the text of the generated module of formulas for Gauss–Jacobi quadrature."""
    derivative = sp.Symbol("derivative")
    return module(
        "The formulas of Gauss–Jacobi quadrature.",
        formula(
            "matrix_entries",
            [n, alpha, beta],
            named("diagonal square", jacobi.matrix_entries(n, alpha, beta)),
            "Return entry (n, n) of Jacobi's matrix and the square of (n, n + 1), for n ≥ 1.",
            via=SHIFTS_FROM_1,
        ),
        formula(
            "first_entries",
            [alpha, beta],
            named("diagonal square", jacobi.matrix_entries(sp.S.Zero, alpha, beta)),
            "Return entry (0, 0) of Jacobi's matrix and the square of (0, 1).",
            via=SHIFTS,
        ),
        formula(
            "weight",
            [near, far, derivative],
            jacobi.christoffel(near * far, derivative),
            "Return Gauss's weight but for a constant, from 1 − z, 1 + z and p_n' at a node.",
        ),
        _log_mass(),
    )
