"""Covariance objects. Import the public names from `symsph`."""

from ._dynamics import Autoregression, Diffusion, MovingAverage
from ._euclidean import EuclideanField, HelicalField
from ._matern import BivariateMatern, FullTangentMatern, TangentMatern
from ._series import TangentSeries, ZonalSeries
from ._spacetime import SpaceTimeSeries
from ._spectral import HodgeHeat, HodgeMatern, SpectralHeat, SpectralMatern

__all__ = [
    "Autoregression",
    "BivariateMatern",
    "Diffusion",
    "EuclideanField",
    "FullTangentMatern",
    "HelicalField",
    "HodgeHeat",
    "HodgeMatern",
    "MovingAverage",
    "SpaceTimeSeries",
    "SpectralHeat",
    "SpectralMatern",
    "TangentMatern",
    "TangentSeries",
    "ZonalSeries",
]
