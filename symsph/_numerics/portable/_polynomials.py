"""The normalised Jacobi polynomials p_n."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

import array_api_compat as compat
import numpy as np

from ..._runtime._array_api import require
from ...generated._portable import (
    derivative_factor,
    first_step,
    later_step,
    next_rise,
    reflection_ratio,
)


def polynomials(xp: Any, alpha: Any, beta: Any, near: Any, far: Any, order: int) -> Iterator[Any]:
    """Yield a derivative of p_n for n = 0, 1, …, by the recurrence from the nearer of z = ±1."""
    mirrored = far < near
    near, zero = xp.where(mirrored, far, near), 0 * (near + alpha + beta)
    a, b = alpha + order, beta + order
    first, second = xp.where(mirrored, b + zero, a + zero), xp.where(mirrored, a + zero, b + zero)
    if isinstance(alpha, float) and alpha == beta:  # then the coefficients are plain numbers
        first = second = a
    yield from [zero] * order
    p, rise, at_end = 1 + zero, zero, 1 + zero
    for n in count():
        lowered = [(n + order - j, alpha + j, beta + j) for j in range(order)]
        factor = math.prod(derivative_factor(xp, *indices) for indices in lowered)
        yield factor * at_end * p
        A, C = later_step(xp, n, first, second) if n else first_step(xp, first, second)
        rise = next_rise(xp, A, C, near, p, rise)
        p, at_end = p + rise, xp.where(mirrored, at_end * reflection_ratio(xp, n, a, b), at_end)


def jacobi(xp: Any, n: Any, alpha: Any, beta: Any, z: Any, order: Any) -> Any:
    """Return derivatives of p_n. The degrees `n` and the orders are NumPy's integers."""
    device = compat.device(z)
    found = 0 * (alpha + beta + z) + xp.zeros(
        np.broadcast(n, order).shape, dtype=z.dtype, device=device
    )
    for k in np.unique(order).tolist():
        values = polynomials(xp, alpha, beta, 1 - z, 1 + z, k)
        for degree, value in zip(range(n.max(initial=0) + 1), values, strict=False):
            if (wanted := np.array((n == degree) & (order == k))).any():
                found = found + xp.where(xp.asarray(wanted, device=device), value, 0.0)
    rule = "n, alpha, beta, z: the recurrence overflows; symsph.generated.jacobi has more range"
    return found + require(xp, xp.isfinite(found), rule)
