"""Means over a space of functions of the distance from a point."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import leggauss

from .._support._checks import Array
from ._compact import Compact, gaps_at

_NODES, _WEIGHTS = leggauss(32)
_HALVINGS = 48  # of the panel at each end


def radial_rule(space: Compact, degree: int, breaks: Sequence[float] = ()) -> tuple[Array, Array]:
    """Return a quadrature rule for the Jacobi weight: gaps (2, nodes), and weights of sum 1.

    Gauss panels in the distance resolve a polynomial of this degree, and shrink towards both ends
    to follow a cusp or a short range. None lies across a distance in `breaks`.
    """
    alpha, beta = space.alpha, space.beta
    count = int(degree + 2 * (alpha + beta + 2)) // 16 + 2
    graded = np.concatenate([[0], 0.5 ** np.arange(_HALVINGS, 0, -1), np.arange(1, count + 1)])

    def hemisphere(cuts: Array) -> tuple[Array, Array]:
        """Return the gaps and the weights of the nodes up to the distance π/2."""
        edges = np.union1d(graded * (np.pi / 2 / count), cuts[(cuts > 0) & (cuts < np.pi / 2)])
        widths = np.diff(edges)[:, None]
        angle = (edges[:-1, None] + widths * (_NODES + 1) / 2).ravel()
        return gaps_at(angle), (widths * _WEIGHTS).ravel()

    north, south = hemisphere(np.array(breaks)), hemisphere(np.pi - np.array(breaks))
    gaps = np.concatenate([north[0], south[0][::-1]], axis=1)
    density = np.log(gaps[0]) * (alpha + 0.5) + np.log(gaps[1]) * (beta + 0.5)
    weights = np.concatenate([north[1], south[1]]) * np.exp(density - density.max())
    return gaps, weights / weights.sum()
