"""What every kernel must satisfy, and a search for points at which one does not."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import hypothesis
import numpy as np
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.stats import special_ortho_group

from .._checks import Array, Mask, integer
from ..covariances._cartesian import Cartesian
from ..covariances._interface import Covariance
from ..covariances._layouts import Tangent
from ..fields._euclidean import turned
from ..kernels._base import Kernel, covariance_of, family_of
from ..spaces._compact import EPS
from ..spaces._spacetime import SpaceTime
from ._points import on_geodesic, points

T = TypeVar("T")
Residual = tuple[str, Array, Any]  # a property, its errors, and what is allowed for each


def search(
    cases: st.SearchStrategy[T], fault: Callable[[T], str | None], examples: int, seed: int
) -> T | None:
    """The simplest case that has a fault. Its own thread lets it run inside another search."""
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
    pass


class Checker:
    """The properties of one kernel, at points and the whole times 0, 1, 2, 0, …"""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel, self._covariance = kernel, covariance_of(kernel)
        self._layout, self._space = self._covariance.layout, kernel.space
        self._size = self._largest(kernel)
        self._rounding = (1000 + 50 * self._covariance.waves()) * EPS
        self._allowed = self._rounding * self._size
        self._neighbours = list(self._differences())

    def _largest(self, kernel: Kernel) -> float:
        """Of its variances."""
        own = covariance_of(kernel)
        x = self._layout.geometry.origin()
        if not own.isotropic:
            x = self._layout.geometry.points("x", self._timed(self._space.random(500, 0), 0))
        return float(abs(own.variances(x)).max())

    def _differences(self) -> Iterator[tuple[str, Covariance, float, Kernel, Kernel]]:
        """For each parameter that can move both ways: its slope, a step, and the kernels beside."""
        family = family_of(self._kernel)
        for name, unknown in family.unknowns.items():
            step = 1e-6 * max(abs(unknown.value), 1e-3)
            with suppress(ValueError):  # it is on a bound
                up, down = (family.at({name: unknown.value + h}) for h in (step, -step))
                if not unknown.differenced:
                    yield name, family.slope(name), step, up, down

    def _timed(self, x: Array, times: Any) -> Any:
        return (x, times) if isinstance(self._layout.geometry, SpaceTime) else x

    def _blocks(self, x: Array, y: Array, s: Any = 0, t: Any = 0) -> Array:
        found = self._kernel(self._timed(x, s), self._timed(y, t))
        return found if self._layout.block_shape else np.asarray(found)[..., None, None]

    def fault(self, x: Array) -> str | None:
        """The first property that fails."""
        for name, errors, allowed in self._residuals(x):
            excess = np.nan_to_num(abs(errors) - allowed, nan=np.inf)
            if excess.size and excess.max() > 0:
                error, limit = (
                    np.broadcast_to(a, excess.shape).flat[excess.argmax()]
                    for a in (errors, allowed)
                )
                return f"{name} fails by {abs(error):.3g}, where rounding allows {limit:.3g}"
        return None

    def _residuals(self, x: Array) -> Iterator[Residual]:
        times, allowed = np.arange(len(x)) % 3, self._allowed
        gram = self._kernel.gram(given := self._timed(x, times))
        blocks = self._blocks(x[:, None], x, times[:, None], times)
        yield "symmetry", blocks - blocks.transpose(1, 0, 3, 2), allowed
        framed = blocks
        if isinstance(self._layout, Tangent):
            yield "tangency", np.einsum("ai,abij->abj", x, blocks), allowed
            framed = self._space.frame(x)[:, None] @ blocks @ self._space.frame(x).mT
        matrices = np.array([gram, self._kernel.gram(given, given)])
        yield (
            "agreement of gram with a call",
            matrices - framed.swapaxes(1, 2).reshape(gram.shape),
            allowed,
        )
        least = np.minimum(np.linalg.eigvalsh(gram)[:1], 0)
        yield "positive semidefiniteness", least, allowed * len(gram)
        if self._covariance.isotropic:
            yield "isotropy", self._anisotropy(x, times, blocks), 100 * allowed
        elif self._covariance.axial:
            turn, plain = block_diag([[0.6, 0.8], [-0.8, 0.6]], 1), self._plain(x)
            plain &= np.hypot(*x.T[:2]) > 0  # on the axis itself, the frame does not turn
            moved = (self._kernel.gram(x @ turn) - gram).reshape(framed.swapaxes(1, 2).shape)
            yield "axial symmetry", moved.swapaxes(1, 2)[plain & plain.T], 100 * allowed
        for name, slope, step, *beside in self._neighbours:
            ahead, behind = (
                (k.gram(given) - gram) / h for k, h in zip(beside, (step, -step), strict=True)
            )
            size = max(self._size, *map(self._largest, beside))
            room = abs(ahead - behind).max() + 4 * self._rounding * size / step
            found = slope.gram(self._layout.geometry.points("x", given))
            yield f"the gradient in {name}", found - (ahead + behind) / 2, room
        for far in (False, True)[: 1 if isinstance(self._layout, Cartesian) else 2]:
            start = on_geodesic(self._space, np.zeros(1))
            at, close, closer = self._blocks(
                start, on_geodesic(self._space, np.array([0, 1e-13, 1e-26]), far)
            )
            yield (
                f"continuity at x = {'−' * far}y",
                closer - at,
                allowed + 0.9 * abs(close - at).max(),
            )

    def _apart(self, x: Array) -> Array:
        if isinstance(self._layout, Cartesian):
            return np.linalg.norm(x[:, None] - x, axis=-1)
        return self._space.distance(x[:, None], x)

    def _plain(self, x: Array) -> Mask:
        """Moving points rounds them, so pairs at which a kernel may have a cusp are left out."""
        apart = self._apart(x)
        return np.eye(len(x), dtype=bool) | ((apart > 0.01) & (abs(apart - np.pi) > 0.01))

    def _anisotropy(self, x: Array, times: Any, blocks: Array) -> Array:
        s, t, apart = times[:, None] + 5, times + 5, self._apart(x)
        if isinstance(self._layout, Tangent | Cartesian):
            Q = special_ortho_group.rvs(x.shape[1], random_state=len(x))
            moved, turn = np.einsum("ij,nj->ni", Q, x), Q
            if isinstance(self._layout, Cartesian):
                moved, turn = (
                    moved + 1,
                    block_diag(*(turned(rank, Q[None])[0] for rank in self._layout.ranks)),
                )
            found = turn.T @ self._blocks(moved[:, None], moved, s, t) @ turn
        else:
            ends = on_geodesic(self._space, apart.ravel()).reshape(*apart.shape, -1)
            found = self._blocks(on_geodesic(self._space, np.zeros(1)), ends, s, t)
        return np.asarray((found - blocks)[self._plain(x)])


def report(kernel: Kernel, x: Array) -> str:
    """The fault at some points, with as few of them as still show one."""
    checker = Checker(kernel)
    for index in reversed(range(len(x))):
        if len(x) > 1 and checker.fault(fewer := np.delete(x, index, axis=0)):
            x = fewer
    when = " and the times 0, 1, 2, 0, …" * isinstance(
        covariance_of(kernel).layout.geometry, SpaceTime
    )
    return f"{checker.fault(x)}, for {kernel!r} at the points {x.tolist()}{when}"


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
    differences by their rounding and by the gap between the one-sided ones. A kernel is continuous
    if a step of 1e-26 changes it by under 0.9 of what one of 1e-13 does.
    """
    checker = Checker(kernel)
    cases = points(kernel.space) | points(kernel.space, 60)
    if (x := search(cases, checker.fault, examples, seed)) is not None:
        raise AssertionError(report(kernel, x))
