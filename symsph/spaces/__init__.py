"""Points, distances, frames and uniform draws. Import the public names from `symsph`."""

from ._lonlat import lonlat
from ._sphere import Sphere

__all__ = ["Sphere", "lonlat"]
