"""Isotropic random fields on spheres: derived by SymPy, compiled by numba, verified."""

from .inference import GaussianProcess
from .kernels import TangentMatern, TangentSeries, ZonalSeries
from .spaces import Sphere, lonlat

__version__ = "0.1.0"

__all__ = [
    "GaussianProcess",
    "Sphere",
    "TangentMatern",
    "TangentSeries",
    "ZonalSeries",
    "lonlat",
]
