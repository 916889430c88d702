"""Fields on a grid or at points, written as CSV or CF NetCDF."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Array
from .._extras import optional
from .._files import replacing
from .._labels import times_length
from ..covariances._helmholtz import SCALARS
from ..spaces import lonlat
from ._arrays import need_netcdf

SUFFIXES = (".csv", ".tsv", ".nc")
_COMPONENTS = {"u": "eastward", "v": "northward"}


@dataclass(frozen=True)
class Places:
    """The axes of a grid, or a list of points."""

    lon: Array
    lat: Array
    grid: bool

    @property
    def x(self) -> Array:
        return lonlat(lon=self.lon, lat=self.lat[:, None] if self.grid else self.lat).reshape(-1, 3)

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.lat), len(self.lon)) if self.grid else (len(self.lon),)


class Results:
    """Named quantities at some places. Lengths are in metres."""

    def __init__(self, places: Places, leading: dict[str, Any], units: str, title: str) -> None:
        self.places, self._leading, self.units = places, leading, units
        self._dims = ("lat", "lon") if places.grid else ("point",)
        coordinates = {
            "lat": (
                self._dims[0],
                places.lat,
                {"standard_name": "latitude", "units": "degrees_north"},
            ),
            "lon": (
                self._dims[-1],
                places.lon,
                {"standard_name": "longitude", "units": "degrees_east"},
            ),
        }
        attrs = {"Conventions": "CF-1.8", "title": title, "source": "symsph"}
        self.dataset = optional("xarray", "io").Dataset(coords=leading | coordinates, attrs=attrs)

    def add(self, quantity: str, values: Array, deviations: bool = False) -> None:
        """Values (n,) or (n, 2), after an axis of replicates if they have one."""
        scalar = quantity in SCALARS
        units = (
            times_length(self.units, "m", 1 - 2 * SCALARS[quantity][1]) if scalar else self.units
        )
        part = "" if quantity == "field" else f"_{quantity}"
        names = (
            {quantity: quantity}
            if scalar
            else {
                f"{letter}{part}": f"{way} {quantity.replace('_', '-')} component".replace(
                    " field", ""
                )
                for letter, way in _COMPONENTS.items()
            }
        )
        for (name, meaning), array in zip(
            names.items(), [values] if scalar else np.moveaxis(values, -1, 0), strict=True
        ):
            leading = (
                self._leading if array.size > np.prod(self.places.shape) or array.ndim > 1 else {}
            )
            shape = (*map(len, leading.values()), *self.places.shape)
            attrs = {"long_name": "standard deviation of the " * deviations + meaning} | (
                {"units": units} if units else {}
            )
            self.dataset[name + "_sd" * deviations] = (
                (*leading, *self._dims),
                array.reshape(shape),
                attrs,
            )

    def first(self) -> Any:
        """The first replicate."""
        return self.dataset.isel(dict.fromkeys(self._leading, 0))

    def write(self, path: Path | None) -> None:
        """Without a path, as CSV on standard output."""
        suffix = ".csv" if path is None else path.suffix.lower()
        if suffix != ".nc":
            table = self.dataset.to_dataframe([*self._leading, *self._dims]).reset_index()
            table = table[[*self._leading, "lon", "lat", *self.dataset.data_vars]]
            options = {"index": False, "sep": "," if suffix == ".csv" else "\t"}
        if path is None:
            table.to_csv(sys.stdout, **options)
            return
        with replacing(path) as scratch:
            if suffix == ".nc":
                need_netcdf()
                self.dataset.to_netcdf(
                    scratch,
                    engine="netcdf4",
                    encoding={a: {"_FillValue": None} for a in ("lon", "lat")},
                )
            else:
                table.to_csv(scratch, **options)
