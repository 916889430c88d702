"""The value of an expression: in doubles with a bound on its error, or to any precision.

Both walk the tree, so no source is made or run.
"""

import operator
from collections.abc import Callable, Iterable
from functools import lru_cache, reduce
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from .._numerics import _matern
from .._support._checks import Array
from ..spaces._compact import EPS
from ._functions import (
    DERIVED,
    FUNCTIONS,
    Hypergeometric,
    Matern,
    MaternDerivativeInNu,
    near,
    r,
    sine,
    theta,
)
from ._hypergeometric import hyp2f1_and_error, precise_hyp2f1
from ._polynomials import MOST_DEGREE, degree_bound, horner, power_coefficients
from ._precision import context

_CANCELLING_DEGREE = 5  # from which a polynomial may lose enough digits to matter
_KNOWN = FUNCTIONS | DERIVED
_LOGIC: dict[Any, Callable[..., Any]] = {
    sp.Lt: operator.lt,
    sp.Le: operator.le,
    sp.Gt: operator.gt,
    sp.Ge: operator.ge,
    sp.Eq: operator.eq,
    sp.Ne: operator.ne,
    sp.And: lambda *parts: reduce(operator.and_, parts),
    sp.Or: lambda *parts: reduce(operator.or_, parts),
    sp.Not: np.logical_not,
    sp.ITE: np.where,
}


class OutOfRangeError(ValueError):
    """A function may have a value here, but it is beyond those that can be evaluated."""


def evaluable(expr: sp.Expr) -> bool:
    """Whether every function in an expression has a numerical form."""
    special = Matern | Hypergeometric | sp.Piecewise
    known = all(f.func in _KNOWN or isinstance(f, special) for f in expr.atoms(sp.Function))
    return known and not expr.has(sp.Derivative)


def _unknown(node: sp.Expr) -> ValueError:
    """Return the error to raise for an expression that cannot be evaluated."""
    return ValueError(f"the formula leads to {type(node).__name__}, which cannot be evaluated")


def _added(terms: Iterable[tuple[Any, Any]]) -> tuple[Any, Any]:
    """Return the sum of some values, and a bound on its error from theirs."""
    values, errors = zip(*terms, strict=True)
    return sum(values), sum(errors) + EPS / 2 * sum(map(abs, values))


@lru_cache(maxsize=256)
def _fixed_point(
    terms: tuple[sp.Expr, ...], values: tuple[tuple[sp.Symbol, float], ...]
) -> tuple[list[int], int] | None:
    """Return a polynomial's coefficients as whole multiples of 2^(−exponent), and that exponent."""
    bits = 300 + 4 * int(max(map(degree_bound, terms)))
    mp = context(bits)
    coefficients = power_coefficients(sp.Add(*terms), Precise(mp, dict(values), 1))
    if not (all(map(mp.isfinite, coefficients)) and any(coefficients)):
        return None
    exponent = bits - max(map(mp.mag, coefficients))
    return [int(mp.ldexp(coefficient, exponent)) for coefficient in coefficients], exponent


class Doubles:
    """Evaluates expressions at some gaps. A call gives values, and first-order error bounds.

    Shared subexpressions are evaluated once.
    """

    def __init__(self, values: dict[sp.Symbol, float], gaps: Array) -> None:
        self._values, self._gaps = values, gaps
        low, high = np.sqrt(gaps)
        variables = {
            near: gaps[0],
            r: np.sqrt(2) * low,
            theta: 2 * np.arctan2(low, high),
            sine: low * high,
        }
        self._known: dict[Any, Any] = {s: (np.float64(v), 0.0) for s, v in values.items()}
        self._known |= {s: (v, EPS * v) for s, v in variables.items()}

    def __call__(self, node: sp.Expr) -> Any:
        if node not in self._known:
            with np.errstate(all="ignore"):
                self._known[node] = self._evaluate(node)
        return self._known[node]

    def _evaluate(self, node: sp.Expr) -> Any:
        """Return the values of an expression in doubles, and bounds on their errors."""
        if isinstance(node, sp.logic.boolalg.BooleanAtom):
            return np.bool_(bool(node)), 0.0
        if node.is_Atom:
            value = np.float64(node) if node.is_extended_real else np.float64(np.nan)
            return value, 0.0 if node.is_Integer else EPS / 2 * abs(value)
        if isinstance(node, sp.Piecewise):
            cases = [self(case)[0] for _, case in node.args]
            return tuple(
                np.select(cases, [self(e)[i] for e, _ in node.args], np.nan) for i in (0, 1)
            )
        values, errors = zip(*map(self, node.args), strict=True)
        if node.func in _LOGIC:
            return _LOGIC[node.func](*values), 0.0
        if node.is_Add:
            return self._sum(node.args)
        if node.is_Mul:
            value, error = values[0], errors[0]
            for v, e in zip(values[1:], errors[1:], strict=True):
                value, error = value * v, error * abs(v) + (e + EPS / 2 * abs(v)) * abs(value)
            return value, error
        if isinstance(node, Matern):
            n, nu, w = values
            return self._matern(isinstance(node, MaternDerivativeInNu), n, nu, w, errors[2])
        if isinstance(node, Hypergeometric):
            a, b, c, w = values
            return hyp2f1_and_error(a, b, c, w, errors[3])
        if node.func not in _KNOWN:
            raise _unknown(node)
        function = _KNOWN[node.func].doubles
        value = function(*values)
        error = EPS * abs(value) * (8 if node.func.__name__.startswith("bessel") else 1)
        for i in (i for i, e in enumerate(errors) if np.any(e)):
            moved = function(*values[:i], values[i] + 1024 * errors[i], *values[i + 1 :])
            error = error + abs(moved - value) / 1024
        return value, error

    def _sum(self, terms: tuple[sp.Expr, ...]) -> Any:
        """Add some terms, and those that are polynomials in z without cancellation."""
        polynomial = tuple(term for term in terms if degree_bound(term) <= MOST_DEGREE)
        if max(map(degree_bound, polynomial), default=0) < _CANCELLING_DEGREE:
            return _added(map(self, terms))
        value, error = _added(map(self, polynomial))
        lossy = error > 32 * EPS * np.max(abs(value) - error)
        fixed = _fixed_point(polynomial, tuple(self._values.items())) if lossy.any() else None
        if fixed:
            value[lossy] = horner(*fixed, self._gaps[:, lossy])
            error[lossy] = EPS * abs(value[lossy]) + 2.0**-100 * np.max(abs(value))
        return _added([(value, error), *(self(term) for term in terms if term not in polynomial)])

    def function_value(self, node: sp.Expr, *arguments: Any) -> Any:
        """Return the value of a node's function at other arguments."""
        if isinstance(node, Matern):
            n, nu, w = arguments
            return self._matern(isinstance(node, MaternDerivativeInNu), n, nu, w, 0.0)[0]
        if isinstance(node, Hypergeometric):
            a, b, c, w = arguments
            return hyp2f1_and_error(a, b, c, w, 0.0)[0]
        if node.func not in _KNOWN:
            raise _unknown(node)
        return _KNOWN[node.func].doubles(*arguments)

    def _matern(self, in_nu: bool, n: float, nu: float, w: Any, error: Any) -> Any:
        """Return the nth Matérn function of w, or its derivative in ν, and a bound on its error."""
        if not 0 < nu <= _matern.MAX_NU:
            kind = OutOfRangeError if nu > 0 else ValueError
            raise kind(f"a Matérn function needs 0 < ν ≤ {_matern.MAX_NU:g}, not {nu:g}")
        flat, order = np.ravel(w).astype(float), max(int(n), 2)
        sound = (flat == 0) | ((flat > 1e-100) & (flat < 1e100))
        if (key := (order, float(nu), flat.tobytes())) not in self._known:
            self._known[key] = _matern.with_smoothness(
                np.where(sound, flat, 1), float(nu), 1.0, order
            )
        value = np.where(sound, self._known[key][int(in_nu), int(n)], np.nan).reshape(np.shape(w))
        relative = (n + np.sqrt(2 * w)) * error / np.maximum(w, 1e-300) + 8 * EPS
        return value, relative * abs(value)


class Precise:
    """Evaluates expressions in mpmath, at the point with a given gap from one end.

    A call gives a real number at the precision of the context `mp`, or NaN.
    """

    def __init__(
        self, mp: Any, values: dict[sp.Symbol, float], gap: Any, far: bool = False
    ) -> None:
        gaps = (2 - mp.mpf(gap), mp.mpf(gap)) if far else (mp.mpf(gap), 2 - mp.mpf(gap))
        low, high = map(mp.sqrt, gaps)
        self._mp, self._known = (
            mp,
            {s: mp.mpf(repr(v) if isinstance(v, float) else v) for s, v in values.items()},
        )
        self._known |= {
            near: gaps[0],
            r: mp.sqrt(2 * gaps[0]),
            theta: 2 * mp.atan2(low, high),
            sine: low * high,
        }

    def __call__(self, node: sp.Expr) -> Any:
        if node not in self._known:
            try:
                value = self._evaluate(node)
            except (ZeroDivisionError, mpmath.libmp.NoConvergence):
                value = self._mp.nan
            self._known[node] = self._mp.nan if isinstance(value, self._mp.mpc) else value
        return self._known[node]

    def _evaluate(self, node: sp.Expr) -> Any:
        """Return the value of an expression in mpmath, or the truth of a condition."""
        mp = self._mp
        if isinstance(node, sp.logic.boolalg.BooleanAtom):
            return bool(node)
        if node.is_Rational:
            return mp.mpf(node.p) / node.q
        if node.is_Atom:
            return mp.make_mpf(node._as_mpf_val(mp.prec)) if node.is_NumberSymbol else mp.nan
        if isinstance(node, sp.Piecewise):
            return next((self(e) for e, case in node.args if self(case)), mp.nan)
        values = list(map(self, node.args))
        if node.func in _LOGIC:
            return bool(_LOGIC[node.func](*values))
        if node.is_Add or node.is_Mul:
            return (mp.fsum if node.is_Add else mp.fprod)(values)
        if isinstance(node, sp.exp) and abs(values[0]) > 2**100:  # mpmath would take seconds
            return mp.zero if values[0] < 0 else mp.nan
        if not all(map(mp.isfinite, values)) or mp.mag(values[-1]) > 5000:  # that would never end
            return mp.nan
        if isinstance(node, Matern):
            (n, nu, w), x = values, mp.sqrt(2 * values[2])

            def bessel(nu: Any) -> Any:
                return (
                    2 ** (1 - nu) / mp.gamma(nu) * x ** (nu - n) * mp.besselk(nu - n, x) if w else 1
                )

            return mp.diff(bessel, nu) if isinstance(node, MaternDerivativeInNu) else bessel(nu)
        if isinstance(node, Hypergeometric):
            return precise_hyp2f1(mp, *values)
        if node.func not in _KNOWN:
            raise _unknown(node)
        return getattr(mp, _KNOWN[node.func].precise)(*values)


def precise_value(
    expr: sp.Expr,
    values: dict[sp.Symbol, float],
    gap: Any,
    far: bool,
    floor: float,
    bits: int = 56,
    lost: int = 0,
) -> Any:
    """Return a value to so many bits, or within `floor`, by raising the precision.

    `lost` bits are known to cancel. With fewer, two precisions can agree on a wrong value. The
    result is NaN if it never stays put.
    """
    # Each power of the gap that cancels costs as many bits as the gap has zeros.
    extra = 40 + max(-2 * int(mpmath.mag(gap)) if gap else 0, lost, 0)
    last = Precise(context(bits + extra), values, gap, far)(expr)
    for _ in range(4):
        extra = 2 * extra
        found = Precise(context(bits + extra), values, gap, far)(expr)
        if abs(found - last) <= abs(found) * 2.0**-bits + floor:
            return found
        last = found
    return context(bits).nan
