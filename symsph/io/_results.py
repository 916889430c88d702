"""Fields on a grid or at points, written as CSV or CF NetCDF."""

import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from .._kernel_numerics._helmholtz import SCALARS, power_of
from .._support._checks import Array
from .._support._extras import optional
from .._support._files import printable, replacing
from .._support._units import cf_spelling, times_length
from ._cf import conforming
from ._grids import Places
from ._netcdf import has_unicode_name, need_netcdf

SUFFIXES = (".csv", ".tsv", ".nc")
_COMPONENTS = {"u": "eastward", "v": "northward"}
_POSITIONS = {
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
}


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
        """Take `labels` for the leading axes, and single labels such as a chosen time.

        With `has_mean`, the field holds a mean that every other quantity leaves out.
        """
        self.places, self.units, self.has_mean = places, printable(units), has_mean
        self._leading = {name: values for name, values in labels.items() if np.ndim(values)}
        self._single = [name for name in labels if name not in self._leading]
        if places.has_axes:
            self._dims: tuple[str, ...] = ("lat", "lon")
            dims: dict[str, Any] = {"lat": "lat", "lon": "lon"}
        else:
            self._dims = tuple(places.axes) or ("point",)
            dims = dict.fromkeys(_POSITIONS, self._dims)
        degrees = {"lat": places.lat, "lon": places.lon}
        positions = {name: (dims[name], degrees[name], dict(_POSITIONS[name])) for name in degrees}
        positions |= {name: axis for name, axis in places.axes.items() if axis is not None}
        attrs = {"Conventions": "CF-1.8", "title": title, "source": "symsph"}
        attrs["history"] = f"{title} by symsph"
        self.dataset = optional("xarray", "io").Dataset(coords=labels | positions, attrs=attrs)

    def add(self, quantity: str, values: Array, deviations: bool = False) -> None:
        """Store a quantity, (n,) or (n, 2) at the wanted places, after any axes of replicates."""
        units, scale = times_length(self.units, "m", power_of(quantity))
        values = values if scale == 1 else scale * values
        if quantity in SCALARS:
            parts = [(quantity, quantity, values)]
        else:
            suffix = "" if quantity == "field" else f"_{quantity}"
            kind = "" if quantity == "field" else f" {quantity.replace('_', '-')}"
            parts = [
                (letter + suffix, f"{way}{kind} component", values[..., i])
                for i, (letter, way) in enumerate(_COMPONENTS.items())
            ]
        for name, meaning, array in parts:
            if deviations:
                name, meaning = f"{name}_sd", f"standard deviation of the {meaning}"
            if self.has_mean and quantity != "field":
                meaning += " of the flow less the mean"
            leading = self._leading if array.ndim > 1 else {}
            array = self.places.fill(array.reshape(*map(len, leading.values()), -1))
            attrs = {"long_name": meaning} | ({"units": units} if units else {})
            self.dataset[name] = (*leading, *self._dims), array, attrs

    def first_replicate(self) -> Any:
        """Return the dataset at the start of each leading axis."""
        return self.dataset.isel(dict.fromkeys(self._leading, 0))

    def _with_input_columns(self, for_netcdf: bool) -> Any:
        """Return the dataset with the points' other columns, under names that are free."""
        dataset = self.dataset.copy()
        for name, values in self.places.others.items():
            if for_netcdf:
                name = re.sub(r"^(?=\W)", "_", printable(name).replace("/", "_"))
            while name in dataset.variables or name in dataset.dims:
                name = f"input_{name}"
            dataset[name] = "point", values
        return dataset

    def write_netcdf(self, path: Path) -> None:
        """Write a file that conforms to CF 1.8."""
        need_netcdf()
        dataset = conforming(self._with_input_columns(for_netcdf=True))
        for name in self.dataset.data_vars:
            if "units" in (attrs := dataset[name].attrs):
                attrs["units"] = cf_spelling(attrs["units"])
        with replacing(path) as scratch, tempfile.TemporaryDirectory() as folder:
            target = scratch if has_unicode_name(scratch) else Path(folder, "results.nc")
            dataset.to_netcdf(target, engine="netcdf4")
            if target != scratch:
                shutil.copyfile(target, scratch)

    def write_table(self, path: Path | None, units_row: bool = False) -> None:
        """Write a row for each place and replicate: to a file, or as CSV to standard output."""
        dataset = self._with_input_columns(for_netcdf=False)
        table = dataset.to_dataframe([*self._leading, *self._dims]).reset_index()
        names = [*self._leading, "lon", "lat", *dataset.data_vars, *self._single]
        table = table[names]
        for name in names:
            if table[name].dtype.kind not in "biufMm":
                table[name] = table[name].map({cell: _inert(cell) for cell in table[name].unique()})
        table.columns = list(map(_inert, names))
        if units_row:
            units = [_inert(str(dataset[name].attrs.get("units", ""))) for name in names]
            table.columns = [table.columns, units]
        if path is None:
            table.to_csv(sys.stdout, index=False)
            return
        with replacing(path) as scratch:
            table.to_csv(scratch, index=False, sep="," if path.suffix.lower() == ".csv" else "\t")


def _inert(cell: Any) -> Any:
    """Escape a cell's text, so that neither a spreadsheet nor a terminal acts on it."""
    if not isinstance(cell, str):
        return cell
    formula = re.match(r"\s*[-+=@]", cell) and not re.fullmatch(
        r"[-+]([\d.,]+(e[-+]?\d+)?)?", cell, re.I
    )
    return "'" * bool(formula) + printable(cell)
