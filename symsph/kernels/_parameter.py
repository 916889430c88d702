"""The parameters of a kernel that a user writes."""

from __future__ import annotations

import math

from .._support._checks import floats, number
from .._support._frozen import Frozen


class Parameter(Frozen):
    """A number of a `Kernel` that a fit may change, with its default and its range.

    The ends belong to the range. A fit keeps off one at which the kernel has no finite value.
    """

    default: float
    low: float
    high: float

    def __init__(self, default: float, low: float = -math.inf, high: float = math.inf) -> None:
        low, high = floats("low and high", [low, high]).tolist()
        if not low < high:
            raise ValueError(f"low = {low:g} and high = {high:g}: expected low < high")
        self._freeze(default=number("default", default, least=low, most=high), low=low, high=high)


def declared(kind: type) -> dict[str, Parameter]:
    """Return the parameters that a class declares, by name, with inherited ones first."""
    attributes = {name: value for base in kind.__mro__[::-1] for name, value in vars(base).items()}
    return {name: value for name, value in attributes.items() if isinstance(value, Parameter)}
