"""A kernel as independent random numbers in each degree, for both kinds of series draw."""

from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._linalg import roots
from ..covariances._helmholtz import SCALARS
from ..covariances._layouts import Tangent
from ..covariances._spectrum import TruncationError, families, omitted, truncated
from ..generated import _spectra
from ..kernels._base import Kernel, covariance_of
from ..spaces._compact import Compact, degree_constants
from ..spaces._spacetime import join_times


@dataclass(frozen=True)
class Degrees:
    """`roots[l]` is a root of the covariance of the families at all the times, in degree l."""

    kernel: Kernel
    times: Array | None
    roots: Array  # (degrees, times × families, times × families)
    omitted: float

    @property
    def degree(self) -> int:
        return len(self.roots) - 1

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of times and of families."""
        count = 1 if self.times is None else len(self.times)
        return count, self.roots.shape[1] // count

    def counts(self) -> Array:
        """For each family and degree, its dimension over its kernel's trace; Lu (2.13).

        That is dim H_l for a scalar or a potential, and dim K_l / tr B_l for other flows.
        """
        space, (_, size) = self.kernel.space, self.shape
        counts = np.tile(np.exp(degree_constants(space, len(self.roots))[1]), (size, 1))
        if is_flow(self.kernel):
            _, trace, share, _ = _spectra.flow_constants(space.dim, len(self.roots))
            if space.dim != 2:
                counts[1:] *= share / np.where(trace > 0, trace, 1)
            counts[: 1 if space.dim == 1 else size, 0] = 0  # potentials have mean 0
        return counts

    def random(self, l: int, draws: int, count: int, rng: np.random.Generator) -> Array:
        """`count` independent sets in one degree, as (draws, times, families, count)."""
        white = rng.standard_normal((draws, self.roots.shape[1], count))
        return (self.roots[l] @ white).reshape(draws, *self.shape, count)


def is_flow(kernel: Kernel, quantity: str = "field") -> bool:
    return isinstance(covariance_of(kernel).layout, Tangent) and quantity not in SCALARS


def by_degree(kernel: Kernel, times: Array | None, degree: int | None, tolerance: float) -> Degrees:
    covariance = covariance_of(kernel)
    if times is None:
        rows = truncated(covariance, degree, tolerance)
        whole = covariance.degree is not None and rows.shape[1] > covariance.degree
        left = 0.0 if whole else float(omitted(covariance, rows)[-1])
        return Degrees(kernel, None, roots(families(covariance.layout, rows)), left)
    if degree is not None:
        raise ValueError("degree: a kernel in space and time keeps the degrees that it has")
    terms, left = [], 0.0
    for weight, term in covariance.terms:
        if term.expansion is None:
            raise TruncationError(
                f'{kernel!r} has no series in time: use simulate(method="factor")'
            )
        series, share = term.expansion(tolerance)
        terms.append(weight * series.across_times(times))
        left = max(left, share)
    total = np.zeros((max(map(len, terms)), *terms[0].shape[1:]))
    for matrices in terms:
        total[: len(matrices)] += matrices
    return Degrees(kernel, join_times(times), roots(total), left)


def weights(space: Compact, quantity: str, degrees: int, size: int) -> Array:
    """The factor (families, degrees) that turns a field into one of its quantities."""
    factors = np.ones((size, degrees))
    if quantity in SCALARS:
        row, laplacians = SCALARS[quantity]
        return np.outer(np.eye(size)[row], (-degree_constants(space, degrees)[0]) ** laplacians)
    if quantity != "field":
        factors[slice(1, None) if quantity == "curl_free" else 0] = 0
    return factors
