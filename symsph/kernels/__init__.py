"""Covariance objects. Import the public names from `symsph`."""

from ._matern import TangentMatern
from ._series import TangentSeries, ZonalSeries

__all__ = ["TangentMatern", "TangentSeries", "ZonalSeries"]
