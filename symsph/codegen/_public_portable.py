"""Prints the portable public evaluators: for each entry, its conversions, checks and docstring."""

from collections.abc import Iterator, Sequence

from ._closed_form import closed_form
from ._docstrings import portable_docstring
from ._entry import BLOCK, COEFFICIENTS, POINT, Evaluator, Interval
from ._module import module
from ._printer import ARRAYS
from ._source import function, wrapped

_DOC = """
The public evaluators for NumPy, JAX, PyTorch and any other library of the array API.

No branch depends on a value, and no `where` hides a NaN, so they can be traced and differentiated.
"""


def _check(name: str, domain: Interval) -> str:
    """Return the statement that requires an array to lie in its domain."""
    left, right = domain.comparisons()
    conditions = [f"({name} {left.replace('<', '>')} {domain.low})"]
    conditions += [f"({name} {right} {domain.high})"] * bool(domain.high)
    conditions += [f"({name} == xp.floor({name}))"] * domain.whole
    rule = f'"{name}: expected {domain.rule.format(name)}"'
    return wrapped("fault = fault + require(", ["xp", " & ".join(conditions), rule], ")", 1)


def _body(evaluator: Evaluator) -> Iterator[str]:
    """Yield the statements that convert and check the arguments, and call the algorithm."""
    portable = evaluator.portable
    domains = {**evaluator.domains, **(portable.domains if portable else {})}
    # An algorithm takes its integers as the lengths of loops. A closed form takes them as arrays.
    lengths = [n for n, d in domains.items() if portable and isinstance(d, Interval) and d.whole]
    arrays = {name: domain for name, domain in domains.items() if name not in lengths}
    points = [name for name, domain in arrays.items() if domain == POINT]

    yield from (f'{name} = loop_lengths("{name}", {name})' for name in lengths)
    yield f"precision, fault = result_precision({', '.join(arrays)}), 0"
    yield wrapped(f"xp, {', '.join(arrays)} = as_arrays(", [f"{n}={n}" for n in arrays], ")", 1)
    if points:
        yield f"pair = checked_pair(xp, {', '.join(points)}, precision)"
    for name, domain in arrays.items():
        if isinstance(domain, Interval):
            yield _check(name, domain)
        elif domain == COEFFICIENTS:
            yield f'fault = fault + require_coefficients(xp, "{name}", {name})'
    routine = portable.routine if portable else f"_{evaluator.name}_formula"
    passed = ["xp", *["pair"] * bool(points), *(name for name in domains if name not in points)]
    yield wrapped(f"found = {routine}(", passed, ")", 1)
    yield f"return finished(xp, found, fault, precision{', axes=2' * (evaluator.result == BLOCK)})"


def source(evaluators: Sequence[Evaluator]) -> str:
    """Return the text of the module that holds those evaluators which have a portable form."""
    portable = [evaluator for evaluator in evaluators if evaluator.is_portable]
    names = sorted(f'"{evaluator.name}"' for evaluator in portable)
    sections = [wrapped("__all__ = [", names, "]", 0)]
    for evaluator in portable:
        if not evaluator.routine:
            sections.append(closed_form(evaluator, ARRAYS))
        doc, body = portable_docstring(evaluator), "\n".join(_body(evaluator))
        sections.append(function(evaluator.name, evaluator.signature("Any"), "Any", doc, body, ""))
    algorithms = (e.portable.routine.partition(".")[0] for e in portable if e.portable)
    imports = {
        ".._numerics.portable": " ".join(algorithms),
        ".._numerics.portable._points": "checked_pair",
        ".._runtime._array_api": "as_arrays finished loop_lengths require require_coefficients "
        "result_precision",
    }
    return module(_DOC, *sections, imports=imports, public=True)
