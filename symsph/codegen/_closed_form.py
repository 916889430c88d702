"""Prints an evaluator that needs no algorithm, straight from its symbolic twin."""

import sympy as sp

from .. import symbolic
from ._entry import REAL, Evaluator, Interval
from ._printer import Python
from ._source import formula


def closed_form(evaluator: Evaluator, target: Python) -> str:
    """Return the source of `_<name>_formula`, which takes the evaluator's checked arguments."""
    numbers = {name: d for name, d in evaluator.domains.items() if isinstance(d, Interval)}
    if evaluator.result != REAL or len(numbers) < len(evaluator.domains):
        raise ValueError(
            f"{evaluator.name} needs a routine: only a real function of numbers is printed whole"
        )
    symbols = [sp.Symbol(name, real=True, integer=d.whole or None) for name, d in numbers.items()]
    value = getattr(symbolic, evaluator.name)(*symbols)
    doc = f"Return `{evaluator.name}` of checked arguments."
    return formula(f"_{evaluator.name}_formula", symbols, value, doc, target=target)
