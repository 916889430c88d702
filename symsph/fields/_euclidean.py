"""Fields in R³, as random Fourier modes or by the spherical expansion of Ogura's Theorem 2."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._checks import Array, Complex, require
from .._linalg import roots
from .._machine import chunks, reserve, spread
from ..covariances._cartesian import Helical, canonical
from ..covariances._hankel import sample
from ..covariances._helicity import Spectrum
from ..covariances._spectrum import TruncationError
from ..generated import harmonics_all
from ..generated._rotations import plane_waves
from ..kernels._base import Kernel, covariance_of
from ..spaces import Sphere
from ._field import Field
from ._solid import add_waves, sum_waves

_MOST_PHASE = 80  # radians from the centre of a ball to its surface


def spectrum_of(kernel: Kernel) -> Spectrum:
    if isinstance(covariance := covariance_of(kernel), Helical):
        return covariance.resolved
    terms = [(w, term.resolved) for w, term in covariance.terms if isinstance(term, Helical)]
    if len(terms) < len(covariance.terms):
        raise TruncationError('a product in R³ has no known spectrum: use method="factor"')
    return Spectrum(terms[0][1].ranks, lambda t: sum(w * term.density(t) for w, term in terms))


def _amplitudes(root: Array, shape: tuple[int, ...], rng: np.random.Generator) -> Complex:
    """Complex normals (..., K, count) whose real parts have the covariance root rootᵀ."""
    return (root @ rng.standard_normal((*shape[:-1], 2 * shape[-1]))).view(complex)


class Modes(Field):
    """A sum of plane waves."""

    _wavenumbers: Array  # (draws, waves, 3)
    _factors: Complex  # (draws, waves, p), of exp(2πi κ·x) in a sum whose real part is the field

    def _evaluate(self, x: Array, quantity: str, time: int) -> Array:
        out = np.empty((len(self._factors), len(x), self._factors.shape[2]))
        of_cos, of_sin = self._factors.real.copy(), -self._factors.imag

        def fill(part: slice) -> None:
            points = x[part].T.copy()
            for draw, wavenumbers in enumerate(self._wavenumbers):
                out[draw, part] = plane_waves(wavenumbers, of_cos[draw], of_sin[draw], points).T

        spread(fill, chunks(len(x), 256))
        return out


def turned(rank: int, rotations: Array) -> Array:
    """What rotations (n, 3, 3) do to the components of a rank."""
    if rank == 1:
        return rotations
    points = Sphere(2).random(4 * rank + 2, 0)
    before, after = (
        harmonics_all(rank, p)[..., rank**2 :] for p in (points, points @ rotations.mT)
    )
    return (np.linalg.pinv(before) @ after).mT


def modes(
    kernel: Kernel, spectrum: Spectrum, waves: int, scales: Array, rng: np.random.Generator
) -> Modes:
    """Wavenumbers are stratified over the variance, and weighted by the exact spectrum."""
    reserve(100 * len(scales) * waves, f"{waves:,} waves", "use fewer")
    panels, shape = spectrum.panels, (len(scales), waves)
    chances = spectrum.shares(panels).sum(axis=1)
    chances, widths = chances / chances.sum(), panels.weights.ravel()
    starts = (panels.edges[:, :1] + np.cumsum(panels.weights, axis=1)).ravel() - widths
    levels = (np.arange(waves) + rng.random(shape)) / waves
    cell = np.searchsorted(ends := np.cumsum(chances), levels * ends[-1])
    t = starts[cell] + widths[cell] * rng.random(shape)
    weights = 4 * np.pi * t**2 * widths[cell] / (chances[cell] * waves) * scales[:, None] ** 2
    F = spectrum(t.ravel()).real * weights.reshape(-1, 1, 1, 1)
    A = _amplitudes(roots(F), (*F.shape[:3], 1), rng)[..., 0]

    along, first = (rng.standard_normal((t.size, 3)) for _ in range(2))
    across = np.cross(first, along)
    axes = np.stack([across, np.cross(along, across), along], axis=2)
    axes = axes / np.linalg.norm(axes, axis=1, keepdims=True)
    top = max(spectrum.ranks)
    factors = [
        1j**rank
        * (turned(rank, axes) @ canonical(rank) @ A[:, top - rank : top + rank + 1, i, None])
        for i, rank in enumerate(spectrum.ranks)
    ]
    return Modes(
        kernel=kernel,
        degree=None,
        omitted=0.0,
        times=None,
        _wavenumbers=t[..., None] * axes[..., 2].reshape(*shape, 3),
        _factors=np.concatenate(factors, axis=1).reshape(*shape, -1),
    )


@dataclass(frozen=True)
class Shells:
    """The integral over wavenumbers in Ogura (3.9), as a Gauss rule that serves a ball."""

    ranks: tuple[int, ...]
    centre: Array
    radius: float
    groups: list[tuple[Array, Array, int]]  # 2πt, roots (t, n, K, K) of the measure, last degree
    omitted: float

    @property
    def size(self) -> int:
        """How many numbers a draw holds."""
        p = sum(2 * rank + 1 for rank in self.ranks)
        return sum(4 * p * len(rates) * (degree + 2) ** 2 for rates, _, degree in self.groups)


def shells(spectrum: Spectrum, centre: Array, radius: float, tolerance: float) -> Shells:
    """They go as far as the tolerance asks, or as a ball can hold."""
    panels = spectrum.panels
    shares = spectrum.shares(panels).reshape(*panels.weights.shape, -1)
    by_panel = shares.sum(axis=1)
    low = np.cumsum(by_panel, axis=0).max(axis=1) > tolerance / 10
    high = np.cumsum(by_panel[::-1], axis=0)[::-1].max(axis=1) > tolerance / 10
    edges = np.minimum(panels.edges[low & high], _MOST_PHASE / (2 * np.pi * (radius or 1e-300)))
    if not len(edges := edges[edges[:, 0] < edges[:, 1]]):
        raise TruncationError(
            f"the ball's radius holds over {_MOST_PHASE / 2 / np.pi:.1f} of even the longest "
            'wavelengths: use a smaller one, or method="waves"'
        )
    # Two points are at most a diameter apart, and a panel takes 24 radians over each half.
    cuts = [np.linspace(a, b, int((b - a) * radius * np.pi / 12) + 2) for a, b in edges]
    fine = sample(spectrum.shells, np.concatenate([np.stack([c[:-1], c[1:]], 1) for c in cuts]))
    shares = spectrum.shares(fine)
    unheld = np.maximum(by_panel[low & high].sum(axis=0) - shares.sum(axis=0), 0)
    keep = (np.cumsum(shares[::-1], axis=0)[::-1] + unheld).max(axis=1) > 0.7 * tolerance
    groups = []
    for t, weights, kept in zip(
        fine.nodes, fine.weights, keep.reshape(len(fine.edges), -1), strict=True
    ):
        if kept.any():
            measure = spectrum(t[kept]).real * (4 * np.pi * t**2 * weights)[kept, None, None, None]
            phase = 2 * np.pi * t[kept][-1] * radius  # beyond it, j_L falls faster than any power
            groups.append(
                (2 * np.pi * t[kept], roots(measure), int(phase + 4 * np.cbrt(phase)) + 2)
            )
    left = (1 - shares[keep].sum(axis=0))[spectrum.variances > 0].max()
    return Shells(spectrum.ranks, centre, radius, groups, max(float(left), 0.0))


class Ball(Field):
    """A sum of solid harmonics."""

    _shells: Shells
    _factors: tuple[Complex, ...]  # for each group, (t, draws, p, L, M)

    def _evaluate(self, x: Array, quantity: str, time: int) -> Array:
        inside = np.linalg.norm(x - self._shells.centre, axis=1) <= self._shells.radius * (1 + 1e-9)
        require("x", x, inside, f"the field was drawn in a ball of radius {self._shells.radius:g}")
        pairs = list(zip(self._factors, self._shells.groups, strict=True))

        def evaluate(part: slice) -> Array:
            points = x[part] - self._shells.centre
            return np.sum([sum_waves(f, rates, points).real for f, (rates, *_) in pairs], axis=0)

        return np.concatenate([evaluate(part) for part in chunks(len(x), 256) or [slice(0)]], 2).mT


def ball(kernel: Kernel, rule: Shells, scales: Array, rng: np.random.Generator) -> Ball:
    reserve(3 * len(scales) * rule.size, "the expansion in a ball", "give a larger tolerance")
    top, factors = max(rule.ranks), []
    for rates, root, degree in rule.groups:
        shape = (degree + top + 1, 2 * (degree + top) + 1)
        fields = [
            np.zeros((len(rates), len(scales), 2 * r + 1, *shape), complex) for r in rule.ranks
        ]
        for l in range(degree + 1):
            size = (len(rates), len(scales), *root.shape[1:3], 2 * l + 1)
            M = _amplitudes(root[:, None], size, rng) * scales[:, None, None, None]
            for i, rank in enumerate(rule.ranks):
                for n in range(-min(rank, l), min(rank, l) + 1):
                    add_waves(fields[i], rank, n, l, M[:, :, n + top, i])
        parts = [
            (canonical(rank) @ f.reshape(*f.shape[:3], -1)).reshape(f.shape)
            for rank, f in zip(rule.ranks, fields, strict=True)
        ]
        factors.append(math.sqrt(4 * np.pi) * np.concatenate(parts, axis=2))
    degree = max(group[2] for group in rule.groups)
    return Ball(
        kernel=kernel,
        degree=degree,
        omitted=rule.omitted,
        times=None,
        _shells=rule,
        _factors=tuple(factors),
    )
