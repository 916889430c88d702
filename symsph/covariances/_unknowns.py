"""What a fit needs to know about a parameter."""

import math
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from .._checks import Array

Values = Mapping[str, float]
TRIAL = ContextVar("trial", default=False)  # whether a fit is building the kernel


@dataclass(frozen=True)
class Unknown:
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
    scales: bool = False  # whether it would be an amplitude, if its range allowed
    differenced: bool = False  # whether its slope is by differences
    tilts: bool = False  # whether a change of it can end the symmetry about the polar axis

    def nested(self, prefix: str, stretch: float) -> "Unknown":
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


def within(value: float, low: float, high: float) -> Unknown:
    """A parameter with a fixed range."""
    if high == math.inf:
        return Unknown(value, low=low)
    return Unknown(value, limits=lambda _: (low if low > -math.inf else value - 1e6, high))


def amplitude(value: float, component: int | None = None) -> Unknown:
    """A standard deviation."""
    return Unknown(value, power=2, component=component, start=lambda _: 1.0)


def smoothness(value: float, low: float, needs: tuple[str, ...] = ()) -> Unknown:
    """A Matérn ν above `low`. Data can hardly tell one beyond the search from its ends."""
    return Unknown(
        value, low=low, search=(low + 0.02, low + 30), start=lambda _: low + 1.25, needs=needs
    )


def inverse_length(value: float, needs: tuple[str, ...] = ()) -> Unknown:
    """A Matérn a."""
    return Unknown(value, start=lambda length: math.sqrt(2.5) / length, needs=needs)


def persistence(value: float) -> Unknown:
    """The Φ of a series of one number."""
    return Unknown(value, limits=lambda _: (-1 + 1e-9, 1 - 1e-9))


def correlation(
    value: float, bound: Callable[[Values], float], needs: tuple[str, ...] = ()
) -> Unknown:
    """A correlation whose size is at most `bound` of the other parameters."""

    def limits(values: Values) -> tuple[float, float]:
        return -(size := bound(values)), size

    return Unknown(value, limits=limits, stage=2, start=lambda _: 0.0, needs=needs)


def by_complex_step(function: Callable[[Mapping[str, Any]], Array], at: Values, name: str) -> Array:
    """The derivative of an analytic function in one value, exact to rounding."""
    step = 1e-20 * (abs(at[name]) or 1)
    return function({**at, name: at[name] + 1j * step}).imag / step
