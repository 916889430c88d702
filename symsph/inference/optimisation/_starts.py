"""Starting values on the scales of the data."""

from collections.abc import Mapping

import numpy as np

from ..._kernel_numerics._unknowns import Unknown, Values
from ..._runtime._machine import chunks
from ..._support._checks import Array
from ...kernels._base import Family, covariance_of
from ...spaces._geometry import Geometry
from .._data import Data
from ..solvers._interface import evenly_spaced

_LENGTHS = 4  # tried between the spacing of the points and their extent
_SAMPLE = 128  # points from which those two are measured


def variances(data: Data) -> Array:
    """Return the mean square of each component about its least-squares mean."""
    mean_squares = []
    for component, values in enumerate(np.moveaxis(data.y, 2, 0)):
        replicates, rows = np.nonzero(~np.isnan(values))
        seen, covariates = values[replicates, rows], data.covariates[rows]
        if not len(seen):
            raise ValueError(f"component {component} of y is missing everywhere: it has no fit")
        columns = covariates / np.linalg.norm(covariates, axis=0)
        mean_squares.append(np.mean((seen - columns @ np.linalg.lstsq(columns, seen)[0]) ** 2))
        if mean_squares[-1] <= 1e-28 * np.mean(seen**2):
            raise ValueError(f"component {component} of y does not vary about its mean: no fit")
    return np.array(mean_squares)


def lengths(geometry: Geometry, x: Array) -> Array:
    """Return correlation lengths from the typical distance to a neighbour to that to any point."""
    sample = x[evenly_spaced(len(x), _SAMPLE), None]
    nearest, squares = np.full(len(sample), np.inf), 0.0
    for part in chunks(len(x), 4096):
        distances = geometry.distances(geometry.tile_gaps(sample, x[part, None]))
        distances = distances.reshape(len(sample), -1)
        nearest = np.minimum(nearest, np.where(distances > 1e-13, distances, np.inf).min(axis=1))
        squares += (distances**2).sum()
    if np.isinf(nearest).all():
        return np.ones(1)
    extent = np.sqrt(squares / len(x) / len(sample))
    return np.geomspace(min(np.median(nearest), extent), extent, _LENGTHS)


def kernel_values(
    family: Family, held: Values, length: float, x: Array, variance: Array
) -> dict[str, float]:
    """Return parameters for a correlation length, whose amplitudes share the variances (p,)."""
    parameters = family.unknowns
    values = {
        n: held.get(n, p.start(length) if p.start else p.value) for n, p in parameters.items()
    }
    amplitudes = {n: p for n, p in parameters.items() if p.power and held.get(n) != 0}
    all_zero, sample = values | dict.fromkeys(amplitudes, 0.0), x[evenly_spaced(len(x), _SAMPLE)]
    for name, parameter in amplitudes.items():
        if name not in held:
            alone = covariance_of(family.at(all_zero | {name: 1.0}))
            unit_variance = alone.variances(sample).mean(axis=0)
            at = slice(None) if parameter.component is None else parameter.component
            ratio = variance[at].sum() / (unit_variance[at].sum() or 1)
            ratio /= _count_sharing(parameter, amplitudes)
            values[name] = float(ratio ** (1 / parameter.power))
    return values


def _count_sharing(parameter: Unknown, amplitudes: Mapping[str, Unknown]) -> int:
    """Count the amplitudes that add to the component that this one scales, itself included."""
    return sum(other.component in (None, parameter.component) for other in amplitudes.values())
