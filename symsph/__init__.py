"""Isotropic random fields on spheres: derived by SymPy, compiled by numba, verified."""

from .inference import GaussianProcess, scores, vector_eofs
from .kernels import BivariateMatern, FullTangentMatern, TangentMatern, TangentSeries, ZonalSeries
from .spaces import Sphere, lonlat

__version__ = "0.1.0"

__all__ = [
    "BivariateMatern",
    "FullTangentMatern",
    "GaussianProcess",
    "Sphere",
    "TangentMatern",
    "TangentSeries",
    "ZonalSeries",
    "lonlat",
    "scores",
    "vector_eofs",
]
