"""Orthogonal bases of scalar fields and flows on S^d, each built on those of its equator."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import _harmonics, _polar
from .._runtime._machine import chunks, parallel_map, require_memory
from .._support._checks import Array, integer
from ..generated import _arrays, dim_H
from ..spaces._geometry import geometry_of
from ..spaces._sphere import Sphere, a_sphere

KINDS = ("scalar", "gradient", "divergence_free", "plus", "minus")


class DegreeBasis(NamedTuple):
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
        DegreeBasis, from 0.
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

    Examples
    --------
    >>> ss.harmonics(ss.Sphere(2), 3, [[0, 0, 1]]).shape
    (1, 7)
    """
    d, l = a_sphere("sphere", sphere).dim, integer("l", l, 0)
    kind = str(kind).replace("-", "_")  # as the command line spells it
    if kind not in (KINDS if d == 3 else KINDS[:3]):
        raise ValueError(f"kind = {kind!r}: expected one of {KINDS[:3]}, or on S³ {KINDS[3:]}")
    points = geometry_of(sphere).points("x", x)
    flat, size = points.reshape(-1, d + 1), sphere.multiplicity(l) * (d + 1) ** 2
    require_memory(
        2 * size * (len(flat) + 4), f"degree {l} of {sphere}", "use fewer points or a lower one"
    )

    def evaluate(part: slice) -> Array:
        if kind == "scalar":
            return _harmonics_by_degree(flat[part], l, l, 1)[0][:, 0].T
        if kind == "gradient":
            return np.moveaxis(_harmonics_by_degree(flat[part], l, l, d + 1)[0], -1, 0)
        flows = bases_by_degree(flat[part], l, l)[0].flows
        chosen = flows if kind == "divergence_free" else np.split(flows, 2)[kind == "minus"]
        return np.moveaxis(chosen, -1, 0)

    parts = chunks(len(flat), max(min(2**22 // size, 1024), 1)) or [slice(0)]
    out = np.concatenate(parallel_map(evaluate, parts))
    return out.reshape(points.shape[:-1] + out.shape[1:])


def _harmonics_by_degree(points: Array, first: int, last: int, rows: int) -> list[Array]:
    """Return an array (members, rows, n) for each degree from `first` to `last`.

    With 1 row it holds the values, with d + 1 the gradients, and with d + 2 both.
    """
    ends = np.cumsum(dim_H(np.arange(first, last + 1), points.shape[1] - 1))
    out = np.empty((ends[-1], rows, len(points)))
    _harmonics.fill(first, last, np.array(points, order="C"), out, 0)
    return np.split(out, ends[:-1])


def bases_by_degree(points: Array, first: int, last: int) -> list[DegreeBasis]:
    """Return the basis of each degree from `first` to `last`, at points (n, d + 1)."""
    x, d, degrees = points.T, points.shape[1] - 1, range(first, last + 1)
    tables = _harmonics_by_degree(points, first, last, d + 2)
    if d == 1:  # the constant times the unit tangent, in degree 0 alone
        tangent = np.stack([-x[1], x[0]])
        flows = [table[: l == 0, :1] * tangent for l, table in zip(degrees, tables, strict=True)]
    elif d == 2:  # x × ∇S_lm, from degree 1
        flows = [
            np.cross(x, table[: len(table) if l else 0, 1:], axisa=0, axisb=1, axisc=1)
            for l, table in zip(degrees, tables, strict=True)
        ]
    else:
        flows = _lifted_flows(np.ascontiguousarray(x), first, last)
    return [
        DegreeBasis(table[:, 0], table[:, 1:], of_degree)
        for table, of_degree in zip(tables, flows, strict=True)
    ]


def _lifted_flows(x: Array, first: int, last: int) -> list[Array]:
    """Return the divergence-free flows of each degree on S^d, for d ≥ 3 and points (d + 1, n).

    They are the equator's flows on each parallel, and a flow across the parallels for each of the
    equator's harmonics.
    """
    d, z, s = len(x) - 1, x[-1], np.hypot.reduce(x[:-1], axis=0)
    xi = np.divide(x[:-1], s, out=np.eye(d, 1) * np.ones(len(z)), where=s > 0)
    south, equator = np.vstack([z * xi, -s]), bases_by_degree(xi.T, 0, last)
    polar = {k: _polar.polar(d, k, max(k, first), last, z, s) for k in range(1, last + 1)}

    def of_degree(l: int) -> Array:
        level, meridional = [np.empty((0, *x.shape))], [np.empty((0, *x.shape))]
        for k, on_equator in enumerate(equator[1 : l + 1], 1):
            profile = polar[k][:, l - max(k, first)].copy()
            flows = _arrays.level_flow(l, k, d) * profile[0] * on_equator.flows
            level.append(np.concatenate([flows, np.zeros_like(flows[:, :1])], axis=1))
            along, across = _polar.meridional(d, k, l, z, profile)
            meridional.append((along * on_equator.scalars)[:, None] * south)
            meridional[-1][:, :-1] += across * on_equator.gradients
        kinds = np.concatenate(level), np.concatenate(meridional)
        return np.concatenate(_arrays.chiral_flows(*kinds) if d == 3 else kinds)

    return [of_degree(l) for l in range(first, last + 1)]
