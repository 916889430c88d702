"""Where a variable's values lie, and which way its grid points there; CF chapters 5 and 9."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._support._checks import Array, warn
from .._support._extras import optional
from .._support._labels import AXES, find_axis
from .._support._units import factor
from ._names import Names
from ._netcdf import declarations, valid_numbers
from ._source import Request
from ._unpack import check_value_limit

_PLANE = {
    "x": ("grid_longitude|projection_x_coordinate", r"r?lon\w*|n?x\w?|x_.*|n?i|xi_.*|west_east.*"),
    "y": (
        "grid_latitude|projection_y_coordinate",
        r"r?lat\w*|n?y\w?|y_.*|n?j|eta_.*|south_north.*",
    ),
}
_ALONG = (
    r"(^|[ _])([xy][ _-](wind|velocity|comp|direction|current|axis)|grid[ _-](east|north)ward)"
    r"|grid[ _-]relative|along[ _-](the )?(grid|[xyij]\b)"
    r"|relative to (the )?(model )?grid|[uv]-momentum"
)
_TRUE = "eastward|northward|zonal|meridional|earth[ _-]relative"


def unpacked_samples(dataset: Any) -> Any:
    """Expand ragged and gathered arrays, so that each sample has its station's or cell's values."""
    variable = optional("xarray", "io").Variable
    for key in ("sample_dimension", "instance_dimension", "compress"):
        for name in [n for n, v in dataset.variables.items() if key in v.attrs and v.ndim == 1]:
            samples, others = dataset[name].dims[0], str(dataset[name].attrs[key]).split()
            if not others or not set(others) <= set(dataset.dims):
                continue
            check_value_limit(
                max(dataset.sizes[d] for d in (samples, *others)), f"the samples of {name!r}"
            )
            given, sizes = valid_numbers(dataset[name]), [dataset.sizes[d] for d in others]
            if key == "sample_dimension":
                if (given < 0).any() or np.nansum(given) > sizes[0]:
                    raise ValueError(f"it is damaged: {name!r} does not count {sizes[0]:,} samples")
                index = np.repeat(np.arange(len(given)), np.nan_to_num(given).astype(int))
                (samples,), others, rows, indices = (
                    others,
                    [samples],
                    np.arange(len(index)),
                    [index],
                )
            else:
                rows = np.flatnonzero(np.isfinite(given))
                if ((given < 0) | (given >= np.prod(sizes))).any():
                    raise ValueError(f"it is damaged: {name!r} points outside {others}")
                indices = list(np.unravel_index(given[rows].astype(int), sizes))
            dataset = dataset.drop_vars(name).isel({samples: rows})
            dataset = dataset.isel(
                {d: variable(samples, i) for d, i in zip(others, indices, strict=True)}
            )
    return dataset


def _grid_mappings(dataset: Any, array: Any) -> list[dict[str, Any]]:
    """Return the attributes of each grid mapping that a variable names."""
    named = str(declarations(array).get("grid_mapping", ""))
    names = re.findall(r"(\S+?):", named) or [named]
    return [dict(dataset[name].attrs) for name in names if name in dataset.variables]


def _wkt(mapping: dict[str, Any]) -> str:
    """Return the well-known text (WKT) in a grid mapping's attributes, or "" if it has none."""
    return str(mapping.get("crs_wkt", mapping.get("spatial_ref", "")))


def _projection(dataset: Any, array: Any) -> dict[str, Any] | None:
    """Return the attributes of a grid mapping that is not plain longitude and latitude."""
    for attrs in _grid_mappings(dataset, array):
        kind = attrs.get("grid_mapping_name")
        if kind != "latitude_longitude" and (kind or _wkt(attrs).startswith("PROJ")):
            return attrs
    return None


def _angles_of(crs: Any) -> tuple[float, float]:
    """Return a geographic system's unit, and its prime meridian east of Greenwich, in degrees."""
    meridian = crs.prime_meridian
    unit = round(math.degrees(crs.axis_info[0].unit_conversion_factor), 12)
    return unit, math.degrees(meridian.longitude * meridian.unit_conversion_factor)


def _degrees_in(coordinate: Any, default: float) -> float:
    """Return the degrees in a coordinate's angular unit, or the default if it declares none."""
    units = str(coordinate.attrs.get("units"))
    sizes = {"deg|°": 1.0, "rad": math.degrees(1), "grad|gon": 0.9}
    return next((size for name, size in sizes.items() if re.match(name, units, re.I)), default)


def _dimension_of(axis: str, dataset: Any, dims: Any) -> Any:
    """Return the dimension that is declared to be x or y, or else named so; or None."""
    standard, names = _PLANE[axis]
    declared = [
        d
        for d in dims
        if re.fullmatch(standard, str(dataset[d].attrs.get("standard_name")))
        or dataset[d].attrs.get("axis") == axis.upper()
    ]
    found = declared or [d for d in dims if re.fullmatch(names, str(d), re.I)]
    return found[0] if len(found) == 1 else None


def find_coordinates(dataset: Any, array: Any, request: Request) -> list[Any]:
    """Find a variable's longitude and latitude, or else the x and y of its grid mapping."""
    near = {
        name: variable
        for name, variable in dataset.variables.items()
        if (array is None or set(variable.dims) <= set(array.dims))
        and not re.search("bo?u?nds", str(name))
    }
    listed = [] if array is None else str(declarations(array).get("coordinates")).split()
    is_projected = array is not None and _projection(dataset, array)
    names, found = Names([(str(name),) for name in near], request.names, "NetCDF"), []
    for axis, letter in {"lon": "x", "lat": "y"}.items():
        projected = _dimension_of(letter, dataset, array.dims) if is_projected else None
        geographic = {
            name: variable
            for name, variable in near.items()
            if not _is_rotated(variable) and (name != projected or _is_geographic(variable))
        }
        if request.names.get(axis):
            found.append(list(near)[names.find(axis) or 0])
        elif (name := _declared_axis(axis, geographic, listed)) is not None:
            found.append(name)
        elif projected in near:
            found.append(projected)
        elif any(map(_is_rotated, near.values())):
            raise ValueError(
                "its coordinates are about a rotated pole that no grid mapping gives: add one, "
                "or name the true ones with --lon and --lat"
            )
        elif (index := names.find(axis)) is not None and _may_be_angle(list(near.values())[index]):
            found.append(list(near)[index])  # by a looser name, such as lon_rho
        else:
            raise ValueError(
                f"none of {names.listed()} is known as a {AXES[axis][0]}: name it with --{axis} "
                f"or {axis}="
            )
    return [dataset[name] for name in found]


def _may_be_angle(variable: Any) -> bool:
    """Whether a variable has an angular unit, or none."""
    return not variable.attrs.get("units") or _degrees_in(variable, 0) > 0


def _declared_axis(axis: str, variables: dict[Any, Any], listed: list[str]) -> Any:
    """Return the name of the longitude or the latitude, or None. Listed arrays come first."""
    arrays = [name for name, variable in variables.items() if variable.ndim]
    for pool in ([name for name in arrays if name in listed], arrays, variables):
        try:
            return find_axis(axis, {name: variables[name] for name in pool})
        except ValueError as error:
            if "could each" in str(error):
                cause = str(error).rpartition(": ")[0]
                raise ValueError(f"{cause}: name one with --{axis} or {axis}=") from None
    return None


def _is_rotated(variable: Any) -> bool:
    """Whether a coordinate is a longitude or a latitude about a rotated pole."""
    said = f"{variable.attrs.get('standard_name')} {variable.attrs.get('long_name')}"
    return (
        bool(re.search("^grid_l|rotated", said, re.I))
        and variable.ndim == 1
        and (variable.attrs.get("standard_name") not in ("longitude", "latitude"))
    )


def _is_geographic(variable: Any) -> bool:
    """Whether a coordinate declares itself a true longitude or latitude."""
    return variable.attrs.get("standard_name") in ("longitude", "latitude") or (
        bool(re.fullmatch("degrees?_?(e|n|east|north)", str(variable.attrs.get("units")), re.I))
        and not _is_rotated(variable)
    )


@dataclass(frozen=True)
class Plane:
    """A variable's two coordinates, with its grid mapping if they are those of the mapping."""

    dataset: Any
    array: Any
    x: Any
    y: Any

    @property
    def dims(self) -> set[Any]:
        """The dimensions along which the position varies."""
        return {*self.x.dims, *self.y.dims}

    @property
    def mapping(self) -> dict[str, Any] | None:
        """The attributes of the projection whose axes x and y are, if they are not geographic."""
        are_axes = self.x.dims == (self.x.name,) and self.y.dims == (self.y.name,)
        return (
            _projection(self.dataset, self.array)
            if are_axes and not _is_geographic(self.x)
            else None
        )

    @cached_property
    def _angles(self) -> tuple[float, float]:
        """The unit and the prime meridian, in degrees, of plain longitudes and latitudes."""
        if _projection(self.dataset, self.array):
            return 1.0, 0.0
        for attrs in _grid_mappings(self.dataset, self.array):
            if _wkt(attrs):
                pyproj = optional("pyproj", "io")
                with suppress(pyproj.exceptions.ProjError):
                    if (crs := pyproj.CRS(_wkt(attrs))).is_geographic:
                        return _angles_of(crs)
            if "longitude_of_prime_meridian" in attrs:
                return 1.0, float(np.ravel(attrs["longitude_of_prime_meridian"])[0])
        return 1.0, 0.0

    @property
    def is_converted(self) -> bool:
        """Whether the positions differ from the coordinates, because of a grid mapping."""
        return bool(self.mapping) or self._angles != (1, 0)

    def _unproject(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Convert the mapping's coordinates to longitudes from Greenwich and latitudes."""
        pyproj, attrs, scale = optional("pyproj", "io"), dict(self.mapping or {}), 1.0
        kind = attrs.get("grid_mapping_name", "in WKT")
        if kind == "rotated_latitude_longitude":
            scale = _degrees_in(self.x, 1.0)
        else:
            units = str(self.x.attrs.get("units", "m"))
            if (scale := factor(units, "m") or 0.0) == 0:
                raise ValueError(f"{self.x.name} is in {units!r}: its grid mapping needs a length")
            attrs |= {
                k: attrs[k] * scale for k in ("false_easting", "false_northing") if k in attrs
            }
        try:
            crs = pyproj.CRS.from_cf(attrs)
            true = crs.geodetic_crs if crs.is_projected else crs.source_crs
            scale /= crs.axis_info[0].unit_conversion_factor if crs.is_projected else 1
            change = pyproj.Transformer.from_crs(crs, true, always_xy=True)
        except (pyproj.exceptions.ProjError, KeyError) as error:
            raise ValueError(
                f"its grid mapping {kind} is incomplete or unknown ({error})"
            ) from None
        unit, meridian = _angles_of(true)
        lon, lat = change.transform(x * scale, y * scale)
        lon, lat = unit * lon + meridian, unit * lat
        return np.where(np.isfinite(lon), lon, np.nan), np.where(np.isfinite(lat), lat, np.nan)

    def positions(self, sizes: dict[Any, int]) -> tuple[Array, Array]:
        """Return the longitudes and the latitudes, broadcast over some dimensions."""
        x, y = (broadcast(axis, valid_numbers(axis), sizes) for axis in (self.x, self.y))
        if self.mapping:
            return self._unproject(x, y)
        if not self.is_converted:
            return x, y
        unit, meridian = self._angles
        return _degrees_in(self.x, unit) * x + meridian, _degrees_in(self.y, unit) * y

    def is_grid_relative(self, request: Request) -> bool:
        """Whether the variable is a component along the grid's axes, and not east or north."""
        attrs, model = self.array.attrs, self.dataset.attrs
        if request.grid_relative is not None:
            return request.grid_relative
        if "GRIB_uvRelativeToGrid" in attrs:
            return str(attrs["GRIB_uvRelativeToGrid"]) in ("1", "1.0", "True")
        texts = [attrs.get(key) for key in ("standard_name", "long_name", "description", "comment")]
        for text in map(str, [*texts, self.array.name]):
            if re.search(_ALONG, text, re.I):
                return True
            if re.search(f"{_TRUE}|_(to|from)_direction|direction_of_|_speed$", text, re.I):
                return False
        if model.get("MAP_PROJ") in (1, 2, 6):  # WRF's own winds
            return "met" not in str(self.array.name)
        if _projection(self.dataset, self.array) and not (
            self.x.ndim == 1 and _is_geographic(self.x)
        ):
            raise ValueError(
                f"{self.array.name!r} lies on a projected or rotated grid, and does not say which "
                "way it points: give --grid-relative or --earth-relative"
            )
        return False

    def axes(self, sizes: dict[Any, int], request: Request) -> Array | None:
        """Return the grid's x direction and its perpendicular at each point, (n, 2, 2).

        It is None if they are east and north.
        """
        if self.x.ndim == self.y.ndim == 1 and self.x.dims != self.y.dims and not self.mapping:
            return None
        if (found := self._declared_axes(sizes)) is not None:
            return found
        if self.mapping:
            return _right_angled_axes(self._mapped_steps(sizes)[0], 1)
        if (steps := self._curvilinear_steps(sizes)) is not None:
            ex, ey, named, up = steps
            hand = np.sign(np.nanmedian(_cross(ex, ey)))
            if hand > 0 or named:  # rows may run from the top down, unless y says otherwise
                return _right_angled_axes(ex, hand if up in self.dataset.variables else 1)
        message = f"{self.array.name!r} runs along a grid whose directions the file does not give"
        if request.grid_relative or not request.names.get("u"):
            raise ValueError(
                f"{message}: turn it first, or give --earth-relative to take it as it is"
            )
        warn(f"{message}, and is taken as east and north because it was named")
        return None

    def skew(self, sizes: dict[Any, int]) -> Array | None:
        """Return the degrees by which the grid's axes miss a right angle, if that is known."""
        steps = self._mapped_steps(sizes) if self.mapping else self._curvilinear_steps(sizes)
        if steps is None:
            return None
        ex, ey = steps[0], steps[1]
        return np.degrees(np.arctan2(abs((ex * ey).sum(axis=-1)), abs(_cross(ex, ey)))).ravel()

    def _mapped_steps(self, sizes: dict[Any, int]) -> tuple[Array, Array]:
        """Return east and north of a small step along the mapping's x, and of one along its y."""
        x, y = (broadcast(axis, valid_numbers(axis), sizes) for axis in (self.x, self.y))
        step, positions = 1e-7 * max(abs(x).max(), abs(y).max(), 1), self._unproject(x, y)

        def along(dx: float, dy: float) -> Array:
            before, after = (_on_sphere(*self._unproject(x + s * dx, y + s * dy)) for s in (-1, 1))
            return _east_and_north(after - before, *positions)

        return along(step, 0), along(0, step)

    def _curvilinear_steps(self, sizes: dict[Any, int]) -> tuple[Array, Array, bool, Any] | None:
        """Return east and north of a cell's sides along x and y; None for loose points.

        After them come whether the file says which axis is which, and the dimension of y.
        """
        dims = [d for d in self.x.dims if d in self.y.dims and sizes.get(d, 1) > 1]
        if len(dims) < 2 or "featureType" in self.dataset.attrs:
            return None
        across, up = (_dimension_of(axis, self.dataset, dims) for axis in "xy")
        named = across is not None or up is not None
        across = across or [d for d in dims if d != up][-1]
        up = up or [d for d in dims if d != across][-1]
        lon, lat = self.positions(sizes)
        ex, ey = (
            _east_and_north(self._derivative_along(_on_sphere(lon, lat), d, sizes), lon, lat)
            for d in (across, up)
        )
        return ex, ey, named, up

    def _derivative_along(self, points: Array, dim: Any, sizes: dict[Any, int]) -> Array:
        """Differentiate points along a dimension, towards its rising coordinate."""
        values = self.dataset[dim].values
        axis = list(sizes).index(dim)
        slope: Array = np.gradient(points, axis=axis, edge_order=2 if sizes[dim] > 2 else 1)
        return slope if values[-1] > values[0] else -slope

    def _declared_axes(self, sizes: dict[Any, int]) -> Array | None:
        """Return the grid's axes from a variable that gives the angle from east to x, if any."""
        near = {
            n: self.dataset[n]
            for n, v in self.dataset.variables.items()
            if set(v.dims) <= set(sizes)
        }
        for variable in near.values():
            said = f"{variable.attrs.get('standard_name')} {variable.attrs.get('long_name')}"
            if re.search("angle_of_rotation_from_east_to_x|between XI.axis and EAST", said, re.I):
                angle = broadcast(variable, valid_numbers(variable), sizes)
                angle = np.radians(angle * _degrees_in(variable, 1.0))
                return _right_angled_axes(np.stack([np.cos(angle), np.sin(angle)], axis=-1), 1)
        return None


def plane_of(dataset: Any, name: Any, request: Request) -> Plane:
    """Return the coordinates of the variable with a name."""
    return Plane(dataset, dataset[name], *find_coordinates(dataset, dataset[name], request))


def broadcast(array: Any, values: Any, sizes: dict[Any, int]) -> Any:
    """Repeat values that are shaped like a labelled array over more dimensions, in their order."""
    return (
        optional("xarray", "io")
        .Variable(array.dims, values)
        .set_dims(sizes)
        .transpose(*sizes)
        .values
    )


def _on_sphere(lon: Array, lat: Array) -> Array:
    """Return unit vectors at positions that may be missing or beyond the usual ranges."""
    phi, theta = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), np.sin(theta)], -1)


def _east_and_north(vectors: Array, lon: Array, lat: Array) -> Array:
    """Return the east and north components of vectors in three dimensions, at some positions."""
    bases = _on_sphere(lon + 90, 0 * lat), _on_sphere(lon, lat + 90)
    return np.stack([(vectors * basis).sum(axis=-1) for basis in bases], axis=-1)


def _cross(first: Array, second: Array) -> Array:
    """Return the scalar cross product of vectors (..., 2) in the plane."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _right_angled_axes(along: Array, hand: float) -> Array:
    """Return a unit vector and its perpendicular, (n, 2, 2): to the left if `hand` is 1."""
    with np.errstate(invalid="ignore"):  # where cells coincide there is no direction
        ex = (along / np.linalg.norm(along, axis=-1, keepdims=True)).reshape(-1, 2)
    return np.stack([ex, hand * ex[:, ::-1] * [-1, 1]], axis=1)
