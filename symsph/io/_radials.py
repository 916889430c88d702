"""A radar measures one component of a flow, and its files write that as if it were a vector."""

import numpy as np

from .._support._checks import Array, warn
from ..spaces import Sphere, lonlat
from ._names import is_radial
from ._source import Column
from ._vectors import Vectors, unit_vectors

_FEWEST, _MOST = 20, 2000  # vectors that are needed to tell, and that are enough
_REACH = 0.15  # radians, or about 1,000 km: no radar of currents or winds sees farther
_ALIGNED = np.sin(np.radians(1))
_FAN = np.tan(np.radians(3))  # the least spread of the lines, without which they have no crossing
_ROUNDING = 0.05  # the share of u and v that may lie across the beam, from their few digits


def sense_of_radials(vectors: Vectors, radials: Vectors, component: Column) -> int:
    """Return 1 or −1 if some vectors are only the radials, with that sign; or else 0.

    A speed and its heading also give their vectors. So the component must be called radial, or be
    negative somewhere, or the vectors must meet at one place.
    """
    if radials.bearing is None or vectors.values.shape[:-1] != radials.values.shape[:-1]:
        return 0
    implied = radials.values * unit_vectors(radials.bearing)
    both = ~np.isnan(vectors.values + implied).any(axis=-1)
    given, implied = vectors.values[both].ravel(), implied[both].ravel()
    agreement, sizes = given @ implied, np.linalg.norm(given) * np.linalg.norm(implied)
    if abs(agreement) <= np.sqrt(1 - _ROUNDING**2) * sizes:
        return 0
    called_radial = any(map(is_radial, (component.name, component.standard_name)))
    signed = (radials.values < 0).any()
    if called_radial or signed or _radar_site(vectors.lon, vectors.lat, vectors.values):
        return int(np.sign(agreement))
    return 0


def warn_of_radials(lon: Array, lat: Array, values: Array) -> None:
    """Warn if nearly all vectors (..., n, 2) point towards or away from one place nearby."""
    if site := _radar_site(lon, lat, values):
        warn(
            f"the vectors all point towards or away from lon {site[0]:.2f}, lat {site[1]:.2f}, as "
            "a radar's radial velocities do. Such u and v hold only the component along the beam, "
            "and a fit would take the other for 0"
        )


def _radar_site(lon: Array, lat: Array, values: Array) -> tuple[float, float] | None:
    """Return the longitude and latitude of a place nearby where the vectors' lines meet, if any."""
    vectors = values.reshape(-1, 2)
    placed = np.tile((abs(lon) <= 540) & (abs(lat) <= 90), len(vectors) // len(lon))
    rows = np.flatnonzero(placed & (np.hypot(*vectors.T) > 0))
    if len(rows) < _FEWEST:
        return None
    rows = rows[:: -(-len(rows) // _MOST)]
    x = lonlat(lon=lon[rows % len(lon)], lat=lat[rows % len(lon)])
    east, north = (vectors[rows] / np.hypot(*vectors[rows].T)[:, None]).T
    frames = Sphere(2).frame(x)
    # Each vector lies along a great circle. A point on all of them is normal to all their poles.
    poles = east[:, None] * frames[:, 1] - north[:, None] * frames[:, 0]
    _, spreads, axes = np.linalg.svd(poles, full_matrices=False)
    site = axes[2] * np.sign(axes[2] @ x[0])
    distances = np.linalg.norm(x - site, axis=1)
    aligned = abs(poles @ site) < _ALIGNED * distances
    meridional = not east.any()  # such a flow points at a pole, where there is no radar
    if meridional or spreads[1] < _FAN * spreads[0] or distances.max() > _REACH:
        return None
    site_lon, site_lat = np.degrees([np.arctan2(site[1], site[0]), np.arcsin(site[2])])
    return (site_lon, site_lat) if aligned.mean() > 0.8 else None
