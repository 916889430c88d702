"""Integrals of functions against j_L(2π r t) over t, with a controlled error at any r.

The half-line is cut into panels on which the functions are polynomials to rounding. Where j_L
oscillates on a panel, its wave is integrated exactly against them, as Filon did, so neither the
cost nor the error grows with r.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from .._runtime._machine import chunks, parallel_map
from .._support._checks import Array
from ._hankel_rule import hankel_rule

Function = Callable[[Array], Array]  # t → real values (t, functions)

_NODES, _WEIGHTS = legendre.leggauss(32)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, len(_NODES) - 1)).astype(float)
_DEGREE = 22  # to which a panel is resolved; the rest is room for the envelope of j_L
_MAX_PANELS = 20_000


@dataclass(frozen=True)
class Panels:
    """Functions sampled at the Gauss nodes of some intervals."""

    edges: Array  # (panels, 2), rising
    values: Array  # (panels, nodes, functions)

    @property
    def nodes(self) -> Array:
        """The Gauss nodes, as an array (panels, nodes)."""
        return place(self.edges, _NODES)

    @property
    def weights(self) -> Array:
        """The Gauss weights, as an array (panels, nodes)."""
        return np.diff(self.edges) / 2 * _WEIGHTS

    def transform(self, count: int, r: Array) -> Array:
        """Return ∫ f(t) j_L(2π r t) dt for L in range(count), as an array (r, L, functions)."""
        values = self.values.reshape(-1, self.values.shape[2])

        def part(some: slice) -> Array:
            """Return the integrals at some of the distances r."""
            rule = hankel_rule(
                self.edges, count, 2 * np.pi * r[some], _NODES, _WEIGHTS, _TO_LEGENDRE
            )
            return np.einsum("rln,fn->rlf", rule, columns)

        columns, step = values.T.copy(), max(2**18 // max(count * len(values), 1), 1)
        return np.concatenate(parallel_map(part, chunks(len(r), step) or [slice(0)]))


def place(edges: Array, at: Array) -> Array:
    """Map the points `at` of [−1, 1] into each panel, as an array (panels, points)."""
    return edges[:, :1] + np.diff(edges) * (at + 1) / 2


def sample(function: Function, edges: Array) -> Panels:
    """Evaluate a function at the Gauss nodes of the given panels, without refining them."""
    values = function(place(edges, _NODES).ravel())
    return Panels(edges, values.reshape(len(edges), len(_NODES), values.shape[1]))


def octaves(low: int, high: int, parts: int = 1) -> Array:
    """Return the edges (panels, 2) of panels from 2^low to 2^high, with `parts` to an octave."""
    ends = np.outer(2.0 ** np.arange(low, high), 1 + np.arange(parts + 1) / parts)
    return np.stack([ends[:, :-1].ravel(), ends[:, 1:].ravel()], axis=1)


def resolve(function: Function, edges: Array, allowed: Function, probes: int) -> Panels:
    """Sample a function on panels that are halved until a polynomial fits it on each.

    The error at `probes` points of each panel must be within `allowed(edges)`.
    """
    at = np.linspace(-1, 1, probes) * (1 - 1e-13)
    interpolate = legendre.legvander(at, _DEGREE) @ _TO_LEGENDRE[: _DEGREE + 1]
    done: list[Panels] = []
    while len(edges):
        sampled = sample(function, edges)
        exact = function(place(edges, at).ravel()).reshape(len(edges), probes, -1)
        errors = abs(interpolate @ sampled.values - exact).max(axis=1)
        rounding = 4e-15 * abs(exact).max(axis=1)
        good = (errors <= allowed(edges) + rounding).all(axis=1)
        good |= np.diff(edges)[:, 0] < 1e-14 * edges[:, 0]  # a jump, as closely as doubles place it
        done.append(Panels(edges[good], sampled.values[good]))
        halves = place(edges[~good], np.array([-1.0, 0, 0, 1]))
        edges = halves.reshape(-1, 2)
        if len(edges) + sum(len(p.edges) for p in done) > _MAX_PANELS:
            raise ValueError(
                f"the function is too rough or noisy to integrate near {edges[0, 0]:.3g}"
            )
    edges = np.concatenate([panels.edges for panels in done])
    values = np.concatenate([panels.values for panels in done])
    order = np.argsort(edges[:, 0])
    return Panels(edges[order], values[order])
