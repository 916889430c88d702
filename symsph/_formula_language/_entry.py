"""One formula at given values of its parameters, as accurate numbers."""

import math
from functools import cached_property
from itertools import chain, pairwise

import mpmath
import numpy as np
import sympy as sp

from .._support._checks import Array
from ..spaces._compact import gaps_at
from . import _calculus as calculus
from ._evaluate import Doubles, Precise, precise_value
from ._functions import Hypergeometric, Matern, near, r, theta
from ._mesh import Mesh
from ._precision import context

ACCURACY = 3e-14  # of a derivative, over its `size`
LARGEST = 1e300  # value whose integrals do not overflow
_UNKNOWN_LOSS = 700  # bits: what a pole of order 10 cancels, one step aside from it
_ANGLES = np.concatenate([np.geomspace(1e-12, 0.2, 75), np.linspace(0.25, 3.1, 20)])
_PROBES = gaps_at(_ANGLES)


def _weight(gaps: Array, n: int, order: int) -> Array:
    """Return what multiplies the nth derivative, in a kernel that uses those up to `order`."""
    return (gaps[0] * gaps[1]) ** max(n - (order + 1) // 2, 0)


def _end_gaps(far: bool) -> Array:
    """Return 1 − z and 1 + z at x = y, or with `far` at x = −y."""
    return np.roll([[0.0], [2.0]], far)


class Entry:
    """One scalar formula at given values of its parameters, with its derivatives in z.

    Values are computed in doubles where their error bound allows, and at a higher precision
    elsewhere.
    """

    def __init__(self, expr: sp.Expr, values: dict[sp.Symbol, float]) -> None:
        self.expr, self.values = expr, values
        self._probes = Doubles(values, _PROBES)
        self._sizes: dict[tuple[int, int], float] = {}
        self._ends: dict[tuple[int, bool, bool], float] = {}

    def _probe(self, n: int) -> Array:
        """Return the nth derivative at `_PROBES`, with NaN where doubles lose it."""
        value, error = self._probes(calculus.derivative(self.expr, n))
        return (
            np.where(np.isfinite(value) & (error <= abs(value) / 10), value, np.nan) + 0 * _ANGLES
        )

    def size(self, n: int, order: int) -> float:
        """Return the largest size of the nth derivative times its weight, at `_PROBES`."""
        if (n, order) not in self._sizes:
            weighted = abs(self._probe(n)) * _weight(_PROBES, n, order)
            self._sizes[n, order] = float(np.nanmax(weighted, initial=0))
        return self._sizes[n, order]

    @cached_property
    def length(self) -> float:
        """The distance over which the formula makes a tenth of its whole change."""
        change = abs(self._probe(0) - self.at_end(0, False))
        return (
            float(_ANGLES[np.argmax(change >= np.nanmax(change, initial=0) / 10)])
            if np.nansum(change)
            else 1.0
        )

    def __call__(self, gaps: Array, order: int, slack: Array | float = 1.0) -> Array:
        """Return the derivatives in z up to an order, of shape (order + 1, points).

        At x = ±y, a derivative that the kernel multiplies by 0 may be given as 0. `slack` is a
        further weight, for a caller to whom errors at some points matter less.
        """
        out, inside = np.empty((order + 1, gaps.shape[1])), gaps.all(axis=0)
        if inside.any():
            out[:, inside] = self._inside(
                gaps[:, inside], order, np.broadcast_to(slack, gaps.shape[1])[inside]
            )
        for far in (False, True):
            if (end := gaps[int(far)] == 0).any():
                values = [self.at_end(n, far, n <= (order + 1) // 2) for n in range(order + 1)]
                out[:, end] = np.array(values)[:, None]
        return out

    def _inside(self, gaps: Array, order: int, slack: Array) -> Array:
        """Return the derivatives at points that are not ends, each to the stated accuracy."""
        out, doubles = np.empty((order + 1, gaps.shape[1])), Doubles(self.values, gaps)
        for n, row in enumerate(out):
            expr, weight = calculus.derivative(self.expr, n), slack * _weight(gaps, n, order)
            row[:], error = doubles(expr)
            allowed = ACCURACY * self.size(n, order)
            with np.errstate(invalid="ignore"):
                good = error * weight <= np.maximum(allowed, ACCURACY * abs(row) * weight)
            for i in np.flatnonzero(~(good & np.isfinite(row))):
                gap, far = float(gaps[:, i].min()), bool(gaps[1, i] < gaps[0, i])
                excess = float(np.broadcast_to(error, row.shape)[i]) / (allowed or ACCURACY)
                lost = math.frexp(excess)[1] if excess < math.inf else _UNKNOWN_LOSS
                row[i] = precise_value(expr, self.values, gap, far, allowed / 100, lost=lost)
                if math.isnan(row[i]):  # on a removable singularity itself: step 1e-21 aside
                    aside = context(200).mpf(gap) * (1 - context(200).ldexp(1, -70))
                    row[i] = precise_value(expr, self.values, aside, far, allowed / 100, lost=lost)
                if not math.isfinite(row[i]):
                    angle = 2 * math.atan2(*np.sqrt(gaps[:, i]))
                    what = "a derivative of the formula" if n else "the formula"
                    raise ValueError(f"{what} has no finite real value at theta = {angle:.6g}")
        return out

    def piece(self, far: bool) -> sp.Expr:
        """Return the branch of a piecewise formula that holds next to one end."""
        at = Precise(context(200), self.values, 1e-40, far)
        return self.expr.replace(
            sp.Piecewise, lambda *pieces: next(e for e, case in pieces if at(case))
        )

    def at_end(self, n: int, far: bool, needed: bool = True) -> float:
        """Return the limit of the nth derivative at one end, which may be infinite.

        A limit that is not `needed` is given as 0 unless doubles find it at once.
        """
        if (key := (n, far, needed)) not in self._ends:
            self._ends[key] = self._limit(n, far, needed)
        return self._ends[key]

    def _limit(self, n: int, far: bool, needed: bool) -> float:
        """Find a limit by direct evaluation, else from a series, and else by extrapolation."""
        piece, size = self.piece(far), self.size(n, 2 * n)
        expr = calculus.derivative(piece, n)
        value, error = Doubles(self.values, _end_gaps(far))(expr)
        if np.isfinite(value).all() and np.all(error <= ACCURACY * np.maximum(size, abs(value))):
            return float(np.ravel(value)[0])
        if not needed:
            return 0.0
        function = expr.as_independent(r, near, theta)[1]
        if np.isinf(value).all() and isinstance(function, Matern | Hypergeometric):
            return math.inf
        if (terms := calculus.series(piece, n, far, 1)) is not None:
            found = {
                p: float(precise_value(sp.S(c), self.values, 1, False, 1e-300))
                for p, c in terms.items()
            }
            if not any(map(math.isnan, found.values())):
                scale = {p: 1e-14 * size * self.length**-p if n else 0 for p in found}
                return (
                    math.inf
                    if any(p < 0 and abs(c) > scale[p] for p, c in found.items())
                    else found.get(0, 0.0)
                )
        # Without a series, follow the leading power of the gap to its end, as Aitken did.
        gaps = [mpmath.ldexp(1, -k) for k in (200, 250, 300)]
        first, second, third = (
            float(precise_value(expr, self.values, g, far, 1e-20 * size)) for g in gaps
        )
        if abs(third - second) <= 1e-15 * max(abs(third), size) < math.inf:
            return third
        direct = float(np.ravel(value)[0])  # by way of an infinity, as in exp(−theta^−0.01)
        if not np.isfinite(error).all() and abs(third - direct) < abs(second - direct):
            return direct
        if not abs(third - second) < 0.9 * abs(second - first):
            return math.inf
        return third - (third - second) ** 2 / (third - 2 * second + first)

    @cached_property
    def mesh(self) -> Mesh:
        """Distances between which the formula hides nothing."""
        return Mesh(self.expr, self.values)

    @cached_property
    def breaks(self) -> list[mpmath.mpf]:
        """The values of 1 − z where pieces meet or a denominator vanishes, to 200 bits."""
        angles = np.union1d(_ANGLES, np.linspace(0, np.pi, 2049)[1:-1])
        if self.expr.has(sp.Piecewise):  # a piece may lie between those angles
            finer = self.mesh.angles
            angles = np.union1d(angles, finer[(finer > _ANGLES[0]) & (finer < np.pi - 1e-6)])
        found, grid = set(), gaps_at(angles)
        below = {p.base for p in self.expr.atoms(sp.Pow) if not p.exp.is_nonnegative}
        below |= {sp.cos(f.args[0]) for f in self.expr.atoms(sp.tan)}
        signs = {sp.Gt(base, 0, evaluate=False) for base in below if not base.is_positive}
        for condition in self.expr.atoms(sp.Rel) | signs:
            holds, mp = (
                Doubles(self.values, grid)(condition)[0] + np.zeros(grid.shape[1]),
                context(220),
            )
            for i in np.flatnonzero(np.diff(holds)):
                low, high = mp.mpf(grid[0, i]) * (1 - 1e-12), mp.mpf(grid[0, i + 1]) * (1 + 1e-12)
                if len({Precise(mp, self.values, gap)(condition) for gap in (low, high)}) == 1:
                    continue  # the change was one of rounding
                for _ in range(200):
                    middle = (low + high) / 2
                    same = Precise(mp, self.values, middle)(condition) == holds[i]
                    low, high = (middle, high) if same else (low, middle)
                found.add(high)
        ordered = sorted(found)  # one place may have been found from two intervals
        return [gap for last, gap in pairwise([0, *ordered]) if gap - last > 1e-55 * gap]

    def fault(self, order: int) -> str | None:
        """Say why a field with this covariance, or with order 1 its gradient, is not continuous."""
        for n in range(order + 1):
            faults = chain(
                (self._fault_at_end(n, far) for far in (False, True)),
                (self._fault_at_break(n, gap) for gap in self.breaks),
            )
            if fault := next(filter(None, faults), None):
                return fault
        return None

    def _fault_at_end(self, n: int, far: bool) -> str | None:
        """Say why the nth derivative is not finite or not continuous at x = y, or at x = −y."""
        where, limit = "x = −y" if far else "x = y", self.at_end(n, far)
        if not abs(limit) < LARGEST:
            if n:
                return (
                    "the potential is too rough to have a gradient: its slope in z is infinite "
                    f"at {where}. It must change there no faster than the squared distance"
                )
            given = "".join(f", {name} = {value:g}" for name, value in self.values.items())
            return f"the formula is not finite in double precision at {where}{given}"
        if not n and self.expr.has(sp.Piecewise):
            value = Doubles(self.values, _end_gaps(far))(self.expr)[0]
            if (abs(value - limit) > 1e-9 * self.size(0, 0)).any():
                return f"the formula jumps at theta = {'pi' if far else 0}"
        return None

    def _fault_at_break(self, n: int, gap: mpmath.mpf) -> str | None:
        """Say why the nth derivative is not finite or not continuous at one of the breaks."""
        mp, expr, size = context(800), calculus.derivative(self.expr, n), self.size(n, 2 * n)
        angle = math.acos(1 - gap)

        def on_each_side(step: str) -> list[mpmath.mpf]:
            return [Precise(mp, self.values, gap * (1 + k * mp.mpf(step)))(expr) for k in (-1, 1)]

        left, right = on_each_side("1e-50")
        if not abs(left) + abs(right) < 1e12 * (size or 1):
            what = "the slope of the potential" if n else "the formula"
            return f"{what} has no finite value at theta = {angle:.6g}"
        if (jump := abs(left - right)) <= 1e-12 * size:
            return None
        # At a low root, such as a power 0.1, the sides meet slowly, and by a power law.
        wider, widest = (abs(a - b) for a, b in map(on_each_side, ("1e-35", "1e-20")))
        if jump < 0.9 * wider and abs(jump * widest - wider**2) < 1e-6 * wider**2:
            return None
        what = "the potential is too rough to have a gradient: its slope" if n else "the formula"
        return f"{what} jumps at theta = {angle:.6g}"
