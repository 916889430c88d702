"""The share of a Matérn or heat field's variance in each degree, and where to cut it.

A field's shape is (ν, a), with ν = ∞ for heat. Either may carry a complex step.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from .._support._checks import Array
from ..spaces._compact import Compact, degree_constants
from ..spaces._degrees import flow_constants
from ._density_loops import log_densities
from ._spectrum import MAX_DEGREE, TruncationError


@lru_cache(maxsize=32)
def _modes(space: Compact, degree: int | None, tangent: bool) -> Array:
    """Return eigenvalues and the logarithms of their counts, as an array (2, families, degrees).

    Without a last degree, Gauss nodes in log l stand for all those beyond MAX_DEGREE.
    """
    eigenvalues, counts, _ = degree_constants(space, (MAX_DEGREE if degree is None else degree) + 1)
    modes = np.array([[eigenvalues], [counts]])
    if tangent:
        curl_free, _, share, hodge = flow_constants(space.dim, len(counts))
        with np.errstate(divide="ignore"):
            modes = np.array([[eigenvalues, hodge], counts + np.log([curl_free > 0, share])])
    if degree is not None:
        return modes
    nodes, weights = leggauss(16)
    last = MAX_DEGREE + (space.alpha + space.beta + 1) / 2  # all is a power of this, to 1/l²
    growth = (1 + 0.5 / last) * np.exp((np.arange(0, 200, 2)[:, None] + nodes + 1).ravel())
    widths = np.log(np.tile(weights, 100) * last) + space.dim * np.log(growth)
    tail = [modes[0, :, -1:] * growth**2, modes[1, :, -1:] + widths]
    return np.concatenate([modes, tail], axis=2)


def log_shares(
    space: Compact, shapes: Sequence[tuple[Any, Any]], degree: int | None, tangent: bool
) -> Array:
    """Return the log of each degree's share of the variance, as an array (fields, degrees).

    Each row is known up to a constant. Its imaginary part carries any complex step in (ν, a).
    """
    eigenvalues, counts = _modes(space, degree, tangent)
    rows = []
    for i, (nu, a) in enumerate(shapes):
        family = i % len(counts)
        value, by_nu, by_a = log_densities(eigenvalues[family], space.dim, nu.real, a.real)
        row = counts[family] + value
        rows.append(row - row.max() + 1j * (nu.imag * by_nu + a.imag * by_a))
    return np.array(rows)


def roots_of_shares(logarithms: Array, tolerance: float | None) -> Array:
    """Return the square roots (fields, degrees) of the shares, with each row scaled to norm 1.

    Exactly the share `tolerance` is cut from the highest degrees. That takes part of a degree too,
    so that a kernel is a continuous function of its parameters.
    """
    roots = np.exp(logarithms.real / 2) * (1 + 0.5j * logarithms.imag)  # to first order
    if tolerance is not None:
        tails = np.cumsum(roots[:, ::-1] ** 2, axis=1)[:, ::-1]
        excess = tails - tolerance * tails[:, :1]
        last = int((excess.real > 0).any(axis=0).sum()) - 1
        if last > MAX_DEGREE:
            raise TruncationError(
                f"tolerance = {tolerance:g} needs more than {MAX_DEGREE:,} degrees at "
                "this smoothness and range: give a larger tolerance, or a degree"
            )
        short = excess[:, last].real > 0
        kept = max(excess[short, last] / roots[short, last] ** 2, key=np.real)
        roots = roots[:, : last + 1] * np.append(np.ones(last), np.sqrt(kept))
    return roots / np.sqrt((roots**2).sum(axis=1, keepdims=True))
