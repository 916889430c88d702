"""Geographic coordinates on S²."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import cosdg, sindg

from .._support._checks import Array, broadcast, floats, require

# A pole lies this far from the axis, towards its meridian, so that its frame remembers which way
# is east. The offset survives single precision, and is too small to count as a distance.
_POLE_OFFSET = 2.0**-100


def lonlat(*, lon: ArrayLike, lat: ArrayLike) -> Array:
    """Return points of S² from longitude and latitude.

    Parameters
    ----------
    lon : array_like
        Degrees east, within ±540.
    lat : array_like
        Degrees north, within ±90. Broadcasts with `lon`. At a pole, east and north are those of
        the meridian given.

    Returns
    -------
    ndarray, shape (..., 3)
        Unit vectors. The axes point to (0°E, 0°N), (90°E, 0°N) and the north pole.

    Examples
    --------
    >>> ss.lonlat(lon=[0, 90], lat=[[0], [45], [60]]).shape
    (3, 2, 3)
    """
    lon, lat = floats("lon", lon), floats("lat", lat)
    shape = broadcast(lon=lon.shape, lat=lat.shape)
    require("lon", lon, np.isfinite(lon), "a coordinate must be finite and not masked")
    require("lat", lat, np.isfinite(lat), "a coordinate must be finite and not masked")
    require("lat", lat, abs(lat) <= 90, "expected degrees within ±90; are lon and lat swapped?")
    require("lon", lon, abs(lon) <= 540, "expected degrees within ±540")
    radius = np.maximum(cosdg(lat), _POLE_OFFSET)
    points = np.empty((*shape, 3))
    points[..., 0], points[..., 1] = radius * cosdg(lon), radius * sindg(lon)
    points[..., 2] = sindg(lat)
    return points + 0.0  # no negative zeros


def east_north(x: Array) -> Array:
    """Return the rows east and north (..., 2, 3) at unit vectors x; on the axis, of meridian 0."""
    radius = np.hypot(x[..., 0], x[..., 1])
    cos = np.divide(x[..., 0], radius, out=np.ones_like(radius), where=radius > 0)
    sin = np.divide(x[..., 1], radius, out=np.zeros_like(radius), where=radius > 0)
    rows = [-sin, cos, np.zeros_like(sin), -x[..., 2] * cos, -x[..., 2] * sin, radius]
    return np.stack(rows, axis=-1).reshape(*x.shape[:-1], 2, 3) + 0.0


def unwrap(lon: Array) -> Array:
    """Return the longitudes, shifted by whole turns so that no date line splits their range."""
    ordered = np.unique(lon % 360)
    spacings = np.diff(ordered, append=ordered[0] + 360)
    if np.ptp(lon) <= 360 - spacings.max() + 1e-3 or spacings.max() < 30:
        return lon
    start = (ordered[(np.argmax(spacings) + 1) % len(ordered)] + 180) % 360 - 180
    return lon - 360 * np.floor((lon - start + 1e-9) / 360)
