"""The sign of a formula's coefficients at high degrees, from the places where it is not smooth.

But for a common positive factor, a term A θ^s at 0 adds a multiple of l^(−s) to the coefficient of
degree l, unless s is even. One at π adds (−1)^l l^(−s+α−β), and a kink of order k between them adds
a wave of the size l^(−k+α+1/2). The constants follow from Mehler and Heine's formula at the ends
and from Darboux's between them; Szegő (8.1.1) and (8.21.10). The slowest term decides.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np
import sympy as sp

from ..spaces._compact import Compact
from ._entry import Entry
from ._evaluate import Doubles, Precise
from ._formula import Formula
from ._functions import Hypergeometric, Matern, depends_on_distance, near, r, theta
from ._local_series import BITS, Expander, NoSeriesError, Series
from ._precision import context

_SINGULAR_AT_ZERO = (Matern, Hypergeometric, sp.besselk, sp.log)  # of their last argument
_SAME = 1e-15  # exponents or sizes this close are equal


class Tail(NamedTuple):
    """Whether all high degrees are positive, or infinitely many are negative, and why."""

    sign: Literal["positive", "negative", "unknown"]
    reason: str = ""
    share: Any = None  # of the variance, about the most in negative coefficients beyond a degree


class _Term(NamedTuple):
    """What one place adds to the coefficient of degree l: `size` × l^(−decay).

    The formula goes there like the distance from `angle` to the `power`. If the size is 0, it is
    known only to be smooth up to that power.
    """

    angle: float
    power: float
    decay: float
    size: Any
    sweeps: bool = False  # whether its wave comes as near as one likes to minus its size


def _singular(series: Series) -> tuple[Fraction | float, Any]:
    """Return the least power of a series that is not even, and its coefficient."""
    power = min((p for p in series.terms if p % 2), default=None)
    if power is None:
        return series.order, 0
    if sum(0 < abs(p - power) < _SAME for p in series.terms if p % 2):  # a power of a logarithm
        raise NoSeriesError
    return power, series.terms[power]


def _analytic_at_pi(piece: sp.Expr, entry: Entry) -> bool:
    """Whether a piece is plainly an analytic function of z at θ = π."""
    roots = [p.base for p in piece.atoms(sp.Pow) if not p.exp.is_integer]
    roots += [f.args[-1] for f in piece.atoms(*_SINGULAR_AT_ZERO, sp.besselj, sp.besseli)]
    at = Doubles(entry.values, np.array([[2.0], [0.0]]))
    return not piece.has(theta, sp.asin, sp.acos, sp.Abs) and all(
        np.all(abs(value) > 10 * error) for value, error in map(at, roots)
    )


def _terms(entry: Entry, space: Compact) -> Iterator[_Term]:
    """Yield the term from θ = 0, then that from θ = π, and then one from each kink between."""
    alpha, beta, mp = space.alpha, space.beta, context(BITS)
    for far, index in [(False, alpha), (True, beta)]:
        piece, mp = entry.piece(far), context(BITS)
        if far and _analytic_at_pi(piece, entry):
            yield _Term(math.pi, math.inf, math.inf, 0)
            continue
        expand = Expander(entry.values, mp.pi * far, -1 if far else 1)
        power, size = _singular(expand(piece))
        if isinstance(power, Fraction) and size:
            s = expand.number(power)
            size *= 2**s * mp.gamma(index + 1 + s / 2) * mp.rgamma(-s / 2)
        yield _Term(math.pi * far, float(power), float(power) + index - alpha, size, far)
    for gap in entry.breaks:
        mp = context(BITS)
        angle, sides = 2 * mp.asin(mp.sqrt(mp.mpf(gap) / 2)), []
        for side in (-1, 1):
            at = Precise(mp, entry.values, gap * (1 + side * mp.mpf(1e-40)))
            piece = entry.expr.replace(
                sp.Piecewise, lambda *pieces, at=at: next(e for e, c in pieces if at(c))
            )
            sides.append(Expander(entry.values, angle, side)(piece))
        # What is smooth cancels between the sides; the other powers cannot.
        turned = {p: -c * (-1) ** int(p) for p, c in sides[0].terms.items() if p.denominator == 1}
        jumps = sides[1] + Series(turned, sides[0].order)
        rough = {p: c for p, c in sides[0].terms.items() if p.denominator > 1 and p < jumps.order}
        power = min([*jumps.terms, *rough], default=jumps.order)
        size = sum(abs(terms.get(power, 0)) for terms in (jumps.terms, rough))  # type: ignore[arg-type]
        if size:
            size *= mp.sin(angle / 2) ** (alpha + 0.5) * mp.cos(angle / 2) ** (beta + 0.5)
            size *= mp.gamma(float(power) + 1) / mp.sqrt(mp.pi)
        turns = Fraction(str(angle / mp.pi))  # if irrational, the phases fill the circle
        sweeps = abs(turns - turns.limit_denominator(10**12)) > 1e-40
        sweeps &= (power in jumps.terms) != (power in rough)
        yield _Term(float(angle), float(power), float(power) - alpha - 0.5, size, sweeps)


def _slowest(terms: list[_Term]) -> list[_Term]:
    """Return the terms that decay slowest, or none if one of unknown size could be among them."""
    least = min(term.decay for term in terms)
    found = [term for term in terms if term.decay < least + _SAME]
    return found if found and all(term.size for term in found) else []


def _only_known_kinks(entry: Entry) -> bool:
    """Whether the argument of each singular function avoids 0, or meets it at a known place."""
    expr = entry.expr
    arguments = [p.base for p in expr.atoms(sp.Pow) if not p.exp.xreplace(entry.values).is_integer]
    arguments += [f.args[-1] for f in expr.atoms(*_SINGULAR_AT_ZERO)]
    arguments += [1 + side * f.args[0] for f in expr.atoms(sp.asin, sp.acos) for side in (-1, 1)]
    bessels = expr.atoms(sp.besselj, sp.besseli)
    arguments += [f.argument for f in bessels if not f.order.is_integer]

    def is_linear(argument: sp.Expr) -> bool:
        return not any(depends_on_distance(argument.diff(v)) for v in (near, r, theta))

    signed = (argument.xreplace(entry.values) for argument in arguments)
    return not expr.has(sp.Abs) and all(a.is_positive or is_linear(a) for a in signed)


def _scalar_tail(entry: Entry, space: Compact, terms: list[_Term], degree: int) -> Tail:
    """Decide the tail of one scalar formula, by weighing the term from 0 against the waves."""
    origin, slowest = terms[0], _slowest(terms)
    if not slowest:
        return Tail("unknown")
    waves = [term for term in slowest if term is not origin]
    steady, swing = origin.size if origin in slowest else 0, sum(abs(term.size) for term in waves)
    if steady > swing * (1 + _SAME):
        return Tail("positive" if _only_known_kinks(entry) else "unknown")
    if steady > 0 and (steady > swing * (1 - _SAME) or len(waves) > 1 or not waves[0].sweeps):
        return Tail("unknown")  # the waves may never all be at their lowest together

    if steady < 0:
        reason = (
            f"its term in theta^{origin.power:.6g} has the sign that makes high degrees negative"
        )
    else:
        place, power = "pi" if waves[0] is terms[1] else f"{waves[0].angle:.6g}", waves[0].power
        reason = (
            f"it has a kink like |theta - {place}|^{power:.6g}, which is too rough for how smooth "
            "it is at theta = 0, so high degrees alternate in sign"
        )
        if entry.expr.has(theta) and place == "pi":
            reason += ". A model from Euclidean space needs the chord r in place of theta"
    return Tail("negative", reason, _share(entry, space, origin, slowest, degree))


def _share(entry: Entry, space: Compact, origin: _Term, slowest: list[_Term], degree: int) -> Any:
    """Estimate the share of the variance in negative coefficients beyond a degree.

    The slowest terms are summed, as an integral, from where they outweigh the term from 0.
    """
    alpha, mp, decay = space.alpha, context(60), slowest[0].decay
    size, start = sum(abs(term.size) for term in slowest), mp.mpf(degree + 1)
    if decay <= 0 or not (variance := abs(entry.at_end(0, False))):
        return None
    if origin.size > 0 and origin not in slowest:
        start = max(start, (origin.size / size) ** (1 / (origin.decay - decay)))
    # dim H_l times the mean of k p_l, whose other factors cancel. Every other one is negative.
    halves = 2 if origin in slowest and origin.size < 0 else 1
    return halves * size / mp.gamma(alpha + 1) * start**-decay / decay / variance


def tail(formula: Formula, space: Compact, degree: int) -> Tail:
    """Return the sign of a formula's coefficients at high degrees.

    For a matrix it is negative or unknown. A potential has the tail of its flow.
    """
    terms: dict[tuple[int, int], list[_Term]] = {}
    places = formula.places
    found = Tail("unknown")
    for (i, j), entry in zip(places, formula.entries, strict=True):
        try:
            terms[i, j] = list(_terms(entry, space))
        except (NoSeriesError, ValueError):  # the latter, for a derivative that cannot be evaluated
            continue
        if i == j and (found := _scalar_tail(entry, space, terms[i, j], degree)).sign == "negative":
            return found._replace(
                reason=f"in entry [{i}][{i}], " * (len(places) > 1) + found.reason
            )
    for (i, j), cross in terms.items():
        if i < j and (i, i) in terms and (j, j) in terms and _slowest(cross):
            mean = sum(min(term.decay for term in terms[k, k]) for k in (i, j)) / 2
            if _slowest(cross)[0].decay < mean - _SAME:
                reason = f"entry [{i}][{j}] is rougher than the mean of [{i}][{i}] and [{j}][{j}]"
                return Tail("negative", f"{reason}, so high degrees have a correlation beyond 1")
    return found if len(places) == 1 else Tail("unknown")
