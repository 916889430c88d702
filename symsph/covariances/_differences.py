"""What can be learnt of a parameter from the covariances at some values of it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..spaces._compact import gaps_at
from ._interface import Covariance
from ._isotropic import Isotropic
from ._layouts import Matrix
from ._sums import combine
from ._unknowns import Unknown

At = Callable[[float], Covariance]  # it raises ValueError where the value is not valid


def difference(at: At, value: float, low: float, high: float) -> Covariance:
    """The slope to second order: central, or on a bound one-sided."""
    least = min(high - low, 1) or 1  # of the scale on which the covariance changes
    if low >= 0 < value:
        least = 0 if high == np.inf else 1e-4 * least
    step = 1e-5 * max(abs(value), least)
    for weights in ({-1: -1, 1: 1}, {0: -3, 1: 4, 2: -1}, {0: 3, -1: -4, -2: 1}):
        with suppress(ValueError):
            return combine([(w / (2 * step), at(value + k * step)) for k, w in weights.items()])
    raise ValueError(f"a parameter has no slope at {value:g}: no value beside that is valid")


def with_amplitude(unknown: Unknown, at: At, value: float) -> Unknown:
    """The unknown, marked if a part of the covariance goes as its first or second power."""
    for values in value * (1 + np.outer([0.1, -0.1], np.arange(4))):
        try:
            found = [at(moved) for moved in values]
            break
        except ValueError:
            continue
    else:
        return unknown
    x, gaps = found[0].layout.space.random(20, 0), gaps_at(np.geomspace(1e-5, 3, 30))
    probes = [c.radial(1)(gaps) if isinstance(c, Isotropic) else c.gram(x) for c in found]
    if len({probe.shape for probe in probes}) > 1:
        return unknown
    if abs(np.diff(probes, 3, axis=0)).max() > 1e-11 * np.abs(probes).max():
        return unknown
    variances = np.array([c.variances(x).mean(axis=0) for c in found])
    for power in (1, 2):
        rates = np.diff(variances, axis=0) / np.diff(values**power)[:, None]
        moved = np.flatnonzero(rates[0] * abs(value) ** power > 1e-9 * variances.max(axis=0))
        if len(moved) and np.ptp(rates, axis=0).max() < 1e-8 * rates.max():
            if unknown.limits or unknown.low:
                return replace(unknown, scales=True)
            alone = len(moved) == 1 and isinstance(found[0].layout, Matrix)
            return replace(unknown, power=power, component=int(moved[0]) if alone else None)
    return unknown
