"""The result of a fit, and its parametric bootstrap."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from typing import Generic

import numpy as np

from .._support._checks import Array, Seed, generator, integer
from .._support._display import Table, Tabular
from .._support._frozen import Record, rebuilt
from ..kernels._base import covariance_of
from ._data import Data
from ._model import M, solve
from ._posterior import Posterior
from ._replicates import run_tasks
from ._tables import fit_table, words_for
from .optimisation._search import Estimate, Search
from .optimisation._transform import Bounds


class Bootstrap(Tabular, Record):
    """Estimates from data simulated under a fitted model. Prints as a table.

    Attributes
    ----------
    samples : dict of ndarray
        The estimates of each parameter, from the replicates that succeeded.
    standard_errors : dict of float
    failures : dict of str
        Why each other replicate failed, by its index.
    """

    samples: dict[str, Array]
    standard_errors: dict[str, float]
    failures: dict[int, str]

    def _table(self) -> Table:
        rows = [
            [name, f"{values.mean():.6g}", f"{self.standard_errors[name]:.3g}"]
            for name, values in self.samples.items()
        ]
        count = len(next(iter(self.samples.values())))
        foot = f"{count} replicates, and {len(self.failures)} that failed"
        return Table(["parameter", "mean", "standard error"], rows, "<>>", [foot])


class Fit(Tabular, Record, Generic[M]):
    """A maximum-likelihood fit. Prints as a table.

    Attributes
    ----------
    model : GaussianProcess
        The process with the estimates in place.
    params : dict of float
        The kernel's parameters, then the noise as `tau`, or as `tau1`, `tau2`, …
    coefficients : ndarray, shape (q, p)
        The coefficient of each covariate in the mean of each component.
    log_likelihood, aic : float
    converged : bool
    message : str
        Why it did not converge, or else empty.
    fixed, at_bound : tuple of str
        The parameters that were held, and those that ended on a bound.
    evaluations : int
        How often the likelihood was evaluated.
    differenced : tuple of str
        The parameters whose gradients were taken by differences.
    approximation : float
        An estimate of how many standard errors a parameter may be from the exact solver's. It is 0
        for an exact solver, and above 0.5 there is a warning.
    """

    model: M
    params: dict[str, float]
    coefficients: Array
    log_likelihood: float
    aic: float
    converged: bool
    message: str
    fixed: tuple[str, ...]
    at_bound: tuple[str, ...]
    evaluations: int
    differenced: tuple[str, ...] = ()
    approximation: float = 0.0
    _idle: tuple[str, ...]  # the parameters that have no effect, because an amplitude is 0
    _bounds: Bounds
    _data: Data

    def _table(self) -> Table:
        return fit_table(self, words_for(self.model.kernel))

    __repr__ = Tabular.__str__

    def condition(self) -> Posterior[M]:
        """The fitted model, conditioned on the data that it was fitted to."""
        return Posterior(self.model, self._data)

    def bootstrap(
        self, size: int = 200, *, rng: Seed = None, executor: Executor | None = None
    ) -> Bootstrap:
        """Standard errors by the parametric bootstrap; Fan et al., section 3.2.

        Each replicate is drawn from the fitted model with the data's points, missing values and
        errors, and fitted under the same constraints.

        Parameters
        ----------
        size : int
            The number of replicates, from 2.
        rng : int or numpy.random.Generator, optional
        executor : concurrent.futures.Executor, optional
            Where to run them. The result depends on it only by rounding.
        """
        streams = generator(rng).spawn(integer("size", size, 2))
        fits, failures = run_tasks("replicate", self._refit, streams, executor)
        if len(fits) < 2:
            raise ValueError(f"only one replicate succeeded; another gave {min(failures.values())}")
        samples = {name: np.array([fit[name] for fit in fits.values()]) for name in self.params}
        errors = {
            name: float(np.std(values - values[0], ddof=1)) for name, values in samples.items()
        }
        return Bootstrap(samples=samples, standard_errors=errors, failures=failures)

    def _refit(self, rng: np.random.Generator) -> dict[str, float]:
        """Return the estimates from one data set that is drawn from the fitted model."""
        data = self._data.upgraded(covariance_of(self.model.kernel).layout)
        data = replace(data, y=solve(self.model, data).draw(rng))
        estimate = Search(self.model, data, self.fixed, self._bounds).run_from_given()
        if estimate.failure:
            raise ValueError(f"the fit did not converge: {estimate.failure}")
        return estimate.values


def fit_result(start: M, search: Search, estimate: Estimate) -> Fit[M]:
    """Return the `Fit` in which a search from the model `start` ended."""
    values, transform, data = estimate.values, search.transform, search.problem.data
    kernel, noise = search.kernel_and_noise(values)
    coefficients = search.solve(values).mean.beta.reshape(-1, data.y.shape[2])
    idle = tuple(n for n, p in search.parameters.items() if any(not values[m] for m in p.needs))
    return Fit(
        model=rebuilt(start, kernel=kernel, noise=noise),
        params=values,
        coefficients=coefficients,
        log_likelihood=estimate.log_likelihood,
        aic=2 * (len(transform.names) + coefficients.size - estimate.log_likelihood),
        converged=not estimate.failure,
        message=estimate.failure,
        fixed=tuple(name for name in values if name in transform.held),
        at_bound=tuple(name for name in estimate.at_bound if name not in idle),
        evaluations=estimate.evaluations,
        differenced=tuple(name for name in transform.names if search.parameters[name].differenced),
        approximation=estimate.approximation,
        _idle=idle,
        _bounds=transform.bounds,
        _data=data,
    )
