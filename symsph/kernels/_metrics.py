"""A metric of R³ as an argument: a matrix, or a number m for diag(1, 1, m)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._kernel_numerics._unknowns import Unknown, Values
from .._support._checks import Array, floats

_FREE = {f"root{i + 1}_{j + 1}": (i, j) for i in (1, 2) for j in range(i + 1)}


def matrix(metric: Any) -> Array:
    """Return a metric as a 3 × 3 matrix."""
    return np.asarray(metric) if np.ndim(metric) else np.diag([1, 1, metric])


def check(metric: ArrayLike) -> float | Array:
    """Return a metric as a float or a symmetric matrix, or raise ValueError if it is not valid."""
    given = floats("metric", metric)
    if given.shape in ((), (3, 3)) and np.isfinite(G := matrix(given)).all():
        eigenvalues = np.linalg.eigvalsh(G)
        if (
            eigenvalues[0] >= 1e-8
            and eigenvalues[2] <= 1e8
            and abs(G - G.T).max() <= 1e-12 * eigenvalues[2]
        ):
            return (G + G.T) / 2 if given.ndim else float(given)
    raise ValueError(
        f"metric = {given.tolist()}: expected a number, or a symmetric 3 × 3 matrix with "
        "eigenvalues, from 1e-8 to 1e8"
    )


def axial(G: Array) -> bool:
    """Whether a turn about the polar axis leaves the metric G as it is."""
    return bool((np.diag([G[0, 0], G[0, 0], G[2, 2]]) == G).all())


def unknowns(metric: float | Array) -> dict[str, Unknown]:
    """Return a metric's unknowns: the number, or the Cholesky factor but for its first entry."""
    if not np.ndim(metric):
        return {"metric": Unknown(float(metric), differenced=True)}
    root = np.linalg.cholesky(metric)
    return {
        name: Unknown(
            float(root[i, j]),
            0 if i == j else -np.inf,
            differenced=True,
            breaks_axial_symmetry=True,
        )
        for name, (i, j) in _FREE.items()
    }


def moved(metric: float | Array, values: Values) -> float | Array:
    """Return the metric at the given values of its unknowns; if none has changed, itself."""
    if not np.ndim(metric):
        return values["metric"]
    if all(values[name] == unknown.value for name, unknown in unknowns(metric).items()):
        return metric
    root = np.linalg.cholesky(metric)
    for name, at in _FREE.items():
        root[at] = values[name]
    return root @ root.T
