"""Orthogonal bases of scalar fields and flows on S^d, each built on those of its equator."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, integer
from .._machine import chunks, reserve, spread
from ..generated import _harmonics, _spectra
from ..spaces._sphere import Sphere, a_sphere

KINDS = ("scalar", "gradient", "divergence_free", "plus", "minus")


class Degree(NamedTuple):
    """The basis of one degree at n points. On S³, `flows` are plus and then minus."""

    scalars: Array  # (dim H_l, n)
    gradients: Array  # (dim H_l, d + 1, n)
    flows: Array  # (dim K_l, d + 1, n)


def harmonics(sphere: Sphere, l: int, x: ArrayLike, kind: str = "scalar") -> Array:
    """The real harmonics of one degree, or the flows of Lu's expansions (2.15), (3.3) and (4.5).

    Parameters
    ----------
    sphere : Sphere
    l : int
        Degree, from 0.
    x : array_like, shape (..., d + 1)
    kind : {"scalar", "gradient", "divergence_free", "plus", "minus"}
        S_lm, ∇S_lm, F_lm, or on S³ the two halves F±_lm of those. On S², F_lm = x × ∇S_lm.

    Returns
    -------
    ndarray
        Shape (..., dim H_l) for scalars, and (..., count, d + 1) for flows, as ambient vectors.
        The integral of a square is 1 for a scalar and λ_l for a flow. S¹ has one divergence-free
        flow, of degree 0, and for it the integral is 1.

    Notes
    -----
    On S² the order is m = −l, …, l, with sin |m|φ for m < 0, and there is no factor (−1)^m.
    """
    d, l = a_sphere("sphere", sphere).dim, integer("l", l, 0)
    kind = str(kind).replace("-", "_")  # as the command line spells it
    if kind not in KINDS[: 5 if d == 3 else 3]:
        raise ValueError(f"kind = {kind!r}: expected one of {KINDS[:3]}, or on S³ {KINDS[3:]}")
    points = sphere._points("x", x)
    flat, size = points.reshape(-1, d + 1), sphere.multiplicity(l) * (d + 1) ** 2
    reserve(
        2 * size * (len(flat) + 4), f"degree {l} of {sphere}", "use fewer points or a lower one"
    )

    def evaluate(part: slice) -> Array:
        (found,) = basis(flat[part], l, l)
        halves = np.split(found.flows, 2) if d == 3 else []
        return np.moveaxis([*found, *halves][KINDS.index(kind)], -1, 0)

    parts = chunks(len(flat), max(min(2**22 // size, 1024), 1)) or [slice(0)]
    out = np.concatenate(spread(evaluate, parts))
    return out.reshape(points.shape[:-1] + out.shape[1:])


def basis(points: Array, first: int, last: int) -> list[Degree]:
    """The degrees from `first` to `last`, at points (n, d + 1)."""
    x, d = np.ascontiguousarray(points.T), points.shape[1] - 1
    if d == 1:
        return [_circle(x, l) for l in range(first, last + 1)]
    z, s = x[-1], np.hypot.reduce(x[:-1], axis=0)
    xi = np.divide(x[:-1], s, out=np.eye(d, 1) * np.ones(len(z)), where=s > 0)
    south = np.vstack([z * xi, -s])
    equator = basis(xi.T, 0, last)
    polar = [_harmonics.polar(d, k, max(k, first), last, z, s) for k in range(last + 1)]
    traces = _spectra.flow_constants(d - 1, last + 1)[0]  # the equator's eigenvalues
    eigenvalues = Sphere(d)._by_degree(last + 1)[0]

    def combine(inner: Degree, along: Array, across: Array) -> Array:
        out = (along * inner.scalars)[:, None] * south
        out[:, :-1] += across * inner.gradients
        return out

    def degree(l: int) -> Degree:
        factors = [polar[k][:, l - max(k, first)].copy() for k in range(l + 1)]
        orders = list(zip(equator, factors, strict=False))
        scalars = np.concatenate([f[0] * inner.scalars for inner, f in orders])
        gradients = np.concatenate([combine(inner, f[1], f[2]) for inner, f in orders])
        if d == 2:
            by_m = np.r_[2 * l - 1 : 0 : -2, 0 : 2 * l + 1 : 2]
            turned = np.cross(x, gradients[by_m], axisa=0, axisb=1, axisc=1)
            return Degree(scalars[by_m], gradients[by_m], turned[: len(turned) * (l > 0)])
        level, meridional = [gradients[:0]], [gradients[:0]]
        for k, (inner, f) in enumerate(orders[1:], 1):
            flows = math.sqrt(eigenvalues[l] / traces[k]) * f[0] * inner.flows
            level.append(np.concatenate([flows, np.zeros_like(flows[:, :1])], axis=1))
            meridional.append(combine(inner, *_harmonics.meridional(d, k, l, z, f)))
        one, two = np.concatenate(level), np.concatenate(meridional)
        if d == 3:
            one, two = (one + two) / math.sqrt(2), (one - two) / math.sqrt(2)
        return Degree(scalars, gradients, np.concatenate([one, two]))

    return [degree(l) for l in range(first, last + 1)]


def _circle(x: Array, l: int) -> Degree:
    """The constant, or else sin lφ and cos lφ."""
    onward = np.stack([-x[1], x[0]])
    if not l:
        constant = np.full((1, x.shape[1]), 1 / math.sqrt(2 * math.pi))
        return Degree(constant, 0 * onward[None], constant * onward[None])
    angle = l * np.arctan2(x[1], x[0])
    sin, cos = np.sin(angle) / math.sqrt(math.pi), np.cos(angle) / math.sqrt(math.pi)
    gradients = l * np.stack([cos, -sin])[:, None] * onward
    return Degree(np.stack([sin, cos]), gradients, gradients[:0])
