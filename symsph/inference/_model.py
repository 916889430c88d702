"""What the rest of inference needs of a `GaussianProcess`, which is built on it."""

from typing import Protocol, TypeVar

import numpy as np

from .._checks import Array
from ..kernels._base import Kernel, covariance_of
from ._data import Data
from ._problem import Problem, Settings, Solution

Noise = float | tuple[float, ...] | None


class Model(Protocol):
    kernel: Kernel
    noise: Noise
    solver: str
    neighbours: int
    inducing: int | None


M = TypeVar("M", bound=Model)


def noise_variances(model: Model) -> Array:
    """Of each component."""
    components = covariance_of(model.kernel).layout.components
    return np.broadcast_to(np.square(model.noise or 0.0), components)


def prepare(model: Model, data: Data, tilts: bool = False) -> Problem:
    settings = Settings(model.solver, model.neighbours, model.inducing, tilts)
    return Problem.of(data, covariance_of(model.kernel), settings)


def solve(model: Model, data: Data) -> Solution:
    return Solution(prepare(model, data), covariance_of(model.kernel), noise_variances(model))
