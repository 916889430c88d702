"""A formula from code for NumPy, by running that on stand-ins which write down what is done."""

from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ._functions import FUNCTIONS

_FORMS = {
    **{"add": "{} + {}", "subtract": "{} - {}", "multiply": "{} * {}", "divide": "{} / {}"},
    **{"power": "{}^{}", "square": "{}^2", "negative": "-{}", "positive": "{}"},
    **{"maximum": "max({}, {})", "minimum": "min({}, {})", "absolute": "abs({})"},
    **{"expm1": "exp({}) - 1", "log1p": "log(1 + {})"},
    **{f"arc{name}": f"a{name}({{}})" for name in ("sin", "cos", "tan")},
    **{f"{kind}v": f"bessel{kind}({{}}, {{}})" for kind in "jik"},
    **{f.precise: f.precise + "({})" for f in FUNCTIONS.values() if "bessel" not in f.precise},
    "sqrt": "sqrt({})",
}


class _Text(NDArrayOperatorsMixin):
    def __init__(self, text: str) -> None:
        self.text = text

    def __bool__(self) -> bool:
        raise TypeError("it branches on a value")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(np.ndim(value) for value in inputs) and method == "__call__":
            wrapped = [np.array([v], dtype=object) if isinstance(v, _Text) else v for v in inputs]
            return np.frompyfunc(ufunc, len(inputs), 1)(*wrapped)
        if method != "__call__" or ufunc.__name__ not in _FORMS:
            raise TypeError(f"it uses {ufunc.__name__}")
        return _Text(f"({_FORMS[ufunc.__name__].format(*_written(inputs))})")


def _written(value: Any) -> Any:
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return [_written(part) for part in value]
    return value.text if isinstance(value, _Text) else f"({float(value)!r})"


def traced(kernel: Any, method: str, variables: Any, names: list[str]) -> Any:
    """The text of a method at one variable or several. A parameter's name gains an underscore."""
    stand_in = object.__new__(type(kernel))
    vars(stand_in).update({name: _Text(f"{name}_") for name in names}, space=kernel.space)
    several = np.array([_Text(name) for name in variables], dtype=object)
    at = _Text(variables) if isinstance(variables, str) else several
    try:
        return _written(getattr(stand_in, method)(at))
    except (TypeError, AttributeError) as error:
        raise ValueError(
            f"{type(kernel).__name__}.{method} cannot be differentiated: {error}. It may use "
            f"arithmetic and these functions of NumPy and SciPy: {', '.join(sorted(_FORMS))}"
        ) from error
