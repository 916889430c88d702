"""Coordinates in a box, each point of which stands for valid parameters."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ..._kernel_numerics._unknowns import Unknown, Values
from ..._support._checks import Array, floats, number

Fixed = Mapping[str, float] | Iterable[str] | None
Bounds = Mapping[str, tuple[float | None, float | None]] | None
Interval = tuple[float, float]

_STEP = 1e-6  # for the derivative of the map from coordinates to parameters


def constraints(
    parameters: Mapping[str, Unknown], fixed: Fixed, bounds: Bounds
) -> tuple[dict[str, float], dict[str, Interval]]:
    """Check a caller's constraints. Return the held parameters' values, and the others' bounds."""
    names = [fixed] if isinstance(fixed, str) else list(fixed or [])
    if not isinstance(bounds, Mapping | None):
        raise ValueError(f"bounds = {bounds!r}: expected a dict from names to (low, high)")
    for name in [*names, *(bounds or {})]:
        if name not in parameters:
            raise ValueError(f"no parameter is named {name!r}: there are {', '.join(parameters)}")
    given = fixed if isinstance(fixed, Mapping) else {n: parameters[n].value for n in names}
    held = {name: number(name, value) for name, value in given.items()}
    limits = dict.fromkeys(parameters, (-math.inf, math.inf))
    for name, pair in (bounds or {}).items():
        low, high = limits[name] = _interval(name, pair)
        if low == high:
            held.setdefault(name, low)
        if name in held and not low <= held[name] <= high:
            raise ValueError(f"{name} is fixed at {held[name]:g}, outside its bounds {pair}")
        if name not in held and not parameters[name].limits and high <= parameters[name].low:
            raise ValueError(
                f"bounds of {name} = {pair}: it must be above {parameters[name].low:g}"
            )
    for name, value in held.items():
        if parameters[name].power:
            number(name, value, least=0)
    # A parameter without effect is held too, at 0 if it is a correlation.
    for name, parameter in parameters.items():
        if name not in held and any(held.get(other) == 0 for other in parameter.needs):
            held[name] = 0.0 if parameter.is_correlation else parameter.value
    return held, {name: pair for name, pair in limits.items() if name not in held}


def _interval(name: str, pair: tuple[float | None, float | None]) -> Interval:
    """Return a caller's bounds of one parameter, with infinity in place of None."""
    try:
        low, high = pair
        ends = floats(name, [-math.inf if low is None else low, math.inf if high is None else high])
        if ends[0] <= ends[1]:
            return float(ends[0]), float(ends[1])
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"bounds of {name} = {pair!r}: expected (low, high) in order; None is no bound"
    )


class ParameterTransform:
    """The map from the optimiser's coordinates u to parameters.

    A parameter with a lower limit goes by the logarithm of its height above it, and one with no
    limit by asinh. One between limits goes from −1 to 1 across what they and its bounds leave.
    `names` holds the free parameters, in an order in which limits depend only on earlier ones.
    """

    def __init__(
        self,
        parameters: Mapping[str, Unknown],
        held: Values,
        bounds: Mapping[str, Interval],
        typical: Values,
    ) -> None:
        self.parameters, self.held, self.bounds = parameters, held, bounds
        self.names = sorted(bounds, key=lambda name: parameters[name].stage)
        self._typical = typical
        self.lower, self.upper = (
            np.array([self._coordinate_range(n) for n in self.names]).reshape(-1, 2).T
        )

    def _coordinate_range(self, name: str) -> Interval:
        """Return the range in which one coordinate is sought."""
        parameter, (low, high) = self.parameters[name], self.bounds[name]
        if parameter.limits:
            return -1, 1
        if parameter.search:
            least, most = (self._coordinate(name, end, {}) for end in parameter.search)
        else:
            centre = self._coordinate(name, self._typical[name], {})
            reach = math.log(1e10 if parameter.power else 1e4)
            least, most = centre - reach, centre + reach
        # A bound takes the place of that end of the search, and may push the other end out.
        lower = self._coordinate(name, low, {}) if low > parameter.low else None
        upper = self._coordinate(name, high, {}) if high < math.inf else None
        if lower is None:
            lower = least if upper is None else min(least, upper - 1)
        return lower, max(most, lower + 1) if upper is None else upper

    def _valid_range(self, name: str, values: Values) -> Interval:
        """Return what its limits, at the earlier values, and its bounds leave to a parameter."""
        limits = self.parameters[name].limits
        assert limits
        (least, most), (low, high) = limits(values), self.bounds[name]
        if max(least, low) > min(most, high):
            raise ValueError(
                f"the bounds of {name} lie outside {least:g} to {most:g}, where it is valid"
            )
        return max(least, low), min(most, high)

    def _coordinate(self, name: str, value: float, values: Values) -> float:
        """Return the coordinate of one parameter's value, given the earlier values."""
        parameter = self.parameters[name]
        if parameter.limits:
            low, high = self._valid_range(name, values)
            return 2 * (value - low) / (high - low) - 1 if high > low else 0.0
        if parameter.low == -math.inf:
            return math.asinh(value / (abs(self._typical[name]) or 1))
        return math.log(value - parameter.low) if value > parameter.low else -math.inf

    def _value(self, name: str, u: float, values: Values) -> float:
        """Return one parameter's value at its coordinate, given the earlier values."""
        parameter, (low, high) = self.parameters[name], self.bounds[name]
        if parameter.limits:
            low, high = self._valid_range(name, values)
            value = (low * (1 - u) + high * (1 + u)) / 2
        elif parameter.low == -math.inf:
            value = math.sinh(u) * (abs(self._typical[name]) or 1)
        else:
            value = parameter.low + math.exp(u)
        # Rounding must neither cross a bound nor stop just short of it.
        ends = [end for end in (low, high) if math.isclose(value, end, rel_tol=1e-14)]
        return ends[0] if ends else value

    def values(self, u: Array) -> dict[str, float]:
        """Return every parameter, held or free, at some coordinates."""
        values = dict(self.held)
        for name, coordinate in zip(self.names, u.tolist(), strict=True):
            values[name] = self._value(name, coordinate, values)
        return {name: values[name] for name in self.parameters}

    def nearest(self, wanted: Values) -> Array:
        """Return the coordinates in the box that come closest to some values."""
        u, values = np.empty(len(self.names)), dict(self.held)
        for i, name in enumerate(self.names):
            coordinate = self._coordinate(name, wanted[name], values)
            u[i] = np.clip(coordinate, self.lower[i], self.upper[i])
            values[name] = self._value(name, float(u[i]), values)
        return u

    def jacobian(self, u: Array) -> Array:
        """Return the derivative of the free parameters (rows) in the coordinates (columns).

        It is by differences, because a limit such as the bound on ρ can have corners.
        """
        columns = []
        for i, step in enumerate(_STEP * np.eye(len(u))):
            ahead, behind = np.minimum(u + step, self.upper), np.maximum(u - step, self.lower)
            after, before = self.values(ahead), self.values(behind)
            columns.append([(after[n] - before[n]) / (ahead[i] - behind[i]) for n in self.names])
        return np.array(columns).T
