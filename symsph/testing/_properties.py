"""What every kernel must satisfy, and a search for points at which one does not."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import hypothesis
import numpy as np
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.stats import special_ortho_group

from .._kernel_numerics._cartesian import Cartesian
from .._kernel_numerics._interface import Covariance
from .._kernel_numerics._layouts import Tangent
from .._support._checks import Array, Mask, integer
from ..fields._euclidean import rank_rotations
from ..kernels._base import Kernel, covariance_of, family_of
from ..spaces._compact import EPS
from ..spaces._spacetime import SpaceTime
from ._points import on_geodesic, points

T = TypeVar("T")
Residual = tuple[str, Array, Any]  # a property, its errors, and what is allowed for each


def search(
    cases: st.SearchStrategy[T], fault: Callable[[T], str | None], examples: int, seed: int
) -> T | None:
    """Return the simplest case that has a fault, or None if none is found.

    The search has a thread to itself, which lets it run inside another one.
    """
    settings = hypothesis.settings(
        max_examples=integer("examples", examples, 1),
        database=None,
        deadline=None,
        derandomize=False,
        report_multiple_bugs=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    faulty: list[T] = []

    def test(case: T) -> None:
        if fault(case):
            faulty.append(case)
            raise _FoundError

    seeded = hypothesis.seed(integer("seed", seed, 0))
    with ThreadPoolExecutor(1) as pool, suppress(_FoundError):
        pool.submit(lambda: seeded(settings(hypothesis.given(cases)(test)))()).result()
    return faulty[-1] if faulty else None


class _FoundError(Exception):
    """The signal to hypothesis that a case has a fault."""


class _Neighbours(NamedTuple):
    """The derivative of a kernel in one parameter, and the kernels a small step to either side."""

    name: str
    derivative: Covariance
    step: float
    above: Kernel
    below: Kernel


class Checker:
    """The properties of one kernel, at points and the whole times 0, 1, 2, 0, …"""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel, self._covariance = kernel, covariance_of(kernel)
        self._layout, self._space = self._covariance.layout, kernel.space
        self._variance = self._largest_variance(kernel)
        self._rounding = (1000 + 50 * self._covariance.highest_degree()) * EPS
        self._allowed = self._rounding * self._variance
        self._neighbours = list(self._find_neighbours())

    def fault(self, x: Array) -> str | None:
        """Describe the first property that fails at some points, or return None."""
        for name, errors, allowed in self._residuals(x):
            excess = np.nan_to_num(abs(errors) - allowed, nan=np.inf)
            if excess.size and excess.max() > 0:
                error, limit = (
                    np.broadcast_to(a, excess.shape).flat[excess.argmax()]
                    for a in (errors, allowed)
                )
                return f"{name} fails by {abs(error):.3g}, where rounding allows {limit:.3g}"
        return None

    def _largest_variance(self, kernel: Kernel) -> float:
        """Return a kernel's largest variance, over 500 random points if it is not isotropic."""
        covariance, geometry = covariance_of(kernel), self._layout.geometry
        x = geometry.origin()
        if not covariance.isotropic:
            x = geometry.points("x", self._with_times(self._space.random(500, 0), 0))
        return float(abs(covariance.variances(x)).max())

    def _find_neighbours(self) -> Iterator[_Neighbours]:
        """Yield the neighbours for each parameter that has an analytic derivative and can move."""
        family = family_of(self._kernel)
        for name, unknown in family.unknowns.items():
            if unknown.differenced:
                continue
            step = 1e-6 * max(abs(unknown.value), 1e-3)
            with suppress(ValueError):  # it is on a bound
                above, below = (family.at({name: unknown.value + h}) for h in (step, -step))
                yield _Neighbours(name, family.derivative(name), step, above, below)

    def _with_times(self, x: Array, times: Any) -> Any:
        """Return points as the kernel takes them: with the times, if it has time."""
        return (x, times) if isinstance(self._layout.geometry, SpaceTime) else x

    def _blocks(self, x: Array, y: Array, s: Any = 0, t: Any = 0) -> Array:
        """Return k(x, y) at the times s and t, as matrices even for a scalar kernel."""
        blocks = self._kernel(self._with_times(x, s), self._with_times(y, t))
        return blocks if self._layout.block_shape else np.asarray(blocks)[..., None, None]

    def _residuals(self, x: Array) -> Iterator[Residual]:
        """Yield each property that applies to the kernel, with its errors at the points x."""
        times, allowed = np.arange(len(x)) % 3, self._allowed
        given = self._with_times(x, times)
        gram, blocks = self._kernel.gram(given), self._blocks(x[:, None], x, times[:, None], times)
        yield "symmetry", blocks - blocks.transpose(1, 0, 3, 2), allowed

        framed = blocks
        if isinstance(self._layout, Tangent):
            yield "tangency", np.einsum("ai,abij->abj", x, blocks), allowed
            framed = self._space.frame(x)[:, None] @ blocks @ self._space.frame(x).mT
        both_grams = np.array([gram, self._kernel.gram(given, given)])
        from_call = framed.swapaxes(1, 2).reshape(gram.shape)
        yield "agreement of gram with a call", both_grams - from_call, allowed

        least_eigenvalue = np.minimum(np.linalg.eigvalsh(gram)[:1], 0)
        yield "positive semidefiniteness", least_eigenvalue, allowed * len(gram)
        if self._covariance.isotropic:
            yield "isotropy", self._anisotropy(x, times, blocks), 100 * allowed
        elif self._covariance.axial:
            yield "axial symmetry", self._axial_asymmetry(x, gram), 100 * allowed
        yield from self._gradient_errors(given, gram)
        yield from self._discontinuities

    def _gradient_errors(self, given: Any, gram: Array) -> Iterator[Residual]:
        """Yield the difference of each derivative from central differences of the Gram matrix."""
        for name, derivative, step, above, below in self._neighbours:
            forward, backward = (above.gram(given) - gram) / step, (gram - below.gram(given)) / step
            variance = max(self._variance, *map(self._largest_variance, (above, below)))
            allowed = abs(forward - backward).max() + 4 * self._rounding * variance / step
            analytic = derivative.gram(self._layout.geometry.points("x", given))
            yield f"the gradient in {name}", analytic - (forward + backward) / 2, allowed

    @cached_property
    def _discontinuities(self) -> list[Residual]:
        """The change over a step of 1e-26 from x = y, and on a compact space from x = −y."""
        start, residuals = on_geodesic(self._space, np.zeros(1)), []
        for far in [False] if isinstance(self._layout, Cartesian) else [False, True]:
            ends = on_geodesic(self._space, np.array([0, 1e-13, 1e-26]), far)
            at, close, closer = self._blocks(start, ends)
            allowed = self._allowed + 0.9 * abs(close - at).max()
            residuals.append((f"continuity at x = {'−y' if far else 'y'}", closer - at, allowed))
        return residuals

    def _distances(self, x: Array) -> Array:
        """Return the matrix of distances between the points x."""
        if isinstance(self._layout, Cartesian):
            return np.linalg.norm(x[:, None] - x, axis=-1)
        return self._space.distance(x[:, None], x)

    def _away_from_cusps(self, x: Array) -> Mask:
        """Mark the pairs to compare after a motion, whose rounding would show at a cusp."""
        distances = self._distances(x)
        return np.eye(len(x), dtype=bool) | ((distances > 0.01) & (abs(distances - np.pi) > 0.01))

    def _anisotropy(self, x: Array, times: Any, blocks: Array) -> Array:
        """Return the change of the blocks when the points are moved rigidly, in space and time."""
        s, t = times[:, None] + 5, times + 5
        if isinstance(self._layout, Tangent | Cartesian):
            rotation = special_ortho_group.rvs(x.shape[1], random_state=len(x))
            moved, on_components = np.einsum("ij,nj->ni", rotation, x), rotation
            if isinstance(self._layout, Cartesian):
                by_rank = (rank_rotations(rank, rotation[None])[0] for rank in self._layout.ranks)
                moved, on_components = moved + 1, block_diag(*by_rank)
            after = on_components.T @ self._blocks(moved[:, None], moved, s, t) @ on_components
        else:  # each pair is moved onto one geodesic
            ends = on_geodesic(self._space, self._distances(x).ravel()).reshape(len(x), len(x), -1)
            after = self._blocks(on_geodesic(self._space, np.zeros(1)), ends, s, t)
        return np.asarray((after - blocks)[self._away_from_cusps(x)])

    def _axial_asymmetry(self, x: Array, gram: Array) -> Array:
        """Return the change of the Gram matrix's blocks under a turn about the polar axis."""
        turn, p = block_diag([[0.6, 0.8], [-0.8, 0.6]], 1), self._layout.components
        change = (self._kernel.gram(x @ turn) - gram).reshape(len(x), p, len(x), p).swapaxes(1, 2)
        off_axis = np.hypot(x[:, 0], x[:, 1]) > 0  # on the axis itself, the frame does not turn
        pairs = self._away_from_cusps(x) & off_axis
        return change[pairs & pairs.T]


def report(kernel: Kernel, x: Array) -> str:
    """Describe the fault of a kernel at some points, with as few of them as still show one."""
    checker = Checker(kernel)
    for index in reversed(range(len(x))):
        if len(x) > 1 and checker.fault(fewer := np.delete(x, index, axis=0)):
            x = fewer
    has_time = isinstance(covariance_of(kernel).layout.geometry, SpaceTime)
    times = " and the times 0, 1, 2, 0, …" if has_time else ""
    return f"{checker.fault(x)}, for {kernel!r} at the points {x.tolist()}{times}"


def check_kernel(kernel: Kernel, *, examples: int = 30, seed: int = 0) -> None:
    """Search for points at which a kernel is not a sound covariance.

    The properties are symmetry, tangency, agreement of `gram` with a call, positive
    semidefiniteness, isotropy or axial symmetry, the gradients in its parameters, and continuity at
    x = ±y, each where it applies.

    Raises
    ------
    AssertionError
        With the property that fails, and the simplest points that were found.

    Notes
    -----
    An entry may err by (1000 + 50 × the degree) ε times the largest variance. An eigenvalue may by
    the size of its matrix times that, and isotropy by 100 times. A gradient may differ from central
    differences by their rounding and by how far the one-sided ones disagree. A kernel is continuous
    if a step of 1e-26 changes it by under 0.9 of what one of 1e-13 does.
    """
    checker = Checker(kernel)
    cases = points(kernel.space) | points(kernel.space, 60)
    if (x := search(cases, checker.fault, examples, seed)) is not None:
        raise AssertionError(report(kernel, x))
