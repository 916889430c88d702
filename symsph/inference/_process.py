"""The Gaussian process: a kernel, noise, and a way to solve."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import floats, require
from .._frozen import Frozen
from ..kernels._base import Kernel
from . import _dense
from ._data import groups

_SOLVERS = ("auto", "dense")


class GaussianProcess(Frozen):
    """A zero-mean Gaussian field, observed with independent noise.

    Parameters
    ----------
    kernel
        The covariance of the field.
    noise : float or sequence of float, optional
        Standard deviation of the noise: one for all components, or one for each. It belongs to
        the observation, so two observations of one position have independent noise.
    solver : {"auto", "dense"}
    """

    kernel: Kernel
    noise: float | tuple[float, ...] | None
    solver: str

    def __init__(
        self, kernel: Kernel, noise: ArrayLike | None = None, solver: str = "auto"
    ) -> None:
        if not isinstance(kernel, Kernel):
            raise ValueError(f"kernel = {kernel!r}: expected a kernel, such as a TangentMatern")
        if solver not in _SOLVERS:
            raise ValueError(f"solver = {solver!r}: expected one of {_SOLVERS}")
        self._freeze(kernel=kernel, noise=_noise(noise, kernel._layout.components), solver=solver)

    def log_likelihood(self, x: ArrayLike, y: ArrayLike) -> float:
        """The log density of the observations, with the 2π term.

        Parameters
        ----------
        x : array_like, shape (n, d + 1)
            Points.
        y : array_like, shape (n, p) or (replicates, n, p)
            Values, with components as in the kernel's `gram`; (n,) serves for a scalar field.
            Replicates are independent. NaN or a mask leaves out that component alone.
        """
        layout = self.kernel._layout
        noise = np.broadcast_to(np.square(self.noise or 0.0), layout.components)
        return sum(_dense.log_likelihood(self.kernel, noise, g) for g in groups(layout, x, y))


def _noise(noise: ArrayLike | None, components: int) -> float | tuple[float, ...] | None:
    if noise is None:
        return None
    taus = floats("noise", noise)
    if taus.shape not in ((), (components,)):
        raise ValueError(
            f"noise has shape {taus.shape}: expected one standard deviation, "
            f"or one for each of the {components} components"
        )
    require("noise", taus, (taus >= 0) & (taus < 1e75), "expected a standard deviation, 0 to 1e75")
    return tuple(taus.tolist()) if taus.ndim else float(taus)
