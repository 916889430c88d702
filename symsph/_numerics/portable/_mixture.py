"""The Matérn correlation and its derivatives, as an integral over Gaussians."""

import math
from typing import Any

import array_api_compat as compat

from ..._runtime._array_api import alike, without_derivatives
from ...generated._portable import (
    growth_at_origin,
    log_fall,
    log_height,
    normaliser_step,
    other_root,
    peak,
    reach,
    stirling,
    stretch,
    taylor,
)

# The trapezoidal rule has a fixed number of nodes. Both ends of the integrand fall within a few
# units of t, so they get nodes at most _STEP apart, and the plateau between them takes the rest.
_NODES, _STEP = [k - 31.5 for k in range(64)], 0.24
_STRETCHES, _STRETCH_RATES = zip(*map(stretch, _NODES), strict=True)


def log_normaliser(xp: Any, nu: Any) -> Any:
    """Return log Γ(ν), less the terms that grow with ν."""
    return stirling(xp, 1 / (nu + 8)) + sum(normaliser_step(xp, nu + k) for k in range(8))


def _matern_at_origin(xp: Any, order: int, nu: Any, w: Any) -> Any:
    """Return `matern_derivative` at a negligible w, as a Taylor polynomial with derivatives.

    The polynomial leaves out each term whose coefficient is infinite.
    """
    derivatives = [xp.ones_like(nu)]
    for k in range(order + 2):
        exists = nu > k + 1
        growth = growth_at_origin(xp, xp.where(exists, nu, k + 2.0), k)
        derivatives.append(xp.where(exists, derivatives[k] * growth, 0.0))
    value = taylor(xp, w, *derivatives[order:])
    return xp.where(nu > 1, value, math.inf) if order == 1 else value


def matern_derivative(xp: Any, order: int, nu: Any, w: Any) -> Any:
    """Return (−d/dw)^order of the Matérn correlation at √(2w).

    An infinite second derivative at 0 is given as 0, which is what it multiplies in a flow.
    """
    nu, w = alike(xp, nu, w)
    origin, beyond = w < float(xp.finfo(w.dtype).smallest_normal) ** (1 / 3), w > 1e10
    at_origin = _matern_at_origin(xp, order, nu, xp.where(origin, w, 0.0))
    w = xp.where(origin | beyond, 1.0, w)

    # U at the peak and the other root of its quadratic, each by the form that does not cancel.
    excess = nu - order
    large = peak(xp, w, xp.where(excess < 0, -excess, excess))
    small = other_root(xp, w, large)
    mode, other = xp.where(excess < 0, small, large), xp.where(excess < 0, large, small)

    # A derivative in w must be a quadrature as good as the value's. So the nodes do not move with
    # w, and reach far enough left for that derivative, whose terms have a further factor e⁻ᵗ.
    decay = xp.where(mode > 1.001, mode - 1, 0.001)
    left, right = (
        without_derivatives(xp, xp.minimum(*reach(xp, *pair)), 2.0**-10) + 2.0**-10
        for pair in [(other, decay), (mode, other)]
    )
    step = (left + right) / len(_NODES)
    step = xp.where(step < _STEP, step, _STEP)
    rest = left + right - len(_NODES) * step

    u, stretches, stretch_rates = (
        xp.asarray(table, dtype=w.dtype, device=compat.device(w))
        for table in (_NODES, _STRETCHES, _STRETCH_RATES)
    )
    t = ((right - left) / 2)[..., None] + step[..., None] * u + rest[..., None] * stretches
    terms = xp.exp(log_fall(xp, t, mode[..., None], other[..., None]))
    # Two sums, because XLA (jaxlib 0.10.2, on the CPU) fuses a single one wrongly from 64 rows up.
    total = step * xp.sum(terms, axis=-1) + rest * xp.sum(terms * stretch_rates, axis=-1)
    value = total * xp.exp(log_height(xp, mode / nu, w, nu, order) - log_normaliser(xp, nu))
    return xp.where(origin, at_origin, xp.where(beyond, 0.0, value))
