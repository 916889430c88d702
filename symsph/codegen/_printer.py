"""SymPy expressions as Python source, for each target. A node without a translation is an error."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, NoReturn

import sympy as sp
from sympy.printing.precedence import PRECEDENCE, precedence
from sympy.printing.printer import Printer

_ELEMENTARY = ["cos", "sin", "tan", "acos", "asin", "atan", "atan2", "cosh", "sinh", "tanh"]
_ELEMENTARY += ["exp", "expm1", "log", "log1p", "sqrt"]
_SPECIAL = ["besseli", "besselj", "besselk", "polygamma"]
_LARGEST = 2**31  # integer that every target's arithmetic holds


class _Link(NamedTuple):
    """One operand of a sum or a product, with the operator before it."""

    operator: str
    operand: sp.Expr
    bracketed: bool


class Python(Printer):  # type: ignore[misc]
    """What the targets share: arithmetic, spaced and broken into lines as a person would."""

    printmethod = None
    _default_settings: ClassVar[dict[str, Any]] = {"order": None}
    # By the name of SymPy's class. Each is a call, with its arguments put in at {0}.
    calls: ClassVar[Mapping[str, str]]
    number = "float"  # the annotation of a real argument
    context: tuple[str, ...] = ()  # the arguments that come before a formula's own

    def __call__(self, expr: Any) -> str:
        return self._print(sp.S(expr))

    def emptyPrinter(self, expr: sp.Basic) -> NoReturn:
        raise TypeError(f"cannot print {type(expr).__name__} in {expr}")

    def lines(self, expr: sp.Expr, room: int) -> list[str]:
        """An expression that stands in brackets, broken at the operators that bind most loosely."""
        if len(text := self(expr)) <= room:
            return [text]
        if links := self._links(expr):
            lines: list[str] = []
            for operator, operand, bracketed in links:
                own = self.enclosed("({0})" if bracketed else "{0}", operand, room - len(operator))
                own[0] = operator + own[0]
                if lines and len(own) == 1 and len(lines[-1] + own[0]) < room:
                    own[0] = f"{lines.pop()} {own[0]}"
                lines += own
            return lines
        call, arguments = self._call(expr)
        return self.enclosed(call, *arguments, room) if len(arguments) == 1 else [text]

    def enclosed(self, form: str, expr: sp.Expr, room: int) -> list[str]:
        if len(text := form.format(self(expr))) <= room:
            return [text]
        opening, _, closing = form.partition("{0}")
        if not opening:
            return self.lines(expr, room)
        return [opening, *(f"    {line}" for line in self.lines(expr, room - 4)), closing]

    def _call(self, expr: sp.Expr) -> tuple[str, tuple[sp.Expr, ...]]:
        if expr.is_Pow and expr.exp == sp.S.Half:
            return self.calls["sqrt"], (expr.base,)
        call = self.calls.get(type(expr).__name__)
        return (call, expr.args) if call else ("", ())

    def _factors(self, factor: sp.Expr) -> list[sp.Expr]:
        return [factor]

    def _links(self, expr: sp.Expr) -> list[_Link]:
        """Of a sum or a product, and none of anything else."""
        if expr.is_Add:
            links: list[_Link] = []
            for term in self._as_ordered_terms(expr):
                minus = term.as_coeff_Mul()[0].is_negative
                operator = ("- " if minus else "+ ") if links else ""
                term = _negated(term) if minus and links else term
                links.append(_Link(operator, term, term.is_Add))
            return links
        if expr.is_Mul or (expr.is_Pow and (_below(expr) or self._factors(expr) != [expr])):
            return self._product(expr)
        return []

    def _product(self, expr: sp.Expr) -> list[_Link]:
        number, rest = expr.as_coeff_Mul(rational=True)
        whole = max(abs(number.p), number.q) <= _LARGEST
        above = [sp.S(abs(number.p)) if whole else abs(number)]
        below = [sp.S(number.q)] * (whole and number.q > 1)
        for factor in rest.as_ordered_factors():
            if _below(factor):
                below += self._factors(factor.base**-factor.exp)
            else:
                above += self._factors(factor)
        above = above[1:] if above[0] == 1 and len(above) > 1 else above
        links = [
            _Link("* " if k else "-" * (number.p < 0), factor, self._loose(factor, "Mul"))
            for k, factor in enumerate(above)
        ]
        if below:
            divisor = _Product(*below) if len(below) > 1 else below[0]
            links.append(_Link("/ ", divisor, len(below) > 1 or self._loose(divisor, "Mul")))
        return links

    def _loose(self, expr: sp.Expr, operation: str) -> bool:
        """Whether an operand needs brackets."""
        if self._links(expr):
            return True
        return not self._call(expr)[0] and precedence(expr) <= PRECEDENCE[operation]

    def _operand(self, expr: sp.Expr, operation: str) -> str:
        return f"({self(expr)})" if self._loose(expr, operation) else self(expr)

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
    """Factors that SymPy leaves as they are."""


def _below(factor: sp.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.as_coeff_Mul()[0].is_negative)


def _negated(term: sp.Expr) -> sp.Expr:
    """Without multiplying out a sum."""
    number, rest = term.as_coeff_Mul()
    if rest == 1 or number == -1:
        return -number if rest == 1 else rest
    return sp.Mul(-number, *sp.Mul.make_args(rest), evaluate=False)


class Numba(Python):
    """Doubles in compiled code. Names with an underscore are helpers of a written module."""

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
        """numba compiles a routine for each whole power that it meets."""
        if factor.is_Pow and factor.exp in (2, 3) and sp.count_ops(factor.base) < 2:
            return [factor.base] * factor.exp
        return [factor]


class Arrays(Python):
    """The array API, in the namespace `xp`. Its functions take no plain numbers."""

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
    """mpmath, at its working precision."""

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
