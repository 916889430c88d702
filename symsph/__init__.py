"""Isotropic random fields on spheres: derived by SymPy, compiled by numba, verified."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

# In a checkout without symbolic links, the link to generated/ is a plain file.
if Path(__file__).with_name("generated").is_file():
    __path__.append(str(Path(__file__).parents[1]))

from .kernels import (
    Autoregression,
    BivariateMatern,
    Diffusion,
    EuclideanField,
    FullTangentMatern,
    HelicalField,
    HodgeHeat,
    HodgeMatern,
    Kernel,
    MovingAverage,
    Parameter,
    SpaceTimeSeries,
    SpectralHeat,
    SpectralMatern,
    TangentMatern,
    TangentSeries,
    TwoScale,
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
    from . import euclidean, plot
    from .fields import draw, harmonics, helmholtz, simulate, wave_amplitudes
    from .formulas import FormulaKernel, check, derive, valid_values
    from .inference import GaussianProcess, replicate, scores, vector_eofs
    from .io import load, read_observations, save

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
    "Kernel",
    "MovingAverage",
    "Parameter",
    "QuaternionProjective",
    "RealProjective",
    "SpaceTimeSeries",
    "SpectralHeat",
    "SpectralMatern",
    "Sphere",
    "TangentMatern",
    "TangentSeries",
    "TwoScale",
    "ZonalSeries",
    "check",
    "derive",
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
    "valid_values",
    "vector_eofs",
    "wave_amplitudes",
]


# Loaded on first use, so that evaluating a kernel starts fast and never loads SymPy.
_LATER = {
    "fields": ("draw", "harmonics", "helmholtz", "simulate", "wave_amplitudes"),
    "formulas": ("FormulaKernel", "check", "derive", "valid_values"),
    "inference": ("GaussianProcess", "replicate", "scores", "vector_eofs"),
    "io": ("load", "read_observations", "save"),
}


def __getattr__(name: str) -> Any:
    if name in ("euclidean", "plot", "portable", "symbolic", "testing", "verify"):
        return import_module(f".{name}", __name__)
    for module, names in _LATER.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module 'symsph' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
