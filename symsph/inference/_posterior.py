"""Cokriging: the field, or a quantity linear in it, given the data."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Seed, floats, generator, integer, number, warn
from .._frozen import Frozen, Record
from .._linalg import root
from .._machine import chunks, reserve
from ..covariances import _helmholtz
from ..covariances._interface import Quantity
from ..kernels._base import covariance_of
from ..spaces._geometry import Points
from ._data import Data, check_covariates, design
from ._model import M, solve
from ._problem import Solution

_CHUNK = 2**22  # covariances between new and observed values that are held at a time
_log = logging.getLogger("symsph")


class Prediction(Record):
    """A posterior at m points, without noise.

    Attributes
    ----------
    mean : ndarray
        Shaped like y, with m points. A scalar quantity has no axis of components.
    variance : ndarray
        Shaped like one replicate of the mean. If replicates differ in their gaps or errors, so
        do their variances, and it is shaped like the mean. One that rounds below 0 is 0.
    covariance : ndarray or None
        On request: (m p, m p), ordered as in `gram`, with a first axis where `variance` has one.
    approximation : float
        An estimate of the mean squared difference from the exact mean, over the exact variance. It
        is 0 for an exact solver, and above 0.02 there is a warning.
    """

    mean: Array
    variance: Array
    covariance: Array | None
    approximation: float = 0.0


@dataclass(frozen=True)
class _Piece:
    """What one group's data say about a quantity at some of the new points."""

    replicates: list[int]
    rows: slice  # of the flattened result
    mean: Array  # (rows, replicates)
    removed: Array  # the variances, or the covariance, that the data remove
    error: float
    drift: Array  # (q p, rows): its Gram matrix is the covariance that the unknown β adds


class Posterior(Frozen, Generic[M]):
    """A Gaussian process given its data; see `GaussianProcess.condition`."""

    model: M
    _data: Data
    _solution: Solution

    def __init__(self, model: M, _data: Data) -> None:
        if _data.x.shape[1] < covariance_of(model.kernel).layout.geometry.width:
            # An earlier release pickled times without their remainders.
            _data = replace(_data, x=np.pad(_data.x, [(0, 0), (0, 1)]))
        self._freeze(model=model, _data=_data)
        vars(self)["_solution"] = solve(model, _data)
        self._solution.log_likelihood  # noqa: B018  (a singular matrix is refused here)

    def predict(
        self,
        x: Points,
        quantity: str = "field",
        *,
        covariates: ArrayLike | None = None,
        covariance: bool = False,
        radius: float = 1.0,
    ) -> Prediction:
        """The posterior mean and variance at new points, in bounded memory.

        Parameters
        ----------
        x : array_like
            m points. With several leading axes, as of a grid, those take the place of m.
        quantity : str
            "field", or for a tangent kernel "curl_free", "divergence_free", "potential" or
            "divergence", and on S² "streamfunction" or "vorticity". These are of the field less
            its mean in covariates. Potentials have a mean of 0 over the sphere.
        covariates : array_like, shape (m, q)
            Needed for the field if the data had them. The variance includes that of the mean.
        covariance : bool
            Whether to give the joint covariance too.
        radius : float
            The sphere's radius, in any unit of length. Potentials are in the field's unit times
            that one, and divergence and vorticity in the field's unit over it.
        """
        x, axes, target, means, scale = self._target(x, quantity, covariates, radius)
        variances = target.prior.variances(x).ravel()
        count, size = len(self._data.y), len(variances)
        groups = [solver.group for solver in self._solution.problem.solvers]
        copies = 1 if len(groups[0].replicates) == count else count
        reserve(2 * count * size, f"the prediction at {len(x):,} points", "predict in parts")
        if covariance:
            reserve((copies + 3) * size**2, f"a {size:,} × {size:,} covariance", "use fewer points")
        mean, variance = np.empty((count, size)), np.empty((copies, size))
        joint = np.empty((copies, size, size)) if covariance else None
        error = 0.0
        for piece in self._pieces(x, target, means, whole=covariance):
            error = max(error, piece.error)
            at = piece.replicates if copies > 1 else [0]
            mean[piece.replicates, piece.rows] = scale * piece.mean.T
            change = (piece.drift**2).sum(axis=0) - (
                piece.removed.diagonal() if covariance else piece.removed
            )
            variance[at, piece.rows] = scale**2 * np.maximum(variances[piece.rows] + change, 0)
            if joint is not None:
                left = target.prior.gram(x) - piece.removed
                joint[at] = scale**2 * (left + piece.drift.T @ piece.drift)
        shape = self._shape(axes, target)
        if copies == 1:
            variance = variance.reshape(shape[self._data.axes == 3 :])
            joint = None if joint is None else joint[0]
        else:
            variance = variance.reshape(shape)
        return Prediction(
            mean=mean.reshape(shape), variance=variance, covariance=joint, approximation=error
        )

    def simulate(
        self,
        x: Points,
        quantity: str = "field",
        *,
        size: int = 1,
        rng: Seed = None,
        covariates: ArrayLike | None = None,
        radius: float = 1.0,
    ) -> Array:
        """Conditional draws, without noise: an array of `size` values shaped like the mean.

        They come from a factor of the joint covariance, which suits some thousands of points.
        The other arguments are as for `predict`.
        """
        x, axes, target, means, scale = self._target(x, quantity, covariates, radius)
        size, random = integer("size", size, 0), generator(rng)
        variances = target.prior.variances(x).ravel()
        side, count = len(variances), len(self._data.y)
        reserve(6 * side**2 + 3 * size * count * side, f"drawing at {len(x):,} points", "use fewer")
        draws = np.empty((size, count, side))
        shift = random.standard_normal((size, 1, len(self._solution.mean[0])))  # of β, in all
        for piece in self._pieces(x, target, means, whole=True):
            left = target.prior.gram(x) - piece.removed
            white = random.standard_normal((size, len(piece.replicates), side))
            spread = white @ root(left, variances).T + shift @ piece.drift
            draws[:, piece.replicates] = scale * (piece.mean.T + spread)
        return draws.reshape(size, *self._shape(axes, target))

    def _target(
        self, x: Points, name: str, covariates: ArrayLike | None, radius: float
    ) -> tuple[Array, tuple[int, ...], Quantity, Array, float]:
        """A list of points, their axes, the quantity and covariates, and the radius's factor."""
        field, q = covariance_of(self.model.kernel), self._data.covariates.shape[1]
        x, target = field.layout.geometry.points("x", x), _helmholtz.quantity(field, name)
        axes, x = x.shape[:-1] or (1,), x.reshape(-1, x.shape[-1])
        if covariates is not None and len(axes) > 1:
            given = floats("covariates", covariates)
            covariates = (
                given.reshape(len(x), *given.shape[len(axes) :])
                if given.shape[: len(axes)] == axes
                else given
            )
        columns, wanted = check_covariates(covariates, len(x)), q if name == "field" else 0
        if columns.shape[1] != wanted:
            raise ValueError(
                f"covariates has {columns.shape[1]} columns: expected {wanted}, as "
                + (f"the data had {q}" if name == "field" else f"the {name} leaves out the mean")
            )
        return x, axes, target, columns, number("radius", radius, above=0) ** target.power

    def _shape(self, axes: tuple[int, ...], target: Quantity) -> tuple[int, ...]:
        bare = self._data.axes == 1 or target.power  # only the scalars of a tangent field scale
        shape = axes if bare else (*axes, target.prior.layout.components)
        return (len(self._data.y), *shape) if self._data.axes == 3 else shape

    def _pieces(self, x: Array, target: Quantity, means: Array, whole: bool) -> Iterator[_Piece]:
        solution, p = self._solution, target.prior.layout.components
        beta, spread = solution.mean
        unseen = np.flatnonzero(np.isnan(self._data.y).all(axis=(1, 2))).tolist()

        def piece(
            replicates: list[int], part: slice, products: Array, removed: Array, error: float = 0.0
        ) -> _Piece:
            """`products` holds the kriged residuals, and then the kriged design."""
            mean, weights = np.split(products, [len(replicates)], axis=1)
            own = design(means[part], p) if means.shape[1] else np.zeros_like(weights)
            rows, drift = slice(p * part.start, p * part.stop), ((own - weights) @ spread).T
            return _Piece(replicates, rows, mean + (own @ beta)[:, None], removed, error, drift)

        for factor in solution.factors() if len(x) else ():
            size, krige, error = factor.krige(target, beta, x)
            if error > 0.02:
                warn(
                    f"Vecchia's approximation adds about {error:.0%} or more to the squared error "
                    f"of this prediction: raise neighbours from {self.model.neighbours}, or "
                    "inducing; or take an exact solver"
                )
            for part in chunks(len(x), max(len(x) if whole else _CHUNK // (p * size), 1)):
                yield piece(factor.group.replicates, part, *krige(x[part], whole), error)
                if not whole and part.stop < len(x):
                    _log.info("%s of %s points", f"{part.stop:,}", f"{len(x):,}")
        if unseen:
            nothing = np.zeros((p * len(x), len(unseen) + len(beta)))
            yield piece(unseen, slice(0, len(x)), nothing, np.zeros((p * len(x),) * (1 + whole)))
