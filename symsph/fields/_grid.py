"""Global grids of longitude and latitude, and how their values reach a Gauss quadrature."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .._runtime._machine import thread_count
from .._support._checks import Array, Complex, floats, warn
from ..generated import gauss_jacobi
from ..spaces import lonlat

_CONDITION = 1e3  # of the interpolation in latitude


def _is_rounding_of(given: Array, ideal: Array, step: float) -> bool:
    """Say whether coordinates are ideal ones, rounded as files round them."""
    return bool(abs(given - ideal).max() <= min(0.01, step / 50))


def _not_global(why: str) -> ValueError:
    """Return the error for a grid that does not cover the globe."""
    return ValueError(
        f"helmholtz needs a grid of the whole globe, but {why}; for a region or for stations, fit "
        "a GaussianProcess and predict its parts"
    )


class Grid:
    """A global grid of latitudes and even longitudes, in any order. Meridians may repeat."""

    def __init__(self, lon: ArrayLike, lat: ArrayLike) -> None:
        lon, lat = floats("lon", lon), floats("lat", lat)
        if lon.ndim != 1 or lat.ndim != 1 or min(lon.size, lat.size) < 3:
            raise ValueError(
                f"lon has shape {lon.shape} and lat {lat.shape}: expected the two axes of a grid, "
                "each with at least 3 values"
            )
        lonlat(lon=lon, lat=0)
        lonlat(lon=0, lat=lat)
        self._read_longitudes(lon)
        self._read_latitudes(lat)
        self.degree = min(len(lat) - 1, int((abs(self.lat) < 90).sum()), (len(self.phi) - 1) // 2)

    def _read_longitudes(self, lon: Array) -> None:
        """Set `phi`, the evenly spaced meridians, and `columns`, the meridian of each longitude."""
        offsets = (lon - lon[0] + 0.005) % 360 - 0.005
        count = 1 + int((np.diff(np.sort(offsets)) > 0.005).sum())
        self.columns = np.round(offsets * count / 360).astype(int)
        if count < 3 or not _is_rounding_of(offsets, self.columns * 360 / count, 360 / count):
            raise _not_global(
                f"its longitudes, from {lon.min():g} to {lon.max():g}, do not go evenly round"
            )
        self.phi = np.radians(lon[0]) + 2 * np.pi * np.arange(count) / count

    def _read_latitudes(self, lat: Array) -> None:
        """Set `lat`: the even or Gaussian latitudes that these round, or else these."""
        ordered, n = np.sort(lat), len(lat)
        steps = np.diff(ordered)
        if not steps.all():
            raise ValueError(f"lat holds {ordered[np.argmin(steps)]:g} twice")
        if max(90 + ordered[0], 90 - ordered[-1]) > 1.05 * steps.max():
            raise _not_global(f"its latitudes go from {ordered[0]:g} to {ordered[-1]:g}")
        # An even grid ends at each pole, or half a step or a whole one short of it.
        ends = [(south, north) for south in (0, 0.5, 1) for north in (0, 0.5, 1)]
        ideals = [180 * (np.arange(n) + a) / (n - 1 + a + b) - 90 for a, b in ends]
        ideals.append(np.degrees(np.arcsin(gauss_jacobi(n, 0, 0)[0])))
        ideal = min(ideals, key=lambda ideal: abs(ideal - ordered).max())
        self.lat = lat.copy()
        if _is_rounding_of(ordered, ideal, 180 / n):
            self.lat[np.argsort(lat)] = ideal

    def _merge_repeated_meridians(self, flows: Array) -> Array:
        """Return flows with one column for each meridian. Repeats that differ much are refused."""
        first = np.unique(self.columns, return_index=True)[1]
        circles = flows[..., first]
        if len(first) == len(self.columns):
            return circles
        differences = abs(circles[..., self.columns] - flows).max(axis=(0, 1))
        largest, size = differences.max(), abs(flows).max()
        message = (
            f"column {np.argmax(differences)} repeats a meridian with other values, which differ "
            f"by up to {largest:.3g}"
        )
        if largest > max(0.05 * size, 0.25 * np.sqrt(np.mean(flows**2))):
            raise ValueError(f"{message}: drop the wrong one")
        if largest > 1e-4 * size:
            warn(f"{message}; their mean is used")
            circles = np.zeros_like(circles)
            np.add.at(circles.T, self.columns, flows.T)
            circles /= np.bincount(self.columns)
        return circles

    def quadrature(self, flows: Array, degree: int) -> tuple[Complex, Array, Array]:
        """Return the weighted rings of flows (fields, lat, lon) at Gauss nodes, and z and s there.

        In one order m, a component is a sum of cos kθ if m is odd, and of sin kθ if it is even.
        Such a sum is passed through the values, and the quadrature is exact for it.
        """
        circles = self._merge_repeated_meridians(flows)
        m = np.arange(degree + 1)
        rings = fft.rfft(circles, norm="forward", workers=thread_count())[..., : degree + 1]
        rings = rings * (np.where(m, 2, 1) * np.exp(-1j * m * self.phi[0]))

        theta, inner = np.radians(90 - self.lat), abs(self.lat) < 90
        z, weights = gauss_jacobi(len(theta) + 1, 0, 0)
        nodes = np.arccos(z)
        out = np.empty((len(flows), len(z), len(m)), dtype=complex)
        for parity, wave, rows in [(0, np.sin, inner), (1, np.cos, np.full(len(theta), True))]:
            k = np.arange(rows.sum()) + 1 - parity
            matrix = wave(np.outer(theta[rows], k))
            if np.linalg.cond(matrix, 1) > _CONDITION * len(k):
                raise _not_global("its latitudes are too uneven to determine a field between them")
            to_nodes = weights[:, None] * np.linalg.solve(matrix.T, wave(np.outer(k, nodes))).T
            values = np.ascontiguousarray(rings[:, rows, parity::2]).view(float)
            out[..., parity::2] = (to_nodes @ values).view(complex)
        return out, z, np.sin(nodes)
