"""Search for a proof: split into cases, and try the rules in each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

from ...symbolic._polynomials import Jacobi
from . import _conditions as conditions
from ._binders import BINDERS
from ._conditions import NoRelation, OutOfReach, Split, Substitution
from ._induction import HIGHEST_ORDER, by_recurrence
from ._normal_form import outermost, vanishes
from ._notes import Notes, attempt, note_rule
from ._series import by_generating_function
from ._standard_form import is_undefined, require_defined, standard_form
from ._telescoping import Total, by_telescoping, totals

_MOST_CASES = 600
_DEPTH = 3  # of proofs within proofs, such as an induction for the first value of another

# What SymPy raises for an expression that one of its algorithms cannot take.
_REFUSALS = (
    ArithmeticError,
    AssertionError,
    BasePolynomialError,
    NotImplementedError,
    TypeError,
    ValueError,
)


@dataclass
class Case:
    """A part of the domain. `values` gives each symbol of the claim in the symbols of this part."""

    sides: sp.Tuple
    values: sp.Tuple
    notes: Notes = field(default_factory=Notes)
    undefined: bool = False


class UnprovedCase(OutOfReach):
    """No rule proves one case."""

    def __init__(self, case: Case) -> None:
        self.case = case


def prove_sides(sides: sp.Tuple, symbols: list[sp.Symbol], values: sp.Tuple) -> list[Case]:
    """Return cases that cover some values, each of them proved or with a side that is undefined."""

    def at(values: sp.Tuple) -> sp.Tuple:
        return _substituted(sides, {s: v for s, v in zip(symbols, values, strict=True) if s != v})

    def prove_case(case: Case) -> None:
        left, right = (side if is_undefined(side) else standard_form(side) for side in case.sides)
        case.undefined = is_undefined(left) or is_undefined(right)
        if not case.undefined:
            try:
                _by_any_rule(left - right, _DEPTH)
            except OutOfReach:
                # Values that went in one after another can hide a quotient of two poles.
                case.undefined = any(map(is_undefined, at(case.values)))
                if not case.undefined:
                    raise

    return _in_each_case(Case(at(values), values), prove_case)


def _prove_part(expr: sp.Expr, depth: int) -> None:
    """Prove a step of a proof. Unlike a claim, it must be defined at all integers."""

    def prove_case(case: Case) -> None:
        standard = standard_form(case.sides[0])
        require_defined(standard)
        _by_any_rule(standard, depth)

    symbols = conditions.integer_symbols(expr)
    _in_each_case(Case(sp.Tuple(expr), sp.Tuple(*symbols)), prove_case)


def _in_each_case(whole: Case, prove_case: Callable[[Case], None]) -> list[Case]:
    """Prove a case, splitting it as often as the rules ask, and return the parts."""
    waiting, proved = [whole], []
    for _ in range(_MOST_CASES):
        case = waiting.pop()
        try:
            with attempt() as case.notes:
                prove_case(case)
        except Split as split:
            parts = [_restricted(case, substitution) for substitution in split.cases]
            if any(part.sides == case.sides for part in parts):
                raise UnprovedCase(case) from None
            waiting += reversed(parts)
        except (OutOfReach, *_REFUSALS) as reason:
            raise UnprovedCase(case) from reason
        else:
            proved.append(case)
        if not waiting:
            return proved
    raise UnprovedCase(waiting[-1])


def _restricted(case: Case, substitution: Substitution) -> Case:
    """Return the part of a case that one branch of a split describes."""
    return Case(_substituted(case.sides, substitution), case.values.xreplace(substitution))


def _substituted(sides: sp.Tuple, substitution: Substitution) -> sp.Tuple:
    """Put values into the sides. The variable of a derivative needs SymPy's slower `subs`."""
    variables = {v for d in sides.atoms(sp.Derivative) for v, _ in d.variable_count}
    if variables & substitution.keys():
        return sides.subs(substitution, simultaneous=True)
    return sides.xreplace(substitution)


def _by_any_rule(expr: sp.Expr, depth: int) -> None:
    """Prove that a standard form is 0."""
    if vanishes(expr):
        return
    for rule in _rules(expr, depth) if depth else ():
        try:
            with attempt():
                return rule()
        except (OutOfReach, *_REFUSALS):
            continue
    raise OutOfReach(f"whether {expr} is 0")


def _rules(expr: sp.Expr, depth: int) -> Iterator[Callable[[], None]]:
    """Yield the attempts at a proof, from the cheapest."""
    step, prove = partial(_prove_part, depth=0), partial(_prove_part, depth=depth - 1)
    finished: set[tuple[sp.Symbol, int]] = set()

    def induction(n: sp.Symbol, order: int, way: int, meets: Callable[[], None]) -> None:
        """Prove a recurrence by `meets`, and then the first values.

        `way` is 0 for a plain induction, and otherwise numbers the total that is telescoped.
        """
        if (n, way) in finished:
            raise OutOfReach("an induction that has failed at a lower order")
        require_defined(expr)
        try:
            meets()
            for start in range(order):
                prove(expr.xreplace({n: sp.Integer(start)}))
        except OutOfReach as reason:
            if not isinstance(reason, NoRelation):
                finished.add((n, way))
            raise
        note_rule("creative telescoping in" if way else "induction on", n)

    def telescoped(total: Total, rest: sp.Expr) -> None:
        by_telescoping(total, rest, None, 0, step, prove)
        note_rule("telescoping")

    yield partial(by_generating_function, expr, step, prove)
    found = list(totals(expr))
    for order in range(1, HIGHEST_ORDER + 1):
        for n in conditions.integer_symbols(expr):
            if not any(total.term.has(n) for total, _ in found):
                yield partial(induction, n, order, 0, partial(by_recurrence, expr, n, order, step))
        if order == 1:
            yield from (partial(telescoped, total, rest) for total, rest in found)
        for way, (total, rest) in enumerate(found, 1):
            for n in conditions.integer_symbols(total.term.xreplace({total.variable: sp.Dummy()})):
                meets = partial(by_telescoping, total, rest, n, order, step, prove)
                yield partial(induction, n, order, way, meets)
    yield partial(_by_parity, expr)
    yield partial(_by_sympy, expr, step)


def _by_parity(expr: sp.Expr) -> None:
    """Split by the parity of an integer n in (−1)ⁿ, cos(nπ/2) and the like."""
    phases = [power.exp * sp.pi for power in outermost(expr, sp.Pow) if power.base in (-1, sp.I)]
    phases += [wave.args[0] for wave in outermost(expr, (sp.sin, sp.cos))]
    for phase in sp.ordered(phases):
        for n in conditions.integer_symbols(phase):
            turns = phase.diff(n) / (2 * sp.pi)
            if turns.is_Rational and not turns.is_Integer:
                raise conditions.split_by_remainder(n, turns.q)
    raise OutOfReach("a period")


def _by_sympy(expr: sp.Expr, step: Callable[[sp.Expr], None]) -> None:
    """Let SymPy evaluate and simplify, where there is no integer that it could take as generic.

    Its answer counts only because the second route must agree with every pass.
    """
    binders = outermost(expr, (*BINDERS, sp.Limit))
    if any(map(conditions.integer_symbols, binders)):
        raise OutOfReach("a sum or an integral with an integer parameter")
    if binders:
        values = {binder: binder.doit() for binder in sp.ordered(binders)}
        if sp.Tuple(*values.values()).has(*BINDERS):
            raise OutOfReach("a sum or an integral that SymPy does not evaluate everywhere")
        note_rule("SymPy's evaluation")
        expr = expr.xreplace(values)
        try:
            return step(expr)
        except OutOfReach:
            pass
    if expr.has(Jacobi) or sp.simplify(expr, doit=False) != 0:
        raise OutOfReach(f"whether {expr} is 0")
    return note_rule("SymPy's simplification")
