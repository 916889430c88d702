"""What a fit needs to know about a parameter."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._checks import Array

Values = Mapping[str, float]


@dataclass(frozen=True)
class Parameter:
    """A parameter's value, where it is valid, and where to look for it.

    It is valid above `low`, or else within `limits`, which may depend on parameters of an earlier
    `stage`.
    """

    value: float
    low: float = 0.0
    limits: Callable[[Values], tuple[float, float]] | None = None
    stage: int = 0
    search: tuple[float, float] | None = None  # by default, many decades about the start
    start: Callable[[float], float] | None = None  # from a correlation length; by default `value`
    power: int = 0  # for an amplitude, which may be 0: the variance goes as this power of it
    component: int | None = None  # the one component that an amplitude scales
    needs: tuple[str, ...] = ()  # it has no effect where one of these is 0

    def nested(self, prefix: str, stretch: float) -> "Parameter":
        """The parameter among others with prefixed names, starting from a stretched length."""
        limits, start = self.limits, self.start

        def own(values: Values) -> Values:
            return {n.removeprefix(prefix): v for n, v in values.items() if n.startswith(prefix)}

        return replace(
            self,
            limits=limits and (lambda values: limits(own(values))),
            start=start and (lambda length: start(stretch * length)),
            needs=tuple(prefix + name for name in self.needs),
        )


def amplitude(value: float, component: int | None = None) -> Parameter:
    """A standard deviation."""
    return Parameter(value, power=2, component=component, start=lambda _: 1.0)


def smoothness(value: float, low: float, needs: tuple[str, ...] = ()) -> Parameter:
    """A Matérn ν above `low`. Data can hardly tell one beyond the search from its ends."""
    return Parameter(
        value, low=low, search=(low + 0.02, low + 30), start=lambda _: low + 1.25, needs=needs
    )


def inverse_length(value: float, needs: tuple[str, ...] = ()) -> Parameter:
    """A Matérn a."""
    return Parameter(value, start=lambda length: math.sqrt(2.5) / length, needs=needs)


def correlation(
    value: float, bound: Callable[[Values], float], needs: tuple[str, ...] = ()
) -> Parameter:
    """A correlation whose size is at most `bound` of the other parameters."""

    def limits(values: Values) -> tuple[float, float]:
        return -(size := bound(values)), size

    return Parameter(value, limits=limits, stage=2, start=lambda _: 0.0, needs=needs)


def by_complex_step(function: Callable[[Mapping[str, Any]], Array], values: Values) -> Array:
    """The derivative of an analytic function in each value, exact to rounding."""
    steps = {name: 1e-20 * (abs(value) or 1) for name, value in values.items()}
    return np.array(
        [function({**values, n: values[n] + 1j * h}).imag / h for n, h in steps.items()]
    )
