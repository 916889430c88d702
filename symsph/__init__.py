"""Isotropic random fields on spheres: derived by SymPy, compiled by numba, verified."""

from . import euclidean
from .fields import draw, harmonics, helmholtz, simulate, wave_amplitudes
from .inference import GaussianProcess, scores, vector_eofs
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

__version__ = "0.1.0"

__all__ = [
    "Autoregression",
    "BivariateMatern",
    "CayleyPlane",
    "ComplexProjective",
    "Diffusion",
    "EuclideanField",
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
    "draw",
    "euclidean",
    "harmonics",
    "helmholtz",
    "lonlat",
    "scores",
    "simulate",
    "vector_eofs",
    "wave_amplitudes",
]
