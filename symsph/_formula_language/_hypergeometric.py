"""Gauss's function ₂F₁(a, b; c; 1 − w) in doubles, with a bound on its error.

SciPy's `hyp2f1` takes x = 1 − w, which has lost the digits of a short distance, and it gives no
bound. Here each octave of w has a Taylor series, whose first two terms come from mpmath.
"""

from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
from numpy.polynomial.polynomial import polyval

from .._support._checks import Array
from ..spaces._compact import EPS
from ._precision import context

_TERMS = 64  # the series of an octave converges like 3^(−k)


def precise_hyp2f1(mp: Any, a: Any, b: Any, c: Any, w: Any) -> Any:
    """Return the value at the precision of an mpmath context, or NaN if it is not real."""
    if w < 0 and not (mp.isnpint(a) or mp.isnpint(b)):  # on the cut, unless it is a polynomial
        return mp.nan
    try:
        value = mp.hyp2f1(a, b, c, mp.fsub(1, w, exact=True), zeroprec=4 * mp.prec)
    except (ZeroDivisionError, ValueError, mpmath.libmp.NoConvergence):
        return mp.nan
    return mp.nan if isinstance(value, mp.mpc) else value


@lru_cache(maxsize=4096)
def _taylor_series(a: float, b: float, c: float, octave: int) -> Array:
    """Return the coefficients in t, where w = (3 + t) 2^(octave − 2) and |t| ≤ 1."""
    mp = context(120)
    a, b, c, radius = mp.mpf(a), mp.mpf(b), mp.mpf(c), mp.ldexp(1, octave - 2)
    w = 3 * radius
    slope = -a * b / c * precise_hyp2f1(mp, a + 1, b + 1, c + 1, w) if c else mp.nan
    terms = [precise_hyp2f1(mp, a, b, c, w), slope * radius]
    # The recurrence has a second solution, singular at w = 1. Far below that, doubles suffice.
    if octave < -8:
        a, b, c, radius, w, *terms = map(float, [a, b, c, radius, w, *terms])
    # From the differential equation, DLMF 15.10.1:
    # w (1 − w) F'' + (a + b + 1 − c − (a + b + 1) w) F' = ab F.
    for k in range(_TERMS - 2):
        first = (k + a) * (k + b) * radius * terms[k]
        second = (k + 1) * (k * (1 - 2 * w) + (a + b + 1) * (1 - w) - c) * terms[k + 1]
        terms.append((first - second) / (3 * (1 - w) * (k + 1) * (k + 2)))
    return np.array(terms, dtype=float)


def hyp2f1_and_error(a: float, b: float, c: float, w: Any, w_error: Any) -> tuple[Array, Array]:
    """Return the values and first-order bounds on their errors. Both are NaN where w < 0."""
    a, b, c, w = float(a), float(b), float(c), np.asarray(w, dtype=float)
    value, error = np.full(w.shape, np.nan), np.full(w.shape, np.nan)
    if not np.isfinite([a, b, c]).all():
        return value, error
    (fraction, octaves), usable = np.frexp(w), (w > 1e-290) & (w < 1e290)
    w_error = np.broadcast_to(w_error, w.shape)
    for octave in np.unique(octaves[usable]).tolist():
        at, series = usable & (octaves == octave), _taylor_series(a, b, c, octave)
        t, sizes = 4 * fraction[at] - 3, abs(series)
        value[at] = polyval(t, series)
        slope = polyval(t, series[1:] * np.arange(1, _TERMS)) / 2.0 ** (octave - 2)
        rounding = 8 * EPS * polyval(abs(t), sizes) + 100 * sizes[-2:].sum()
        error[at] = rounding + abs(slope) * w_error[at]
    if (w == 0).any():
        value[w == 0] = at_one = float(precise_hyp2f1(context(120), a, b, c, 0))
        error[w == 0] = EPS * abs(at_one)
    return value, error
