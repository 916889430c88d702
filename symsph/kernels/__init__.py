"""Covariance objects. Import the public names from `symsph`."""

from ._matern import BivariateMatern, FullTangentMatern, TangentMatern
from ._series import TangentSeries, ZonalSeries

__all__ = ["BivariateMatern", "FullTangentMatern", "TangentMatern", "TangentSeries", "ZonalSeries"]
