"""Gaussian fields on spheres by their Karhunen–Loève expansions; Lu (2.15), (3.3) and (4.5)."""

from __future__ import annotations

import numpy as np

from .._kernel_numerics._helmholtz import SCALARS
from .._runtime._machine import chunks, parallel_map, require_memory
from .._support._checks import Array
from ..spaces import lonlat
from ..spaces._compact import degree_constants
from ..spaces._degrees import flow_constants
from ..spaces._sphere import frames
from . import _transforms
from ._bases import bases_by_degree
from ._degrees import DegreeCovariances, is_flow, quantity_factors
from ._field import Field


class Expansion(Field):
    """A Karhunen–Loève expansion."""

    # (draws, times, families, modes). Each degree has room for its largest family.
    _coefficients: Array
    _room: Array  # the number of modes that each degree takes up

    def _coefficients_of(self, quantity: str, time: int | slice) -> Array:
        """Return the coefficients of a quantity, as (draws or times, families, modes)."""
        chosen = self._coefficients[:, time].reshape(-1, *self._coefficients.shape[2:])
        if quantity == "field":
            return chosen
        factors = quantity_factors(self.kernel.space, quantity, len(self._room), chosen.shape[1])
        chosen = chosen * np.repeat(factors, self._room.astype(int), axis=1)
        return chosen[:, [SCALARS[quantity][0]]] if quantity in SCALARS else chosen

    def _evaluate(self, x: Array, quantity: str, time: int) -> Array:
        space, flow = self.kernel.space, is_flow(self.kernel, quantity)
        coefficients = self._coefficients_of(quantity, time)
        draws, size, modes = coefficients.shape
        if space.dim == 2:
            values = _transforms.at_points(coefficients.reshape(-1, modes), flow, x)
            return values.reshape(draws, size, len(x)).mT
        out = np.empty((draws, len(x), space.dim if flow else size))
        by_degree = np.split(coefficients, np.cumsum(self._room[:-1]).astype(int), axis=2)

        def fill(part: slice) -> None:
            bases = bases_by_degree(x[part], 0, len(by_degree) - 1)
            terms = list(zip(by_degree, bases, strict=True))
            if not flow:
                total = sum(c[..., : len(basis.scalars)] @ basis.scalars for c, basis in terms)
                out[:, part] = np.swapaxes(total, 1, 2)
                return
            vectors = np.zeros(1)
            for c, basis in terms:
                for family, flows in enumerate([basis.gradients, *np.split(basis.flows, size - 1)]):
                    vectors = vectors + np.tensordot(c[:, family, : len(flows)], flows, 1)
            out[:, part] = np.einsum("nak,dkn->dna", frames(x[part]), vectors)

        parallel_map(fill, chunks(len(x), max(min(2**22 // (modes * (space.dim + 1)), 2048), 1)))
        return out

    def _grid(self, lon: Array, lat: Array, quantity: str) -> Array:
        coefficients = self._coefficients_of(quantity, slice(None))
        s, _, z = lonlat(lon=0, lat=lat).T.copy()
        flat, flow = coefficients.reshape(-1, coefficients.shape[2]), is_flow(self.kernel, quantity)
        values = _transforms.on_grid(flat, flow, z, s, np.radians(lon))
        return np.moveaxis(values.reshape(*coefficients.shape[:2], len(lat), len(lon)), 1, 3)


def modes_by_degree(degrees: DegreeCovariances) -> Array:
    """Return the number of modes in the largest family of each degree."""
    space, count = degrees.kernel.space, degrees.degree + 1
    sizes = np.exp(degree_constants(space, count)[1])
    if is_flow(degrees.kernel) and space.dim > 3:
        sizes *= np.maximum(flow_constants(space.dim, count)[2], 1)
    return np.round(sizes)


def draw_expansion(
    degrees: DegreeCovariances, scales: Array, rng: np.random.Generator
) -> Expansion:
    """Draw a Karhunen–Loève expansion for each of `scales`, multiplied by that scale."""
    space, sizes = degrees.kernel.space, modes_by_degree(degrees)
    what = f"an expansion to degree {degrees.degree:,} on {space}"
    needed = len(scales) * degrees.roots.shape[1] + 3 * space.dim**2 * (space.dim > 2)
    require_memory(2 * needed * sizes.sum(), what, 'give a larger tolerance, or method="waves"')
    counts = degrees.multiplicities()
    if is_flow(degrees.kernel) and space.dim > 2:
        counts[1:] *= degree_constants(space, len(sizes))[0]  # the squared norm of F_lm
    deviations = np.sqrt(space.volume / np.where(counts > 0, counts, np.inf))
    coefficients = [
        degrees.sample(l, len(scales), int(size), rng) * deviations[:, l, None]
        for l, size in enumerate(sizes)
    ]
    return Expansion(
        kernel=degrees.kernel,
        degree=degrees.degree,
        omitted=degrees.omitted,
        times=degrees.times,
        _coefficients=np.concatenate(coefficients, axis=3) * scales[:, None, None, None],
        _room=sizes,
    )
