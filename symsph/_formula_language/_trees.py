"""A caller's SymPy expression: as plain data that can be saved, and as a formula.

A tree is a whole number, a float, the name of a symbol, or a sequence of the name of a SymPy class
and the trees of its arguments. Only the classes that are listed here are ever built from one.
"""

import math
import reprlib
from collections.abc import Callable
from functools import lru_cache, partial, reduce
from typing import Any

import sympy as sp

from ._bound import bounded
from ._calls import CallError, call, power
from ._functions import CONSTANTS, FUNCTIONS, VARIABLES, depends_on_distance, near, r, theta

Tree = Any
_MOST_NODES, _MOST_DEPTH = 100_000, 100
_LARGEST = 10**4000  # whole number; Python reads no more than 4,300 digits from JSON
_AT_ENDS = ({near: 0, r: 0, theta: 0}, {near: 2, r: 2, theta: sp.pi})


def _hyper(upper: sp.Tuple, lower: sp.Tuple, x: sp.Expr) -> sp.Expr:
    """Translate SymPy's `hyper`, which must be Gauss's ₂F₁ or what SymPy reduces that to."""
    if (len(upper), len(lower)) == (1, 0):  # SymPy has cancelled two of the parameters
        return power(1 - x, -upper[0])
    if (len(upper), len(lower)) != (2, 1):
        raise CallError(f"hyper must be Gauss's 2F1, not {len(upper)}F{len(lower)}")
    return call("hyp2f1", *upper, *lower, x)


def _equal(left: sp.Expr, right: sp.Expr) -> sp.Basic:
    """Translate Eq. A piece for distance 0 or π alone is dropped, since the limit serves there."""
    if not depends_on_distance(difference := left - right):
        return sp.Eq(left, right)
    if all(difference.subs(end) != 0 for end in _AT_ENDS):
        raise CallError("Eq and Ne may single out only the distances 0 and pi")
    return sp.false


def _piecewise(*pieces: sp.Tuple) -> sp.Expr:
    """Return a `Piecewise` of the pieces, the last of which must have the condition True."""
    found = sp.Piecewise(*pieces)
    if isinstance(found, sp.Piecewise) and found.args[-1].cond != sp.true:
        raise CallError("the last piece of a Piecewise must have the condition True")
    return found


def _gamma(x: sp.Expr) -> sp.Expr:
    """Return Γ(x), with the checks that a call in a formula's text gets."""
    return call("gamma", x)


_CONSTANTS = (sp.pi, sp.E, sp.EulerGamma, sp.GoldenRatio, sp.Catalan, sp.true, sp.false)
_UNCHANGED = (sp.Add, sp.Mul, sp.Tuple, sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.And, sp.Or, sp.Not, sp.ITE)
# Each class, and what stands for it in a formula.
_TRANSLATIONS: dict[Any, Callable[..., Any]] = {
    **{kind: kind for kind in (*_UNCHANGED, sp.Rational, *map(type, _CONSTANTS))},
    **{kind: partial(call, kind.__name__) for kind in FUNCTIONS},
    **{kind: partial(call, kind.__name__) for kind in (sp.legendre, sp.gegenbauer, sp.jacobi)},
    sp.Pow: power,
    sp.hyper: _hyper,
    sp.Piecewise: _piecewise,
    sp.Eq: _equal,
    sp.Ne: lambda left, right: sp.Not(_equal(left, right)),
    sp.Abs: partial(call, "abs"),
    sp.Max: lambda *parts: reduce(partial(call, "max"), parts),
    sp.Min: lambda *parts: reduce(partial(call, "min"), parts),
    sp.Heaviside: lambda x, _=None: sp.Piecewise((1, x >= 0), (0, True)),
    sp.re: lambda x: x,
    sp.sinc: lambda x: sp.sin(x) / x,
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.coth: lambda x: 1 / sp.tanh(x),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
    sp.factorial: lambda x: _gamma(x + 1),
    sp.beta: lambda x, y: _gamma(x) * _gamma(y) / _gamma(x + y),
    sp.RisingFactorial: lambda x, k: _gamma(x + k) / _gamma(x),
}
_CLASSES = {kind.__name__: kind for kind in _TRANSLATIONS}


def _checked_name(name: str) -> str:
    """Return `name`, or raise if a parameter cannot have that name."""
    if name in CONSTANTS or not name.isidentifier() or name.startswith("_"):
        raise ValueError(f"{name!r} cannot name a parameter")
    return name


@lru_cache(maxsize=256)
def as_tree(expr: sp.Expr) -> Tree:
    """Return the tree of an expression. A Float becomes a double, and a symbol its name."""
    count = 0

    def tree(node: sp.Basic, depth: int) -> Tree:
        nonlocal count
        if (count := count + 1) > _MOST_NODES or depth > _MOST_DEPTH:
            raise ValueError(
                f"the expression is too large: it may have {_MOST_NODES:,} nodes, "
                f"and nest {_MOST_DEPTH} deep"
            )
        if isinstance(node, sp.Symbol):
            return _checked_name(node.name)
        if isinstance(node, sp.Float):
            if not 0 < abs(float(node)) < math.inf and not node.is_zero:
                raise ValueError(f"the number {node:.3} is beyond the range of doubles")
            return float(node)
        if isinstance(node, sp.Rational):
            return node.p if node.q == 1 else ("Rational", node.p, node.q)
        kind = sp.Tuple if isinstance(node, sp.Tuple) else type(node)
        if kind not in _TRANSLATIONS:
            what = node if node.is_Atom else kind.__name__
            raise ValueError(f"the expression holds {what}, which a formula cannot")
        return (kind.__name__, *(tree(argument, depth + 1) for argument in node.args))

    return tree(expr, 0)


def _built(tree: Tree, leaf: Callable[[Any], Any], node: Callable[..., Any]) -> Any:
    """Walk a tree that may have come from a file, and refuse anything that is not listed."""
    if isinstance(tree, str):
        return leaf(_checked_name(tree))
    if type(tree) in (int, float):
        if not abs(tree) < _LARGEST:
            raise CallError("a number is not finite, or has more than 4,000 digits")
        return leaf(tree)
    if not (isinstance(tree, list | tuple) and tree and str(tree[0]) in _CLASSES):
        raise CallError(f"{reprlib.repr(tree)} is not part of an expression")
    return node(_CLASSES[tree[0]], *(_built(argument, leaf, node) for argument in tree[1:]))


def translate(tree: Tree, parameter: Callable[[str], sp.Expr]) -> sp.Expr:
    """Return a tree's formula, with `parameter(name)` for each name that is not a variable."""

    def leaf(value: str | float) -> sp.Expr:
        if isinstance(value, str):
            return VARIABLES[value] if value in VARIABLES else parameter(value)
        return sp.Integer(value) if isinstance(value, int) else sp.Rational(repr(value))

    def node(kind: Any, *arguments: Any) -> Any:
        try:
            return _TRANSLATIONS[kind](*arguments)
        except (TypeError, AttributeError, ArithmeticError):
            raise ValueError(f"{kind.__name__} in the expression has no real value") from None

    found = bounded("reading the expression", lambda: _built(tree, leaf, node), 30_000_000)
    if not isinstance(found, sp.Expr) or found.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise ValueError("the expression has no finite real value")
    return found


def as_expression(tree: Tree) -> sp.Expr:
    """Return the SymPy expression whose tree this is, with symbols that have no assumptions."""

    def leaf(value: str | float) -> sp.Expr:
        return sp.Symbol(value) if isinstance(value, str) else sp.S(value)

    def node(kind: Any, *arguments: Any) -> Any:
        if kind in (sp.Rational, sp.Tuple) or not arguments:
            return kind(*arguments)
        return kind(*arguments, evaluate=False)

    translate(tree, partial(sp.Symbol, real=True))  # which refuses numbers that would run away
    return _built(tree, leaf, node)
