"""Pairs of points on a sphere, and their gaps 1 − z and 1 + z."""

from typing import Any

import numpy as np

from ..._runtime._array_api import require, without_derivatives
from ...generated._portable import gap_terms

Pair = tuple[Any, Any, Any, Any]  # x, y, 1 − z and 1 + z


def _unit(xp: Any, name: str, x: Any, tolerance: float) -> Any:
    """Return a point checked and normalised. One of length 1 to rounding keeps its bits."""
    square = xp.sum(x * x, axis=-1, keepdims=True)
    shown = np.format_float_scientific(tolerance, precision=0, trim="-", exp_digits=1)
    rule = f"{name}: expected unit vectors, of length 1 ± {shown}"
    fault = require(xp, abs(xp.sqrt(square) - 1) <= tolerance, rule)
    constant = without_derivatives(xp, square, 2.0**-60)
    exact = abs(square - 1) <= 4 * xp.finfo(x.dtype).eps
    return x / xp.sqrt(xp.where(exact, 1 + (square - constant), square)) + fault


def checked_pair(xp: Any, x: Any, y: Any, precision: Any = None) -> Pair:
    """Return two points, checked, normalised and broadcast, with their gaps 1 − z and 1 + z.

    `precision` is the floating type that the caller held them in, if that may be a coarser one.
    """
    if not (x.ndim and y.ndim and x.shape[-1] == y.shape[-1] > 1):
        raise ValueError("x, y: expected vectors of one length, from 2 up")
    tolerance = max(1e-5, float(xp.finfo(x.dtype if precision is None else precision).eps))
    x, y = xp.broadcast_arrays(_unit(xp, "x", x, tolerance), _unit(xp, "y", y, tolerance))
    near, far = (xp.sum(terms, axis=-1) for terms in gap_terms(xp, x, y))
    # Points this close are one point. Their gap loses its value, but must keep its derivatives.
    least = float(xp.finfo(x.dtype).smallest_normal)
    negligible = xp.where(near < max(2.0**-194, least), near, 0.0)
    return x, y, near - without_derivatives(xp, negligible, least), far
