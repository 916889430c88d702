"""Template: the public evaluators, each with its checks, its loop and its docstring."""

import textwrap

from ._evaluators import EVALUATORS, VECTOR, Evaluator
from ._examples import EXAMPLES
from ._source import render, wrapped

_TEMPLATE = '''
"""The public evaluators. Each has a routine that checks, a loop over it, and a function to call."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _bases, _counts, _gauss, _matern, _pairs, _polynomials, _wigner
from ._calls import Evaluator
from ._jit import Array, bare, inner
from ._lanes import at

_RUN = 16  # results with equal parameters, from which it pays to take them together


$evaluators
'''

_EVALUATOR = '''
$routines


$declaration


@_$upper.serves
$signature
    """$doc
    """
    $call
'''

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

# For results that are arrays: the lines from the size and a vector's width to the shape.
_POINTS = (
    'if not 2 <= width <= 10_000:\n    raise ValueError("x: expected 2 to 10,000 coordinates")'
)
_SHAPES = {
    "block": f"{_POINTS}\nreturn width, width",
    "table": "return (int(n) + 1,)",
    "rule": "return 2, int(n)",
    "members": f"{_POINTS}\nreturn (_bases.members(int(degree), width - 1),)",
    "gradients": f"{_POINTS}\nreturn _bases.members(int(degree), width - 1), width",
}
_BASES = ("members", "gradients")  # their routines take all the points at once
_DTYPES = {"int": "np.int64", "complex": "np.complex128"}


def _function(decorator: str, name: str, arguments: list[str], returns: str, body: str) -> str:
    head = wrapped(f"def {name}(", arguments, f") -> {returns}:", 0)
    return f"@{decorator}\n{head}\n{textwrap.indent(body, '    ')}"


def _checks(evaluator: Evaluator, names: list[str]) -> list[str]:
    return [
        f"if not ({domain.condition.format(name)}):\n"
        f'    raise ValueError("{name}: expected {domain.rule.format(name)}")'
        for name in names
        if (domain := evaluator.arguments[name]) != VECTOR
    ]


def _size(evaluator: Evaluator) -> str | None:
    """The argument that sets the shape of a result."""
    sized = evaluator.result in _SHAPES and evaluator.result != "block"
    return next(iter(evaluator.arguments)) if sized else None


def _shape(evaluator: Evaluator) -> str:
    size = _size(evaluator)
    body = "\n".join([*_checks(evaluator, [size] if size else []), _SHAPES[evaluator.result]])
    arguments = [f"{size or '_'}: float", "width: int"]
    return _function("inner", f"_{evaluator.name}_shape", arguments, "tuple[int, ...]", body)


def _one(evaluator: Evaluator) -> str:
    """The routine for one result."""
    domains, array = evaluator.arguments, evaluator.result in _SHAPES
    typed = [f"{n}: {'Array' if d == VECTOR else 'float'}" for n, d in domains.items()]
    passed = [f"int({n})" if d.whole else n for n, d in domains.items()]
    call = wrapped(
        f"{'return ' * (not array)}{evaluator.routine}(", passed + ["out"] * array, ")", 1
    )
    return _function(
        "inner",
        f"_{evaluator.name}_one",
        typed + ["out: Array"] * array,
        "None" if array else evaluator.result,
        "\n".join([*_checks(evaluator, list(domains)), call]),
    )


def _loop(evaluator: Evaluator) -> str:
    names, along = list(evaluator.arguments), evaluator.along
    rows = ":, " * (evaluator.result == "table")

    def one(i: str, depth: int) -> str:
        given, target = [f"at({name}, {i})" for name in names], f"out[{rows}base + {i}]"
        if evaluator.result in _SHAPES:
            return wrapped(f"_{evaluator.name}_one(", [*given, target], ")", depth)
        return wrapped(f"{target} = _{evaluator.name}_one(", given, ")", depth)

    if evaluator.result in _BASES:
        basis = (
            "out" if evaluator.result == "gradients" else "out.reshape(len(out), 1, out.shape[1])"
        )
        body = f"{evaluator.routine}(int(degree[0]), x, {basis}, base)"
    elif not along:
        body = f"for i in range(count):\n{textwrap.indent(one('i', 2), '    ')}"
    else:
        shared = {
            name: f"int(at({name}, start))" if domain.whole else f"at({name}, start)"
            for name, domain in evaluator.arguments.items()
        }
        equal = [
            f"len({name}) == 1" if domain == VECTOR else f"at({name}, stop) == at({name}, start)"
            for name, domain in evaluator.arguments.items()
            if name not in (along, _size(evaluator))
        ]
        run = [*(shared | {along: f"{along}[start + 1 : stop]"}).values()]
        run += ["out", "base + start + 1"] if rows else ["out[base + start + 1 : base + stop]"]
        body = render(
            _RUNS,
            extend="\n    and ".join(["while (\n    stop < count", *equal]) + "\n):",
            along=along,
            together=wrapped(f"{evaluator.together}(", run, ")", 4),
            last=f"{'-1, ' * bool(rows)}base + i",
            each=one("i", 4),
        )
    typed = [*(f"{name}: Array" for name in names), "out: Any", "base: int", "count: int"]
    return _function("bare", f"_{evaluator.name}_loop", typed, "None", body)


def _evaluator(evaluator: Evaluator) -> str:
    name, result, names = evaluator.name, evaluator.result, list(evaluator.arguments)
    vectors = [n for n in names if evaluator.arguments[n] == VECTOR]
    options = {
        "vectors": vectors,
        "size": _size(evaluator) and repr(_size(evaluator)),
        "shape": result in _SHAPES and f"_{name}_shape",
        "dtype": _DTYPES.get(result),
        "columns": result in ("table", *_BASES),
        "pair": result == "rule",
    }
    one = "None" if _size(evaluator) else f"bare(_{name}_one)"
    declared = [f"_{name}_loop", one, str(names), *(f"{k}={v}" for k, v in options.items() if v)]
    typed = [
        f"{n}: ArrayLike" + (f" = {evaluator.defaults[n]}" if n in evaluator.defaults else "")
        for n in names
    ]
    block = result == "block"
    returns = "tuple[Array, Array]" if result == "rule" else "Array" if result in _SHAPES else "Any"
    routines = [_shape] * (result in _SHAPES) + [_one] * (result not in _BASES) + [_loop]
    return render(
        _EVALUATOR,
        routines="\n\n\n".join(routine(evaluator) for routine in routines),
        declaration=wrapped(f"_{name.upper()} = Evaluator(", declared, ")", 0).replace("'", '"'),
        upper=name.upper(),
        signature=wrapped(
            f"def {name}(", typed + ["out: Array | None = None"] * block, f") -> {returns}:", 0
        ),
        doc=f"{evaluator.doc.strip()}\n\nExamples\n--------\n>>> {EXAMPLES[name]}",
        call=wrapped(f"return _{name.upper()}(", names + ["out=out"] * block, ")", 1),
    )


def source() -> str:
    return render(_TEMPLATE, evaluators="\n\n\n".join(map(_evaluator, EVALUATORS)))
