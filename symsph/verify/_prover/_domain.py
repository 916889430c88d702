"""The values that the symbols of a claim range over, and those at which a side is undefined."""

from collections.abc import Iterator
from itertools import product

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from ...symbolic._polynomials import Jacobi
from ...symbolic._waves import Coupling
from ._binders import BINDERS
from ._conditions import natural
from ._families import FAMILIES, in_jacobi_polynomials


def in_scalars(sides: sp.Tuple) -> sp.Tuple:
    """Work out traces, determinants and antiderivatives, and name the entries of matrix symbols."""

    def is_pending(node: sp.Basic) -> bool:
        indefinite = isinstance(node, sp.Integral) and any(len(limit) < 3 for limit in node.limits)
        return indefinite or isinstance(node, sp.Trace | sp.Determinant)

    sides = sides.replace(is_pending, lambda node: node.doit())
    entries = (entry for entry in sides.atoms(MatrixElement) if (entry.i + entry.j).is_number)
    return sides.xreplace({entry: sp.Symbol(str(entry)) for entry in entries})


def counting_symbols(sides: sp.Tuple) -> dict[sp.Symbol, sp.Symbol]:
    """Return the symbols that set a degree, a limit of a sum or an order, but are not declared so.

    Each maps to a symbol of the same name that is an integer. It is an integer from 0 where the
    degree is linear in it and its sign is not declared.
    """
    found: dict[sp.Symbol, sp.Symbol] = {}
    for count, negative_is_defined in _counts(sides):
        for symbol in sp.ordered(count.free_symbols & sides.free_symbols):
            facts = {**found.get(symbol, symbol).assumptions0}
            if not symbol.is_Symbol or symbol.is_integer is False:
                continue
            signless = not (symbol.is_nonnegative or symbol.is_nonpositive)
            if signless and not (symbol.is_integer and negative_is_defined):
                if count.is_polynomial(symbol):
                    facts["nonnegative"] = True
            elif symbol.is_integer:
                continue
            found[symbol] = type(symbol)(symbol.name, **(facts | {"integer": True}))
    retyped, taken = {}, set(sides.atoms(sp.Symbol))
    for old, new in found.items():
        if old.assumptions0 != new.assumptions0:
            # Two symbols of one name differ only by their assumptions, and must stay distinct.
            retyped[old] = sp.Dummy(new.name, **new.assumptions0) if new in taken else new
            taken.add(new)
    return retyped


def _counts(sides: sp.Tuple) -> Iterator[tuple[sp.Expr, bool]]:
    """Yield what must be an integer, and whether SymPy gives it a meaning when negative."""
    for node in sp.preorder_traversal(sides):
        if isinstance(node, Jacobi):
            yield from [(node.args[0], False), (node.args[4], False)]
        elif isinstance(node, FAMILIES):
            yield from (
                (index, True) for index in node.args[: 1 + isinstance(node, sp.assoc_legendre)]
            )
        elif isinstance(node, Coupling):
            yield from ((abs(index), True) for index in node.args)
        elif isinstance(node, sp.Sum | sp.Product):
            yield from ((end, True) for limit in node.limits for end in limit[1:])
        elif isinstance(node, sp.Derivative):
            yield from ((order, False) for _, order in node.variable_count)


def prepared(sides: sp.Tuple) -> sp.Tuple:
    """Return the sides in the prover's functions, with bound symbols that no other one equals."""

    def renamed(binder: sp.Expr) -> sp.Expr:
        kind = {"real": True} if isinstance(binder, sp.Integral) else {"integer": True}
        body = binder.function
        limits: list[sp.Tuple] = []
        for variable, *ends in binder.limits:
            if len(ends) != 2:
                return binder
            new = {variable: sp.Dummy(variable.name, **kind)}
            body = body.xreplace(new)
            limits = [*(limit.xreplace(new) for limit in limits), sp.Tuple(new[variable], *ends)]
        return binder.func(body, *limits)

    sides = in_jacobi_polynomials(sides).replace(
        sp.KroneckerDelta, lambda i, j, *_: sp.Piecewise((1, sp.Eq(i, j)), (0, True))
    )
    return sides.replace(lambda node: isinstance(node, BINDERS), renamed)


def from_zero(symbols: list[sp.Symbol]) -> Iterator[sp.Tuple]:
    """Yield values for the symbols, in new integers from 0, that together cover their ranges."""

    def ranges(symbol: sp.Symbol) -> list[sp.Expr]:
        if symbol.is_zero or not symbol.is_integer:
            return [sp.S.Zero if symbol.is_zero else symbol]
        step = 2 if symbol.is_even or symbol.is_odd else 1
        upward = int(bool(symbol.is_odd)) or step * (symbol.is_zero is False)
        downward = 2 if symbol.is_even else 1
        if symbol.is_nonpositive:
            return [-step * natural() - upward]
        rising = step * natural() + (2 if symbol.is_prime and step == 1 else upward)
        return [rising] + [-step * natural() - downward] * (not symbol.is_nonnegative)

    return (sp.Tuple(*values) for values in product(*map(ranges, symbols)))


def singularities(sides: sp.Tuple) -> list[str]:
    """Describe the values at which a denominator of a side vanishes, or a gamma function is ∞."""
    found: dict[str, None] = {}

    def visit(node: sp.Basic, inverted: bool) -> None:
        if isinstance(node, (*BINDERS, sp.Piecewise)) or not node.free_symbols:
            return
        if (
            node.is_Pow
            and node.exp.is_negative
            and not isinstance(node.base, sp.gamma | sp.factorial)
        ):
            factors = sp.Mul.make_args(
                sp.factor(node.base) if node.base.is_polynomial() else node.base
            )
            found.update(dict.fromkeys(t for f in factors for t in _zeros(f.as_base_exp()[0])))
        if isinstance(node, sp.gamma | sp.factorial) and not inverted:
            found.update(dict.fromkeys(_poles(node.args[0] + int(isinstance(node, sp.factorial)))))
        for argument in node.args:
            visit(argument, bool(node.is_Pow and node.exp.is_negative))

    visit(sides, False)
    return list(found)


def _zeros(expr: sp.Expr) -> list[str]:
    """Describe where an expression vanishes, unless it is plain that it never does."""
    waves = (wave for wave in expr.atoms(sp.sin, sp.cos) if wave.args[0].is_real)
    bounds = expr.xreplace(dict.fromkeys(waves, sp.AccumBounds(-1, 1)))
    if isinstance(bounds, sp.AccumBounds) and (bounds.min.is_positive or bounds.max.is_negative):
        return []
    if expr.is_zero is False or not expr.free_symbols or isinstance(expr, sp.gamma | sp.factorial):
        return []
    if isinstance(expr, sp.RisingFactorial) and expr.args[0].is_positive:
        return []
    for symbol in sp.ordered(expr.free_symbols):
        if (slope := expr.diff(symbol)).is_Rational and slope != 0:
            root = symbol - expr / slope
            return [f"{symbol} = {root}"] if sp.check_assumptions(root, symbol) is not False else []
    return [f"{expr} = 0"]


def _poles(argument: sp.Expr) -> list[str]:
    """Describe where Γ(argument) is infinite, unless it is plain that it never is."""
    if argument.is_positive or argument.is_integer is False:
        return []
    for lowest in range(3):
        if (argument + lowest + 1).is_positive and argument.is_integer:
            return [text for pole in range(lowest + 1) for text in _zeros(argument + pole)]
    return [f"the poles of Γ({argument})"]
