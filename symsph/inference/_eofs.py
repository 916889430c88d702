"""Vector EOFs, and the model of a large and a small scale; Fan et al., sections 2.5 and 4."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support._checks import Array, floats, integer, number, require
from .._support._frozen import Record
from ._fit import Fit
from ._posterior import Prediction
from ._process import GaussianProcess


class BothScales(Record):
    """Independent large-scale and small-scale fields; Fan et al. (14).

    Attributes
    ----------
    large, small : Fit
        The fit to the EOFs' large scale, which carries it between the points, and the fit to their
        residual.
    """

    large: Fit[GaussianProcess]
    small: Fit[GaussianProcess]

    def predict(self, x: ArrayLike, quantity: str = "field", **options: Any) -> Prediction:
        """The sum of the two scales at new points. The arguments are those of a posterior's."""
        large, small = (
            f.condition().predict(x, quantity, **options) for f in (self.large, self.small)
        )
        joint = None
        if large.covariance is not None and small.covariance is not None:
            joint = large.covariance + small.covariance
        return Prediction(
            mean=large.mean + small.mean,
            approximation=max(large.approximation, small.approximation),
            variance=large.variance + small.variance,
            covariance=joint,
        )


class VectorEOFs(Record):
    """y = large_scale + residual, where large_scale = mean + Σ amplitudes[:, k] patterns[k].

    Attributes
    ----------
    mean : ndarray, shape (n, p)
    patterns : ndarray, shape (count, n, p)
        Orthonormal over points and components. The largest entry of each is positive.
    amplitudes : ndarray, shape (times, count)
    explained : ndarray, shape (count,)
        Each pattern's share of the variance about the mean.
    large_scale, residual : ndarray, shape (times, n, p)
    """

    mean: Array
    patterns: Array
    amplitudes: Array
    explained: Array
    large_scale: Array
    residual: Array

    def fit(self, gp: GaussianProcess, x: ArrayLike, **options: Any) -> BothScales:
        """Fit `gp` to each scale, at the points x, with the options of `GaussianProcess.fit`."""
        large, small = (gp.fit(x, y, **options) for y in (self.large_scale, self.residual))
        return BothScales(large=large, small=small)


def vector_eofs(y: ArrayLike, count: int | None = None, *, explained: float = 0.95) -> VectorEOFs:
    """Empirical orthogonal functions of all components together. Every point has equal weight.

    Parameters
    ----------
    y : array_like, shape (times, n, p)
        Without missing values.
    count : int, optional
        How many patterns to keep. By default, the fewest that reach `explained`.
    explained : float
        A share of the variance, in (0, 1].
    """
    y = floats("y", y)
    if y.ndim != 3 or len(y) < 2 or not y.size:
        raise ValueError(f"y has shape {y.shape}: expected (times, n, p), with two times or more")
    require("y", y, np.isfinite(y), "EOFs need every value; leave out the points that have gaps")
    mean = y.mean(axis=0)
    left, singular_values, right = np.linalg.svd(
        (y - mean).reshape(len(y), -1), full_matrices=False
    )
    if not singular_values[0]:
        raise ValueError("y does not vary in time, so it has no EOFs")
    shares = (singular_values / np.linalg.norm(singular_values)) ** 2
    if count is None:
        wanted = number("explained", explained, above=0, most=1)
        count = int(np.searchsorted(np.cumsum(shares), wanted - 1e-12)) + 1
    elif integer("count", count, 0) > len(shares):
        raise ValueError(f"count = {count}: y of shape {y.shape} has only {len(shares)} EOFs")
    signs = np.sign(right[np.arange(count), abs(right[:count]).argmax(axis=1)])
    patterns = (signs[:, None] * right[:count]).reshape(count, *mean.shape)
    amplitudes = left[:, :count] * singular_values[:count] * signs
    large = mean + np.tensordot(amplitudes, patterns, 1)
    return VectorEOFs(
        mean=mean,
        patterns=patterns,
        amplitudes=amplitudes,
        explained=shares[:count],
        large_scale=large,
        residual=y - large,
    )
