"""What every draw of a field offers."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from .._kernel_numerics._helmholtz import SCALARS, check_name, power_of
from .._support._checks import Array, floats, number
from .._support._frozen import Record
from ..kernels._base import Kernel, covariance_of
from ..spaces import Sphere, lonlat
from ..spaces._geometry import Points
from ..spaces._spacetime import distinct_times, join_times, place_of, split_times, time_of


class Field(Record, ABC):
    """One draw of a field, which can be evaluated anywhere; see `symsph.draw`.

    Attributes
    ----------
    kernel
    degree : int or None
        The last degree that it holds.
    omitted : float
        The largest share of a component's variance that it leaves out.
    times : ndarray or None
        The times at which a field in space and time was drawn: integers, if doubles cannot hold
        them.
    """

    kernel: Kernel
    degree: int | None
    omitted: float
    times: Array | None

    @abstractmethod
    def _evaluate(self, x: Array, quantity: str, time: int) -> Array:
        """Return the values (draws, n, components) at points of space, at the time of an index."""

    def __call__(self, x: Points, quantity: str = "field", *, radius: float = 1.0) -> Array:
        """The values at points.

        Parameters
        ----------
        x : array_like, shape (..., coordinates)
            Points, or in space and time a pair (points, times).
        quantity, radius
            As for `Posterior.predict`.

        Returns
        -------
        ndarray
            Shape (..., p), with components as in `gram`; or (...) for a scalar part of a flow.
        """
        scale = self._scale(quantity, radius)
        points = covariance_of(self.kernel).layout.geometry.points("x", x)
        (values,) = scale * self._at(points.reshape(-1, points.shape[-1]), quantity)
        return values.reshape(points.shape[:-1] + values.shape[1:] * (quantity not in SCALARS))

    def on_grid(
        self, *, lon: ArrayLike, lat: ArrayLike, quantity: str = "field", radius: float = 1.0
    ) -> Array:
        """The values on S² at every latitude and longitude, in degrees.

        For an expansion this is far faster than a call. The result has the axes (lat, lon), after
        any of `times` and before any of the components.
        """
        if self.kernel.space != Sphere(2):
            raise ValueError(f"a grid of lon and lat lies on Sphere(2), not on {self.kernel.space}")
        scale, lon, lat = self._scale(quantity, radius), floats("lon", lon), floats("lat", lat)
        if lon.ndim != 1 or lat.ndim != 1:
            raise ValueError(
                f"lon has shape {lon.shape} and lat {lat.shape}: expected one axis each"
            )
        lonlat(lon=lon, lat=0)
        lonlat(lon=0, lat=lat)
        values = self._grid(lon, lat, quantity)
        values = values if scale == 1 else scale * values
        values = values[..., 0] if quantity in SCALARS else values
        return values[0] if self.times is None else values

    def _grid(self, lon: Array, lat: Array, quantity: str) -> Array:
        """Return the first draw on a grid, as (times, lat, lon, components)."""
        x = lonlat(lon=lon, lat=lat[:, None]).reshape(-1, 3)
        count = 1 if self.times is None else len(self.times)
        values = np.array([self._evaluate(x, quantity, time)[0] for time in range(count)])
        return values.reshape(count, len(lat), len(lon), values.shape[-1])

    def _scale(self, quantity: str, radius: float) -> float:
        """Check a quantity's name, and return the factor that the sphere's radius gives it."""
        check_name(covariance_of(self.kernel).layout, quantity)
        return number("radius", radius, above=0) ** power_of(quantity)

    def _at(self, x: Array, quantity: str = "field") -> Array:
        """Return the values (draws, n, components) at checked points, each at its time."""
        if self.times is None:
            return self._evaluate(x, quantity, 0)
        count, places = len(self.times), place_of(x)
        _, labels = distinct_times(np.concatenate([split_times(self.times), time_of(x)]))
        drawn, wanted = labels[:count], labels[count:]
        if len(absent := np.flatnonzero(~np.isin(wanted, drawn))):
            row, time = absent[0], join_times(time_of(x[absent]))[0]
            raise ValueError(
                f"times[{row}] = {time} (row {row}): the field was not drawn at this time"
            )
        draws, _, size = self._evaluate(places[:0], quantity, 0).shape
        out = np.empty((draws, len(x), size))
        for index, label in enumerate(drawn):
            if (rows := wanted == label).any():
                out[:, rows] = self._evaluate(places[rows], quantity, index)
        return out
