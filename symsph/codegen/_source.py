"""The pieces of a module: statements and functions from expressions, and templates to hold them."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from string import Template
from typing import Any, NamedTuple

import sympy as sp

from ._printer import NUMBA, Python

_WIDTH = 84  # leaves room for four levels of indentation
_lgamma = sp.Function("lgamma")  # unlike sp.loggamma, never rewritten at half-integers


def code(expr: sp.Expr | int) -> str:
    """Return one expression as numba's source."""
    return NUMBA(expr)


def horner(name: str, coefficients: Sequence[sp.Expr], variable: str) -> str:
    """Return statements that sum a power series, with its coefficients rounded to doubles."""
    last, *rest = (repr(float(sp.N(c, 30))) for c in reversed(coefficients))
    first = f"{name} = {rest[0]} + {variable} * {last}"
    return "\n".join([first, *(f"{name} = {c} + {variable} * {name}" for c in rest[1:])])


def by_logarithms(factors: sp.Expr) -> sp.Expr:
    """Write a product of powers and gamma functions as exp(Σ log), so that no factor overflows."""
    terms = [
        power * (_lgamma(base.args[0]) if isinstance(base, sp.gamma) else sp.log(base))
        for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(factors))
    ]
    return sp.exp(sp.Add(*terms), evaluate=False)


def statement(head: str, expr: sp.Expr, target: Python = NUMBA) -> str:
    """Return `head` followed by an expression, in brackets if it is long."""
    if len(head) + len(text := target(expr)) < _WIDTH:
        return f"{head} {text}"
    lines = target.lines(expr, _WIDTH - 4)
    unindented = sum(line[0] != " " for line in lines)
    already_bracketed = lines[0].endswith("(") and lines[-1] == ")" and unindented == 2
    if not already_bracketed:
        lines = ["(", *(f"    {line}" for line in lines), ")"]
    return head + " " + "\n".join(lines)


def assign(
    targets: Mapping[Any, sp.Expr], operator: str = "=", target: Python = NUMBA, prefix: str = "t"
) -> str:
    """Return assignments, with their common subexpressions taken out first."""
    shared, values = sp.cse([sp.S(e) for e in targets.values()], sp.numbered_symbols(prefix))
    lines = [statement(f"{name} =", value, target) for name, value in shared]
    for name, value in zip(targets, values, strict=True):
        lines.append(statement(f"{name} {operator}".strip(), value, target))
    return "\n".join(lines)


def unpack(names: Iterable[object], sources: Iterable[str]) -> str:
    """Return a tuple assignment, or separate ones if that is long."""
    targets, values = list(map(str, names)), list(sources)
    line = f"{', '.join(targets)} = {', '.join(values)}"
    if len(line) <= _WIDTH:
        return line
    return "\n".join(f"{target} = {value}" for target, value in zip(targets, values, strict=True))


def wrapped(opening: str, items: Sequence[str], closing: str, depth: int) -> str:
    """Return a list between brackets, on as few lines as fit at a depth of indentation."""
    joined, room = ", ".join(items), 100 - 4 * depth
    if len(opening + joined + closing) <= room:
        return opening + joined + closing
    lines = [joined] if len(joined) <= room - 4 else [f"{item}," for item in items]
    return "\n".join([opening, *(f"    {line}" for line in lines), closing])


class Packed(NamedTuple):
    """An argument that is a tuple of numbers, or a tuple of such rows if `entries` has several."""

    name: str
    entries: sp.Matrix

    def pattern(self) -> str:
        """Return the target of the assignment that unpacks the argument."""
        rows = [", ".join(map(str, row)) for row in self.entries.tolist()]
        return rows[0] if len(rows) == 1 else ", ".join(f"({row})" for row in rows)


def formula(
    name: str,
    arguments: Sequence[sp.Symbol | Packed],
    value: sp.Expr | Mapping[str, sp.Expr],
    doc: str,
    *,
    via: Mapping[sp.Symbol, sp.Expr] | None = None,
    decorator: str = "inner",
    target: Python = NUMBA,
) -> str:
    """Return the source of a function that evaluates an expression.

    Parameters
    ----------
    name, arguments, doc
        The function's name, arguments and docstring. Every free symbol must be an argument.
    value : expression, or mapping of names to expressions
        What the function returns. A mapping gives a tuple of its values.
    via : mapping, optional
        Shifts of the arguments, such as a = α + 1, in which the value is written so that nothing
        cancels.
    decorator : str
        The decorator of `_runtime._jit` that compiles it, if the target is numba.
    target : Python
        The printer.
    """
    values = dict(value) if isinstance(value, Mapping) else {"return": value}
    if via:
        values = {key: _in_shifts(sp.S(e), via) for key, e in values.items()}
    used = {new: old for new, old in (via or {}).items() if sp.Tuple(*values.values()).has(new)}
    lines = [_operations(name, arguments, [sp.S(e).xreplace(used) for e in values.values()])]
    lines += [f"{a.pattern()} = {a.name}" for a in arguments if isinstance(a, Packed)]
    lines += [unpack(used, map(code, used.values()))] if used else []
    if isinstance(value, Mapping):
        numbers = [target.number] * len(value) if len(value) < 5 else [target.number, "..."]
        returns = f"tuple[{', '.join(numbers)}]"
        lines += [assign(values, target=target), f"return {', '.join(value)}"]
    else:
        returns = target.number
        lines.append(statement("return", values["return"], target))
    typed = [f"{name}: Any" for name in target.context] + [_typed(a, target) for a in arguments]
    decorator = decorator if target is NUMBA else ""
    return function(name, typed, returns, doc, "\n".join(lines), decorator)


def _in_shifts(expr: sp.Expr, shifts: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Return an expression factored in shifted arguments, such as a = α + 1 in place of α."""
    replacements = {}
    for shifted, definition in shifts.items():
        (argument,) = definition.free_symbols
        replacements[argument] = argument + shifted - definition
    return sp.factor(expr.xreplace(replacements))


def table(name: str, arguments: Sequence[sp.Symbol], array: sp.Array, doc: str) -> str:
    """Return the source of a compiled function of scalars that returns an array."""
    places = (at for at in product(*map(range, array.shape)) if array[at] != 0)
    entries = {f"out[{', '.join(map(str, at))}]": array[at] for at in places}
    count = _operations(name, arguments, list(entries.values()))
    body = f"{count}\nout = np.zeros({array.shape})\n{assign(entries)}\nreturn out"
    return function(name, [_typed(a, NUMBA) for a in arguments], "Array", doc, body, "jit")


def constant(name: str, value: object, meaning: str) -> str:
    """Return the source of a module's constant. An expression is rounded to a double."""
    shown = float(value.n(30)) if isinstance(value, sp.Expr) else value
    return f"# {meaning}\n{name} = {shown}"


def function(
    name: str, typed: Sequence[str], returns: str, doc: str, body: str, decorator: str = "inner"
) -> str:
    """Return the source of a function, from its annotated arguments and its statements."""
    head = wrapped(f"def {name}(", typed, f") -> {returns}:", 0)
    closing = '\n"""' if "\n" in doc else '"""'
    body = textwrap.indent(f'"""{doc}{closing}\n{body}' if doc else body, "    ")
    return f"@{decorator}\n{head}\n{body}" if decorator else f"{head}\n{body}"


def _typed(argument: sp.Symbol | Packed, target: Python) -> str:
    """Return an argument with its annotation."""
    if isinstance(argument, Packed):
        return f"{argument.name}: Any"
    return f"{argument}: {'int' if argument.is_integer and target is NUMBA else target.number}"


def _operations(name: str, arguments: Sequence[sp.Symbol | Packed], values: list[sp.Expr]) -> str:
    """Check that the values need nothing but the arguments, and return a comment on their cost."""
    given = {s for a in arguments for s in (a.entries if isinstance(a, Packed) else [a])}
    if unbound := sp.Tuple(*values).free_symbols - given:
        raise ValueError(f"{name} has no argument for {sorted(map(str, unbound))}")
    shared, reduced = sp.cse([sp.S(e) for e in values])
    return f"# operations: {sp.count_ops([*(e for _, e in shared), *reduced])}"


def named(names: str, values: Iterable[sp.Expr]) -> dict[str, sp.Expr]:
    """Return the values by the names in a string, as `formula` takes a tuple."""
    return dict(zip(names.split(), values, strict=True))


def render(template: str, **parts: object) -> str:
    """Fill in each $name. A part of several lines takes the indentation of its first."""

    def fill(line: str) -> str:
        margin = "\n" + line[: len(line) - len(line.lstrip())]
        filled = Template(line).substitute(
            {k: str(v).replace("\n", margin) for k, v in parts.items()}
        )
        return "\n".join(part.rstrip() for part in filled.split("\n"))

    return "\n".join(fill(line) for line in template.strip("\n").splitlines())
