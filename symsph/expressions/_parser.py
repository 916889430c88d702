"""A formula as text, read by recursive descent. Nothing in it is ever executed."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NoReturn

import sympy as sp

from ._bound import bounded
from ._functions import CONSTANTS, FUNCTIONS, VARIABLES, matern

LENGTH, DEPTH, EXPONENT, DIGITS = 1000, 20, 100, 100  # the limits
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[A-Za-z]\w*|[θπ])"
    r"|(?P<sign>\*\*|[<>]=?|[-+*/^(),])|(?P<other>\S))",
    re.ASCII,
)
_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_AT_ZERO = {symbol: 0 for expr in VARIABLES.values() for symbol in expr.free_symbols}
_CALLS: dict[str, tuple[int, Callable[..., sp.Expr]]] = {
    **{f.__name__: (int(min(f.nargs)), f) for f in FUNCTIONS},
    "sqrt": (1, sp.sqrt),
    "matern": (2, matern),
    "abs": (1, lambda x: sp.Piecewise((x, x >= 0), (-x, True))),
    "max": (2, lambda x, y: sp.Piecewise((x, x >= y), (y, True))),
    "min": (2, lambda x, y: sp.Piecewise((x, x <= y), (y, True))),
}
_CALLS |= {name.title(): _CALLS[name] for name in ("abs", "max", "min")}


def parse(text: str, parameter: Callable[[str], sp.Expr]) -> sp.Expr:
    """The expression, with `parameter(name)` for each name that is not a variable or a constant."""
    if len(text) > LENGTH:
        raise ValueError(f"the formula has {len(text):,} characters: the limit is {LENGTH:,}")
    return bounded("reading the formula", _Parser(text, parameter).formula, 3_000_000)


def parameter_names(text: str) -> list[str]:
    """In the order in which they appear."""
    names = []

    def record(name: str) -> sp.Expr:
        names.append(name)
        return sp.Symbol(name, positive=True)

    parse(text, record)
    return names


def exact(values: Mapping[str, float]) -> Callable[[str], sp.Expr]:
    """Parameters as the decimals that they print as, or without a value as positive symbols."""
    return lambda name: (
        sp.Rational(repr(values[name])) if name in values else sp.Symbol(name, positive=True)
    )


class _Parser:
    def __init__(self, text: str, parameter: Callable[[str], sp.Expr]) -> None:
        self.text, self.parameter, self.index, self.depth = text, parameter, 0, 0
        self.tokens = [
            (kind, m[kind], m.start(kind)) for m in _TOKEN.finditer(text) if (kind := m.lastgroup)
        ]
        self.tokens.append(("end", "", len(text)))

    def fail(self, why: str, index: int | None = None) -> NoReturn:
        at = self.tokens[self.index if index is None else index][2]
        start = max(at - 50, 0)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : at + 30])
        raise ValueError(f"{why}, at character {at + 1}:\n  {shown}\n  {' ' * (at - start)}^")

    def take(self, *options: str) -> str | None:
        if (text := self.tokens[self.index][1]) not in options:
            return None
        self.index += 1
        return text

    def expect(self, text: str) -> None:
        if not self.take(text):
            self.fail(f"expected '{text}'")

    def build(self, index: int, make: Callable[..., sp.Expr], *parts: sp.Expr) -> sp.Expr:
        """One step, refused if its numbers would let a later one run away."""
        try:
            expr = make(*parts)
        except (TypeError, ValueError, ArithmeticError):
            self.fail("this has no real value", index)
        if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
            self.fail("this has no finite real value", index)
        if any(max(abs(n.p), n.q) > 10 ** (2 * DIGITS) for n in expr.atoms(sp.Rational)):
            self.fail(f"a number has more than {2 * DIGITS} digits", index)
        if any(p.exp.is_Rational and abs(p.exp) > EXPONENT for p in expr.atoms(sp.Pow)):
            self.fail(f"an exponent is beyond ±{EXPONENT}", index)
        if isinstance(expr, sp.Expr) and expr.is_number:
            if not (value := expr.evalf(3)).is_real:
                self.fail("this has no real value", index)
            cancelled = expr.is_Add and abs(value) < 1  # it may be a 0 that SymPy does not see
            if value and not cancelled and not 10.0**-DIGITS <= abs(value) <= 10**DIGITS:
                self.fail(f"a number is beyond 1e±{DIGITS}", index)
        return expr

    def small(self, index: int, what: str, expr: sp.Expr) -> None:
        for term in sp.Add.make_args(expr):
            if abs(term.as_independent(*term.free_symbols, as_Add=False)[0].evalf(3)) > EXPONENT:
                self.fail(f"{what} is beyond ±{EXPONENT}", index)

    def formula(self) -> sp.Expr:
        expr = self.sum()
        if self.tokens[self.index][0] != "end":
            self.fail("expected an operator, such as *")
        return expr

    def sum(self) -> sp.Expr:
        expr = self.product()
        while sign := self.take("+", "-"):
            index, term = self.index - 1, self.product()
            expr = self.build(index, sp.Add, expr, term if sign == "+" else -term)
        return expr

    def product(self) -> sp.Expr:
        expr = self.power()
        while sign := self.take("*", "/"):
            index, factor = self.index - 1, self.power()
            expr = self.build(index, sp.Mul, expr, factor if sign == "*" else 1 / factor)
        return expr

    def power(self) -> sp.Expr:
        self.depth += 1
        if self.depth > DEPTH:
            self.fail(f"the formula nests more than {DEPTH} deep")
        if sign := self.take("+", "-"):
            expr = self.power() * (1 if sign == "+" else -1)
        else:
            expr = self.atom()
            if self.take("^", "**"):
                index, exponent = self.index - 1, self.power()
                self.small(index, "an exponent", exponent)
                expr = self.build(index, sp.Pow, expr, exponent)
        self.depth -= 1
        return expr

    def atom(self) -> sp.Expr:
        index, (kind, text, _) = self.index, self.tokens[self.index]
        if self.take("("):
            expr = self.sum()
            self.expect(")")
            return expr
        if kind not in ("number", "name"):
            self.fail("expected a number, a name or '('")
        self.index += 1
        if kind == "number":
            if len(text) > DIGITS or abs(int(text.lower().partition("e")[2] or 0)) > DIGITS:
                self.fail(f"a number is beyond 1e±{DIGITS}", index)
            return self.build(index, sp.Rational, *Fraction(text).as_integer_ratio())
        if self.take("("):
            return (
                self.pieces(index) if text in ("Piecewise", "piecewise") else self.call(index, text)
            )
        if text in _CALLS or text in ("True", "Piecewise", "piecewise"):
            self.fail(f"{text} cannot name a parameter", index)
        known = VARIABLES | CONSTANTS
        return known[text] if text in known else self.build(index, self.parameter, text)

    def call(self, index: int, name: str) -> sp.Expr:
        if name not in _CALLS:
            names = ", ".join(sorted(n for n in _CALLS if n.islower()))
            self.fail(f"{name} is not one of the functions {names} and piecewise", index)
        (count, function), arguments = _CALLS[name], [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.expect(")")
        if len(arguments) != count:
            self.fail(f"{name} takes {count} argument{'s' * (count > 1)}", index)
        if name.startswith(("gamma", "bessel", "matern")):
            order = arguments[name == "matern"]
            self.small(index, f"the order of {name}", order)
            if order.has(*_AT_ZERO):
                self.fail(f"the order of {name} cannot depend on the distance", index)
        if name == "exp":  # a multiple of a logarithm becomes a power
            for term in sp.Add.make_args(arguments[0]):
                if term.has(sp.log) and abs(term.as_coeff_Mul()[0]) > EXPONENT:
                    self.fail(f"an exponent is beyond ±{EXPONENT}", index)
        return self.build(index, function, *arguments)

    def pieces(self, index: int) -> sp.Expr:
        """piecewise((value, condition), …, (value, True))."""
        pieces: list[tuple[sp.Expr, sp.Expr]] = []
        while True:
            self.expect("(")
            value = self.sum()
            self.expect(",")
            if self.take("True"):
                self.expect(")")
                self.expect(")")
                return self.build(index, sp.Piecewise, *pieces, (value, True))
            left = self.sum()
            if not (relation := self.take(*_RELATIONS)):
                self.fail("expected <, <=, > or >=")
            sides = left, self.sum()
            case = self.build(index, _RELATIONS[relation], *sides)
            # SymPy takes a distance to be positive, and would drop such a piece without a word.
            if (
                case in (sp.true, sp.false)
                and (sides[0] - sides[1]).subs(_AT_ZERO) == 0
                and bool(case) != ("=" in relation)
            ):
                self.fail("distance 0 takes the limit, and a nugget belongs in the noise", index)
            pieces.append((value, case))
            self.expect(")")
            if not self.take(","):
                self.fail("expected another piece: the last one has the condition True")
