"""The value of an expression: in doubles with a bound on its error, or to any precision.

Both walk the tree, so no source is made or run.
"""

import operator
import threading
from collections.abc import Callable
from functools import reduce
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from .._checks import Array
from ..generated import _matern
from ..spaces._compact import EPS
from ._functions import DERIVED, FUNCTIONS, Matern, MaternSlope, near, r, sine, theta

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
_local = threading.local()


def evaluable(expr: sp.Expr) -> bool:
    return all(
        f.func in _KNOWN or isinstance(f, Matern | sp.Piecewise) for f in expr.atoms(sp.Function)
    ) and not expr.has(sp.Derivative)


def _unknown(node: sp.Expr) -> ValueError:
    return ValueError(f"the formula leads to {type(node).__name__}, which cannot be evaluated")


class Doubles:
    """Values and first-order error bounds at some gaps. Shared subexpressions are evaluated
    once.
    """

    def __init__(self, values: dict[sp.Symbol, float], gaps: Array) -> None:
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
            return sum(values), sum(
                e + EPS / 2 * abs(v) for v, e in zip(values, errors, strict=True)
            )
        if node.is_Mul:
            value, error = values[0], errors[0]
            for v, e in zip(values[1:], errors[1:], strict=True):
                value, error = value * v, error * abs(v) + (e + EPS / 2 * abs(v)) * abs(value)
            return value, error
        if isinstance(node, Matern):
            n, nu, w = values
            return self._matern(isinstance(node, MaternSlope), n, nu, w, errors[2])
        if node.func not in _KNOWN:
            raise _unknown(node)
        function = _KNOWN[node.func].doubles
        value = function(*values)
        error = EPS * abs(value) * (8 if node.func.__name__.startswith("bessel") else 1)
        for i in (i for i, e in enumerate(errors) if np.any(e)):
            moved = function(*values[:i], values[i] + 1024 * errors[i], *values[i + 1 :])
            error = error + abs(moved - value) / 1024
        return value, error

    def function_value(self, node: sp.Expr, *arguments: Any) -> Any:
        """Return the value of a node's function at other arguments."""
        if isinstance(node, Matern):
            n, nu, w = arguments
            return self._matern(isinstance(node, MaternSlope), n, nu, w, 0.0)[0]
        if node.func not in _KNOWN:
            raise _unknown(node)
        return _KNOWN[node.func].doubles(*arguments)

    def _matern(self, slope: bool, n: float, nu: float, w: Any, error: Any) -> Any:
        if not 0 < nu <= _matern.MAX_NU:
            raise ValueError(f"a Matérn function needs 0 < ν ≤ {_matern.MAX_NU:g}, not {nu:g}")
        flat, order = np.ravel(w).astype(float), max(int(n), 2)
        sound = (flat == 0) | ((flat > 1e-100) & (flat < 1e100))
        if (key := (order, float(nu), flat.tobytes())) not in self._known:
            self._known[key] = _matern.with_smoothness(
                np.where(sound, flat, 1), float(nu), 1.0, order
            )
        value = np.where(sound, self._known[key][int(slope), int(n)], np.nan).reshape(np.shape(w))
        relative = (n + np.sqrt(2 * w)) * error / np.maximum(w, 1e-300) + 8 * EPS
        return value, relative * abs(value)


def context(bits: int) -> Any:
    """This thread's own mpmath context, at a precision."""
    if not hasattr(_local, "context"):
        _local.context = mpmath.mp.clone()
    _local.context.prec = bits
    return _local.context


class Precise:
    """Values at the precision of a context, at the point whose gap from an end is given."""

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
        if not all(map(mp.isfinite, values)) or mp.mag(values[-1]) > 5000:  # that would never end
            return mp.nan
        if isinstance(node, Matern):
            (n, nu, w), x = values, mp.sqrt(2 * values[2])

            def bessel(nu: Any) -> Any:
                return (
                    2 ** (1 - nu) / mp.gamma(nu) * x ** (nu - n) * mp.besselk(nu - n, x) if w else 1
                )

            return mp.diff(bessel, nu) if isinstance(node, MaternSlope) else bessel(nu)
        if node.func not in _KNOWN:
            raise _unknown(node)
        return getattr(mp, _KNOWN[node.func].precise)(*values)


def settled(
    expr: sp.Expr,
    values: dict[sp.Symbol, float],
    gap: Any,
    far: bool,
    floor: float,
    bits: int = 56,
    lost: int = 0,
) -> Any:
    """A value to so many bits, or within `floor`, by raising the precision until it stays put.

    `lost` bits are known to cancel. With fewer, two precisions can agree on a wrong value.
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
