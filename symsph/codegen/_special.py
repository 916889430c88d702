"""Templates: the special functions that a written formula may call, for each target."""

from collections.abc import Mapping
from typing import ClassVar

import sympy as sp

from ..symbolic import _bessel as bessel
from ..symbolic import _matern as matern
from ..symbolic._matern import a, nu, order, r
from ._embedding import matern_part
from ._printer import ARRAYS, Numba, Precise
from ._source import by_logarithms, render, statement


class _FormulaNumba(Numba):
    calls: ClassVar[Mapping[str, str]] = {**Numba.calls, "Hypergeometric": "_hyp2f1({0})"}


class _FormulaPrecise(Precise):
    calls: ClassVar[Mapping[str, str]] = {**Precise.calls, "Hypergeometric": "_gauss({0})"}


# The printers that know every function of a user's formula.
NUMBA, PRECISE = _FormulaNumba(), _FormulaPrecise()

_COMPILED_HYP2F1 = """
_hyp2f1 = _in_python(lambda a, b, c, w: _real(_gauss(a, b, c, w)))


def _real(value):
    return math.nan if mpmath.im(value) else float(mpmath.re(value))
"""
_PRECISE_HYP2F1 = '''
def _gauss(a, b, c, w):
    """Gauss's hypergeometric function at 1 − w, without rounding that difference."""
    return mpmath.hyp2f1(a, b, c, mpmath.fsub(1, w, exact=True))
'''
_COMPILED_MATERN = '''
@njit(error_model="numpy")
def _matern(order, nu, w):
    """(−d/dw)^order of the Matérn correlation at √(2w), as a multiple of another such."""
    x, mu = $chord, max(abs(nu - order), 1e-100)
    $factor
    return factor * $power * matern(x, mu, 1.0)
'''
_FROM_SCIPY = "_$name = _in_python(lambda order, x: float(special.$scipy(order, x)))"
_SCIPY = {"besseli": "iv", "besselj": "jv", "besselk": "kv", "polygamma": "polygamma"}

_LIBRARY = '''
def _library(xp):
    """The special functions that go with a namespace, since the array API has none."""
    if compat.is_torch_namespace(xp):
        return importlib.import_module("torch.special")
    return importlib.import_module("jax." * compat.is_jax_namespace(xp) + "scipy.special")
'''
_FROM_LIBRARY = """
def _$name(xp, $arguments):
    return _library(xp).$name($arguments)
"""
_GAMMA = """
def _gamma(xp, x):
    sign = xp.where(x > 0, 1.0, xp.sign(xp.sin(math.pi * x)))
    return sign * xp.exp(_library(xp).gammaln(x))
"""
_BESSEL = '''
def _bessel(xp, sign, nu, x):
    """By the power series at a much higher order, and the recurrence down from there."""
    nu, x = _alike(xp, nu, x)
    fault = _require(xp, (abs(x) <= 60) & (nu > -4), "J and I need |x| <= 60 and an order > -4")
    power, lowest, y = $arguments
    pair, y = [], sign * y
    for b in (lowest + 200, lowest + 201):
        total = 1.0
        for k in reversed(range(32)):
            total = 1 + total * $ratio
        pair.append(total)
    for j in reversed(range(4, 200)):
        b = lowest + j
        pair = [pair[0] + pair[1] * $step, pair[0]]
    pair = [pair[0] / _gamma(xp, lowest + 4), pair[1] / _gamma(xp, lowest + 5)]
    for j in reversed(range(4)):
        b = lowest + j
        pair = [$first * pair[0] + $second * pair[1], pair[0]]
    return power * pair[0] + fault
'''
_BESSEL_KIND = """
def _$name(xp, nu, x):
    return _bessel(xp, $sign, nu, x)
"""
_BESSEL_K = """
def _besselk(xp, order, x):
    nu, x = _alike(xp, abs(order) + 1, x)
    $factor
    return _matern(xp, 1, nu, $gap) / factor
"""


def _before_bessel(derivative: sp.Expr) -> sp.Expr:
    """Return what multiplies K in a derivative of the Matérn correlation, for a = 1."""
    first, second = (
        matern.closed_derivative(n).replace(sp.besselk, lambda *_: 1).subs(a, 1) for n in (0, 1)
    )
    return sp.powsimp(first * sp.powsimp(second / first) ** derivative).subs(r, bessel.x)


def compiled() -> dict[str, str]:
    """Return the source of each special function for numba, by its name."""
    mu, w = sp.symbols("mu w", positive=True)
    ratio = sp.powsimp(_before_bessel(order) / _before_bessel(sp.S.Zero).subs(nu, mu))
    factor, power = ratio.as_independent(bessel.x)
    (chord,) = sp.solve(matern.chord_gap() - w, r)
    return {
        "_matern": render(
            _COMPILED_MATERN,
            chord=NUMBA(chord),
            factor=statement("factor =", by_logarithms(factor)),
            power=NUMBA(power),
        ),
        **{
            f"_{name}": render(_FROM_SCIPY, name=name, scipy=scipy)
            for name, scipy in _SCIPY.items()
        },
        "_hyp2f1": render(_COMPILED_HYP2F1),
        "_gauss": render(_PRECISE_HYP2F1),
    }


def portable() -> dict[str, str]:
    """Return the source of each special function for the array API, before those it calls."""
    first, second = map(ARRAYS, bessel.regular_step())
    arguments = {"erf": "x", "erfc": "x", "polygamma": "order, x"}
    return {
        "_besselk": render(
            _BESSEL_K,
            factor=statement("factor =", _before_bessel(sp.S.One), ARRAYS),
            gap=ARRAYS(matern.chord_gap().subs(r, bessel.x)),
        ),
        "_besseli": render(_BESSEL_KIND, name="besseli", sign=1),
        "_besselj": render(_BESSEL_KIND, name="besselj", sign=-1),
        "_bessel": render(
            _BESSEL,
            arguments=", ".join(map(ARRAYS, bessel.arguments())),
            ratio=ARRAYS(bessel.term_ratio()),
            step=ARRAYS(bessel.step()),
            first=first,
            second=second,
        ),
        "_matern": matern_part(),
        "_gamma": render(_GAMMA),
        **{f"_{n}": render(_FROM_LIBRARY, name=n, arguments=of) for n, of in arguments.items()},
        "_library": render(_LIBRARY),
    }
