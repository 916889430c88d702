"""The large transforms of `_transforms` by ducc0, if it is installed and SYMSPH_SHT is not 0."""

import math
import os
from collections.abc import Callable
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from .._checks import Array, Complex, Indices
from .._machine import thread_count

_FROM_DEGREE = 128


def serves(degree: int) -> bool:
    wanted = degree >= _FROM_DEGREE and os.environ.get("SYMSPH_SHT") != "0"
    return wanted and find_spec("ducc0") is not None


@lru_cache(maxsize=2)
def _places(degree: int, flow: bool) -> tuple[Indices, Indices, Array]:
    """For each of ducc0's coefficients, where we hold cos mφ and sin mφ, and a factor."""
    m, l = np.triu_indices(degree + 1)
    factor = np.where(m, (-1.0) ** m / math.sqrt(2), 1) * (np.sqrt(l * (l + 1.0)) if flow else 1)
    return l * l + l + m, l * l + l - m, factor


def _each(coefficients: Array, flow: bool, transform: Callable[..., Any], **options: Any) -> Any:
    """A synthesis of each field. ducc0's components of a flow are south and east."""
    degree = math.isqrt(coefficients.shape[1]) - 1
    (cos, sin, factor), found = _places(degree, flow), []
    for field in coefficients.reshape(-1, 1 + flow, coefficients.shape[1]):
        alm = (field.take(cos, axis=1) - 1j * (cos != sin) * field.take(sin, axis=1)) * factor
        out = transform(alm=alm, lmax=degree, spin=int(flow), nthreads=thread_count(), **options)
        found += [out[1], -out[0]] if flow else [out[0]]
    return np.array(found)


def at_points(coefficients: Array, flow: bool, x: Array) -> Array:
    from ducc0.sht import synthesis_general

    x = x + 0.0
    theta, phi = np.arctan2(np.hypot(x[:, 0], x[:, 1]), x[:, 2]), np.arctan2(x[:, 1], x[:, 0])
    places = np.column_stack([theta, phi % (2 * np.pi)])
    return _each(coefficients, flow, synthesis_general, loc=places, epsilon=1e-12)


def rings(coefficients: Array, flow: bool, z: Array, s: Array) -> Complex:
    from ducc0.sht import alm2leg

    found = _each(coefficients, flow, alm2leg, theta=np.arctan2(s, z))
    found[..., 1:] *= 2
    return found


def project(flows: Complex, z: Array, s: Array) -> Array:
    from ducc0.sht import leg2alm

    degree = flows.shape[2] - 1
    cos, sin, factor = _places(degree, True)
    out = np.zeros((len(flows), (degree + 1) ** 2))
    options = {"lmax": degree, "theta": np.arctan2(s, z), "spin": 1, "nthreads": thread_count()}
    for i in range(0, len(flows), 2):
        alm = leg2alm(leg=np.stack([-flows[i + 1], flows[i]]), **options) * (2 * np.pi * factor)
        out[i : i + 2, sin] = -alm.imag
        out[i : i + 2, cos] = alm.real
    return out
