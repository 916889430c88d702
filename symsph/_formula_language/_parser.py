"""A formula as text, read by recursive descent. Nothing in it is ever executed."""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NoReturn

import sympy as sp

from ._bound import bounded
from ._calls import CALLS, CallError, call, power
from ._functions import CONSTANTS, VARIABLES

LENGTH, DEPTH, EXPONENT, DIGITS = 1000, 20, 100, 100  # the limits
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[A-Za-z]\w*|[θπ])"
    r"|(?P<sign>\*\*|[<>]=?|[-+*/^(),])|(?P<other>\S))",
    re.ASCII,
)
_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_AT_ZERO = {symbol: 0 for expr in VARIABLES.values() for symbol in expr.free_symbols}
_NAMES = {name: name for name in CALLS} | {"Abs": "abs", "Max": "max", "Min": "min"}


def parse(text: str, parameter: Callable[[str], sp.Expr]) -> sp.Expr:
    """Read text, with `parameter(name)` for each name that is not a variable or a constant."""
    if len(text) > LENGTH:
        raise ValueError(f"the formula has {len(text):,} characters: the limit is {LENGTH:,}")
    return bounded("reading the formula", _Parser(text, parameter).formula, 3_000_000)


def matrix_entries(text: str) -> list[list[str]]:
    """Split a matrix that is written [[a, b], [b, c]] into the text of each entry."""
    row = r"\s*\[[^\[\]]*\]\s*"
    if not re.fullmatch(rf"\s*\[{row}(?:,{row})*\]\s*", text):
        raise ValueError("formula: a matrix is written as a list of its rows, [[a, b], [b, c]]")
    rows: list[list[str]] = []
    for inside in re.findall(r"\[([^\[\]]*)\]", text):
        entries, depth = [""], 0
        for character in inside:
            depth += (character == "(") - (character == ")")
            if character == "," and not depth:
                entries.append("")
            else:
                entries[-1] += character
        if depth:
            raise ValueError(f"formula: the brackets in row {len(rows)} of the matrix do not match")
        rows.append([entry.strip() for entry in entries])
    return rows


class _Parser:
    """A recursive-descent parser, with one method for each level of precedence."""

    def __init__(self, text: str, parameter: Callable[[str], sp.Expr]) -> None:
        self.text, self.parameter, self.index, self.depth = text, parameter, 0, 0
        self.tokens = [
            (kind, m[kind], m.start(kind)) for m in _TOKEN.finditer(text) if (kind := m.lastgroup)
        ]
        self.tokens.append(("end", "", len(text)))

    def fail(self, why: str, index: int | None = None) -> NoReturn:
        """Raise an error that points at a token, by default the current one."""
        at = self.tokens[self.index if index is None else index][2]
        start = max(at - 50, 0)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : at + 30])
        raise ValueError(f"{why}, at character {at + 1}:\n  {shown}\n  {' ' * (at - start)}^")

    def take(self, *options: str) -> str | None:
        """Consume and return the next token if it is one of the options."""
        if (text := self.tokens[self.index][1]) not in options:
            return None
        self.index += 1
        return text

    def expect(self, text: str) -> None:
        """Consume the token `text`, or raise if another comes next."""
        if not self.take(text):
            self.fail(f"expected '{text}'")

    def build(self, index: int, make: Callable[..., sp.Expr], *parts: sp.Expr) -> sp.Expr:
        """Return `make(*parts)`, unless its numbers would let a later step run away."""
        try:
            expr = make(*parts)
        except CallError as error:
            self.fail(str(error), index)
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
        """Refuse an exponent or an order that has a term beyond the limit."""
        for term in sp.Add.make_args(expr):
            if abs(term.as_independent(*term.free_symbols, as_Add=False)[0].evalf(3)) > EXPONENT:
                self.fail(f"{what} is beyond ±{EXPONENT}", index)

    def formula(self) -> sp.Expr:
        """Parse the whole text as one expression."""
        expr = self.sum()
        if self.tokens[self.index][0] != "end":
            self.fail("expected an operator, such as *")
        return expr

    def sum(self) -> sp.Expr:
        """Parse terms joined by + and −."""
        expr = self.product()
        while sign := self.take("+", "-"):
            index, term = self.index - 1, self.product()
            expr = self.build(index, sp.Add, expr, term if sign == "+" else -term)
        return expr

    def product(self) -> sp.Expr:
        """Parse factors joined by * and /."""
        expr = self.power()
        while sign := self.take("*", "/"):
            index, factor = self.index - 1, self.power()
            expr = self.build(index, sp.Mul, expr, factor if sign == "*" else 1 / factor)
        return expr

    def power(self) -> sp.Expr:
        """Parse an atom with its signs and its exponent, if any. Powers group from the right."""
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
                expr = self.build(index, power, expr, exponent)
        self.depth -= 1
        return expr

    def atom(self) -> sp.Expr:
        """Parse a number, a name, a function call or an expression in parentheses."""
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
        if text in _NAMES or text in ("True", "Piecewise", "piecewise"):
            self.fail(f"{text} cannot name a parameter", index)
        known = VARIABLES | CONSTANTS
        return known[text] if text in known else self.build(index, self.parameter, text)

    def call(self, index: int, name: str) -> sp.Expr:
        """Parse the arguments of the function named at token `index`, and return the call."""
        if name not in _NAMES:
            names = ", ".join(sorted(CALLS))
            self.fail(f"{name} is not one of the functions {names} and piecewise", index)
        name, arguments = _NAMES[name], [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.expect(")")
        for place, argument in enumerate(arguments):
            if place in CALLS[name].orders:
                self.small(index, f"the order of {name}", argument)
        if name == "exp":  # a multiple of a logarithm becomes a power
            for term in sp.Add.make_args(arguments[0]):
                if term.has(sp.log) and abs(term.as_coeff_Mul()[0]) > EXPONENT:
                    self.fail(f"an exponent is beyond ±{EXPONENT}", index)
        return self.build(index, partial(call, name), *arguments)

    def pieces(self, index: int) -> sp.Expr:
        """Read the rest of piecewise((value, condition), …, (value, True))."""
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
