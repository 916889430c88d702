"""Observations, checked once and split by their pattern of missing values and errors."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._kernel_numerics._layouts import Layout
from .._support._checks import Array, Indices, Mask, floats, require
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

    @property
    def components(self) -> int:
        """p, the number of components at a point."""
        return self.observed.shape[1]

    def residual(self, beta: Array) -> Array:
        """Return y, less the mean with the coefficients β."""
        return self.y - np.einsum("ij,j", self.design, beta)[:, None]

    def residual_and_design(self, beta: Array) -> Array:
        """Return the columns that a prediction kriges: the residuals, and then the design."""
        return np.column_stack([self.residual(beta), self.design])


@dataclass(frozen=True)
class Data:
    """Checked observations."""

    x: Array  # (n, coordinates)
    y: Array  # (replicates, n, p)
    errors: Array  # shaped like y: standard deviations
    covariates: Array  # (n, q), where q may be 0
    axes: int  # how many the caller's y had

    def at(self, rows: Indices) -> "Data":
        """Return the data at some of the points."""
        return replace(
            self,
            x=self.x[rows],
            y=self.y[:, rows],
            errors=self.errors[:, rows],
            covariates=self.covariates[rows],
        )

    def upgraded(self, layout: Layout) -> "Data":
        """Return the data with remainders for their times, which an old pickle may lack."""
        absent = layout.geometry.width - self.x.shape[1]
        return replace(self, x=np.pad(self.x, [(0, 0), (0, absent)])) if absent else self

    def groups(self) -> list[Group]:
        """Group the replicates by their missing values and errors.

        Data that hold no value, or do not determine the mean, are refused.
        """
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
        """Return the group of some replicates, all of which have the values marked `seen`."""
        rows = np.flatnonzero(seen.any(axis=1))
        observed = seen[rows]
        errors = np.where(observed, self.errors[replicates[0], rows], 0) ** 2
        y = np.where(observed, self.y[replicates][:, rows], 0).reshape(len(replicates), -1).T
        means = design_matrix(self.covariates[rows], seen.shape[1]) * observed.reshape(-1, 1)
        return Group(replicates, rows, self.x[rows], observed, errors, y, means)


def value_indices(rows: Indices, p: int) -> Indices:
    """Return the indices of the p components of some points, among flattened values (n p,)."""
    return (p * rows[:, None] + np.arange(p)).ravel()


def distinct_rows(x: Array) -> tuple[Indices, Indices]:
    """Return the first row of each distinct point, in order, and each row's index among those.

    Points are compared bit by bit, because at a pole even the sign of a zero chooses the frame.
    """
    as_bytes = np.ascontiguousarray(x).view(f"V{x.itemsize * x.shape[1]}").ravel()
    _, first, labels = np.unique(as_bytes, return_index=True, return_inverse=True)
    return np.sort(first), np.argsort(np.argsort(first))[labels]


def design_matrix(covariates: Array, p: int) -> Array:
    """Return the matrix that takes coefficients (q, p) to means (n, p), both flattened."""
    return np.kron(covariates, np.eye(p)).astype(float, copy=False)


def check_data(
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
    deviations = np.broadcast_to(known[:, None] if known.ndim == 1 else known, values.shape)
    valid = ((deviations >= 0) & (deviations < 1e75)) | np.isnan(values)
    rule = "expected a standard deviation, 0 to 1e75, for each value that is not missing"
    require("errors", deviations.reshape(y.shape), valid.reshape(y.shape), rule)
    return Data(x, values, deviations, check_covariates(covariates, n), y.ndim)


def check_covariates(covariates: ArrayLike | None, n: int) -> Array:
    """Return a caller's covariates as an array (n, q)."""
    if covariates is None:
        return np.empty((n, 0))
    columns = floats("covariates", covariates)
    if columns.ndim not in (1, 2) or len(columns) != n:
        raise ValueError(f"covariates has shape {columns.shape}: expected ({n},) or ({n}, q)")
    require("covariates", columns, np.isfinite(columns), "expected a finite value")
    return columns[:, None] if columns.ndim == 1 else columns
