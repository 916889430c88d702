"""SymPy expressions as Python source."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

_WIDTH = 84  # leaves room for four levels of indentation
_lgamma = sp.Function("lgamma")  # unlike sp.loggamma, never rewritten at half-integers
_FUNCTIONS = {
    _lgamma: "math.lgamma",
    sp.Abs: "abs",
    sp.binomial: "math.comb",
    sp.cos: "math.cos",
    sp.exp: "math.exp",
    expm1: "math.expm1",
    sp.gamma: "math.gamma",
    log1p: "math.log1p",
    sp.log: "math.log",
    sp.loggamma: "math.lgamma",
    sp.sin: "math.sin",
}
_KNOWN = (sp.Symbol, sp.Rational, sp.Add, sp.Mul, sp.Pow, type(sp.pi), *_FUNCTIONS)


class _Printer(StrPrinter):  # type: ignore[misc]
    def _print_Function(self, call: sp.Function) -> str:
        return f"{_FUNCTIONS[call.func]}({self.stringify(call.args, ', ')})"

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        if power.exp in (2, 3):  # numba compiles a routine for each whole power that it meets
            base = self.parenthesize(power.base, PRECEDENCE["Mul"])
            return f"({'*'.join([base] * power.exp)})"
        return super()._print_Pow(power, rational)

    def _print_Pi(self, _: sp.Expr) -> str:
        return "math.pi"


def code(expr: sp.Expr | int) -> str:
    """One expression. A node that has no known translation is an error."""
    expr = sp.S(expr)
    if isinstance(expr, sp.Piecewise):
        *cases, (otherwise, _) = expr.args
        return "".join(f"{code(e)} if {case} else " for e, case in cases) + code(otherwise)
    for node in sp.preorder_traversal(expr):
        if not isinstance(node, _KNOWN):
            raise TypeError(f"cannot print {type(node).__name__} in {expr}")
    text = re.sub(r"\bsqrt\(", "math.sqrt(", _Printer().doprint(expr))
    return re.sub(r"(?<!\*)([*/])(?!\*)", r" \1 ", text)


def horner(name: str, coefficients: Sequence[sp.Expr], variable: str) -> str:
    """Statements that sum a power series, with its coefficients rounded to doubles."""
    last, *rest = (repr(float(sp.N(c, 30))) for c in reversed(coefficients))
    first = f"{name} = {rest[0]} + {variable} * {last}"
    return "\n".join([first, *(f"{name} = {c} + {variable} * {name}" for c in rest[1:])])


def by_logarithms(factors: sp.Expr) -> sp.Expr:
    """A product of powers and gamma functions as exp(Σ log), so that no factor overflows."""
    terms = [
        power * (_lgamma(base.args[0]) if isinstance(base, sp.gamma) else sp.log(base))
        for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(factors))
    ]
    return sp.exp(sp.Add(*terms), evaluate=False)


def statement(head: str, expr: sp.Expr) -> str:
    """`head` followed by an expression, broken before an operator if it is long."""
    text = code(expr)
    if len(head) + len(text) < _WIDTH:
        return f"{head} {text}"
    opening, closing = "(", ")"
    if isinstance(expr, sp.Function):
        opening, text = f"{_FUNCTIONS[expr.func]}(", code(expr.args[0])
    return "\n".join([f"{head} {opening}", *(f"    {line}" for line in _wrap(text)), closing])


def _wrap(text: str) -> list[str]:
    """Break an expression at the operators that bind most loosely."""
    ranks = {
        m.start(): (text.count("(", 0, m.start()) - text.count(")", 0, m.start()), m[1] in "*/")
        for m in re.finditer(r" ([-+*/]) ", text)
    }
    if len(text) <= _WIDTH - 4 or not ranks:
        return [text]
    cuts = [at for at, rank in ranks.items() if rank == min(ranks.values())]
    cut = max((at for at in cuts if at <= _WIDTH - 4), default=cuts[0])
    return [*_wrap(text[:cut]), *_wrap(text[cut + 1 :])]


def assign(targets: Mapping[Any, sp.Expr], operator: str = "=") -> str:
    """Assignments, with their common subexpressions taken out first."""
    shared, values = sp.cse([sp.S(e) for e in targets.values()], sp.numbered_symbols("t"))
    lines = [statement(f"{name} =", value) for name, value in shared]
    lines += [statement(f"{t} {operator}", v) for t, v in zip(targets, values, strict=True)]
    return "\n".join(lines)


def unpack(names: Iterable[object], sources: Iterable[str]) -> str:
    """A tuple assignment, or separate ones if that is long."""
    targets, values = list(map(str, names)), list(sources)
    line = f"{', '.join(targets)} = {', '.join(values)}"
    if len(line) <= _WIDTH:
        return line
    return "\n".join(f"{target} = {value}" for target, value in zip(targets, values, strict=True))


def wrapped(opening: str, items: Sequence[str], closing: str, depth: int) -> str:
    """A list between brackets, on as few lines as fit at a depth of indentation."""
    joined, room = ", ".join(items), 100 - 4 * depth
    if len(opening + joined + closing) <= room:
        return opening + joined + closing
    lines = [joined] if len(joined) <= room - 4 else [f"{item}," for item in items]
    return "\n".join([opening, *(f"    {line}" for line in lines), closing])


def formula(
    name: str,
    arguments: Sequence[sp.Symbol],
    value: sp.Expr | Mapping[str, sp.Expr],
    doc: str,
    *,
    via: Mapping[sp.Symbol, sp.Expr] | None = None,
    decorator: str = "",
) -> str:
    """A compiled function of scalars. A mapping gives a tuple of its values, under its names.

    `via` names shifts of the arguments, in which the value is written so that nothing cancels.
    By default a private function is for compiled callers alone.
    """
    values = dict(value) if isinstance(value, Mapping) else {"return": value}
    if via:
        back = {(s := next(iter(old.free_symbols))): s + new - old for new, old in via.items()}
        values = {key: sp.factor(sp.S(e).xreplace(back)) for key, e in values.items()}
    used = {new: old for new, old in (via or {}).items() if sp.Tuple(*values.values()).has(new)}
    lines = [unpack(used, map(code, used.values()))] if used else []
    if isinstance(value, Mapping):
        returns = f"tuple[{', '.join(['float'] * len(value))}]"
        lines += [assign(values), f"return {', '.join(value)}"]
    else:
        returns, lines = "float", [*lines, statement("return", values["return"])]
    whole = [sp.S(e).xreplace(used) for e in values.values()]
    return _function(name, arguments, whole, returns, doc, "\n".join(lines), decorator)


def table(name: str, arguments: Sequence[sp.Symbol], array: sp.Array, doc: str) -> str:
    """A compiled function of scalars that returns an array."""
    places = (at for at in product(*map(range, array.shape)) if array[at] != 0)
    entries = {f"out[{', '.join(map(str, at))}]": array[at] for at in places}
    body = f"out = np.zeros({array.shape})\n{assign(entries)}\nreturn out"
    return _function(name, arguments, list(entries.values()), "Array", doc, body, "jit")


def _function(
    name: str,
    arguments: Sequence[sp.Symbol],
    values: list[sp.Expr],
    returns: str,
    doc: str,
    body: str,
    decorator: str,
) -> str:
    if unbound := sp.Tuple(*values).free_symbols - set(arguments):
        raise ValueError(f"{name} has no argument for {sorted(map(str, unbound))}")
    typed = [f"{a}: {'int' if a.is_integer else 'float'}" for a in arguments]
    signature = ", ".join(typed)
    if len(name) + len(signature) + len(returns) > _WIDTH:
        one_line = len(signature) <= _WIDTH + 12
        signature = "\n    " + (signature if one_line else ",\n    ".join(typed) + ",") + "\n"
    shared, reduced = sp.cse([sp.S(e) for e in values])
    count = sp.count_ops([*(e for _, e in shared), *reduced])
    body = f'"""{doc}"""\n# operations: {count}\n{body}'
    head = f"@{decorator or ('inner' if name.startswith('_') else 'jit')}\ndef {name}({signature})"
    return f"{head} -> {returns}:\n{textwrap.indent(body, '    ')}"


def render(template: str, **parts: object) -> str:
    """Fill in each $name. A part of several lines takes the indentation of its first."""

    def fill(line: str) -> str:
        margin = "\n" + line[: len(line) - len(line.lstrip())]
        filled = re.sub(r"\$(\w+)", lambda m: str(parts[m[1]]).replace("\n", margin), line)
        return "\n".join(part.rstrip() for part in filled.split("\n"))

    return "\n".join(fill(line) for line in template.strip("\n").splitlines())
