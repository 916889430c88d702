"""Strategies for spaces, and for points that favour the places where kernels go wrong."""

from __future__ import annotations

from typing import Any

import numpy as np
from hypothesis import strategies as st

from .._support._checks import Array, integer
from ..spaces import CayleyPlane, ComplexProjective, QuaternionProjective, RealProjective, Sphere
from ..spaces._compact import Compact
from ..spaces._euclidean import Euclidean
from ..spaces._projective import projectors

# How a point comes from the one before, a seed, and the decimal places of a small step.
Step = tuple[str, int, int]
_KINDS = ["axis", "free", "free", "same", "opposite", "near", "nearly opposite"]
_STEPS = st.tuples(st.sampled_from(_KINDS), st.integers(0, 2**32 - 1), st.integers(1, 15))


def spaces() -> st.SearchStrategy[Compact]:
    """Spheres up to S⁶, and projective spaces of each family."""
    return st.one_of(
        st.builds(Sphere, st.sampled_from([2, 1, 3, 4, 6])),
        st.builds(RealProjective, st.integers(2, 4)),
        st.builds(ComplexProjective, st.integers(2, 3)),
        st.just(QuaternionProjective(2)),
        st.just(CayleyPlane()),
    )


def points(space: Any, n: int | None = None) -> st.SearchStrategy[Array]:
    """Arrays of n points, by default 2 to 12, of a compact space or of the space of a kernel in R³.

    A point is free, at a pole, or at or within 1e-15 to 0.1 of the one before or of its opposite.
    In a projective space, opposite points are π apart.
    """
    if not isinstance(space, Compact | Euclidean):
        raise ValueError(f"space = {space!r}: expected a space, such as Sphere(2) or kernel.space")
    least, most = (2, 12) if n is None else (integer("n", n, 1),) * 2
    return st.lists(_STEPS, min_size=least, max_size=most).map(
        lambda steps: _follow_steps(space, steps)
    )


def _vector_shape(space: Any) -> tuple[int, int]:
    """Return the shape of a vector that stands for a point: (its numbers, the reals in each)."""
    if isinstance(space, Sphere | Euclidean):
        return space.dim + isinstance(space, Sphere), 1
    size = round(2 * space.beta + 2)
    return space.dim // size + 1, size


def _to_points(space: Any, vectors: Array) -> Array:
    """Return the points of a space that some vectors stand for."""
    if isinstance(space, Euclidean):
        return vectors[..., 0]
    vectors = vectors / np.linalg.norm(vectors, axis=(1, 2), keepdims=True)
    return projectors(vectors) if space == CayleyPlane() else vectors.reshape(len(vectors), -1)


def _opposite(space: Any, vector: Array) -> Array:
    """Return a vector for the opposite point: the negative, or in a projective space orthogonal."""
    if isinstance(space, Sphere | Euclidean):
        return -vector
    orthogonal = np.zeros_like(vector)
    orthogonal[0, 0], orthogonal[1] = -vector[1] @ vector[1], vector[0, 0] * vector[1]
    if not orthogonal.any():
        orthogonal[1, 0] = 1
    return np.asarray(orthogonal / np.linalg.norm(orthogonal))


def _follow_steps(space: Any, steps: list[Step]) -> Array:
    """Return the points that some steps lead to, one after another, from the last axis."""
    shape = _vector_shape(space)
    vectors = [np.eye(shape[0])[-1, :, None] * np.eye(1, shape[1])]
    for index, (kind, seed, decimals) in enumerate(steps):
        free = np.random.default_rng([seed, index]).standard_normal(shape)
        free[0, 1:] = 0  # so that a vector's octonions associate
        vector = _opposite(space, vectors[-1]) if "opposite" in kind else vectors[-1]
        if kind == "axis":
            vector = np.roll(vectors[0], seed % shape[0], axis=0) * (-1) ** (seed // shape[0] % 2)
        nudge = 10.0**-decimals if "near" in kind else 0.0
        vectors.append(free if kind == "free" else vector + free * nudge)
    return _to_points(space, np.array(vectors[1:]))


def on_geodesic(space: Any, distances: Array, far: bool = False) -> Array:
    """Return the points at these distances from the first axis, or with `far` at π less them."""
    vectors = np.zeros((len(distances), *_vector_shape(space)))
    if isinstance(space, Euclidean):
        vectors[:, 0, 0] = distances
    elif isinstance(space, Sphere):
        vectors[:, 0, 0], vectors[:, 1, 0] = (-1) ** far * np.cos(distances), np.sin(distances)
    else:
        vectors[:, int(far), 0] = np.cos(distances / 2)
        vectors[:, 1 - far, 0] = np.sin(distances / 2)
    return _to_points(space, vectors)
