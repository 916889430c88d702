"""Points, distances, frames and uniform draws. Import the public names from `symsph`."""

from ._lonlat import lonlat
from ._projective import CayleyPlane, ComplexProjective, QuaternionProjective, RealProjective
from ._sphere import Sphere

__all__ = [
    "CayleyPlane",
    "ComplexProjective",
    "QuaternionProjective",
    "RealProjective",
    "Sphere",
    "lonlat",
]
