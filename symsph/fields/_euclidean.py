"""Fields in R³, as random Fourier modes or by the spherical expansion of Ogura's Theorem 2."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._kernel_numerics._cartesian import Helical, canonical
from .._kernel_numerics._hankel import sample
from .._kernel_numerics._helicity import Spectrum
from .._kernel_numerics._spectrum import TruncationError
from .._runtime._machine import chunks, parallel_map, require_memory
from .._support._checks import Array, Complex, require
from .._support._linalg import roots
from ..generated import harmonics_all
from ..kernels._base import Kernel, covariance_of
from ..spaces import Sphere
from ._field import Field
from ._plane_waves import plane_waves
from ._solid import add_waves, sum_waves

_MOST_PHASE = 80  # radians from the centre of a ball to its surface


def spectrum_of(kernel: Kernel) -> Spectrum:
    """Return the spectrum of a kernel in R³, or of a sum of such kernels."""
    if isinstance(covariance := covariance_of(kernel), Helical):
        return covariance.resolved
    terms = [(w, term.resolved) for w, term in covariance.terms if isinstance(term, Helical)]
    if len(terms) < len(covariance.terms):
        raise TruncationError('a product in R³ has no known spectrum: use method="factor"')
    return Spectrum(terms[0][1].ranks, lambda t: sum(w * term.density(t) for w, term in terms))


def _complex_normals(root: Array, shape: tuple[int, ...], rng: np.random.Generator) -> Complex:
    """Draw complex normals (..., K, count) whose real parts have the covariance root rootᵀ."""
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

        parallel_map(fill, chunks(len(x), 256))
        return out


def rank_rotations(rank: int, rotations: Array) -> Array:
    """Return the matrices by which rotations (n, 3, 3) act on the components of a rank."""
    if rank == 1:
        return rotations
    points = Sphere(2).random(4 * rank + 2, 0)
    before, after = (
        harmonics_all(rank, p)[..., rank**2 :] for p in (points, points @ rotations.mT)
    )
    return (np.linalg.pinv(before) @ after).mT


def _stratified_wavenumbers(
    spectrum: Spectrum, shape: tuple[int, int], rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw wavenumbers (draws, waves), one from each equal share of the variance, with weights."""
    panels, waves = spectrum.panels, shape[1]
    chances = spectrum.shares(panels).sum(axis=1)
    chances, widths = chances / chances.sum(), panels.weights.ravel()
    starts = (panels.edges[:, :1] + np.cumsum(panels.weights, axis=1)).ravel() - widths
    levels, cumulative = (np.arange(waves) + rng.random(shape)) / waves, np.cumsum(chances)
    cell = np.searchsorted(cumulative, levels * cumulative[-1])
    t = starts[cell] + widths[cell] * rng.random(shape)
    return t, 4 * np.pi * t**2 * widths[cell] / (chances[cell] * waves)


def _random_axes(count: int, rng: np.random.Generator) -> Array:
    """Draw uniform rotations (count, 3, 3), whose last columns are the waves' directions."""
    along, other = (rng.standard_normal((count, 3)) for _ in range(2))
    across = np.cross(other, along)
    axes = np.stack([across, np.cross(along, across), along], axis=2)
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def draw_modes(
    kernel: Kernel, spectrum: Spectrum, waves: int, scales: Array, rng: np.random.Generator
) -> Modes:
    """Draw a sum of so many plane waves for each of `scales`, multiplied by that scale."""
    require_memory(100 * len(scales) * waves, f"{waves:,} waves", "use fewer")
    shape = len(scales), waves
    t, weights = _stratified_wavenumbers(spectrum, shape, rng)
    F = spectrum(t.ravel()).real * (weights * scales[:, None] ** 2).reshape(-1, 1, 1, 1)
    amplitudes = _complex_normals(roots(F), (*F.shape[:3], 1), rng)[..., 0]
    axes, top = _random_axes(t.size, rng), max(spectrum.ranks)
    factors = []
    for i, rank in enumerate(spectrum.ranks):
        by_helicity = amplitudes[:, top - rank : top + rank + 1, i, None]
        factors.append(1j**rank * (rank_rotations(rank, axes) @ canonical(rank) @ by_helicity))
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
    # For each panel of the rule: 2πt, the roots (t, n, K, K) of the measure, and the last degree.
    groups: list[tuple[Array, Array, int]]
    omitted: float

    @property
    def size(self) -> int:
        """How many numbers a draw holds."""
        p = sum(2 * rank + 1 for rank in self.ranks)
        return sum(4 * p * len(rates) * (degree + 2) ** 2 for rates, _, degree in self.groups)


def shells(spectrum: Spectrum, centre: Array, radius: float, tolerance: float) -> Shells:
    """Return the rule for a ball, up to the wavenumber that the tolerance or the ball allows."""
    panels = spectrum.panels
    shares = spectrum.shares(panels).reshape(*panels.weights.shape, -1)
    by_panel = shares.sum(axis=1)
    # The panels at either end that hold a negligible share of every variance are dropped.
    low = np.cumsum(by_panel, axis=0).max(axis=1) > tolerance / 10
    high = np.cumsum(by_panel[::-1], axis=0)[::-1].max(axis=1) > tolerance / 10
    edges = np.minimum(panels.edges[low & high], _MOST_PHASE / (2 * np.pi * (radius or 1e-300)))
    edges = edges[edges[:, 0] < edges[:, 1]]
    if not len(edges):
        raise TruncationError(
            f"the ball's radius holds over {_MOST_PHASE / 2 / np.pi:.1f} of even the longest "
            'wavelengths: use a smaller one, or method="waves"'
        )
    # Two points are at most a diameter apart, and a panel takes 24 radians over each half.
    cuts = [np.linspace(a, b, int((b - a) * radius * np.pi / 12) + 2) for a, b in edges]
    fine = sample(spectrum.shells, np.concatenate([np.stack([c[:-1], c[1:]], 1) for c in cuts]))
    shares = spectrum.shares(fine)
    beyond_ball = np.maximum(by_panel[low & high].sum(axis=0) - shares.sum(axis=0), 0)
    keep = (np.cumsum(shares[::-1], axis=0)[::-1] + beyond_ball).max(axis=1) > 0.7 * tolerance
    groups = []
    keep_by_panel = keep.reshape(len(fine.edges), -1)
    for t, weights, kept in zip(fine.nodes, fine.weights, keep_by_panel, strict=True):
        if kept.any():
            measure = spectrum(t[kept]).real * (4 * np.pi * t**2 * weights)[kept, None, None, None]
            phase = 2 * np.pi * t[kept][-1] * radius  # beyond it, j_L falls faster than any power
            degree = int(phase + 4 * np.cbrt(phase)) + 2
            groups.append((2 * np.pi * t[kept], roots(measure), degree))
    omitted = (1 - shares[keep].sum(axis=0))[spectrum.variances > 0].max()
    return Shells(spectrum.ranks, centre, radius, groups, max(float(omitted), 0.0))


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
    """Draw Ogura's expansion in a ball for each of `scales`, multiplied by that scale."""
    require_memory(
        3 * len(scales) * rule.size, "the expansion in a ball", "give a larger tolerance"
    )
    top, factors = max(rule.ranks), []
    for rates, root, degree in rule.groups:
        shape = (degree + top + 1, 2 * (degree + top) + 1)
        fields = [
            np.zeros((len(rates), len(scales), 2 * r + 1, *shape), complex) for r in rule.ranks
        ]
        for l in range(degree + 1):
            size = (len(rates), len(scales), *root.shape[1:3], 2 * l + 1)
            M = _complex_normals(root[:, None], size, rng) * scales[:, None, None, None]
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
