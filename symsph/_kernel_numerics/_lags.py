"""A series whose coefficients depend on the lag, at pairs that each have a lag.

A lag that many pairs share has its series summed once. Where continuous lags all differ, the
coefficients are interpolated over an octave of them, so that a few sums serve all of its pairs. An
interpolant is checked, and one that fails is halved, down to single lags.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from .._runtime._machine import chunks
from .._support._checks import Array

Lagged = Callable[[Array], Array]  # lags → coefficients (lags, radial functions, degrees), C order

_TERMS = 22  # enough for exp(−c t) over an octave, at any c
_NODES, _CHECKS = chebyshev.chebpts1(_TERMS), np.linspace(-1, 1, 9) * (1 - 1e-9)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_CROWD = 6000  # with more pairs than this, it pays to halve a span of lags and need fewer terms
_TOLERANCE = 1e-14  # relative to the largest coefficient of a degree, from lag 0 to the span


class ByLag:
    """Evaluates a series at pairs of points, with the coefficients of each pair's lag.

    `lagged(lags)` gives the coefficients. `evaluate(coefficients, gaps)` sums the series, and must
    be linear in the coefficients. They are interpolated between lags only if time is `continuous`.
    """

    def __init__(
        self, lagged: Lagged, evaluate: Callable[[Array, Array], Array], continuous: bool
    ) -> None:
        self._lagged, self._evaluate, self._continuous = lagged, evaluate, continuous
        self._fit = lru_cache(maxsize=1024)(self._interpolant)

    @cached_property
    def _negligible(self) -> Array:
        """The size, for each degree, up to which a coefficient counts as zero."""
        return 1e-18 * abs(self._lagged(np.zeros(1))[0]).max(axis=0)

    def __call__(self, gaps: Array) -> Array:
        """Return the values (functions, n) at gaps (3, n), whose rows are 1 − z, 1 + z and lag."""
        if not gaps.size:
            return self._evaluate(self._lagged(np.zeros(1))[0], gaps[:2].copy())
        order = np.argsort(gaps[2])
        gaps, lags, cuts = gaps.take(order, axis=1), gaps[2].take(order), [0, len(order)]
        if self._continuous and np.count_nonzero(np.diff(lags)) > 2 * _TERMS:
            octave = np.sign(lags) * np.ldexp(1.0, np.frexp(lags)[1])
            cuts[1:1] = (np.flatnonzero(np.diff(octave)) + 1).tolist()
            parts = [
                self._within(gaps[:, start:stop], *sorted(octave[start] * np.array([0.5, 1])))
                for start, stop in pairwise(cuts)
            ]
        else:
            parts = [self._exactly(gaps)]
        out = np.empty((len(parts[0]), len(order)))
        out[:, order] = np.concatenate(parts, axis=1)
        return out

    def _exactly(self, gaps: Array) -> Array:
        """Return the values at gaps sorted by lag, summing the series for each distinct lag."""
        lags, starts = np.unique(gaps[2], return_index=True)
        edges, parts = [*starts.tolist(), gaps.shape[1]], []
        for chunk in chunks(len(lags), 256):
            spans = pairwise(edges[chunk.start : chunk.stop + 1])
            coefficients = self._lagged(lags[chunk])
            for rows, (start, stop) in zip(
                _trimmed(coefficients, self._negligible), spans, strict=True
            ):
                parts.append(self._evaluate(rows, gaps[:2, start:stop].copy()))
        return np.concatenate(parts, axis=1)

    def _within(self, gaps: Array, low: float, high: float) -> Array:
        """Return the values at gaps sorted by lag, with all lags from `low` to `high`.

        The coefficients are interpolated unless the distinct lags are few. The interval is halved
        if it holds many pairs, or if its interpolant fails the check.
        """
        if np.count_nonzero(np.diff(gaps[2])) < _TERMS // 4:
            return self._exactly(gaps)
        if gaps.shape[1] > _CROWD or (terms := self._fit(low, high)) is None:
            cut = np.searchsorted(gaps[2], middle := (low + high) / 2)
            halves = [(gaps[:, :cut], low, middle), (gaps[:, cut:], middle, high)]
            return np.concatenate([self._within(*half) for half in halves if half[0].size], axis=1)
        weights = chebyshev.chebvander((2 * gaps[2] - low - high) / (high - low), len(terms) - 1)
        spatial = gaps[:2].copy()
        total = self._evaluate(terms[0], spatial)
        for rows, weight in zip(terms[1:], weights.T[1:], strict=True):
            total += weight * self._evaluate(rows, spatial)
        return total

    def _interpolant(self, low: float, high: float) -> list[Array] | None:
        """Return the coefficients as a Chebyshev series in the lag, from `low` to `high`.

        Each term is an array (radial functions, degrees). The result is None if the series misses
        the tolerance at the lags where it is checked.
        """
        lags = (low + high + (high - low) * np.append(_NODES, _CHECKS)) / 2
        coefficients = self._lagged(np.concatenate([lags, low * 0.25 ** np.arange(12), [0]]))
        allowed = _TOLERANCE * abs(coefficients).max(axis=(0, 1))
        terms = np.tensordot(_TO_CHEBYSHEV, coefficients[:_TERMS], 1)
        interpolated = np.tensordot(chebyshev.chebvander(_CHECKS, _TERMS - 1), terms, 1)
        if (abs(interpolated - coefficients[_TERMS : len(lags)]) > allowed + 1e-300).any():
            return None
        kept = np.flatnonzero((abs(terms) > allowed / 20).any(axis=(1, 2))).max(initial=0) + 1
        return _trimmed(terms[:kept], allowed / 20)


def _trimmed(coefficients: Array, negligible: Array) -> list[Array]:
    """Return each array (radial functions, degrees) without its negligible highest degrees."""
    significant = (abs(coefficients) > negligible).any(axis=1)
    counts = (significant * np.arange(1, significant.shape[1] + 1)).max(axis=1, initial=1).tolist()
    return [rows[:, :count].copy() for rows, count in zip(coefficients, counts, strict=True)]
