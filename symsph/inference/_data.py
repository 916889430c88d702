"""Observations, checked once and split by their pattern of missing values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Indices, Mask, floats, require
from ..kernels._layouts import Layout


@dataclass(frozen=True)
class Group:
    """The replicates that share a pattern of missing values, at the points where they have any."""

    rows: Indices  # (n,), in the caller's list of points
    x: Array  # (n, d + 1)
    observed: Mask  # (n, p)
    y: Array  # (n p, replicates), 0 where missing


def groups(layout: Layout, x: ArrayLike, y: ArrayLike) -> list[Group]:
    """Check values y at points x against a kernel's layout."""
    x, y = layout.space._point_list("x", x), floats("y", y)
    n, p = len(x), layout.components
    require("y", y, ~np.isinf(y), "expected a finite value, or NaN for a missing one")
    if not ((y.ndim in (2, 3) and y.shape[-2:] == (n, p)) or (p == 1 and y.shape == (n,))):
        raise ValueError(
            f"y has shape {y.shape}: for x of shape {x.shape} and {layout}, "
            f"expected ({n}, {p}) or (replicates, {n}, {p})"
        )
    if np.isnan(y).all():
        raise ValueError(f"y, of shape {y.shape}, holds no value that is not missing")
    y = y.reshape(-1, n, p)
    patterns: dict[bytes, list[int]] = {}
    for replicate, missing in enumerate(np.isnan(y)):
        if not missing.all():
            patterns.setdefault(missing.tobytes(), []).append(replicate)
    found = []
    for replicates in patterns.values():
        observed = ~np.isnan(y[replicates[0]])
        rows = np.flatnonzero(observed.any(axis=1))
        values = np.where(observed[rows], y[replicates][:, rows], 0).reshape(len(replicates), -1)
        found.append(Group(rows, x[rows], observed[rows], values.T))
    return found
