"""A SymPy expression from code for NumPy, by running that on stand-ins for its numbers."""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from numpy.lib.mixins import NDArrayOperatorsMixin

from ._calls import power
from ._functions import FUNCTIONS

# By the name of the function in NumPy or SciPy.
_OPERATIONS: dict[str, Callable[..., sp.Expr]] = {
    **{function.doubles.__name__: kind for kind, function in FUNCTIONS.items()},
    **{
        f"eval_{kind.__name__}": partial(kind, evaluate=False)
        for kind in (sp.legendre, sp.gegenbauer, sp.jacobi)
    },
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negative": operator.neg,
    "positive": operator.pos,
    "power": power,
    "square": lambda x: x**2,
    "sqrt": sp.sqrt,
    "expm1": lambda x: sp.exp(x) - 1,
    "log1p": lambda x: sp.log(1 + x),
    "absolute": partial(sp.Abs, evaluate=False),
    "maximum": partial(sp.Max, evaluate=False),
    "minimum": partial(sp.Min, evaluate=False),
    "beta": partial(sp.beta, evaluate=False),
    "hyp2f1": lambda a, b, c, x: sp.hyper([a, b], [c], x),
}


class _StandIn(NDArrayOperatorsMixin):
    """A SymPy expression that the functions of NumPy, SciPy and SymPy all accept."""

    def __init__(self, expr: sp.Expr) -> None:
        self.expr = expr

    def _sympy_(self) -> sp.Expr:
        return self.expr

    def __bool__(self) -> bool:
        raise TypeError("it branches on a value")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(np.ndim(value) for value in inputs) and method == "__call__":
            wrapped = [
                np.array([v], dtype=object) if isinstance(v, _StandIn) else v for v in inputs
            ]
            return np.frompyfunc(ufunc, len(inputs), 1)(*wrapped)
        if method != "__call__" or ufunc.__name__ not in _OPERATIONS:
            raise TypeError(f"it uses {ufunc.__name__}")
        return _StandIn(_OPERATIONS[ufunc.__name__](*_expressions(inputs)))


def _expressions(value: Any) -> Any:
    """Convert a stand-in, a number or nested sequences of them to SymPy."""
    if isinstance(value, sp.MatrixBase):
        return value.tolist()
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return [_expressions(part) for part in value]
    if isinstance(value, _StandIn | sp.Expr):
        return sp.S(value)
    if not np.isfinite(number := float(value)):
        raise TypeError(f"it uses the number {number}")
    return sp.Rational(repr(number))


def traced(kernel: Any, method: str, variables: str | Sequence[str], parameters: list[str]) -> Any:
    """Return what a kernel's method computes from one variable, or from an array of several.

    The symbol for each parameter has its name with an underscore added, so that it may be `r`.
    """

    def stand_in(name: str) -> _StandIn:
        return _StandIn(sp.Symbol(name, real=True))

    copy = object.__new__(type(kernel))
    vars(copy).update({name: stand_in(f"{name}_") for name in parameters}, space=kernel.space)
    argument: Any
    if isinstance(variables, str):
        argument = stand_in(variables)
    else:
        argument = np.array([stand_in(name) for name in variables], dtype=object)
    try:
        return _expressions(getattr(copy, method)(argument))
    except (TypeError, AttributeError) as error:
        raise ValueError(
            f"{type(kernel).__name__}.{method} cannot be differentiated: {error}. It may use "
            f"arithmetic and these functions of NumPy and SciPy: {', '.join(sorted(_OPERATIONS))}"
        ) from error
