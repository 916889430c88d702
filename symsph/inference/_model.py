"""What the rest of inference needs of a `GaussianProcess`, which is built on it."""

from typing import Protocol, TypeVar

import numpy as np

from .._support._checks import Array
from ..kernels._base import Kernel, covariance_of
from ._data import Data
from ._likelihood import Problem, Solution
from .solvers._choice import Settings

Noise = float | tuple[float, ...] | None


class Model(Protocol):
    """The attributes of a `GaussianProcess`."""

    kernel: Kernel
    noise: Noise
    solver: str
    neighbours: int
    inducing: int | None


M = TypeVar("M", bound=Model)


def noise_variances(model: Model) -> Array:
    """Return the variance of the noise in each component, as an array (p,)."""
    components = covariance_of(model.kernel).layout.components
    return np.broadcast_to(np.square(model.noise or 0.0), components)


def prepare(model: Model, data: Data, may_tilt: bool = False) -> Problem:
    """Choose the model's solvers for some data; see `Settings` for `may_tilt`."""
    settings = Settings(model.solver, model.neighbours, model.inducing, may_tilt)
    return Problem.of(data, covariance_of(model.kernel), settings)


def solve(model: Model, data: Data) -> Solution:
    """Return the solution for some data at the model's own parameters."""
    return Solution(prepare(model, data), covariance_of(model.kernel), noise_variances(model))
