"""What the rest of inference needs of a `GaussianProcess`, which is built on it."""

from typing import Protocol, TypeVar

import numpy as np

from .._checks import Array
from ..kernels._base import Kernel, covariance_of
from ._data import Data
from ._problem import Problem, Solution

Noise = float | tuple[float, ...] | None


class Model(Protocol):
    kernel: Kernel
    noise: Noise
    solver: str
    neighbours: int


M = TypeVar("M", bound=Model)


def noise_variances(model: Model) -> Array:
    """Of each component."""
    components = covariance_of(model.kernel).layout.components
    return np.broadcast_to(np.square(model.noise or 0.0), components)


def prepare(model: Model, data: Data, tilts: bool = False) -> Problem:
    """`tilts` says that the kernel may lose its symmetry about the polar axis."""
    return Problem(data, model.solver, covariance_of(model.kernel), model.neighbours, tilts)


def solve(model: Model, data: Data) -> Solution:
    return Solution(prepare(model, data), covariance_of(model.kernel), noise_variances(model))
