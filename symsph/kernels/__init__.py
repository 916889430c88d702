"""Covariance objects. Import the public names from `symsph`."""

from ._base import Kernel
from ._dynamics import Autoregression, Diffusion, MovingAverage
from ._euclidean import EuclideanField, HelicalField
from ._matern import BivariateMatern, FullTangentMatern, TangentMatern
from ._parameter import Parameter
from ._scales import TwoScale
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
    "Kernel",
    "MovingAverage",
    "Parameter",
    "SpaceTimeSeries",
    "SpectralHeat",
    "SpectralMatern",
    "TangentMatern",
    "TangentSeries",
    "TwoScale",
    "ZonalSeries",
]
