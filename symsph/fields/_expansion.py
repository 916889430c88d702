"""Gaussian fields on spheres by their Karhunen–Loève expansions; Lu (2.15), (3.3) and (4.5)."""

from __future__ import annotations

import numpy as np

from .._checks import Array
from .._machine import chunks, reserve, spread
from ..covariances._helmholtz import SCALARS
from ..generated import _spectra
from ..spaces import lonlat
from ..spaces._compact import degree_constants
from ..spaces._sphere import frames
from . import _transforms
from ._bases import basis
from ._degrees import Degrees, is_flow, weights
from ._field import Field


class Expansion(Field):
    """A Karhunen–Loève expansion."""

    # (draws, times, families, modes). Each degree has room for its largest family.
    _coefficients: Array
    _room: Array

    def _weighted(self, quantity: str, time: int | slice) -> Array:
        """The coefficients of a quantity, as (draws or times, families, modes)."""
        chosen = self._coefficients[:, time].reshape(-1, *self._coefficients.shape[2:])
        if quantity == "field":
            return chosen
        factors = weights(self.kernel.space, quantity, len(self._room), chosen.shape[1])
        chosen = chosen * np.repeat(factors, self._room.astype(int), axis=1)
        return chosen[:, [SCALARS[quantity][0]]] if quantity in SCALARS else chosen

    def _evaluate(self, x: Array, quantity: str, time: int) -> Array:
        space, flow = self.kernel.space, is_flow(self.kernel, quantity)
        coefficients = self._weighted(quantity, time)
        draws, size, modes = coefficients.shape
        if space.dim == 2:
            values = _transforms.at_points(coefficients.reshape(-1, modes), flow, x)
            return values.reshape(draws, size, len(x)).mT
        out = np.empty((draws, len(x), space.dim if flow else size))
        by_degree = np.split(coefficients, np.cumsum(self._room[:-1]).astype(int), axis=2)

        def fill(part: slice) -> None:
            pairs = list(zip(by_degree, basis(x[part], 0, len(by_degree) - 1), strict=True))
            if not flow:
                total = sum(c[..., : len(found.scalars)] @ found.scalars for c, found in pairs)
                out[:, part] = np.swapaxes(total, 1, 2)
                return
            vectors = sum(
                np.tensordot(c[:, family, : len(flows)], flows, 1)
                for c, found in pairs
                for family, flows in enumerate([found.gradients, *np.split(found.flows, size - 1)])
            )
            out[:, part] = np.einsum("nak,dkn->dna", frames(x[part]), vectors)

        spread(fill, chunks(len(x), max(min(2**22 // (modes * (space.dim + 1)), 2048), 1)))
        return out

    def _grid(self, lon: Array, lat: Array, quantity: str) -> Array:
        coefficients = self._weighted(quantity, slice(None))
        s, _, z = lonlat(lon=0, lat=lat).T.copy()
        flat, flow = coefficients.reshape(-1, coefficients.shape[2]), is_flow(self.kernel, quantity)
        values = _transforms.on_grid(flat, flow, z, s, np.radians(lon))
        return np.moveaxis(values.reshape(*coefficients.shape[:2], len(lat), len(lon)), 1, 3)


def room(degrees: Degrees) -> Array:
    """The size of the largest family in each degree."""
    space, count = degrees.kernel.space, degrees.degree + 1
    sizes = np.exp(degree_constants(space, count)[1])
    if is_flow(degrees.kernel) and space.dim > 3:
        sizes *= np.maximum(_spectra.flow_constants(space.dim, count)[2], 1)
    return np.round(sizes)


def expand(degrees: Degrees, scales: Array, rng: np.random.Generator) -> Expansion:
    """A draw for each of `scales`, and times it."""
    space, sizes = degrees.kernel.space, room(degrees)
    what = f"an expansion to degree {degrees.degree:,} on {space}"
    needed = len(scales) * degrees.roots.shape[1] + 3 * space.dim**2 * (space.dim > 2)
    reserve(2 * needed * sizes.sum(), what, 'give a larger tolerance, or method="waves"')
    counts = degrees.counts()
    if is_flow(degrees.kernel) and space.dim > 2:
        counts[1:] *= degree_constants(space, len(sizes))[0]  # the squared norm of F_lm
    deviations = np.sqrt(space.volume / np.where(counts > 0, counts, np.inf))
    coefficients = [
        degrees.random(l, len(scales), int(size), rng) * deviations[:, l, None]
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
