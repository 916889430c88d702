"""The covariances of the gradients of a caller's stationary potentials in R³."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import sympy as sp

from .._kernel_numerics._stationary import Moments
from .._support._checks import Array
from ..spaces import Sphere
from ..symbolic._stationary import gradients
from . import _calculus as calculus
from ._bound import bounded
from ._covariance import KINDS, check_kind
from ._evaluate import Doubles, evaluable, precise_value
from ._sources import Source, as_source, matrix_size, parsed

NAMES = ("h1", "h2", "h3")
_ACCURACY = 2e-13  # of the largest entry at h = 0
_ASIDE = 1e-40 * np.array([[1, 2, 3], [-3, 1, 2], [2, -3, 1e-3]])  # where the limit at 0 is taken
_UPPER = np.triu_indices(3)


@lru_cache(maxsize=64)
def _entries(expr: sp.Expr, h: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
    """Return the upper triangle of the covariance of a potential's gradient."""
    found = bounded("differentiating", lambda: gradients(expr, sp.Matrix(h)))
    return [found[i, j] for i, j in zip(*_UPPER, strict=True)]


class _Gradients:
    """The 3 × 3 covariance of a potential's gradient, as a function of the separation h.

    Values are computed in doubles where their error bound allows, and at a higher precision
    elsewhere.
    """

    def __init__(
        self, expr: sp.Expr, h: tuple[sp.Symbol, ...], values: dict[sp.Symbol, float]
    ) -> None:
        self._entries, self._h, self._values = _entries(expr, h), h, values
        limits = np.array([[self._precise(e, at, 1e-30) for e in self._entries] for at in _ASIDE])
        self._origin, self._size = limits[0], abs(limits).max()
        if not np.ptp(limits, axis=0).max() <= 1e-9 * self._size < math.inf:
            raise ValueError(
                "the potential is too rough to have a gradient: at h = 0, its second "
                "derivatives have no limit"
            )

    def _precise(self, entry: sp.Expr, h: Array, allowed: float) -> float:
        """Return an entry at the displacement h from mpmath, with more precision for a small h."""
        values = self._values | dict(zip(self._h, h.tolist(), strict=True))
        lost = -4 * math.frexp(abs(h).max())[1]
        return float(precise_value(entry, values, 1, False, allowed, lost=max(lost, 0)))

    def __call__(self, h: Array) -> Array:
        doubles = Doubles(self._values | dict(zip(self._h, h.T, strict=True)), np.ones((2, 1)))
        out, apart, allowed = np.empty((len(h), 3, 3)), h.any(axis=1), _ACCURACY * self._size
        for entry, origin, i, j in zip(self._entries, self._origin, *_UPPER, strict=True):
            value, error = doubles(entry)
            row = np.where(apart, value, origin)
            for n in np.flatnonzero(apart & ~(error <= np.maximum(allowed, _ACCURACY * abs(row)))):
                row[n] = self._precise(entry, h[n], allowed / 100 + 1e-300)
            if not np.isfinite(row).all():
                raise ValueError(f"the potential has no curvature at h = {h[~np.isfinite(row)][0]}")
            out[:, i, j] = out[:, j, i] = row
        return out


def moments(
    formula: Source, kind: str, params: dict[str, float], signed: set[str]
) -> tuple[Moments, dict[str, Callable[[], Moments]]]:
    """Return the gradients' covariances for a formula in `NAMES`, and their derivatives.

    The derivative in each parameter comes as a function that builds it when called. Parameters in
    `signed` may be negative.
    """
    source = as_source(formula)
    check_kind(kind, Sphere(2), matrix_size(source))
    if kind == "scalar":
        raise ValueError(f"kind = 'scalar': a potential makes a flow, one of {KINDS[1:]}")
    _, exprs, symbols = parsed(source, frozenset({*signed, *NAMES}))
    h = tuple(symbols.get(name, sp.Symbol(name, real=True)) for name in NAMES)
    values = {symbols[name]: value for name, value in params.items() if name in symbols}
    rows = {"potentials": [0, 2, 1], "curl-free": [0], "divergence-free": [1]}[kind]

    def build(exprs: list[sp.Expr]) -> Moments:
        functions = [_Gradients(expr, h, values) for expr in exprs]

        def at(h: Array) -> Array:
            out = np.zeros((3, len(h), 3, 3))
            out[rows] = [function(h) for function in functions]
            return out

        return at

    slopes = {s.name: [calculus.parameter_derivative(expr, s) for expr in exprs] for s in values}
    return build(exprs), {
        name: partial(build, derivatives)
        for name, derivatives in slopes.items()
        if all(map(evaluable, derivatives))
    }
