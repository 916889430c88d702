"""Isotropic random fields on spheres: derived by SymPy, compiled by numba, verified."""

from typing import TYPE_CHECKING, Any

from . import euclidean, plot
from .fields import draw, harmonics, helmholtz, simulate, wave_amplitudes
from .inference import GaussianProcess, replicate, scores, vector_eofs
from .io import load, read_observations, save
from .kernels import (
    Autoregression,
    BivariateMatern,
    Diffusion,
    EuclideanField,
    FullTangentMatern,
    HelicalField,
    HodgeHeat,
    HodgeMatern,
    MovingAverage,
    SpaceTimeSeries,
    SpectralHeat,
    SpectralMatern,
    TangentMatern,
    TangentSeries,
    ZonalSeries,
)
from .spaces import (
    CayleyPlane,
    ComplexProjective,
    QuaternionProjective,
    RealProjective,
    Sphere,
    lonlat,
)

if TYPE_CHECKING:
    from .formulas import FormulaKernel, check

__version__ = "0.1.0"

__all__ = [
    "Autoregression",
    "BivariateMatern",
    "CayleyPlane",
    "ComplexProjective",
    "Diffusion",
    "EuclideanField",
    "FormulaKernel",
    "FullTangentMatern",
    "GaussianProcess",
    "HelicalField",
    "HodgeHeat",
    "HodgeMatern",
    "MovingAverage",
    "QuaternionProjective",
    "RealProjective",
    "SpaceTimeSeries",
    "SpectralHeat",
    "SpectralMatern",
    "Sphere",
    "TangentMatern",
    "TangentSeries",
    "ZonalSeries",
    "check",
    "draw",
    "euclidean",
    "harmonics",
    "helmholtz",
    "load",
    "lonlat",
    "plot",
    "read_observations",
    "replicate",
    "save",
    "scores",
    "simulate",
    "vector_eofs",
    "wave_amplitudes",
]


def __getattr__(name: str) -> Any:
    """Load the formula compiler, and with it SymPy, on first use."""
    if name not in ("FormulaKernel", "check"):
        raise AttributeError(f"module 'symsph' has no attribute {name!r}")
    from . import formulas

    return getattr(formulas, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
