"""A kernel as independent random numbers in each degree, for both kinds of series draw."""

from dataclasses import dataclass

import numpy as np

from .._kernel_numerics._helmholtz import SCALARS
from .._kernel_numerics._layouts import Tangent
from .._kernel_numerics._spectrum import TruncationError, families, omitted, truncated
from .._support._checks import Array
from .._support._linalg import roots
from ..kernels._base import Kernel, covariance_of
from ..spaces._compact import Compact, degree_constants
from ..spaces._degrees import flow_constants
from ..spaces._spacetime import join_times


@dataclass(frozen=True)
class DegreeCovariances:
    """The covariance of a kernel's coefficients, degree by degree.

    A family is one kind of coefficient: a scalar component, a potential, or a kind of flow.
    `roots[l]` is a square root of the covariance of the families at all the times, in degree l.
    """

    kernel: Kernel
    times: Array | None
    roots: Array  # (degrees, times × families, times × families)
    omitted: float  # the largest share of a variance that lies beyond the last degree

    @property
    def degree(self) -> int:
        """The highest degree that has a covariance."""
        return len(self.roots) - 1

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of times and of families."""
        count = 1 if self.times is None else len(self.times)
        return count, self.roots.shape[1] // count

    def multiplicities(self) -> Array:
        """Return the dimension of each family in each degree, over its kernel's trace; Lu (2.13).

        That is dim H_l for a scalar or a potential, and dim K_l / tr B_l for other flows.
        """
        space, (_, size) = self.kernel.space, self.shape
        counts = np.tile(np.exp(degree_constants(space, len(self.roots))[1]), (size, 1))
        if is_flow(self.kernel):
            _, trace, share, _ = flow_constants(space.dim, len(self.roots))
            if space.dim != 2:
                counts[1:] *= share / np.where(trace > 0, trace, 1)
            counts[: 1 if space.dim == 1 else size, 0] = 0  # potentials have mean 0
        return counts

    def sample(self, l: int, draws: int, count: int, rng: np.random.Generator) -> Array:
        """Draw `count` independent sets of coefficients: (draws, times, families, count)."""
        white = rng.standard_normal((draws, self.roots.shape[1], count))
        return (self.roots[l] @ white).reshape(draws, *self.shape, count)


def is_flow(kernel: Kernel, quantity: str = "field") -> bool:
    """Say whether a quantity of a kernel's field is a tangent vector."""
    return isinstance(covariance_of(kernel).layout, Tangent) and quantity not in SCALARS


def degree_covariances(
    kernel: Kernel, times: Array | None, degree: int | None, tolerance: float
) -> DegreeCovariances:
    """Expand a kernel at some checked times, up to a degree or else to within a tolerance."""
    covariance = covariance_of(kernel)
    if times is None:
        rows = truncated(covariance, degree, tolerance)
        is_complete = covariance.degree is not None and rows.shape[1] > covariance.degree
        left_out = 0.0 if is_complete else float(omitted(covariance, rows)[-1])
        return DegreeCovariances(kernel, None, roots(families(covariance.layout, rows)), left_out)
    if degree is not None:
        raise ValueError("degree: a kernel in space and time keeps the degrees that it has")
    terms, left_out = [], 0.0
    for weight, term in covariance.terms:
        if term.expansion is None:
            raise TruncationError(
                f'{kernel!r} has no series in time: use simulate(method="factor")'
            )
        series, share = term.expansion(tolerance)
        terms.append(weight * series.across_times(times))
        left_out = max(left_out, share)
    total = np.zeros((max(map(len, terms)), *terms[0].shape[1:]))
    for matrices in terms:
        total[: len(matrices)] += matrices
    return DegreeCovariances(kernel, join_times(times), roots(total), left_out)


def quantity_factors(space: Compact, quantity: str, degrees: int, count: int) -> Array:
    """Return the factors (families, degrees) that turn a field's coefficients into a quantity's."""
    factors = np.ones((count, degrees))
    if quantity in SCALARS:
        row, laplacians = SCALARS[quantity]
        return np.outer(np.eye(count)[row], (-degree_constants(space, degrees)[0]) ** laplacians)
    if quantity != "field":
        factors[slice(1, None) if quantity == "curl_free" else 0] = 0
    return factors
