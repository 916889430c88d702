"""A radar measures one component of a flow, and its files write that as if it were a vector."""

import re

import numpy as np

from .._checks import Array, warn
from ..spaces import Sphere, lonlat

_CODAR = re.compile(r"%(FileType: *LLUV +(rdls|elps)|TableType: *LLUV +(RDL|ELP))", re.I)
_FEWEST, _MOST = 20, 2000  # vectors that are needed to tell, and that are enough
_REACH = 0.15  # radians, or about 1,000 km: no radar of currents or winds sees farther
_ALIGNED = np.sin(np.radians(1))
_FAN = np.tan(np.radians(3))  # the least spread of the lines, without which they have no crossing
_CONSEQUENCE = (
    "Such u and v hold only the component along the beam. A fit would take the other for 0, and "
    "give a wrong map: use total vectors, which combine two radars or more"
)


def refuse_radial_file(lines: list[str]) -> None:
    """Refuse a file in CODAR's tabular format that declares radial or elliptical velocities."""
    if declared := next(filter(_CODAR.match, lines[:500]), None):
        raise ValueError(
            f"it holds a radar's radial velocities ({declared.strip()[:40]}). {_CONSEQUENCE}"
        )


def warn_of_radials(lon: Array, lat: Array, values: Array) -> None:
    """Warn if nearly all vectors (..., n, 2) point towards or away from one place nearby."""
    vectors = values.reshape(-1, 2)
    rows = np.flatnonzero(np.hypot(*vectors.T) > 0)
    if len(rows) < _FEWEST:
        return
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
        return
    if aligned.mean() > 0.8:
        site_lon, site_lat = np.degrees([np.arctan2(site[1], site[0]), np.arcsin(site[2])])
        warn(
            f"the vectors all point towards or away from lon {site_lon:.2f}, lat {site_lat:.2f}, "
            f"as a radar's radial velocities do. {_CONSEQUENCE}"
        )
