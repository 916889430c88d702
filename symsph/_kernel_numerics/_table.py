"""Radial functions as piecewise polynomials, for when there are many more pairs than panels.

The argument t is the smaller gap, 1 − z or 1 + z, so each hemisphere has its own panels. The
octaves of t are read from its exponent bits, and each is cut evenly into as many panels as it
needs. A last span runs from 0 to the lowest octave.

Every panel is checked against the exact functions where interpolation errs most. A panel that
fails holds NaN, and the pairs that fall in it are evaluated exactly.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from .._runtime._lanes import LANES
from .._runtime._machine import chunks, parallel_map
from .._support._checks import Array, Indices
from ._table_lookup import SPANS, TERMS, look_up

Radial = Callable[[Array], Array]  # gaps (2, pairs) → values (functions, pairs)

_NODES = chebyshev.chebpts1(TERMS)
_CHECKS = np.array([-1.0, 0.0, 1.0])  # extrema of the Chebyshev polynomial that leads the error
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS - 1))
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly(row), (0, TERMS - 1 - j)) for j, row in enumerate(np.eye(TERMS))]
).T
_PART = 2048  # nodes that pay for a thread
_ROUNDS = 6  # of refinement
_ALL_OCTAVES = 110  # down to the distance between neighbouring doubles
_CLUSTERED = 1000  # pairs below the table in one call, for which a deeper table pays
_HOPELESS = 2**15  # panels in one span


@dataclass(frozen=True)
class Plan:
    """The range and the accuracy of a kernel's table, and when it is worth building."""

    octaves: tuple[int, int]  # how many to resolve towards z = 1, and towards z = −1
    smooth: bool  # whether a polynomial can serve below those, at z = 1
    tolerance: float  # on the error of a block, over the norm of the largest block
    worthwhile: int  # the number of pairs from which a table pays
    panels: int = _HOPELESS  # the most in one octave


class Table:
    """A piecewise polynomial approximation of the radial functions `exact`.

    `sizes` gives the weight of each function's error. If `exact` has several times as many rows,
    each such group is held to the tolerance on its own scale.
    """

    def __init__(self, exact: Radial, sizes: Radial, plan: Plan) -> None:
        self.exact, self._sizes, self._plan = exact, sizes, plan
        # Each span is an octave of t in one hemisphere (`side`), or the rest down to t = 0.
        side = np.repeat([0, 1], np.add(plan.octaves, 1))
        depth = np.concatenate([np.arange(count + 1) for count in plan.octaves])
        last = depth == np.take(plan.octaves, side)
        high = 2.0**-depth
        low = np.where(last, 0, high / 2)

        todo = np.flatnonzero(~last | (side == 1) | plan.smooth)
        spans = self._refine(side, low, high, todo, plan)

        origin = np.zeros_like(spans[0][0])  # x = y has a panel of its own
        origin[:, :1] = exact(np.array([[0.0], [2.0]]))
        self.polynomials = np.concatenate([*spans, origin[None]])
        self.coefficients = _arrange(self.polynomials)
        counts = np.array([len(span) for span in spans])
        self.spans = _index_spans(side, low, high, counts, plan)

    def _refine(
        self, side: Indices, low: Array, high: Array, todo: Indices, plan: Plan
    ) -> list[Array]:
        """Cut the spans `todo` into panels until their polynomials meet the plan's tolerance.

        Returns an array (panels, functions, terms) for every span. A panel that fails holds NaN,
        as does the single panel of a span that is not in `todo`.
        """
        counts = np.ones(len(side), dtype=np.intp)
        panels: dict[int, Array] = {}
        scale: Array = np.array(np.finfo(float).tiny)
        for _ in range(_ROUNDS):
            fits, errors, norms = self._fit(side[todo], low[todo], high[todo], counts[todo])
            scale = np.maximum(scale, norms.max(axis=1, keepdims=True))
            excess = (errors / scale).max(axis=0) / plan.tolerance
            fits[~(excess <= 1)] = np.nan
            starts = np.cumsum(counts[todo]) - counts[todo]
            for span, start in zip(todo.tolist(), starts.tolist(), strict=True):
                panels[span] = fits[start : start + counts[span]]
            # The error falls as the width of a panel to the power TERMS.
            worst = np.maximum.reduceat(excess, starts)
            wanted = np.ceil(1.15 * counts[todo] * worst ** (1 / TERMS))
            again = (worst > 1) & (wanted <= _HOPELESS) & (counts[todo] < plan.panels)
            todo = todo[again]
            counts[todo] = np.minimum(wanted[again], plan.panels)
            if not len(todo):
                break

        unknown = np.full_like(fits[:1], np.nan)
        return [panels.get(i, unknown) for i in range(len(side))]

    def _fit(
        self, side: Indices, low: Array, high: Array, counts: Indices
    ) -> tuple[Array, Array, Array]:
        """Interpolate the functions on `counts` equal panels of each span.

        Returns the polynomials (panels, functions, terms), then their errors and their norms, each
        of shape (groups, panels).
        """
        span = np.repeat(np.arange(len(counts)), counts)
        place = np.arange(len(span)) - (np.cumsum(counts) - counts)[span]
        fraction = place[:, None] + (np.concatenate([_NODES, _CHECKS]) + 1) / 2
        t = low[span, None] + fraction * ((high - low) / counts)[span, None]
        gaps = np.where(side[span, None] == 0, [t, 2 - t], [2 - t, t]).reshape(2, -1)
        parts = parallel_map(lambda at: self.exact(gaps[:, at].copy()), chunks(t.size, _PART))
        values = np.concatenate(parts, axis=1).reshape(-1, *t.shape)

        # Going by way of Chebyshev coefficients keeps the powers well conditioned.
        fits = np.einsum("kn,fpn->pfk", _TO_CHEBYSHEV, values[..., :TERMS])
        fits = np.einsum("jk,pfk->pfj", _TO_POWERS, fits, order="C")
        checked = np.einsum("cj,pfj->fpc", np.vander(_CHECKS, TERMS, increasing=True), fits)
        sizes = self._sizes(gaps).reshape(-1, *t.shape).max(axis=2, keepdims=True)

        def norm(blocks: Array) -> Array:
            """Return the largest weighted size on each panel, as an array (groups, panels)."""
            weighted = abs(blocks).reshape(-1, len(sizes), *blocks.shape[1:]) * sizes
            return np.asarray(weighted.sum(axis=1).max(axis=2))

        return fits, norm(checked - values[..., TERMS:]), norm(values)

    def part(self, index: int, count: int) -> "Table":
        """Return the table of one of `count` equal groups of the functions."""
        size = self.polynomials.shape[1] // count
        part, rows = copy(self), slice(index * size, (index + 1) * size)
        vars(part).pop("_deeper", None)
        part.exact = lambda gaps: self.exact(gaps)[rows]
        part.polynomials = self.polynomials[:, rows].copy()
        part.coefficients = _arrange(part.polynomials)
        return part

    @cached_property
    def _deeper(self) -> "Table":
        """A table that reaches the closest pairs too, for points in tight clusters."""
        octaves = _ALL_OCTAVES, self._plan.octaves[1]
        return Table(self.exact, self._sizes, replace(self._plan, octaves=octaves))

    def __call__(self, gaps: Array) -> Array:
        """Return the values (functions, pairs), evaluated exactly where the table has none."""
        if gaps.shape[1] < LANES:
            return self.exact(gaps)
        values, incomplete = look_up(self.spans, self.coefficients, gaps)
        values = values[: self.polynomials.shape[1]]
        if incomplete:
            missed = np.flatnonzero(np.isnan(values[0]))
            left, octaves = gaps.take(missed, axis=1), self._plan.octaves[0]
            clustered = np.count_nonzero(left[0] < 2.0**-octaves) > _CLUSTERED
            deepen = clustered and octaves < _ALL_OCTAVES
            values[:, missed] = (self._deeper if deepen else self.exact)(left)
        return values


def _index_spans(side: Indices, low: Array, high: Array, counts: Indices, plan: Plan) -> Array:
    """Return the array (2 SPANS, LANES) in which `look_up` finds a span by exponent bits."""
    rows = np.column_stack([low, counts / (high - low), np.cumsum(counts) - counts, 0 * low])
    index = np.zeros((2 * SPANS, LANES))
    for s, octaves in enumerate(plan.octaves):  # exponent bits of 1022 mean 1/2 ≤ t < 1
        hemisphere, top = rows[side == s], s * SPANS + 1023
        index[s * SPANS : top] = hemisphere[-1]
        index[top - octaves : top] = hemisphere[:octaves][::-1]
    index[0] = 0, 0, counts.sum(), 0  # the panel of x = y
    return index


def _arrange(polynomials: Array) -> Array:
    """Rearrange coefficients (panels, functions, TERMS) into the lanes that `look_up` reads."""
    panels, functions, _ = polynomials.shape
    if functions == 1:
        return polynomials.reshape(panels, 1, -1, LANES)
    padded = np.zeros((panels, functions + -functions % LANES, TERMS))
    padded[:, :functions] = polynomials
    return padded.reshape(panels, -1, LANES, TERMS).swapaxes(2, 3).copy()
