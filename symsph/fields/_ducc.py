"""The large transforms of `_transforms` by ducc0, if it is installed and SYMSPH_SHT is not 0."""

import math
import os
from collections.abc import Callable
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from .._runtime._machine import thread_count
from .._support._checks import Array, Complex, Indices

_FROM_DEGREE = 128


def is_used(degree: int) -> bool:
    """Say whether ducc0 does the transforms of this degree."""
    wanted = degree >= _FROM_DEGREE and os.environ.get("SYMSPH_SHT") != "0"
    return wanted and find_spec("ducc0") is not None


@lru_cache(maxsize=2)
def _index_map(degree: int, flow: bool) -> tuple[Indices, Indices, Array]:
    """Return, for each of ducc0's coefficients, our indices of cos mφ and sin mφ, and a factor."""
    m, l = np.triu_indices(degree + 1)
    factor = np.where(m, (-1.0) ** m / math.sqrt(2), 1) * (np.sqrt(l * (l + 1.0)) if flow else 1)
    return l * l + l + m, l * l + l - m, factor


def _synthesise(
    coefficients: Array, flow: bool, transform: Callable[..., Any], **options: Any
) -> Any:
    """Apply one of ducc0's transforms to each field. Its flows, south and east, become ours."""
    degree = math.isqrt(coefficients.shape[1]) - 1
    (cos, sin, factor), values = _index_map(degree, flow), []
    for field in coefficients.reshape(-1, 1 + flow, coefficients.shape[1]):
        alm = (field.take(cos, axis=1) - 1j * (cos != sin) * field.take(sin, axis=1)) * factor
        out = transform(alm=alm, lmax=degree, spin=int(flow), nthreads=thread_count(), **options)
        values += [out[1], -out[0]] if flow else [out[0]]
    return np.array(values)


def at_points(coefficients: Array, flow: bool, x: Array) -> Array:
    """Return the values (fields, n) at unit vectors."""
    from ducc0.sht import synthesis_general

    x = x + 0.0
    theta, phi = np.arctan2(np.hypot(x[:, 0], x[:, 1]), x[:, 2]), np.arctan2(x[:, 1], x[:, 0])
    places = np.column_stack([theta, phi % (2 * np.pi)])
    return _synthesise(coefficients, flow, synthesis_general, loc=places, epsilon=1e-12)


def rings(coefficients: Array, flow: bool, z: Array, s: Array) -> Complex:
    """Return the Fourier coefficients (fields, rings, m) on rings of height z and radius s."""
    from ducc0.sht import alm2leg

    values = _synthesise(coefficients, flow, alm2leg, theta=np.arctan2(s, z))
    values[..., 1:] *= 2
    return values


def project(flows: Complex, z: Array, s: Array) -> Array:
    """Return the integrals of weighted rings against ∇S_lm and x × ∇S_lm, by turns."""
    from ducc0.sht import leg2alm

    degree = flows.shape[2] - 1
    cos, sin, factor = _index_map(degree, True)
    out = np.zeros((len(flows), (degree + 1) ** 2))
    options = {"lmax": degree, "theta": np.arctan2(s, z), "spin": 1, "nthreads": thread_count()}
    for i in range(0, len(flows), 2):
        alm = leg2alm(leg=np.stack([-flows[i + 1], flows[i]]), **options) * (2 * np.pi * factor)
        out[i : i + 2, sin] = -alm.imag
        out[i : i + 2, cos] = alm.real
    return out
