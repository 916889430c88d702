"""The variables and functions that a formula may use."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy import special

from ..symbolic import _matern

# A formula's z is 1 − near. `sine` is sin θ, which derivatives bring in.
near, r, theta, sine = (sp.Dummy(name, positive=True) for name in ("near", "r", "theta", "sine"))
VARIABLES = {"z": 1 - near, "r": r, "theta": theta, "θ": theta}
CONSTANTS = {"pi": sp.pi, "π": sp.pi, "E": sp.E}


def depends_on_distance(expr: sp.Basic) -> bool:
    """Whether an expression or a condition holds z, r or theta."""
    return bool(expr.has(near, r, theta))


class Function(NamedTuple):
    """The numerical forms of one function: for arrays of doubles, and in mpmath."""

    doubles: Callable[..., Any]
    precise: str  # its name in mpmath


# fmt: off
FUNCTIONS: dict[Any, Function] = {
    sp.exp: Function(np.exp, "exp"), sp.log: Function(np.log, "log"),
    sp.sin: Function(np.sin, "sin"), sp.cos: Function(np.cos, "cos"),
    sp.tan: Function(np.tan, "tan"), sp.asin: Function(np.arcsin, "asin"),
    sp.acos: Function(np.arccos, "acos"), sp.atan: Function(np.arctan, "atan"),
    sp.sinh: Function(np.sinh, "sinh"), sp.cosh: Function(np.cosh, "cosh"),
    sp.tanh: Function(np.tanh, "tanh"), sp.erf: Function(special.erf, "erf"),
    sp.erfc: Function(special.erfc, "erfc"), sp.gamma: Function(special.gamma, "gamma"),
    sp.besselj: Function(special.jv, "besselj"), sp.besseli: Function(special.iv, "besseli"),
    sp.besselk: Function(special.kv, "besselk"),
}
# fmt: on
# Those that SymPy may bring in by itself.
DERIVED: dict[Any, Function] = {
    sp.Pow: Function(np.power, "power"),
    sp.Abs: Function(np.abs, "fabs"),
    sp.sign: Function(np.sign, "sign"),
    sp.cot: Function(lambda x: 1 / np.tan(x), "cot"),
    sp.polygamma: Function(special.polygamma, "psi"),
}


class Matern(sp.Function):  # type: ignore[misc]
    """(−d/dw)ⁿ of the Matérn correlation at x = √(2w), for the arguments n, ν and w.

    Unlike x^ν K_ν(x) it has no 0 × ∞ at x = 0, and generated code evaluates it.
    """

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        n, nu, w = self.args
        return MaternDerivativeInNu(n, nu, w) if argindex == 2 else -self.func(n + 1, nu, w)

    def as_bessel(self) -> sp.Expr:
        """Return this derivative of the Matérn correlation in terms of the Bessel function K."""
        n, nu, w = self.args
        values = {_matern.nu: nu, _matern.a: sp.S.One, _matern.r: sp.sqrt(2 * w)}
        return _matern.closed_derivative(int(n)).xreplace(values)


class MaternDerivativeInNu(Matern):
    """The derivative of `Matern` in the smoothness ν, for the same arguments."""


class Hypergeometric(sp.Function):  # type: ignore[misc]
    """Gauss's function ₂F₁(a, b; c; 1 − w), for the arguments a, b, c and w.

    It is singular at w = 0, so w keeps the digits that 1 − w would lose at short distances.
    """

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        if argindex != 4:
            return super().fdiff(argindex)
        a, b, c, w = self.args
        return -a * b / c * self.func(a + 1, b + 1, c + 1, w)

    def as_hyper(self) -> sp.Expr:
        """Return this hypergeometric function written with `sympy.hyper`."""
        a, b, c, w = self.args
        return sp.hyper([a, b], [c], 1 - w)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return self.as_hyper()._eval_evalf(prec) if self.is_number else None


class LongDecimal(sp.Function):  # type: ignore[misc]
    """A rational number that SymPy may compare and evaluate, but does no exact arithmetic with.

    As an exponent, a decimal of many digits can lead SymPy to whole numbers of a billion digits.
    """

    is_real = True

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.args[0]._eval_evalf(prec)

    def _eval_is_positive(self) -> bool:
        return bool(self.args[0] > 0)

    def _eval_is_negative(self) -> bool:
        return bool(self.args[0] < 0)


def matern(x: sp.Expr, nu: sp.Expr) -> sp.Expr:
    """Return the Matérn correlation 2^(1−ν) x^ν K_ν(x) / Γ(ν)."""
    return Matern(0, nu, x**2 / 2)


def prepared(expr: sp.Expr) -> sp.Expr:
    """Rewrite for evaluation: pieces outermost, and K_ν of positive order as a Matérn function."""

    def rewrite(nu: sp.Expr, x: sp.Expr) -> sp.Expr:
        nu = -nu if nu.is_negative else nu
        if not nu.is_positive:
            return sp.besselk(nu, x)
        return matern(x, nu) * sp.gamma(nu) * 2 ** (nu - 1) / x**nu

    expr = sp.piecewise_fold(expr)
    if not expr.has(sp.besselk):
        return expr
    return sp.powsimp(sp.expand_power_base(expr.replace(sp.besselk, rewrite)), combine="exp")
