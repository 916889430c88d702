"""The five families of spaces, with isometries and awkward points."""

import numpy as np
from hypothesis import strategies as st

import symsph as ss
from symsph.spaces._projective_gaps import jordan

from ..support import seeds, unit

SPACES = [
    *map(ss.Sphere, (1, 2, 5)),
    *map(ss.RealProjective, (1, 2, 3)),
    *map(ss.ComplexProjective, (1, 3)),
    *map(ss.QuaternionProjective, (1, 2)),
    ss.CayleyPlane(),
]
_UNITS = np.array([[[1, 0], [0, 1]], [[1j, 0], [0, -1j]], [[0, 1], [-1, 0]], [[0, 1j], [1j, 0]]])


def as_matrices(space, x):
    """Real, complex and quaternionic entries alike as 2 × 2 complex matrices, in a column."""
    numbers = x.reshape(len(x), space.n + 1, -1)
    return np.tensordot(numbers, _UNITS[: numbers.shape[2]], 1).reshape(len(x), -1, 2)


def from_matrices(space, columns):
    blocks = columns.reshape(len(columns), -1, 2, 2)
    units = _UNITS[: space.dim // space.n].conj()
    return np.einsum("nkab,uab->nku", blocks, units).real.reshape(len(columns), -1) / 2


def reflect(space, mirror, x):
    """The image of points under the geodesic symmetry about another."""
    if isinstance(space, ss.Sphere):
        return 2 * np.outer(x @ mirror, mirror) - x
    if isinstance(space, ss.CayleyPlane):
        S = np.tile(np.eye(27)[:3].sum(axis=0) - 2 * mirror, (len(x), 1))
        return 2 * jordan(S, jordan(S, x)) - x
    columns, (axis,) = as_matrices(space, x), as_matrices(space, mirror[None])
    return from_matrices(space, columns - 2 * axis @ (axis.conj().T @ columns))


def along(space, angle):
    """Points at these distances from the first, on one geodesic."""
    angle = np.asarray(angle, dtype=float)
    x = np.zeros((len(angle), space.random(1, 0).shape[1]))
    cos, sin = np.cos(angle / 2), np.sin(angle / 2)
    if isinstance(space, ss.Sphere):
        x[:, 0], x[:, 1] = np.cos(angle), np.sin(angle)
    elif isinstance(space, ss.CayleyPlane):
        x[:, 0], x[:, 1], x[:, 3] = cos**2, sin**2, np.sqrt(2) * cos * sin
    else:
        x[:, 0], x[:, space.dim // space.n] = cos, sin
    return x


@st.composite
def spaces_with_points(draw):
    """A space, and points that are free, coincident, close, or a diameter apart."""
    space, rng = draw(st.sampled_from(SPACES)), np.random.default_rng(draw(seeds))
    gap = 10.0 ** -draw(st.integers(1, 12))
    special = along(space, [0, 0, gap, np.pi - gap, np.pi])
    moved = reflect(space, space.random(1, rng)[0], special)
    return space, unit(np.concatenate([moved, space.random(draw(st.integers(1, 6)), rng)]))
