"""The verdicts on an equation and on inequalities, from the proofs and the second route."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, islice, product

import sympy as sp
from mpmath import mp

from . import _domain as domain
from ._conditions import OutOfReach, Split
from ._description import Description, describe
from ._normal_form import simplified
from ._search import Case, UnprovedCase, prove_sides
from ._second_route import (
    Comparison,
    Sample,
    Values,
    far_points,
    special_points,
    trial_points,
    typical_reals,
)
from ._standard_form import standard_form

# How far an undecided claim is checked, by its number of integer symbols.
_REACH = {1: 32, 2: 8, 3: 3}

# This is told how far a claim has been found to hold, in case the time runs out.
Progress = Callable[[str], None]


@dataclass(frozen=True)
class Proved:
    how: Description = field(default_factory=Description)


@dataclass(frozen=True)
class Refuted:
    reason: str


@dataclass(frozen=True)
class Undecided:
    reason: str


Verdict = Proved | Refuted | Undecided


class _Sides:
    """Two sides, with the symbols that they are in."""

    def __init__(self, left: sp.Expr, right: sp.Expr) -> None:
        sides = domain.in_scalars(sp.Tuple(left, right))
        self.retyped = domain.counting_symbols(sides)
        self.given = sides.xreplace(self.retyped)
        free = (s for s in self.given.free_symbols if isinstance(s, sp.Symbol))
        self.symbols = sorted(free, key=sp.default_sort_key)
        self.comparison = Comparison(*self.given)
        self.points = trial_points(self.symbols, self.comparison.constants)

    def prove(self, values: Iterable[sp.Tuple] | None = None) -> list[Case]:
        """Return the cases of a proof of equality, for all values of the symbols or for some."""
        sides, cases = domain.prepared(self.given), []
        for start in domain.from_zero(self.symbols) if values is None else values:
            cases += prove_sides(sides, self.symbols, start)
        for case in cases:
            if case.undefined and any(map(self.comparison.is_defined, self.points_in(case))):
                raise UnprovedCase(case)
        return cases

    def points_in(self, case: Case) -> Iterator[Values]:
        """Yield values of the symbols that lie in a case."""
        for point in trial_points(sorted(case.values.free_symbols, key=sp.default_sort_key)):
            values = dict(zip(self.symbols, case.values.xreplace(point), strict=True))
            if all(sp.check_assumptions(value, symbol) for symbol, value in values.items()):
                yield values


def equal(left: sp.Expr, right: sp.Expr, progress: Progress = lambda _: None) -> Verdict:
    """Decide whether left = right wherever both are defined."""
    if left.is_Rational and right.is_Rational:
        return Proved() if left == right else Refuted(f"the sides differ by {left - right}")
    if left.is_Matrix or not all(s.is_commutative for s in sp.Tuple(left, right).atoms(sp.Symbol)):
        same = sp.expand(left - right) == 0
        return Proved() if same else Undecided("an identity in symbols that do not commute")
    for side in (left, right):
        if side in (sp.nan, sp.zoo, sp.oo, -sp.oo):
            return Refuted(f"the sides differ by {left - right}")
    sides = _Sides(left, right)
    samples = []
    for sample in sides.comparison.samples(sides.points):
        if sample.difference != 0:
            return _refutation(sample)
        samples.append(sample)
        progress(f"the sides agree numerically at {len(samples)} of the points tried")
    try:
        cases = sides.prove()
    except UnprovedCase as unproved:
        return _after_no_proof(sides, unproved.case, progress)
    if not samples and not _is_defined_somewhere(sides, cases):
        return Undecided("whether both sides are defined anywhere")
    how = describe(sides.symbols, cases)
    for sample in sides.comparison.samples(_doubtful_points(sides, cases, how)):
        if sample.difference != 0:
            return _refutation(sample)
    how.excluded |= dict.fromkeys(domain.singularities(sides.given))
    for symbol in sp.ordered(sides.retyped.values()):
        how.assumed[f"{symbol} is an integer" + " from 0" * bool(symbol.is_nonnegative)] = None
    return Proved(how)


def at_most(left: sp.Expr, right: sp.Expr) -> Verdict:
    """Decide whether left ≤ right wherever both are defined."""
    if left.is_Rational and right.is_Rational:
        return Proved() if left <= right else Refuted(f"the sides differ by {left - right}")
    sides = _Sides(left, right)
    samples = list(sides.comparison.samples(sides.points))
    for sample in samples:
        if isinstance(sample.difference, mp.mpc):
            return Undecided("the order of numbers that are not real")
        if sample.difference > 0:
            return _refutation(sample)
    if samples and _has_everywhere(sides, samples, lambda d: d.is_nonpositive):
        return Proved()
    if all(s.difference == 0 for s in samples) and isinstance(same := equal(left, right), Proved):
        return same
    return Undecided(f"the sign of {short(left - right)}")


def different(left: sp.Expr, right: sp.Expr) -> Verdict:
    """Decide whether left ≠ right wherever both are defined. It is refuted if they never differ."""
    sides = _Sides(left, right)
    samples = list(sides.comparison.samples(sides.points, finest=not sides.symbols))
    if samples and all(sample.difference != 0 for sample in samples):
        if _has_everywhere(sides, samples, lambda d: d.is_zero is False):
            return Proved()
    elif isinstance(equal(left, right), Proved):
        return Refuted("the sides are equal")
    return Undecided(f"whether {short(left - right)} is 0")


def short(value: object) -> str:
    """Return a value as text on one line, cut to a readable length."""
    text = " ".join(str(value).split())
    return text if len(text) <= 200 else f"{text[:200]}…"


def _has_everywhere(sides: _Sides, samples: list[Sample], sign: Callable[[sp.Expr], bool]) -> bool:
    """Say whether SymPy's assumptions show that left − right has the sign that its samples have."""
    if not sides.symbols:  # then the one sample is the whole domain
        return bool(samples[0].difference != 0)
    difference = sides.given[0] - sides.given[1]
    if difference.has(sp.Sum, sp.Product):  # SymPy's signs for these ignore reversed limits
        return False
    try:
        return bool(
            sign(difference) or sign(simplified(standard_form(domain.prepared(difference))))
        )
    except (OutOfReach, Split):
        return False


def _doubtful_points(sides: _Sides, cases: list[Case], how: Description) -> Iterator[Values]:
    """Yield points where a proof says least, and where the sides may yet be defined and differ."""
    # SymPy answers for generic values, and a power series says nothing of distant branches.
    if any(rule.startswith(("SymPy", "Taylor")) for rule in how.rules):
        yield from far_points(sides.symbols)
    # A series that breaks off, at special parameters, converges beyond the branch points.
    if any(rule.startswith("Taylor") for rule in how.rules):
        yield from special_points(sides.symbols)
    # An integral converges past the range of its weight where a polynomial vanishes at that end.
    edges = []
    for case in cases:
        for condition in (c for c in case.notes.conditions if not isinstance(c, str)):
            excess = condition.gts - condition.lts
            for symbol in sp.ordered(excess.free_symbols & case.values.free_symbols):
                if not symbol.is_integer and (rate := excess.diff(symbol)).is_number:
                    for below in range(2):
                        values = case.values.xreplace({symbol: symbol - (excess + below) / rate})
                        edges.append(Case(case.sides, values))
    for edge in edges:
        yield from islice(sides.points_in(edge), 4)


def _is_defined_somewhere(sides: _Sides, cases: list[Case]) -> bool:
    """Look further for a point at which the second route evaluates both sides, and they agree."""
    points = (point for case in cases if not case.undefined for point in sides.points_in(case))
    small = ({s: v if s.is_integer else v / 16 for s, v in p.items()} for p in sides.points[:4])
    sample = next(sides.comparison.samples([*points, *small]), None)
    return sample is not None and sample.difference == 0


def _refutation(sample: Sample) -> Refuted:
    """Word the refutation that a point gives."""
    difference = sample.difference
    exact = isinstance(difference, Fraction) and len(str(difference)) <= 16
    size = difference if exact else mp.nstr(mp.convert(difference), 6)
    where = ", ".join(f"{symbol} = {value}" for symbol, value in sample.values.items())
    return Refuted(f"the sides differ by {size}" + f", which refutes it at {where}" * bool(where))


def _after_no_proof(sides: _Sides, unproved: Case, progress: Progress) -> Verdict:
    """Search harder for a counterexample. If there is none, say how far the claim holds."""
    integers = [symbol for symbol in sides.symbols if symbol.is_integer]
    reals = typical_reals(sides.symbols)
    reach = _REACH.get(len(integers), 1) if integers else -1
    grid = [list(_shell(integers, size)) for size in range(reach + 1)]
    directed = list(sides.points_in(unproved))
    points = [*directed, *far_points(sides.symbols), *(v | reals for shell in grid for v in shell)]
    samples = chain(
        sides.comparison.samples(points), sides.comparison.samples(directed[:3], finest=True)
    )
    found = ""
    for count, sample in enumerate(samples, 1):
        if sample.difference != 0:
            return _refutation(sample)
        progress(found := f"the sides agree numerically at {count} point{'s' * (count > 1)}")

    # Further real symbols, integrals and derivatives make an exact check much longer.
    cost = max(1, 2 * len(reals) - 2, 3 * sides.given.has(sp.Integral, sp.Derivative))
    names = ", ".join(f"{s}" if s.is_nonnegative else f"|{s}|" for s in integers)
    for size, shell in enumerate(grid[: reach // cost + 1]):
        if not all(_is_exact_at(sides, values) for values in shell):
            break
        if shell:
            progress(found := f"exact for {names} ≤ {size}")
    difference = short(sides.given[0] - sides.given[1])
    return Undecided(f"whether {difference} is 0" + f"; {found}" * bool(found))


def _shell(integers: list[sp.Symbol], size: int) -> Iterator[Values]:
    """Yield the values of integer symbols whose largest size is `size`."""
    span = [sp.Integer(value) for value in range(-size, size + 1)]
    allowed = ([v for v in span if sp.check_assumptions(v, symbol)] for symbol in integers)
    for values in product(*allowed):
        if max(map(abs, values)) == size:
            yield dict(zip(integers, values, strict=True))


def _is_exact_at(sides: _Sides, values: Values) -> bool:
    """Say whether the claim is proved at given integers, for all values of the other symbols."""
    try:
        sides.prove([sp.Tuple(*sides.symbols).xreplace(values)])
    except UnprovedCase:
        return False
    return True
