"""Finite differences of a covariance in a parameter: its derivative, and tests for amplitudes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._support._checks import Array
from ..spaces._compact import gaps_at
from ._interface import Covariance
from ._isotropic import Isotropic
from ._layouts import Matrix
from ._sums import combine
from ._unknowns import Unknown

CovarianceAt = Callable[[float], Covariance]  # it raises ValueError for an invalid value


def difference(at: CovarianceAt, value: float, low: float, high: float) -> Covariance:
    """Return the derivative of a covariance in one parameter, by second-order finite differences.

    They are central, or one-sided where `value` lies on a bound of the range from `low` to `high`.
    """
    least_scale = min(high - low, 1) or 1  # of the scale on which the covariance changes
    if low >= 0 < value:
        least_scale = 0 if high == np.inf else 1e-4 * least_scale
    step = 1e-5 * max(abs(value), least_scale)
    for stencil in ({-1: -1, 1: 1}, {0: -3, 1: 4, 2: -1}, {0: 3, -1: -4, -2: 1}):
        with suppress(ValueError):
            return combine([(w / (2 * step), at(value + k * step)) for k, w in stencil.items()])
    raise ValueError(f"a parameter has no slope at {value:g}: no value beside that is valid")


def _is_quadratic(covariances: list[Covariance], x: Array) -> bool:
    """Whether the covariances at four evenly spaced values of a parameter lie on a parabola."""
    gaps = gaps_at(np.geomspace(1e-5, 3, 30))
    probes = [c.radial(1)(gaps) if isinstance(c, Isotropic) else c.gram(x) for c in covariances]
    if len({probe.shape for probe in probes}) > 1:
        return False
    third_difference = abs(np.diff(probes, 3, axis=0)).max()
    return not third_difference > 1e-11 * np.abs(probes).max()


def with_amplitude(unknown: Unknown, at: CovarianceAt, value: float) -> Unknown:
    """Return `unknown`, marked as an amplitude if the covariance shows it to be one.

    An amplitude is a parameter to whose first or second power a part of the covariance is
    proportional. That is judged from the covariances at four values beside `value`.
    """
    for values in value * (1 + np.outer([0.1, -0.1], np.arange(4))):
        try:
            covariances = [at(moved) for moved in values]
            break
        except ValueError:
            continue
    else:
        return unknown
    x = covariances[0].layout.space.random(20, 0)
    if not _is_quadratic(covariances, x):
        return unknown
    variances = np.array([c.variances(x).mean(axis=0) for c in covariances])
    for power in (1, 2):
        rates = np.diff(variances, axis=0) / np.diff(values**power)[:, None]
        moved = np.flatnonzero(rates[0] * abs(value) ** power > 1e-9 * variances.max(axis=0))
        if len(moved) and np.ptp(rates, axis=0).max() < 1e-8 * rates.max():
            if unknown.limits or unknown.low:
                return replace(unknown, scales=True)
            alone = len(moved) == 1 and isinstance(covariances[0].layout, Matrix)
            return replace(unknown, power=power, component=int(moved[0]) if alone else None)
    return unknown
