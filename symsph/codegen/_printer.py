"""SymPy expressions as Python source, for each target. A node without a translation is an error."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, NoReturn

import sympy as sp
from sympy.printing.precedence import PRECEDENCE, precedence
from sympy.printing.printer import Printer

_ELEMENTARY = ["cos", "sin", "tan", "acos", "asin", "atan", "atan2", "cosh", "sinh", "tanh"]
_ELEMENTARY += ["exp", "expm1", "log", "log1p", "sqrt"]
_SPECIAL = ["besseli", "besselj", "besselk", "polygamma"]
_LARGEST = 2**31  # the largest integer that every target's arithmetic holds


class _Link(NamedTuple):
    """One operand of a sum or a product, with the operator before it."""

    operator: str
    operand: sp.Expr
    bracketed: bool


class Python(Printer):  # type: ignore[misc]
    """The base of the printers: arithmetic, spaced and broken into lines as a person would."""

    printmethod = None
    _default_settings: ClassVar[dict[str, Any]] = {"order": None}
    # By the name of SymPy's class. Each is a call, with its arguments put in at {0}.
    calls: ClassVar[Mapping[str, str]]
    number = "float"  # the annotation of a real argument
    context: tuple[str, ...] = ()  # the arguments that come before a formula's own

    def __call__(self, expr: Any) -> str:
        """Return an expression as source code, on one line."""
        return self._print(sp.S(expr))

    def emptyPrinter(self, expr: sp.Basic) -> NoReturn:
        raise TypeError(f"cannot print {type(expr).__name__} in {expr}")

    def lines(self, expr: sp.Expr, room: int) -> list[str]:
        """Return an expression as lines of at most `room` characters, where it can be broken.

        It is broken at the operators that bind most loosely, so it must stand in brackets.
        """
        if len(text := self(expr)) <= room:
            return [text]
        if links := self._links(expr):
            lines: list[str] = []
            for operator, operand, bracketed in links:
                form = "({0})" if bracketed else "{0}"
                first, *rest = self.enclosed(form, operand, room - len(operator))
                first = operator + first
                if lines and not rest and len(lines[-1] + first) < room:
                    lines[-1] += f" {first}"
                else:
                    lines += [first, *rest]
            return lines
        call, arguments = self._call(expr)
        return self.enclosed(call, *arguments, room) if len(arguments) == 1 else [text]

    def enclosed(self, form: str, expr: sp.Expr, room: int) -> list[str]:
        """Return the lines of `form` with an expression at its {0}, indented if it is long."""
        if len(text := form.format(self(expr))) <= room:
            return [text]
        opening, _, closing = form.partition("{0}")
        if not opening:
            return self.lines(expr, room)
        return [opening, *(f"    {line}" for line in self.lines(expr, room - 4)), closing]

    def _call(self, expr: sp.Expr) -> tuple[str, tuple[sp.Expr, ...]]:
        """Return the format of the call that prints `expr`, and its arguments.

        Both are empty if the expression is not printed as a call.
        """
        if expr.is_Pow and expr.exp == sp.S.Half:
            return self.calls["sqrt"], (expr.base,)
        call = self.calls.get(type(expr).__name__)
        return (call, expr.args) if call else ("", ())

    def _factors(self, factor: sp.Expr) -> list[sp.Expr]:
        """Return the factors to print in place of one. A target may write out small powers."""
        return [factor]

    def _links(self, expr: sp.Expr) -> list[_Link]:
        """Return the operands of a sum or a product, or an empty list for anything else."""
        if expr.is_Add:
            links: list[_Link] = []
            for term in self._as_ordered_terms(expr):
                minus = term.as_coeff_Mul()[0].is_negative
                operator = ("- " if minus else "+ ") if links else ""
                term = _negated(term) if minus and links else term
                links.append(_Link(operator, term, term.is_Add))
            return links
        if expr.is_Mul or (expr.is_Pow and (_is_divisor(expr) or self._factors(expr) != [expr])):
            return self._product(expr)
        return []

    def _product(self, expr: sp.Expr) -> list[_Link]:
        """Return the operands of a product: the numerator's factors, then a single divisor."""
        number, rest = expr.as_coeff_Mul(rational=True)
        exact = max(abs(number.p), number.q) <= _LARGEST
        numerator = [sp.S(abs(number.p)) if exact else abs(number)]
        denominator = [sp.S(number.q)] * (exact and number.q > 1)
        for factor in rest.as_ordered_factors():
            if _is_divisor(factor):
                denominator += self._factors(factor.base**-factor.exp)
            else:
                numerator += self._factors(factor)
        numerator = numerator[1:] if numerator[0] == 1 and len(numerator) > 1 else numerator
        links = [
            _Link("* " if k else "-" * (number.p < 0), factor, self._needs_brackets(factor, "Mul"))
            for k, factor in enumerate(numerator)
        ]
        if denominator:
            divisor = _Product(*denominator) if len(denominator) > 1 else denominator[0]
            links.append(
                _Link("/ ", divisor, len(denominator) > 1 or self._needs_brackets(divisor, "Mul"))
            )
        return links

    def _needs_brackets(self, expr: sp.Expr, operation: str) -> bool:
        """Say whether an expression needs brackets as an operand of the named operation."""
        if self._links(expr):
            return True
        return not self._call(expr)[0] and precedence(expr) <= PRECEDENCE[operation]

    def _operand(self, expr: sp.Expr, operation: str) -> str:
        """Return an operand of the named operation as source, in brackets if it needs them."""
        return f"({self(expr)})" if self._needs_brackets(expr, operation) else self(expr)

    def _print_Expr(self, expr: sp.Expr) -> str:
        if links := self._links(expr):
            return " ".join(o + (f"({self(e)})" if b else self(e)) for o, e, b in links)
        call, arguments = self._call(expr)
        if call:
            return call.format(", ".join(map(self, arguments)))
        if expr.is_Pow:
            return "**".join(self._operand(part, "Pow") for part in expr.args)
        return self.emptyPrinter(expr)

    def _print__Product(self, product: sp.Expr) -> str:
        return " * ".join(self._operand(factor, "Mul") for factor in product.args)

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return symbol.name

    def _print_Rational(self, number: sp.Rational) -> str:
        if max(abs(number.p), number.q) > _LARGEST:
            return repr(number.p / number.q)
        return f"{number.p} / {number.q}" if number.q > 1 else str(number.p)

    def _print_Pi(self, _: sp.Expr) -> str:
        return "math.pi"

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "math.e"

    def _print_EulerGamma(self, number: sp.Expr) -> str:
        return repr(float(number))

    def _print_Relational(self, relation: sp.Rel) -> str:
        return f"{self(relation.lhs)} {relation.rel_op} {self(relation.rhs)}"

    def _print_And(self, condition: sp.And) -> str:
        return " & ".join(f"({self(part)})" for part in condition.args)

    def _print_Or(self, condition: sp.Or) -> str:
        return " | ".join(f"({self(part)})" for part in condition.args)

    def _print_ITE(self, condition: sp.ITE) -> str:
        return self(condition.to_nnf())

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        *cases, (otherwise, _) = expr.args
        return "".join(f"{self(e)} if {self(case)} else " for e, case in cases) + self(otherwise)


class _Product(sp.Expr):  # type: ignore[misc]
    """A product whose factors SymPy neither reorders nor combines."""


def _is_divisor(factor: sp.Expr) -> bool:
    """Say whether a factor has a negative exponent, and so belongs in the denominator."""
    return bool(factor.is_Pow and factor.exp.as_coeff_Mul()[0].is_negative)


def _negated(term: sp.Expr) -> sp.Expr:
    """Return minus a term, without multiplying out a sum in it."""
    number, rest = term.as_coeff_Mul()
    if rest == 1 or number == -1:
        return -number if rest == 1 else rest
    return sp.Mul(-number, *sp.Mul.make_args(rest), evaluate=False)


class Numba(Python):
    """The printer for doubles in compiled code.

    Functions that it prints with a leading underscore are helpers of a written module.
    """

    calls: ClassVar[Mapping[str, str]] = {
        **{name: f"math.{name}({{0}})" for name in [*_ELEMENTARY, "erf", "erfc", "gamma"]},
        **dict.fromkeys(["loggamma", "lgamma"], "math.lgamma({0})"),
        **{name: f"_{name}({{0}})" for name in _SPECIAL},
        "Abs": "abs({0})",
        "Matern": "_matern({0})",
        "binomial": "math.comb({0})",
        "cot": "(1 / math.tan({0}))",
        "sign": "np.sign({0})",
    }

    def _factors(self, factor: sp.Expr) -> list[sp.Expr]:
        """Write out squares and cubes, since numba compiles a routine for each whole power."""
        if factor.is_Pow and factor.exp in (2, 3) and sp.count_ops(factor.base) < 2:
            return [factor.base] * factor.exp
        return [factor]


class Arrays(Python):
    """The printer for the array API, in the namespace `xp`.

    Functions of that API take no plain numbers, so calls on constants are printed as their values.
    """

    calls: ClassVar[Mapping[str, str]] = {
        **{name: f"xp.{name}({{0}})" for name in [*_ELEMENTARY, "sign"]},
        **{
            name: f"_{name.lower()}(xp, {{0}})"
            for name in ["Matern", *_SPECIAL, "erf", "erfc", "gamma"]
        },
        "Abs": "abs({0})",
        "cot": "(1 / xp.tan({0}))",
        "lgamma": "_log_gamma(xp, {0})",
    }
    number, context = "Any", ("xp",)

    def _print_Expr(self, expr: sp.Expr) -> str:
        if self._call(expr)[0] and not expr.free_symbols and expr.evalf().is_Float:
            return f"({value!r})" if (value := float(expr.evalf(30))) < 0 else repr(value)
        return super()._print_Expr(expr)

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        (value, case), *others = expr.args
        return f"xp.where({self(case)}, {self(value)}, {self(sp.Piecewise(*others))})"

    def _print_MatrixSymbol(self, matrix: sp.MatrixSymbol) -> str:
        return matrix.name

    def _print_MatAdd(self, total: sp.MatAdd) -> str:
        return " + ".join(sorted(map(self, total.args)))

    def _print_MatMul(self, product: sp.MatMul) -> str:
        return " @ ".join(map(self, product.args))

    def _print_MatPow(self, power: sp.MatPow) -> str:
        return f"xp.linalg.matrix_power({self(power.base)}, {self(power.exp)})"

    def _print_Transpose(self, matrix: sp.Transpose) -> str:
        return f"{self(matrix.arg)}.mT"


class Precise(Python):
    """The printer for mpmath, at its working precision."""

    calls: ClassVar[Mapping[str, str]] = {
        **{
            name: f"mpmath.{name}({{0}})"
            for name in [*_ELEMENTARY, "erf", "erfc", "gamma", "cot", "sign", "polygamma"]
        },
        **{f"bessel{kind}": f"mpmath.bessel{kind}({{0}})" for kind in "ijk"},
        "Abs": "abs({0})",
    }

    def _print_Rational(self, number: sp.Rational) -> str:
        return f"mpmath.mpf({number.p}) / {number.q}" if number.q > 1 else str(number.p)

    def _print_Pi(self, _: sp.Expr) -> str:
        return "mpmath.pi"

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "mpmath.e"

    def _print_EulerGamma(self, _: sp.Expr) -> str:
        return "mpmath.euler"


NUMBA, ARRAYS, PRECISE = Numba(), Arrays(), Precise()
