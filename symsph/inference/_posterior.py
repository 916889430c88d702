"""Cokriging: the field, or a quantity linear in it, given the data."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic

import numpy as np
from numpy.typing import ArrayLike

from .._kernel_numerics import _helmholtz
from .._kernel_numerics._interface import Quantity
from .._runtime._machine import chunks, require_memory
from .._support._checks import Array, Seed, floats, generator, integer, number, warn
from .._support._frozen import Frozen, Record
from .._support._linalg import root
from ..kernels._base import covariance_of
from ..spaces._geometry import Points
from ._data import Data, check_covariates, design_matrix
from ._likelihood import Solution
from ._model import M, solve

_CHUNK = 2**22  # covariances between new and observed values that are held at a time
_WARNING_ERROR = 0.02  # of the posterior variance
_log = logging.getLogger("symsph")


class Prediction(Record):
    """A posterior at m points, without noise.

    Attributes
    ----------
    mean : ndarray
        Shaped like y, with m points. A scalar quantity has no axis of components.
    variance : ndarray
        Shaped like one replicate of the mean. If replicates differ in their missing values or
        errors, so do their variances, and it is shaped like the mean. One that rounds below 0 is 0.
    covariance : ndarray or None
        On request: (m p, m p), ordered as in `gram`, with a first axis where `variance` has one.
    approximation : float
        An estimate of the mean squared difference from the exact mean, over the exact variance. It
        is 0 for an exact solver, and above 0.02 there is a warning. It is infinite if the error is
        so large that its size is not known.
    """

    mean: Array
    variance: Array
    covariance: Array | None
    approximation: float = 0.0


@dataclass(frozen=True)
class _Request:
    """A checked request for a quantity at new points."""

    x: Array  # (m, coordinates)
    axes: tuple[int, ...]  # the leading axes of the caller's points
    target: Quantity
    covariates: Array  # (m, q), with no columns for a quantity that leaves out the mean
    scale: float  # the factor for the sphere's radius


@dataclass(frozen=True)
class _Piece:
    """What one group's data say about a quantity at some of the new points."""

    replicates: list[int]
    values: slice  # of the flattened result
    mean: Array  # (values, replicates)
    explained: Array  # the variances, or the covariance, that the data explain
    error: float  # as `Prediction.approximation`
    beta_loadings: Array  # (q p, values): its Gram matrix is the covariance that β's error adds


class Posterior(Frozen, Generic[M]):
    """A Gaussian process given its data; see `GaussianProcess.condition`."""

    model: M
    _data: Data
    _solution: Solution

    def __init__(self, model: M, _data: Data) -> None:
        _data = _data.upgraded(covariance_of(model.kernel).layout)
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
        request = self._request(x, quantity, covariates, radius)
        x, prior, scale = request.x, request.target.prior, request.scale
        prior_variances = prior.variances(x).ravel()
        replicates, size = len(self._data.y), len(prior_variances)
        one_group = len(self._solution.problem.solvers[0].group.replicates) == replicates
        copies = 1 if one_group else replicates  # of the variance
        require_memory(
            2 * replicates * size, f"the prediction at {len(x):,} points", "predict in parts"
        )
        if covariance:
            require_memory(
                (copies + 3) * size**2, f"a {size:,} × {size:,} covariance", "use fewer points"
            )

        mean, variance = np.empty((replicates, size)), np.empty((copies, size))
        joint, error = np.empty((copies, size, size)) if covariance else None, 0.0
        for piece in self._pieces(request, joint=covariance):
            error = max(error, piece.error)
            at, values = [0] if one_group else piece.replicates, piece.values
            mean[piece.replicates, values] = scale * piece.mean.T
            explained = piece.explained.diagonal() if covariance else piece.explained
            change = (piece.beta_loadings**2).sum(axis=0) - explained
            variance[at, values] = scale**2 * np.maximum(prior_variances[values] + change, 0)
            if joint is not None:
                from_beta = piece.beta_loadings.T @ piece.beta_loadings
                joint[at] = scale**2 * (prior.gram(x) - piece.explained + from_beta)

        shape = variance_shape = self._result_shape(request)
        if one_group:
            variance_shape = shape[1:] if self._data.axes == 3 else shape
            joint = None if joint is None else joint[0]
        return Prediction(
            mean=mean.reshape(shape),
            variance=variance.reshape(variance_shape),
            covariance=joint,
            approximation=error,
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
        request = self._request(x, quantity, covariates, radius)
        x, prior = request.x, request.target.prior
        size, random = integer("size", size, 0), generator(rng)
        prior_variances = prior.variances(x).ravel()
        side, replicates = len(prior_variances), len(self._data.y)
        needed = 6 * side**2 + 3 * size * replicates * side
        require_memory(needed, f"drawing at {len(x):,} points", "use fewer")
        draws = np.empty((size, replicates, side))
        # All the replicates of one draw share the error of β.
        beta_errors = random.standard_normal((size, 1, len(self._solution.mean.beta)))
        for piece in self._pieces(request, joint=True):
            factor = root(prior.gram(x) - piece.explained, prior_variances)
            white = random.standard_normal((size, len(piece.replicates), side))
            deviations = white @ factor.T + beta_errors @ piece.beta_loadings
            draws[:, piece.replicates] = request.scale * (piece.mean.T + deviations)
        return draws.reshape(size, *self._result_shape(request))

    def _request(
        self, x: Points, name: str, covariates: ArrayLike | None, radius: float
    ) -> _Request:
        """Check the arguments that `predict` and `simulate` share."""
        field, q = covariance_of(self.model.kernel), self._data.covariates.shape[1]
        x, target = field.layout.geometry.points("x", x), _helmholtz.quantity(field, name)
        axes, x = x.shape[:-1] or (1,), x.reshape(-1, x.shape[-1])
        if covariates is not None and len(axes) > 1:
            covariates = floats("covariates", covariates)
            if covariates.shape[: len(axes)] == axes:
                covariates = covariates.reshape(len(x), *covariates.shape[len(axes) :])
        columns, wanted = check_covariates(covariates, len(x)), q if name == "field" else 0
        if columns.shape[1] != wanted:
            raise ValueError(
                f"covariates has {columns.shape[1]} columns: expected {wanted}, as "
                + (f"the data had {q}" if name == "field" else f"the {name} leaves out the mean")
            )
        return _Request(x, axes, target, columns, number("radius", radius, above=0) ** target.power)

    def _result_shape(self, request: _Request) -> tuple[int, ...]:
        """Return the shape of the mean: like y, with the new points in place of the data's."""
        # Among the quantities of a tangent field, only the scalars scale with the radius.
        is_scalar = self._data.axes == 1 or request.target.power != 0
        components = () if is_scalar else (request.target.prior.layout.components,)
        replicates = (len(self._data.y),) if self._data.axes == 3 else ()
        return (*replicates, *request.axes, *components)

    def _pieces(self, request: _Request, joint: bool) -> Iterator[_Piece]:
        """Yield each group's prediction: whole if `joint`, and else in chunks of bounded size."""
        x, p = request.x, request.target.prior.layout.components
        beta = self._solution.mean.beta
        for factor in self._solution.factors() if len(x) else ():
            predictor = factor.predictor(request.target, beta, x)
            self._warn_if_inaccurate(predictor.error)
            step = len(x) if joint else max(_CHUNK // (p * predictor.numbers_per_value), 1)
            for rows in chunks(len(x), step):
                kriged, explained = predictor.predict(x[rows], joint)
                replicates = factor.group.replicates
                yield self._piece(request, replicates, rows, kriged, explained, predictor.error)
                if rows.stop < len(x):
                    _log.info("%s of %s points", f"{rows.stop:,}", f"{len(x):,}")
        # A replicate without any value keeps its prior.
        if empty := np.flatnonzero(np.isnan(self._data.y).all(axis=(1, 2))).tolist():
            size = p * len(x)
            kriged = np.zeros((size, len(empty) + len(beta)))
            explained = np.zeros((size, size) if joint else size)
            yield self._piece(request, empty, slice(0, len(x)), kriged, explained, 0.0)

    def _piece(
        self,
        request: _Request,
        replicates: list[int],
        rows: slice,
        kriged: Array,
        explained: Array,
        error: float,
    ) -> _Piece:
        """Add the mean in covariates, and its uncertainty, to what a predictor gave."""
        (beta, beta_root), p = self._solution.mean, request.target.prior.layout.components
        residuals, kriged_design = np.split(kriged, [len(replicates)], axis=1)
        design = np.zeros_like(kriged_design)
        if request.covariates.shape[1]:
            design = design_matrix(request.covariates[rows], p)
        return _Piece(
            replicates=replicates,
            values=slice(p * rows.start, p * rows.stop),
            mean=residuals + (design @ beta)[:, None],
            explained=explained,
            error=error,
            beta_loadings=((design - kriged_design) @ beta_root).T,
        )

    def _warn_if_inaccurate(self, error: float) -> None:
        """Warn if Vecchia's approximation adds much, or an unknown amount, to the squared error."""
        remedy = (
            f"raise neighbours from {self.model.neighbours}, or inducing; or take an exact solver"
        )
        if math.isinf(error):
            warn(
                "the error of Vecchia's approximation in this prediction is not known, and may be "
                f"many times the exact variance: {remedy}"
            )
        elif error > _WARNING_ERROR:
            warn(
                f"Vecchia's approximation adds about {error:.0%} to the squared error of this "
                f"prediction: {remedy}"
            )
