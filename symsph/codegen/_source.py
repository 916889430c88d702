"""The pieces of a module: statements and functions from expressions, and templates to hold them."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from string import Template
from typing import Any

import sympy as sp

from ._printer import NUMBA, Python

_WIDTH = 84  # leaves room for four levels of indentation
_lgamma = sp.Function("lgamma")  # unlike sp.loggamma, never rewritten at half-integers


def code(expr: sp.Expr | int) -> str:
    """One expression, for compiled code."""
    return NUMBA(expr)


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


def statement(head: str, expr: sp.Expr, target: Python = NUMBA) -> str:
    """`head` followed by an expression, in brackets if it is long."""
    if len(head) + len(text := target(expr)) < _WIDTH:
        return f"{head} {text}"
    lines = target.lines(expr, _WIDTH - 4)
    if not (
        lines[0].endswith("(") and sum(line[0] != " " for line in lines) == 2 and lines[-1] == ")"
    ):
        lines = ["(", *(f"    {line}" for line in lines), ")"]
    return head + " " + "\n".join(lines)


def assign(
    targets: Mapping[Any, sp.Expr], operator: str = "=", target: Python = NUMBA, prefix: str = "t"
) -> str:
    """Assignments, with their common subexpressions taken out first."""
    shared, values = sp.cse([sp.S(e) for e in targets.values()], sp.numbered_symbols(prefix))
    lines = [statement(f"{name} =", value, target) for name, value in shared]
    for name, value in zip(targets, values, strict=True):
        lines.append(statement(f"{name} {operator}".strip(), value, target))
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
    target: Python = NUMBA,
) -> str:
    """A function of scalars. A mapping gives a tuple of its values, under its names.

    `via` names shifts of the arguments, in which the value is written so that nothing cancels.
    By default a private function is for compiled callers alone. One for arrays is not compiled.
    """
    values = dict(value) if isinstance(value, Mapping) else {"return": value}
    if via:
        back = {(s := next(iter(old.free_symbols))): s + new - old for new, old in via.items()}
        values = {key: sp.factor(sp.S(e).xreplace(back)) for key, e in values.items()}
    used = {new: old for new, old in (via or {}).items() if sp.Tuple(*values.values()).has(new)}
    lines = [unpack(used, map(code, used.values()))] if used else []
    if isinstance(value, Mapping):
        returns = f"tuple[{', '.join([target.number] * len(value))}]"
        returns = returns if len(value) < 5 else f"tuple[{target.number}, ...]"
        lines += [assign(values, target=target), f"return {', '.join(value)}"]
    else:
        returns, lines = target.number, [*lines, statement("return", values["return"], target)]
    whole = [sp.S(e).xreplace(used) for e in values.values()]
    return _function(name, arguments, whole, returns, doc, "\n".join(lines), decorator, target)


def table(name: str, arguments: Sequence[sp.Symbol], array: sp.Array, doc: str) -> str:
    """A compiled function of scalars that returns an array."""
    places = (at for at in product(*map(range, array.shape)) if array[at] != 0)
    entries = {f"out[{', '.join(map(str, at))}]": array[at] for at in places}
    body = f"out = np.zeros({array.shape})\n{assign(entries)}\nreturn out"
    return _function(name, arguments, list(entries.values()), "Array", doc, body, "jit", NUMBA)


def _function(
    name: str,
    arguments: Sequence[sp.Symbol],
    values: list[sp.Expr],
    returns: str,
    doc: str,
    body: str,
    decorator: str,
    target: Python,
) -> str:
    if unbound := sp.Tuple(*values).free_symbols - set(arguments):
        raise ValueError(f"{name} has no argument for {sorted(map(str, unbound))}")
    typed = [f"{name}: Any" for name in target.context]
    typed += [
        f"{a}: {'int' if a.is_integer and target is NUMBA else target.number}" for a in arguments
    ]
    signature = ", ".join(typed)
    if len(name) + len(signature) + len(returns) > _WIDTH:
        one_line = len(signature) <= _WIDTH + 12
        signature = "\n    " + (signature if one_line else ",\n    ".join(typed) + ",") + "\n"
    shared, reduced = sp.cse([sp.S(e) for e in values])
    count = sp.count_ops([*(e for _, e in shared), *reduced])
    body = f'"""{doc}"""\n# operations: {count}\n{body}'
    head = f"def {name}({signature})"
    if target is NUMBA:
        head = f"@{decorator or ('inner' if name.startswith('_') else 'jit')}\n{head}"
    return f"{head} -> {returns}:\n{textwrap.indent(body, '    ')}"


def render(template: str, **parts: object) -> str:
    """Fill in each $name. A part of several lines takes the indentation of its first."""

    def fill(line: str) -> str:
        margin = "\n" + line[: len(line) - len(line.lstrip())]
        filled = Template(line).substitute(
            {k: str(v).replace("\n", margin) for k, v in parts.items()}
        )
        return "\n".join(part.rstrip() for part in filled.split("\n"))

    return "\n".join(fill(line) for line in template.strip("\n").splitlines())
