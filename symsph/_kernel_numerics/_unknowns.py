"""What a fit needs to know about a parameter."""

import math
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from .._support._checks import Array

Values = Mapping[str, float]
TRIAL = ContextVar("trial", default=False)  # whether a fit is building the kernel

# The values of `Unknown.stage`. A parameter's limits may depend on those of earlier stages.
INDEPENDENT_STAGE, DEPENDENT_STAGE, CORRELATION_STAGE = range(3)


@dataclass(frozen=True)
class Unknown:
    """A parameter's value, where it is valid, and where to look for it.

    It is valid above `low`, or else within `limits`, which may depend on parameters of an earlier
    `stage`.
    """

    value: float
    low: float = 0.0
    limits: Callable[[Values], tuple[float, float]] | None = None
    stage: int = INDEPENDENT_STAGE
    search: tuple[float, float] | None = None  # by default, many decades about the start
    start: Callable[[float], float] | None = None  # from a correlation length; by default `value`
    power: int = 0  # for an amplitude, which may be 0: the variance goes as this power of it
    component: int | None = None  # the one component that an amplitude scales
    needs: tuple[str, ...] = ()  # it has no effect where one of these is 0
    scales: bool = False  # whether it would be an amplitude, if its range allowed
    differenced: bool = False  # whether its derivative is taken by finite differences
    breaks_axial_symmetry: bool = (
        False  # whether a change of it can end the symmetry about the polar axis
    )

    @property
    def is_correlation(self) -> bool:
        """Whether it is a correlation, whose bound may depend on all the other parameters."""
        return self.stage == CORRELATION_STAGE

    def nested(self, prefix: str, stretch: float) -> "Unknown":
        """Return this parameter as part of a sum or product, where names have a prefix.

        Its starting value is taken at the correlation length times `stretch`.
        """
        limits, start = self.limits, self.start

        def unprefixed(values: Values) -> Values:
            """Return the values whose names have the prefix, with the prefix removed."""
            return {n.removeprefix(prefix): v for n, v in values.items() if n.startswith(prefix)}

        return replace(
            self,
            limits=limits and (lambda values: limits(unprefixed(values))),
            start=start and (lambda length: start(stretch * length)),
            needs=tuple(prefix + name for name in self.needs),
        )


def within(value: float, low: float, high: float) -> Unknown:
    """Return a parameter with the fixed range from `low` to `high`, which may be infinite."""
    if high == math.inf:
        return Unknown(value, low=low)
    return Unknown(value, limits=lambda _: (low if low > -math.inf else value - 1e6, high))


def amplitude(value: float, component: int | None = None) -> Unknown:
    """Return a parameter that is a standard deviation, of one `component` or of all."""
    return Unknown(value, power=2, component=component, start=lambda _: 1.0)


def smoothness(value: float, low: float, needs: tuple[str, ...] = ()) -> Unknown:
    """Return a parameter that is a Matérn smoothness ν above `low`.

    The search is narrower than the valid range, as data can hardly tell a ν beyond it from its
    ends.
    """
    return Unknown(
        value, low=low, search=(low + 0.02, low + 30), start=lambda _: low + 1.25, needs=needs
    )


def inverse_length(value: float, needs: tuple[str, ...] = ()) -> Unknown:
    """Return a parameter that is an inverse range, such as Matérn's a."""
    return Unknown(value, start=lambda length: math.sqrt(2.5) / length, needs=needs)


def persistence(value: float) -> Unknown:
    """Return a parameter that is the coefficient Φ of a scalar time series, within (−1, 1)."""
    return Unknown(value, limits=lambda _: (-1 + 1e-9, 1 - 1e-9))


def correlation(
    value: float, bound: Callable[[Values], float], needs: tuple[str, ...] = ()
) -> Unknown:
    """Return a parameter that is a correlation, of size at most `bound(other parameters)`."""

    def limits(values: Values) -> tuple[float, float]:
        return -(size := bound(values)), size

    return Unknown(value, limits=limits, stage=CORRELATION_STAGE, start=lambda _: 0.0, needs=needs)


def by_complex_step(function: Callable[[Mapping[str, Any]], Array], at: Values, name: str) -> Array:
    """Return an analytic function's derivative in one named value, exact to rounding."""
    step = 1e-20 * (abs(at[name]) or 1)
    return function({**at, name: at[name] + 1j * step}).imag / step
