"""The Gaussian process: a kernel, noise, and a way to solve."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Self

from numpy.typing import ArrayLike

from .._kernel_numerics._layouts import Layout, Tangent
from .._support._checks import Seed, floats, generator, integer, require, warn
from .._support._frozen import Frozen
from ..kernels._base import Kernel, covariance_of
from ..spaces import Sphere
from ..spaces._geometry import Points
from ._data import Data, check_data
from ._empirical import Covariances, covariances
from ._fit import Fit, fit_result
from ._model import Noise, noise_variances, solve
from ._posterior import Posterior
from ._scores import CrossValidation, Splits, cross_validate
from .optimisation._search import Search
from .optimisation._transform import Bounds, Fixed
from .solvers._choice import SOLVERS


class GaussianProcess(Frozen):
    """A Gaussian field, observed with independent noise.

    Parameters
    ----------
    kernel
        The covariance of the field.
    noise : float or sequence of float, optional
        Standard deviation of the noise: one for all components, or one for each. It belongs to
        the observation, so two observations of one position have independent noise. By default
        there is none, and a fit estimates one for each component.
    solver : {"auto", "dense", "dft", "vecchia"}
        "dft" is for complete rings of longitudes on S², and "auto" takes it where it is exact.
        "vecchia" is an approximation whose cost is linear in the number of points. "auto" turns
        to it, with a warning, beyond 12,000 values.
    neighbours : int
        How many of its nearest predecessors the Vecchia solver conditions each point on. It works
        by blocks, so a point has those of its block too. A prediction from all the data may take
        memory in proportion to its square: 4 GB at 30.
    inducing : int, optional
        How many inducing points that solver takes. By default, as many as the model needs.

    Notes
    -----
    The methods take data in one way:

    x : array_like
        n points, or for a kernel in space and time a pair (points, times).
    y : array_like, shape (n, p) or (replicates, n, p)
        Values, with components as in the kernel's `gram`; (n,) serves for a scalar field.
        Replicates are independent. NaN or a mask leaves out that component alone.
    errors : array_like, optional
        Known standard deviations, whose squares add to the noise: one for all, one for each
        point, or shaped (n, p) or like y.
    covariates : array_like, shape (n, q), optional
        The mean of each component is linear in these, with coefficients that all replicates share
        and that are found by generalised least squares. A column of ones gives a constant.
        Without covariates the mean is 0.

    Examples
    --------
    >>> x = ss.Sphere(2).random(30, rng=0)
    >>> y = ss.simulate(ss.TangentMatern(), x, size=5, rng=0)
    >>> posterior = ss.GaussianProcess(ss.TangentMatern(), noise=0.1).condition(x, y)
    >>> posterior.predict(x[:3]).mean.shape
    (5, 3, 2)
    """

    kernel: Kernel
    noise: Noise
    solver: str
    neighbours: int
    inducing: int | None = None

    def __init__(
        self,
        kernel: Kernel,
        noise: ArrayLike | None = None,
        solver: str = "auto",
        *,
        neighbours: int = 30,
        inducing: int | None = None,
    ) -> None:
        components = covariance_of(kernel).layout.components
        if solver not in SOLVERS:
            raise ValueError(f"solver = {solver!r}: expected one of {SOLVERS}")
        self._freeze(
            kernel=kernel,
            noise=_check_noise(noise, components),
            solver=solver,
            neighbours=integer("neighbours", neighbours, 1),
            **{} if inducing is None else {"inducing": integer("inducing", inducing, 0)},
        )

    def log_likelihood(
        self,
        x: Points,
        y: ArrayLike,
        *,
        errors: ArrayLike | None = None,
        covariates: ArrayLike | None = None,
    ) -> float:
        """The log density of the data, with the 2π term."""
        return solve(self, check_data(self._layout, x, y, errors, covariates)).log_likelihood

    def fit(
        self,
        x: Points,
        y: ArrayLike,
        *,
        errors: ArrayLike | None = None,
        covariates: ArrayLike | None = None,
        fixed: Fixed = None,
        bounds: Bounds = None,
        restarts: int = 0,
        rng: Seed = 0,
        executor: Executor | None = None,
    ) -> Fit[Self]:
        """Estimate the kernel's parameters and the noise by maximum likelihood.

        The search starts from the best of this model's values and some guesses from the data. It
        warns if it does not converge.

        Parameters
        ----------
        fixed : dict, or list of str, optional
            Parameters to hold, with values or at this model's. `{"sigma1": 0}` makes a
            `TangentMatern` divergence-free.
        bounds : dict, optional
            (low, high) for some parameters; None leaves one side open.
        restarts : int
            Further searches, from random starts about the first.
        rng : int or numpy.random.Generator
            For those starts.
        executor : concurrent.futures.Executor, optional
            Where to run the searches. The result depends on it only by rounding.
        """
        data = check_data(self._layout, x, y, errors, covariates)
        fit = self._fit(data, fixed, bounds, integer("restarts", restarts, 0), rng, executor)
        if not fit.converged:
            warn(f"the fit did not converge: {fit.message}")
        if fit.approximation > 0.5:
            warn(
                f"Vecchia's approximation may have moved a parameter by {fit.approximation:.1f} "
                f"standard errors: raise neighbours from {self.neighbours}"
            )
        return fit

    def condition(
        self,
        x: Points,
        y: ArrayLike,
        *,
        errors: ArrayLike | None = None,
        covariates: ArrayLike | None = None,
    ) -> Posterior[Self]:
        """The posterior given the data, which can `predict` and `simulate`."""
        return Posterior(self, check_data(self._layout, x, y, errors, covariates))

    def cross_validate(
        self,
        x: Points,
        y: ArrayLike,
        splits: Splits = 5,
        *,
        errors: ArrayLike | None = None,
        covariates: ArrayLike | None = None,
        refit: bool = False,
        fixed: Fixed = None,
        bounds: Bounds = None,
        rng: Seed = 0,
        executor: Executor | None = None,
    ) -> CrossValidation[Self]:
        """Score predictions of held-out points, with the noise in their variance.

        Parameters
        ----------
        splits : int, or iterable of (train, test)
            A number of random folds, or pairs of indices or masks of points.
        refit : bool
            Whether to fit to each training set, under `fixed` and `bounds`.
        rng : int or numpy.random.Generator
            For the folds.
        executor : concurrent.futures.Executor, optional
            Where to run the splits. The result depends on it only by rounding.
        """
        if not refit and (fixed or bounds):
            raise ValueError("fixed and bounds apply to a fit: give refit=True")
        data = check_data(self._layout, x, y, errors, covariates)
        fit = partial(self._fit, fixed=fixed, bounds=bounds) if refit else None
        return cross_validate(self, data, splits, fit, generator(rng), executor)

    def covariances(
        self,
        x: Points,
        y: ArrayLike,
        bins: int | ArrayLike = 20,
        *,
        errors: ArrayLike | None = None,
        covariates: ArrayLike | None = None,
        rotate: bool | None = None,
    ) -> Covariances:
        """The data's covariances by distance, beside this model's over the same pairs.

        In space and time, the pairs are those of one time.

        Parameters
        ----------
        bins : int or array_like
            A number of equal bins, or their edges, in the unit of `space.distance`.
        rotate : bool, optional
            Whether to turn east and north into longitudinal and transverse, leaving out points
            that lack either. By default, for a tangent kernel on S².
        """
        data = check_data(self._layout, x, y, errors, covariates)
        if data.covariates.size:
            beta = solve(self, data).mean.beta.reshape(-1, data.y.shape[2])
            data = replace(data, y=data.y - data.covariates @ beta)
        if rotate is None:
            rotate = isinstance(self._layout, Tangent) and self.kernel.space == Sphere(2)
        return covariances(covariance_of(self.kernel), noise_variances(self), data, bins, rotate)

    @property
    def _layout(self) -> Layout:
        """The layout of the kernel's covariance: its geometry and the shape of its values."""
        return covariance_of(self.kernel).layout

    def _fit(
        self,
        data: Data,
        fixed: Fixed,
        bounds: Bounds,
        restarts: int = 0,
        rng: Seed = 0,
        executor: Executor | None = None,
    ) -> Fit[Self]:
        """Fit to checked data, without the warnings of `fit`."""
        search = Search(self, data, fixed, bounds)
        return fit_result(self, search, search.run(restarts, generator(rng), executor))


def _check_noise(noise: ArrayLike | None, components: int) -> Noise:
    """Return a caller's noise as None, one number, or a tuple with one for each component."""
    if noise is None:
        return None
    taus = floats("noise", noise)
    if taus.shape not in ((), (components,)):
        raise ValueError(
            f"noise has shape {taus.shape}: expected one standard deviation, "
            f"or one for each of the {components} components"
        )
    require("noise", taus, (taus >= 0) & (taus < 1e75), "expected a standard deviation, 0 to 1e75")
    return tuple(taus.tolist()) if taus.ndim else float(taus)
