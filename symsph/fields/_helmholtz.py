"""The Helmholtz–Hodge decomposition of winds on a global grid; Lu, Theorem 3.2."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._runtime._machine import chunks
from .._support._checks import Array, floats, integer, number, require
from .._support._frozen import Record
from .._support._labels import Labels, unlabel
from ..spaces import Sphere, lonlat
from ..spaces._compact import degree_constants
from . import _transforms
from ._grid import Grid


class Helmholtz(Record):
    """A wind as ∇χ + x × ∇ψ. Fields are shaped and labelled like u, and made when first read.

    Attributes
    ----------
    degree : int
        The last degree, L.
    radius : float
    coefficients : ndarray, shape (..., 2, (L + 1)²)
        a_lm and b_lm of Lu (3.4) on the unit sphere, each at l² + l + m.
    """

    degree: int
    radius: float
    coefficients: Array
    _grid: Grid
    _labels: Labels | None

    def _synthesis(self, coefficients: Array, flow: bool) -> Array:
        """Return the values of some coefficients on the caller's grid."""
        s, _, z = lonlat(lon=0, lat=self._grid.lat).T.copy()
        flat = coefficients.reshape(-1, coefficients.shape[-1])
        values = _transforms.on_grid(flat, flow, z, s, self._grid.phi)[..., self._grid.columns]
        return values.reshape(coefficients.shape[:-1] + values.shape[1:])

    def _label(self, values: Array, name: str, power: int) -> Any:
        """Label values as the winds were. Their unit is the wind's times a length to this power."""
        return values if self._labels is None else self._labels.attach(values, name, power)

    def _scalar(self, name: str, row: int, laplacians: int) -> Any:
        """Return χ (row 0) or ψ (row 1), after so many Laplacians."""
        l, power = np.arange(self.degree + 1), 1 - 2 * laplacians
        factors = self.radius**power * (-degree_constants(Sphere(2), len(l))[0]) ** laplacians
        coefficients = self.coefficients[..., row, :] * np.repeat(factors, 2 * l + 1)
        return self._label(self._synthesis(coefficients, flow=False), name, power)

    def _part(self, name: str, row: int) -> tuple[Any, Any]:
        """Return u and v of the flow of χ (row 0) or ψ (row 1)."""
        one_potential = self.coefficients * np.eye(2)[row, :, None]
        u, v = np.moveaxis(self._synthesis(one_potential, flow=True), -3, 0)
        return self._label(u, f"u_{name}", 0), self._label(v, f"v_{name}", 0)

    @cached_property
    def potential(self) -> Any:
        """χ, of mean 0, in the unit of the wind times that of the radius."""
        return self._scalar("potential", 0, 0)

    @cached_property
    def streamfunction(self) -> Any:
        """ψ, of mean 0, in the unit of the wind times that of the radius."""
        return self._scalar("streamfunction", 1, 0)

    @cached_property
    def divergence(self) -> Any:
        """Δχ, in the unit of the wind over that of the radius; if labelled, per unit of time."""
        return self._scalar("divergence", 0, 1)

    @cached_property
    def vorticity(self) -> Any:
        """Δψ, in the unit of the wind over that of the radius; if labelled, per unit of time."""
        return self._scalar("vorticity", 1, 1)

    @cached_property
    def curl_free(self) -> tuple[Any, Any]:
        """u and v of ∇χ."""
        return self._part("curl_free", 0)

    @cached_property
    def divergence_free(self) -> tuple[Any, Any]:
        """u and v of x × ∇ψ."""
        return self._part("divergence_free", 1)

    @cached_property
    def spectrum(self) -> Array:
        """The estimates of a_l, b_l and c_l by Lu (3.5), as an array (..., 3, L + 1)."""
        products = self.coefficients[..., [0, 1, 0], :] * self.coefficients[..., [0, 1, 1], :]
        return np.add.reduceat(products, np.arange(self.degree + 1) ** 2, axis=-1) / (4 * np.pi)


def helmholtz(
    u: ArrayLike,
    v: ArrayLike,
    *,
    lon: ArrayLike | None = None,
    lat: ArrayLike | None = None,
    radius: float = 1.0,
    degree: int | None = None,
    radius_unit: str = "m",
) -> Helmholtz:
    """Split winds on a global grid into their curl-free and divergence-free parts.

    Parameters
    ----------
    u, v : array_like, shape (..., lat, lon), or xarray.DataArray
        East and north. A labelled array may have its axes in any order, and gives labelled results.
    lon, lat : array_like
        Degrees, in any order; a labelled array has its own. Longitudes go evenly round, and a
        meridian may repeat. Latitudes may be even or Gaussian, with or without the poles, or
        anything close. Coordinates within 0.01° of an even or Gaussian set are taken as that set.
    radius : float
        The sphere's radius: 6.371e6 for the Earth in metres.
    degree : int, optional
        The last degree. By default, all that the grid resolves.
    radius_unit : str
        For the units of labelled results, if a radius is given. Their vorticity and divergence are
        converted to the wind's unit of time: to s-1 for a wind in cm/s or knots.

    Examples
    --------
    >>> lon, lat = np.arange(0, 360, 30), np.arange(-90, 91, 30)
    >>> u = np.cos(np.radians(lat))[:, None] + 0 * lon
    >>> ss.helmholtz(u, 0 * u, lon=lon, lat=lat).vorticity[-1, 0].round(9).item()
    2.0
    """
    radius, labels = number("radius", radius, above=0), None
    if hasattr(u, "dims") or hasattr(v, "dims"):
        u, v, lon, lat, labels = unlabel(u, v, lon, lat, radius_unit if radius != 1 else "")
    if lon is None or lat is None:
        raise ValueError("lon and lat are needed, unless u and v are labelled arrays")
    grid, u, v = Grid(lon, lat), floats("u", u), floats("v", v)
    shape = len(grid.lat), len(grid.columns)
    if u.shape != v.shape or u.shape[-2:] != shape:
        raise ValueError(
            f"u has shape {u.shape} and v {v.shape}: expected both to end in (lat, lon) = {shape}"
        )
    for name, values in {"u": u, "v": v}.items():
        rule = "helmholtz needs every value; a GaussianProcess can fill gaps"
        require(name, values, np.isfinite(values), rule)
    if degree is not None and integer("degree", degree, 1) > grid.degree:
        raise ValueError(f"degree = {degree}: this grid resolves degrees up to {grid.degree}")
    last = grid.degree if degree is None else int(degree)
    flows = np.stack([u, v], axis=-3).reshape(-1, *shape)
    projected = np.empty((len(flows), (last + 1) ** 2))
    for part in chunks(len(flows), 2 * max(2**23 // (shape[0] * shape[1]), 1)):
        projected[part] = _transforms.project(*grid.quadrature(flows[part], last))
    coefficients = projected.reshape(*u.shape[:-2], 2, projected.shape[1])
    return Helmholtz(
        degree=last, radius=radius, coefficients=coefficients, _grid=grid, _labels=labels
    )
