"""Prints the compiled public evaluators: for each entry, its checks, its loop and its function."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from ._closed_form import closed_form
from ._docstrings import compiled_docstring
from ._entry import BLOCK, POINT, Evaluator, Interval, Run, Vector
from ._module import import_from, module
from ._printer import NUMBA
from ._source import function, render, wrapped

_DOC = "The public evaluators. Each has a routine that checks, a loop over it, and a function."
_LEAST_RUN = "_RUN = 16  # results with equal parameters, from which it pays to take them together"
_DTYPES = {"int": "np.int64", "complex": "np.complex128"}

_RUNS = """
start = 0
while start < count:
    stop = start + 1
    $extend
        stop += 1
    together = stop - start >= _RUN and len($along) > 1
    for i in range(start, stop):
        if i == start or not (together and out[$last] == out[$last]):
            $each
        if i == start and together:  # the parameters have now been checked
            $together
    start = stop
"""

_PACKAGE = '''
"""Compiled evaluators, which broadcast as NumPy's functions do and work inside `numba.njit`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    $imports

__all__ = [
    $quoted
]


# The evaluators call algorithms that call this package's formulas. So they are loaded on first use.
def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = evaluator = getattr(import_module("._evaluators", __name__), name)
    return evaluator


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
'''


def _checks(evaluator: Evaluator, names: Sequence[str]) -> list[str]:
    """Return the statements that refuse these arguments, as doubles, outside their domains."""
    statements = []
    for name in names:
        if isinstance(domain := evaluator.domains[name], Interval):
            left, right = domain.comparisons()
            condition = f"{domain.low} {left} {name} {right} {domain.high}"
            if not domain.high:
                condition = f"{name} {left.replace('<', '>')} {domain.low}"
            condition += f" and {name} == int({name})" * domain.whole
            message = f"{name}: expected {domain.rule.format(name)}"
            statements.append(f'if not ({condition}):\n    raise ValueError("{message}")')
    return statements


def _passed(value: str, domain: Interval | Vector) -> str:
    """Return a checked argument as a routine takes it: a whole number becomes an integer."""
    return f"int({value})" if isinstance(domain, Interval) and domain.whole else value


def _shape(evaluator: Evaluator) -> str:
    """Return the routine that gives the shape of one result."""
    lines = _checks(evaluator, [evaluator.size] if evaluator.size else [])
    if POINT in evaluator.domains.values():
        lines.append("if not 2 <= width <= 10_000:")
        lines.append('    raise ValueError("x: expected 2 to 10,000 coordinates")')
    lines.append(f"return ({evaluator.result.shape})")
    typed = [f"{evaluator.size or '_'}: float", "width: int"]
    return function(f"_{evaluator.name}_shape", typed, "tuple[int, ...]", "", "\n".join(lines))


def _one(evaluator: Evaluator) -> str:
    """Return the routine that checks the arguments of one result, and computes it."""
    domains, routine = evaluator.domains, evaluator.routine or f"_{evaluator.name}_formula"
    typed = [f"{n}: {'Array' if isinstance(d, Vector) else 'float'}" for n, d in domains.items()]
    passed = [_passed(name, domain) for name, domain in domains.items()]
    if evaluator.result.shape:
        typed.append("out: Array")
        call, returns = wrapped(f"{routine}(", [*passed, "out"], ")", 1), "None"
    else:
        call, returns = wrapped(f"return {routine}(", passed, ")", 1), evaluator.result.dtype
    body = "\n".join([*_checks(evaluator, list(domains)), call])
    return function(f"_{evaluator.name}_one", typed, returns, "", body)


def _result_i(evaluator: Evaluator, depth: int) -> str:
    """Return the statement that computes result i, wrapped for a depth of indentation."""
    given = [f"at({name}, i)" for name in evaluator.domains]
    target = "out[:, base + i]" if evaluator.result.columns else "out[base + i]"
    if evaluator.result.shape:
        return wrapped(f"_{evaluator.name}_one(", [*given, target], ")", depth)
    return wrapped(f"{target} = _{evaluator.name}_one(", given, ")", depth)


def _by_runs(evaluator: Evaluator, run: Run) -> str:
    """Return a loop that hands each run of equal parameters to the faster routine."""
    shared = {name: _passed(f"at({name}, start)", d) for name, d in evaluator.domains.items()}
    equal = [
        f"len({name}) == 1" if isinstance(d, Vector) else f"at({name}, stop) == at({name}, start)"
        for name, d in evaluator.domains.items()
        if name not in (run.along, evaluator.size)
    ]
    passed = [*(shared | {run.along: f"{run.along}[start + 1 : stop]"}).values()]
    if evaluator.result.columns:
        passed, last = [*passed, "out", "base + start + 1"], "-1, base + i"
    else:
        passed, last = [*passed, "out[base + start + 1 : base + stop]"], "base + i"
    return render(
        _RUNS,
        extend="\n    and ".join(["while (\n    stop < count", *equal]) + "\n):",
        along=run.along,
        together=wrapped(f"{run.routine}(", passed, ")", 4),
        last=last,
        each=_result_i(evaluator, 4),
    )


def _loop(evaluator: Evaluator) -> str:
    """Return the routine that writes many results, as `_runtime._loops.Loop.many` describes."""
    if out := evaluator.result.all_points:
        body = f"{evaluator.routine}(int({evaluator.size}[0]), x, {out}, base)"
    elif evaluator.run:
        body = _by_runs(evaluator, evaluator.run)
    else:
        body = f"for i in range(count):\n{textwrap.indent(_result_i(evaluator, 2), '    ')}"
    typed = [*(f"{n}: Array" for n in evaluator.domains), "out: Any", "base: int", "count: int"]
    return function(f"_{evaluator.name}_loop", typed, "None", "", body, "bare")


def _declaration(evaluator: Evaluator) -> str:
    """Return the statement that describes the routines to `_runtime`."""
    name, result = evaluator.name, evaluator.result
    options = {
        "vectors": [n for n, domain in evaluator.domains.items() if isinstance(domain, Vector)],
        "size": evaluator.size and repr(evaluator.size),
        "shape": result.shape and f"_{name}_shape",
        "dtype": _DTYPES.get(result.dtype),
        "columns": result.columns,
        "pair": result.pair,
    }
    declared = [f"_{name}_loop", "None" if evaluator.size else f"bare(_{name}_one)"]
    declared += [str(list(evaluator.domains)), *(f"{k}={v}" for k, v in options.items() if v)]
    return wrapped(f"_{name.upper()} = Loop(", declared, ")", 0).replace("'", '"')


def _public_function(evaluator: Evaluator) -> str:
    """Return the function that users call."""
    result, loop = evaluator.result, f"_{evaluator.name.upper()}"
    typed, passed = evaluator.signature("ArrayLike"), [loop, *evaluator.domains]
    if result == BLOCK:
        typed, passed = [*typed, "out: Array | None = None"], [*passed, "out=out"]
    return function(
        evaluator.name,
        typed,
        "tuple[Array, Array]" if result.pair else "Array" if result.shape else "Any",
        compiled_docstring(evaluator),
        wrapped("return evaluate(", passed, ")", 1),
        f"callable_in_njit({loop})",
    )


def source(evaluators: Sequence[Evaluator]) -> str:
    """Return the text of the module that holds the evaluators."""
    sections = []
    for evaluator in evaluators:
        if not evaluator.routine:
            sections.append(closed_form(evaluator, NUMBA))
        if evaluator.result.shape:
            sections.append(_shape(evaluator))
        if not evaluator.result.all_points:
            sections.append(_one(evaluator))
        sections += [_loop(evaluator), _declaration(evaluator), _public_function(evaluator)]
    modules = {evaluator.routine.partition(".")[0] for evaluator in evaluators}
    algorithms = {path.stem for path in (Path(__file__).parents[1] / "_numerics").glob("*.py")}
    imports = {
        ".._numerics": " ".join(algorithms),
        ".._runtime._broadcasting": "evaluate",
        ".._runtime._loops": "Loop",
        ".._runtime._overloads": "callable_in_njit",
        ".": " ".join(modules - algorithms),
    }
    return module(_DOC, _LEAST_RUN, *sections, imports=imports, public=True)


def package(evaluators: Sequence[Evaluator]) -> str:
    """Return the text of the package's `__init__`."""
    names = sorted(evaluator.name for evaluator in evaluators)
    quoted = "\n".join(f'"{name}",' for name in names)
    return render(_PACKAGE, imports=import_from("._evaluators", names), quoted=quoted)
