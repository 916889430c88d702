"""Fields on a grid or at points, written as CSV or CF NetCDF."""

import re
import shutil
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Array
from .._extras import optional
from .._files import printable, replacing
from .._units import times_length
from ..covariances._helmholtz import SCALARS, power_of
from ..spaces import lonlat
from ._netcdf import need_netcdf, plainly_named

SUFFIXES = (".csv", ".tsv", ".nc")
_COMPONENTS = {"u": "eastward", "v": "northward"}


@dataclass(frozen=True)
class Places:
    """The axes of a grid, or a list of points."""

    lon: Array
    lat: Array
    grid: bool
    others: dict[str, Any] = field(default_factory=dict)  # what else is known of each point

    @property
    def x(self) -> Array:
        return lonlat(lon=self.lon, lat=self.lat[:, None] if self.grid else self.lat).reshape(-1, 3)

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.lat), len(self.lon)) if self.grid else (len(self.lon),)


class Results:
    """Named quantities at some places. Lengths are in metres."""

    def __init__(
        self,
        places: Places,
        labels: dict[str, Any],
        units: str,
        title: str,
        has_mean: bool = False,
    ) -> None:
        """`labels` are those of the leading axes, and single ones such as a chosen time.

        With `has_mean`, the field holds a mean that every other quantity leaves out.
        """
        self.places, self.units, self.has_mean = places, printable(units), has_mean
        self._leading = {name: own for name, own in labels.items() if np.ndim(own)}
        self._single = [name for name in labels if name not in self._leading]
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
        self.dataset = optional("xarray", "io").Dataset(coords=labels | coordinates, attrs=attrs)

    def add(self, quantity: str, values: Array, deviations: bool = False) -> None:
        """Values (n,) or (n, 2), after an axis of replicates if they have one."""
        scalar = quantity in SCALARS
        units, scale = times_length(self.units, "m", power_of(quantity))
        values = values if scale == 1 else scale * values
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
            if deviations:
                meaning = f"standard deviation of the {meaning}"
            if self.has_mean and quantity != "field":
                meaning += " of the flow less the mean"
            attrs = {"long_name": meaning} | ({"units": units} if units else {})
            self.dataset[name + "_sd" * deviations] = (
                (*leading, *self._dims),
                array.reshape(shape),
                attrs,
            )

    def first(self) -> Any:
        """The first replicate."""
        return self.dataset.isel(dict.fromkeys(self._leading, 0))

    def _carried(self, netcdf: bool) -> Any:
        """The dataset with the points' other columns, under names that are free."""
        dataset = self.dataset.copy()
        for name, values in self.places.others.items():
            name = re.sub(r"^(?=\W)", "_", printable(name).replace("/", "_")) if netcdf else name
            while name in dataset.variables or name in dataset.dims:
                name = f"input_{name}"
            dataset[name] = "point", _typed(values) if netcdf else values
        return dataset

    def write(self, path: Path | None) -> None:
        """Without a path, as CSV on standard output."""
        suffix = ".csv" if path is None else path.suffix.lower()
        dataset = self._carried(suffix == ".nc")
        if path and suffix == ".nc":
            need_netcdf()
            options = {
                "engine": "netcdf4",
                "encoding": {a: {"_FillValue": None} for a in ("lon", "lat")},
            }
            with replacing(path) as scratch, tempfile.TemporaryDirectory() as folder:
                target = scratch if plainly_named(scratch) else Path(folder, "results.nc")
                dataset.to_netcdf(target, **options)
                if target != scratch:
                    shutil.copyfile(target, scratch)
            return
        table = dataset.to_dataframe([*self._leading, *self._dims]).reset_index()
        table = table[[*self._leading, "lon", "lat", *dataset.data_vars, *self._single]]
        for name in table.columns:
            if table[name].dtype.kind not in "biufMm":
                table[name] = table[name].map({own: _inert(own) for own in table[name].unique()})
        table.columns = list(map(_inert, table.columns))
        if path is None:
            table.to_csv(sys.stdout, index=False)
            return
        with replacing(path) as scratch:
            table.to_csv(scratch, index=False, sep="," if suffix == ".csv" else "\t")


def _inert(cell: Any) -> Any:
    """Text that neither a spreadsheet nor a terminal acts on."""
    if not isinstance(cell, str):
        return cell
    formula = re.match(r"\s*[-+=@]", cell) and not re.fullmatch(
        r"[-+]([\d.,]+(e[-+]?\d+)?)?", cell, re.I
    )
    return "'" * bool(formula) + printable(cell)


def _typed(values: Any) -> Any:
    """Text as numbers, where that loses nothing, such as the zeros of a station's 01234."""
    if values.dtype.kind not in "OU":
        return values
    number = r"-?(0|[1-9]\d{0,14})(\.\d+)?(e[-+]?\d+)?"
    if not all(re.fullmatch(f"{number}|", text, re.I | re.A) for text in values):
        return np.array(list(map(printable, values)))
    whole = all(re.fullmatch(r"-?\d+", text) for text in values)
    return np.array([int(text) if whole else float(text or "nan") for text in values])
