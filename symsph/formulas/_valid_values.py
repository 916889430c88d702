"""For which values of a parameter a formula is positive definite."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from .._formula_language._bound import bounded
from .._formula_language._formula import Formula, as_space
from .._formula_language._sources import as_source, parsed
from ._answers import ValidValues
from ._exact import in_simplest_variables
from ._search import Search
from ._solve import solve

_REACH = 100.0  # how far a search goes where no limit is given


def valid_values(
    formula: Any,
    space: Any = "S2",
    params: Mapping[str, float] | None = None,
    *,
    parameter: str,
    within: tuple[float | None, float | None] | None = None,
) -> ValidValues:
    """Find the values of one parameter for which a formula is positive definite.

    A polynomial in z whose coefficients are rational functions of the parameter is solved exactly.
    For any other formula, values are tried as `check` would try them. Each change of the verdict
    is narrowed to a relative 1e-9 if both sides are proved, and otherwise to 1e-6.

    Parameters
    ----------
    formula, space
        As for `check`.
    params : dict of float
        A value for each other parameter. One for `parameter` itself is not used.
    parameter : str
        The name of the one to vary.
    within : (low, high), optional
        Where to search. By default it is the whole line for an exact solution, and otherwise from
        −100 to 100. Either limit may be None.

    Returns
    -------
    list of intervals
        Each has `low` and `high`, and says of each end how it is known and whether it is valid.

    Examples
    --------
    >>> ss.valid_values("z^2 + b", "S2", parameter="b")[0]
    [-0.333333333333, inf)
    """
    source, space, limits = as_source(formula), as_space(space), _limits(within)
    name = str(getattr(parameter, "name", parameter))  # it may be a SymPy symbol
    if not isinstance(params or {}, Mapping):
        raise ValueError("params: expected a dict, by the name of each parameter")
    if name not in (names := list(parsed(source, frozenset([name, *(params or {})])).symbols)):
        raise ValueError(f"the formula has no parameter {name!r} to vary; it has {names}")

    def formula_at(value: float) -> Formula:
        return Formula(source, {**(params or {}), name: value})

    general = formula_at(0.0)  # in which the parameter may have either sign
    with suppress(ValueError):  # it has no exact solution, or none within the bound on work
        symbol = general.symbols[name]
        matrix = general.exact(keep=symbol).applyfunc(in_simplest_variables)
        intervals, samples = bounded("solving", lambda: solve(matrix, space, symbol, limits))
        return ValidValues(intervals, space, name, limits, True, samples)
    low, high = limits
    low = low if math.isfinite(low) else -_REACH * max(1, -high)
    high = high if math.isfinite(high) else _REACH * max(1, low)
    search = Search(formula_at, space, (low, high))
    return ValidValues(search.intervals(), space, name, (low, high), False, search.trials)


def _limits(within: Any) -> tuple[float, float]:
    """Return the argument `within` as checked limits (low, high), with infinity for None."""
    with suppress(TypeError, ValueError):
        low, high = (None, None) if within is None else within
        low, high = (
            float(-math.inf if low is None else low),
            float(math.inf if high is None else high),
        )
        resolvable = not high - low < 1e-12 * max(abs(low), abs(high))
        moderate = all(math.isinf(x) or not x or 1e-100 <= abs(x) <= 1e100 for x in (low, high))
        if low < high and resolvable and moderate and not isinstance(within, str):
            return low, high
    raise ValueError(
        f"within = {within!r}: expected (low, high) with low < high, of sizes from 1e-100 to 1e100"
    )
