"""The choice of a solver for one group of replicates."""

from contextlib import suppress
from dataclasses import dataclass

from ..._kernel_numerics._interface import Covariance
from ..._runtime._machine import TooLargeError
from ...spaces._geometry import Geometry
from .._data import Group
from ._dense import Dense
from ._dft import Dft, NoGridError
from ._interface import Solver
from ._two_scale import TwoScaleSolver, has_two_scales
from .vecchia._solver import Vecchia

SOLVERS = ("auto", "dense", "dft", "vecchia")
DENSE_UP_TO = 12_000  # values, where the caller leaves the choice to "auto"
_DFT_FROM = 4  # points in an orbit; with fewer, complex arithmetic eats the gain
_ROUGH_FROM = 1500  # values, above which a dense fit finds its start by a rough solver
_ROUGH_NEIGHBOURS = 10


@dataclass(frozen=True)
class Settings:
    """What the caller asked of the solver; see `GaussianProcess`."""

    solver: str
    neighbours: int
    inducing: int | None
    may_tilt: bool = False  # whether a fit may end the symmetry about the polar axis


def choose_solver(group: Group, covariance: Covariance, settings: Settings) -> Solver:
    """Return the solver that the settings name, or for "auto" the cheapest that suits the data."""
    name, values = settings.solver, group.observed.size
    if name == "dft":
        return Dft(group, covariance, settings.may_tilt)
    if name == "auto" and has_two_scales(covariance):
        with suppress(TooLargeError):
            return TwoScaleSolver(group, covariance)
    if name == "auto":
        with suppress(NoGridError, TooLargeError):
            dft = Dft(group, covariance, settings.may_tilt)
            if dft.orbit_length >= max(_DFT_FROM, values / DENSE_UP_TO):
                return dft
    if name == "vecchia" or (name == "auto" and values > DENSE_UP_TO):
        geometry = covariance.layout.geometry
        return Vecchia(group, geometry, settings.neighbours, settings.inducing)
    return Dense(group)


def rough_solver(solver: Solver, geometry: Geometry) -> Solver:
    """Return a far cheaper stand-in with which a fit can find its start, or the solver itself."""
    if isinstance(solver, Dense) and solver.size > _ROUGH_FROM**2:
        return Vecchia(solver.group, geometry, _ROUGH_NEIGHBOURS, inducing=0)
    return solver.with_fixed_settings(None, solver.group.errors)
