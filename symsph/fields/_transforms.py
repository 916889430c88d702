"""Fast synthesis and analysis on S².

Coefficients are arrays (fields, (L + 1)²), with S_lm at l² + l + m. For a flow the fields come in
pairs (χ, ψ), and their values in pairs (east, north). A ring of latitude has the height z and the
radius s, and on it a field is the real part of Σ_m rings[m] e^(imφ).
"""

import math

import numpy as np
from scipy import fft

from .._numerics._polar import polar
from .._runtime._jit import jit
from .._runtime._machine import chunks, parallel_map, thread_count
from .._support._checks import Array, Complex, Indices
from ..generated import _arrays, eigenvalue
from . import _ducc
from ._harmonic_sums import add_orders, order_sums

_FIELDS = 8  # at a time, so that their sums stay in cache
_ORDERS = 32  # at a time


def _degree_of(coefficients: Array) -> int:
    """Return the highest degree L of harmonic coefficients of shape (..., (L + 1)²)."""
    return math.isqrt(coefficients.shape[-1]) - 1


def at_points(coefficients: Array, flow: bool, x: Array) -> Array:
    """Return the values (fields, n) at unit vectors."""
    degree, coefficients = _degree_of(coefficients), np.ascontiguousarray(coefficients)
    if len(x) >= 4096 and _ducc.is_used(degree):
        return _ducc.at_points(coefficients, flow, x)
    out = np.empty((len(coefficients), len(x)))

    def fill(part: slice) -> None:
        first, second, z = x[part].T + 0.0
        z, s, phi = z.copy(), np.hypot(first, second), np.arctan2(second, first)
        for fields in chunks(len(coefficients), _FIELDS):
            total = np.zeros((fields.stop - fields.start, len(z)))
            for m in chunks(degree + 1, _ORDERS):
                sums = order_sums(coefficients[fields], flow, m.start, m.stop, z, s)
                add_orders(sums, m.start, phi, total)
            out[fields, part] = total

    parallel_map(fill, chunks(len(x), 1024))
    return out


def on_grid(coefficients: Array, flow: bool, z: Array, s: Array, phi: Array) -> Array:
    """Return the values (fields, rings, longitudes), for longitudes `phi` in radians."""
    degree, coefficients = _degree_of(coefficients), np.ascontiguousarray(coefficients)
    rings = (_ducc.rings if _ducc.is_used(degree) else _rings)(coefficients, flow, z, s)
    m, count = np.arange(degree + 1), len(phi)
    if count < 2 or abs(np.diff(phi) - 2 * np.pi / count).max() > 1e-14:
        waves = np.exp(-1j * np.outer(phi, m)).view(float)
        return rings.view(float) @ waves.T
    # Evenly round the circle. Every `stride`th point of a finer circle holds all the orders.
    stride = 2 * degree // count + 1
    rings *= np.exp(1j * m * phi[0]) / np.where(m, 2, 1)
    return fft.irfft(rings, stride * count, norm="forward", workers=thread_count())[..., ::stride]


def _rings(coefficients: Array, flow: bool, z: Array, s: Array) -> Complex:
    """Return the Fourier coefficients (fields, rings, m). Mirror-image rings share their sums."""
    orders = _degree_of(coefficients) + 1
    from_pole = np.round(np.arctan2(s, abs(z)), 15)
    _, first, index = np.unique(from_pole, return_index=True, return_inverse=True)
    heights, radii, signs = abs(z[first]), s[first], np.where(z < 0, -1.0, 1.0)
    out = np.empty((len(coefficients), len(z), orders), dtype=complex)

    def fill(task: tuple[slice, slice]) -> None:
        fields, m = task
        sums = order_sums(coefficients[fields], flow, m.start, m.stop, heights, radii)
        _unfold(sums, index, signs, out[fields], m.start)

    parallel_map(fill, [(f, m) for f in chunks(len(out), _FIELDS) for m in chunks(orders, _ORDERS)])
    return out


@jit
def _unfold(sums: Array, index: Indices, signs: Array, out: Complex, start: int) -> None:
    """Fill in each ring from the sums that are even and odd about the equator, from an order on."""
    for field in range(len(out)):
        cos, sin = sums[:, 2 * field], sums[:, 2 * field + 1]
        for ring in range(len(index)):
            i, sign = index[ring], signs[ring]
            for m in range(len(sums)):
                real, imag = cos[m, 0, i] + sign * cos[m, 1, i], sin[m, 0, i] + sign * sin[m, 1, i]
                out[field, ring, start + m] = complex(real, -imag)


def project(rings: Complex, z: Array, s: Array) -> Array:
    """Return the coefficients of χ and ψ by Lu (3.4), from rings times their weights in z."""
    degree = rings.shape[2] - 1
    l = np.repeat(np.arange(degree + 1), 2 * np.arange(degree + 1) + 1)
    eigenvalues = np.where(l, eigenvalue(l, 2), np.inf)
    if _ducc.is_used(degree):
        return _ducc.project(rings, z, s) / eigenvalues
    out = np.zeros((len(rings), len(l)))

    def fill(m: int) -> None:
        _, derivative, over_s = polar(2, m, m, degree, z, s)
        waves = rings[..., m].conj()  # the factors of cos mφ and sin mφ, as one number
        values = np.ascontiguousarray(waves.T).view(float)
        along, across = (
            (table @ values).reshape(len(table), -1, 2, 2).transpose(2, 3, 1, 0)
            for table in (derivative, over_s)
        )
        centres = np.arange(m, degree + 1) * np.arange(m + 1, degree + 2)
        for potential, (cosine, sine) in enumerate(_arrays.flow_adjoint(m, along, across)):
            out[potential::2, centres - m] = sine
            out[potential::2, centres + m] = cosine

    parallel_map(fill, range(degree + 1))
    return out / eigenvalues
