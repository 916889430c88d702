"""Observations, checked once and split by their pattern of missing values and errors."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Indices, Mask, floats, require
from ..covariances._layouts import Layout
from ..spaces._geometry import Points


@dataclass(frozen=True)
class Group:
    """The replicates that share one covariance matrix, at the points where they have values."""

    replicates: list[int]
    rows: Indices  # (n,), in the caller's list of points
    x: Array  # (n, coordinates)
    observed: Mask  # (n, p)
    errors: Array  # (n, p), variances
    y: Array  # (n p, replicates), 0 where missing
    design: Array  # (n p, q p), the mean for each coefficient; 0 where missing

    def residual(self, beta: Array) -> Array:
        """y, less the mean of some coefficients."""
        return self.y - np.einsum("ij,j", self.design, beta)[:, None]


@dataclass(frozen=True)
class Data:
    """Checked observations."""

    x: Array  # (n, coordinates)
    y: Array  # (replicates, n, p)
    errors: Array  # shaped like y: standard deviations
    covariates: Array  # (n, q), where q may be 0
    axes: int  # how many the caller's y had

    def at(self, rows: Indices) -> "Data":
        """The data at some of the points."""
        return replace(
            self,
            x=self.x[rows],
            y=self.y[:, rows],
            errors=self.errors[:, rows],
            covariates=self.covariates[rows],
        )

    def groups(self) -> list[Group]:
        """Refuses data that say nothing, or do not determine the mean."""
        seen, q = ~np.isnan(self.y), self.covariates.shape[1]
        if not seen.any():
            raise ValueError("y holds no value that is not missing")
        for component in range(seen.shape[2] if q else 0):
            rows = seen[:, :, component].any(axis=0)
            columns = self.covariates[rows]
            sizes = np.linalg.norm(columns, axis=0)
            if not sizes.all() or np.linalg.matrix_rank(columns / sizes) < q:
                raise ValueError(
                    f"the {q} columns of covariates are linearly dependent over the {rows.sum()} "
                    f"points that have component {component}: drop one"
                )
        patterns: dict[bytes, list[int]] = {}
        for replicate in np.flatnonzero(seen.any(axis=(1, 2))).tolist():
            key = np.where(seen[replicate], self.errors[replicate], -1).tobytes()
            patterns.setdefault(key, []).append(replicate)
        return [self._group(replicates, seen[replicates[0]]) for replicates in patterns.values()]

    def _group(self, replicates: list[int], seen: Mask) -> Group:
        rows = np.flatnonzero(seen.any(axis=1))
        observed = seen[rows]
        errors = np.where(observed, self.errors[replicates[0], rows], 0) ** 2
        y = np.where(observed, self.y[replicates][:, rows], 0).reshape(len(replicates), -1).T
        means = design(self.covariates[rows], seen.shape[1]) * observed.reshape(-1, 1)
        return Group(replicates, rows, self.x[rows], observed, errors, y, means)


def design(covariates: Array, p: int) -> Array:
    """The matrix that takes coefficients (q, p) to means (n, p), both flattened."""
    return np.kron(covariates, np.eye(p)).astype(float, copy=False)


def check(
    layout: Layout,
    x: Points,
    y: ArrayLike,
    errors: ArrayLike | None = None,
    covariates: ArrayLike | None = None,
) -> Data:
    """Check values y at points x against a kernel's layout."""
    x, y = layout.geometry.point_list("x", x), floats("y", y)
    n, p = len(x), layout.components
    require("y", y, ~np.isinf(y), "expected a finite value, or NaN for a missing one")
    if not ((y.ndim in (2, 3) and y.shape[-2:] == (n, p)) or (p == 1 and y.shape == (n,))):
        raise ValueError(
            f"y has shape {y.shape}: for x of shape {x.shape} and {layout}, "
            f"expected ({n}, {p}) or (replicates, {n}, {p})"
        )
    values = y.reshape(len(y) if y.ndim == 3 else 1, n, p)
    known = floats("errors", 0.0 if errors is None else errors)
    if known.shape not in ((), (n,), (n, p), y.shape):
        raise ValueError(
            f"errors has shape {known.shape}: expected one standard deviation, one for each of "
            f"the {n} points, or one for each value of y, whose shape is {y.shape}"
        )
    spread = np.broadcast_to(known[:, None] if known.ndim == 1 else known, values.shape)
    valid = ((spread >= 0) & (spread < 1e75)) | np.isnan(values)
    rule = "expected a standard deviation, 0 to 1e75, for each value that is not missing"
    require("errors", spread.reshape(y.shape), valid.reshape(y.shape), rule)
    return Data(x, values, spread, check_covariates(covariates, n), y.ndim)


def check_covariates(covariates: ArrayLike | None, n: int) -> Array:
    """Covariates as an array (n, q)."""
    if covariates is None:
        return np.empty((n, 0))
    columns = floats("covariates", covariates)
    if columns.ndim not in (1, 2) or len(columns) != n:
        raise ValueError(f"covariates has shape {columns.shape}: expected ({n},) or ({n}, q)")
    require("covariates", columns, np.isfinite(columns), "expected a finite value")
    return columns[:, None] if columns.ndim == 1 else columns
