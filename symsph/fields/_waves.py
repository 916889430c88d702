"""Sums of zonal waves about random poles; Ma and Malyarenko, Theorems 1 and 5."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._kernel_numerics._helmholtz import SCALARS
from .._kernel_numerics._layouts import Tangent
from .._kernel_numerics._tangent_loops import series_factors
from .._runtime._machine import chunks, parallel_map, require_memory
from .._support._checks import Array, floats, integer, require
from ..generated import _jacobi
from ..spaces._compact import Compact, compact
from ..spaces._geometry import geometry_of
from ..spaces._sphere import frames
from ._degrees import DegreeCovariances, is_flow, quantity_factors
from ._field import Field


class Waves(Field):
    """The sum over the poles U of Σ_l V_l p_l(cos ρ(x, U))."""

    _poles: Array  # (draws, waves, coordinates)
    _amplitudes: Array  # (draws, times, waves, families, degrees)
    _directions: Array  # like the poles, and tangent there: for flows that have no potential

    @property
    def poles(self) -> Array:
        """U, as an array (waves, coordinates)."""
        return self._poles[0]

    @property
    def amplitudes(self) -> Array:
        """V, as an array (waves, degrees, m), after any axis of times. For scalar fields."""
        return self._amplitudes[0].mT[0 if self.times is None else slice(None)]

    def _evaluate(self, x: Array, quantity: str, time: int) -> Array:
        space, amplitudes = self.kernel.space, self._amplitudes[:, time]
        draws, waves, size, degrees = amplitudes.shape
        amplitudes = amplitudes * quantity_factors(space, quantity, degrees, size)
        if quantity in SCALARS:
            amplitudes = amplitudes.sum(axis=2, keepdims=True)
        flow, geometry = is_flow(self.kernel, quantity), geometry_of(space)
        out = np.zeros((draws, len(x), space.dim if flow else amplitudes.shape[2]))

        def fill(part: slice) -> None:
            points = x[part].copy()
            frame = frames(points) if flow else points
            for draw in range(draws):
                total = np.zeros((len(points), space.dim + 1 if flow else out.shape[2]))
                for wave in range(waves):
                    pole, rows = self._poles[draw, wave], amplitudes[draw, wave]
                    # 1 − z and 1 + z, for the cosine z of each point's distance from the pole
                    separations = geometry.tile_gaps(pole[None, None].copy(), points[:, None])
                    if flow:
                        direction = self._directions[draw, wave]
                        total += _wave_flow(space, points, pole, direction, rows, separations)
                    else:
                        total += _jacobi.series(rows, space.alpha, space.beta, separations).T
                out[draw, part] = np.einsum("nak,nk->na", frame, total) if flow else total

        parallel_map(fill, chunks(len(x), 4096))
        return out


def _wave_flow(
    space: Compact, x: Array, pole: Array, direction: Array, rows: Array, separations: Array
) -> Array:
    """Return ambient vectors whose tangent parts are one wave.

    A potential g(x·U) has the gradient g' P_x U. Where there is no streamfunction, a
    divergence-free wave is a column of Σ V_l B_l(x, U), which Lu (5.21) gives the right covariance.
    """
    d = space.dim
    derivatives = _jacobi.derivative(
        rows[: 2 if d == 2 else 1], space.alpha, space.beta, 1, separations
    )
    gradient = derivatives[0, :, None] * pole
    if d == 2:
        return gradient + derivatives[1, :, None] * (x @ np.cross(np.eye(3), pole))
    series = np.stack([0 * rows[0], (rows[1] + rows[-1]) / 2, (rows[1] - rows[-1]) / 2])
    factors = series_factors(d, series, separations)
    blocks = Tangent(geometry_of(space)).blocks(x, np.tile(pole, (len(x), 1)), separations, factors)
    return gradient + blocks @ direction


def draw_waves(
    degrees: DegreeCovariances, waves: int, scales: Array, rng: np.random.Generator
) -> Waves:
    """Draw a sum of so many waves for each of `scales`, multiplied by that scale."""
    space, draws = degrees.kernel.space, len(scales)
    size = 3 * draws * waves * len(degrees.roots) * degrees.roots.shape[1]
    require_memory(size, f"{waves:,} waves of degree {degrees.degree:,}", "use fewer waves")
    poles = space.random(draws * waves, rng).reshape(draws, waves, -1)
    directions = rng.standard_normal(poles.shape)
    directions -= poles * (directions * poles).sum(axis=2, keepdims=True)
    directions *= np.sqrt(space.dim) / np.linalg.norm(directions, axis=2, keepdims=True)
    by_degree = [degrees.sample(l, draws, waves, rng) for l in range(len(degrees.roots))]
    amplitudes = np.stack(by_degree, axis=-1).swapaxes(2, 3)
    amplitudes = amplitudes * np.sqrt(degrees.multiplicities() / waves)
    return Waves(
        kernel=degrees.kernel,
        degree=degrees.degree,
        omitted=degrees.omitted,
        times=degrees.times,
        _poles=poles,
        _amplitudes=np.ascontiguousarray(amplitudes * scales.reshape(-1, 1, 1, 1, 1)),
        _directions=directions,
    )


def wave_amplitudes(
    space: Compact, pole: ArrayLike, x: ArrayLike, values: ArrayLike, degree: int
) -> Array:
    """V_l of one wave Σ V_l p_l(cos ρ(x, U)), from its values; after Ma and Malyarenko (13).

    Their integral over the space is taken as a least-squares fit, which is exact for a wave of at
    most this degree. Their V_n is ours over P_n^(α,β)(1).

    Parameters
    ----------
    space
        A sphere or a projective space.
    pole : array_like
        U.
    x : array_like
        n points, at more than `degree` different distances from U.
    values : array_like, shape (..., n, m)
        Leading axes may be times.
    degree : int

    Returns
    -------
    ndarray, shape (..., degree + 1, m)
    """
    geometry = geometry_of(compact("space", space))
    x, pole = geometry.point_list("x", x), geometry.point_list("pole", pole)
    values, count = floats("values", values), integer("degree", degree, 0) + 1
    if len(pole) != 1 or values.ndim < 2 or values.shape[-2] != len(x):
        raise ValueError(
            f"pole has shape {pole.shape} and values {values.shape}: expected one point, and "
            f"(..., {len(x)}, m)"
        )
    require("values", values, np.isfinite(values), "expected a finite value")
    separations = geometry.tile_gaps(pole[:, None], x[:, None])
    design = _jacobi.polynomials(count, space.alpha, space.beta, 0, separations).T
    sizes = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    if len(x) < count or np.linalg.cond(design / sizes) > 1e8:
        raise ValueError(
            f"the distances of x from the pole do not determine degree {degree}: give more "
            "points, spread from 0 to π"
        )
    return np.linalg.pinv(design / sizes) / sizes[:, None] @ values
