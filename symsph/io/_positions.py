"""Where a variable's values lie, and which way its grid points there; CF chapters 5 and 9."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array, warn
from .._extras import optional
from .._labels import find_axis
from .._units import factor
from ._names import Names
from ._netcdf import numbers
from ._source import Request
from ._unpack import allow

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


def gathered(dataset: Any) -> Any:
    """With what a ragged or a compressed array says of each station spread over its samples."""
    variable = optional("xarray", "io").Variable
    for key in ("sample_dimension", "instance_dimension", "compress"):
        for name in [n for n, v in dataset.variables.items() if key in v.attrs and v.ndim == 1]:
            own, others = dataset[name].dims[0], str(dataset[name].attrs[key]).split()
            if not others or not set(others) <= set(dataset.dims):
                continue
            allow(max(dataset.sizes[d] for d in (own, *others)), f"the samples of {name!r}")
            given, sizes = numbers(dataset[name]), [dataset.sizes[d] for d in others]
            if key == "sample_dimension":
                if (given < 0).any() or np.nansum(given) > sizes[0]:
                    raise ValueError(f"it is damaged: {name!r} does not count {sizes[0]:,} samples")
                index = np.repeat(np.arange(len(given)), np.nan_to_num(given).astype(int))
                (own,), others, rows, indices = others, [own], np.arange(len(index)), [index]
            else:
                rows = np.flatnonzero(np.isfinite(given))
                if ((given < 0) | (given >= np.prod(sizes))).any():
                    raise ValueError(f"it is damaged: {name!r} points outside {others}")
                indices = list(np.unravel_index(given[rows].astype(int), sizes))
            dataset = dataset.drop_vars(name).isel({own: rows})
            dataset = dataset.isel(
                {d: variable(own, i) for d, i in zip(others, indices, strict=True)}
            )
    return dataset


def _grid_mappings(dataset: Any, array: Any) -> list[dict[str, Any]]:
    """The attributes of each grid mapping that a variable names."""
    named = str((array.attrs | array.encoding).get("grid_mapping", ""))
    names = re.findall(r"(\S+?):", named) or [named]
    return [dict(dataset[name].attrs) for name in names if name in dataset.variables]


def _wkt(mapping: dict[str, Any]) -> str:
    return str(mapping.get("crs_wkt", mapping.get("spatial_ref", "")))


def _mapping(dataset: Any, array: Any) -> dict[str, Any] | None:
    """The attributes of a grid mapping that is not plain longitude and latitude."""
    for attrs in _grid_mappings(dataset, array):
        kind = attrs.get("grid_mapping_name")
        if kind != "latitude_longitude" and (kind or _wkt(attrs).startswith("PROJ")):
            return attrs
    return None


def _angles_of(crs: Any) -> tuple[float, float]:
    """Of a geographic system, in degrees: its unit, and its prime meridian east of Greenwich."""
    meridian = crs.prime_meridian
    unit = round(math.degrees(crs.axis_info[0].unit_conversion_factor), 12)
    return unit, math.degrees(meridian.longitude * meridian.unit_conversion_factor)


def _degrees_in(coordinate: Any, default: float) -> float:
    """The size of a coordinate's angular unit, or the default if it declares none."""
    units = str(coordinate.attrs.get("units"))
    sizes = {"deg|°": 1.0, "rad": math.degrees(1), "grad|gon": 0.9}
    return next((size for name, size in sizes.items() if re.match(name, units, re.I)), default)


def _axis(axis: str, dataset: Any, dims: Any) -> Any:
    """The dimension that is declared to be x or y, or else named so; or None."""
    standard, names = _PLANE[axis]
    declared = [
        d
        for d in dims
        if re.fullmatch(standard, str(dataset[d].attrs.get("standard_name")))
        or dataset[d].attrs.get("axis") == axis.upper()
    ]
    found = declared or [d for d in dims if re.fullmatch(names, str(d), re.I)]
    return found[0] if len(found) == 1 else None


def coordinates(dataset: Any, array: Any, request: Request) -> list[Any]:
    """The longitude and the latitude, still unread; or else the x and y of a grid mapping."""
    near = {
        name: v
        for name, v in dataset.variables.items()
        if (array is None or set(v.dims) <= set(array.dims))
        and not re.search("bo?u?nds", str(name))
    }
    listed = [] if array is None else str((array.attrs | array.encoding).get("coordinates")).split()
    mapping, found = None if array is None else _mapping(dataset, array), []
    known = Names([(str(name),) for name in near], request.names)
    for axis, plane in {"lon": "x", "lat": "y"}.items():
        if request.names.get(axis):
            found.append(list(near)[known.find(axis) or 0])
            continue
        own = _axis(plane, dataset, array.dims) if mapping else None
        true = {
            name: v
            for name, v in near.items()
            if not _rotated(v) and (name != own or _geographic(v))
        }
        pools = [
            [n for n in true if n in listed and true[n].ndim],
            [n for n in true if true[n].ndim],
            true,
        ]
        refusal = None
        for pool in pools:
            try:
                found.append(find_axis(axis, {name: true[name] for name in pool}))
                break
            except ValueError as error:
                refusal = error
                if "could each" in str(error):
                    raise
        else:
            if own in near:
                found.append(own)
            elif any(map(_rotated, near.values())):
                raise ValueError(
                    "its coordinates are about a rotated pole that no grid mapping gives: add one, "
                    "or name the true ones with --lon and --lat"
                )
            else:
                raise refusal or ValueError
    return [dataset[name] for name in found]


def _rotated(variable: Any) -> bool:
    said = f"{variable.attrs.get('standard_name')} {variable.attrs.get('long_name')}"
    return (
        bool(re.search("^grid_l|rotated", said, re.I))
        and variable.ndim == 1
        and (variable.attrs.get("standard_name") not in ("longitude", "latitude"))
    )


def _geographic(variable: Any) -> bool:
    return variable.attrs.get("standard_name") in ("longitude", "latitude") or (
        bool(re.fullmatch("degrees?_?(e|n|east|north)", str(variable.attrs.get("units")), re.I))
        and not _rotated(variable)
    )


@dataclass(frozen=True)
class Plane:
    """A variable's two coordinates, with its grid mapping if they are those of the mapping."""

    dataset: Any
    array: Any
    x: Any
    y: Any

    @property
    def mapping(self) -> dict[str, Any] | None:
        own = self.x.dims == (self.x.name,) and self.y.dims == (self.y.name,)
        return _mapping(self.dataset, self.array) if own and not _geographic(self.x) else None

    @cached_property
    def _angles(self) -> tuple[float, float]:
        """The unit and the prime meridian, in degrees, of plain longitudes and latitudes."""
        if _mapping(self.dataset, self.array):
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

    def _inverse(self, x: Array, y: Array) -> tuple[Array, Array]:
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
        """Longitudes and latitudes, over some dimensions."""
        x, y = (spread(own, numbers(own), sizes) for own in (self.x, self.y))
        if self.mapping:
            return self._inverse(x, y)
        if not self.is_converted:
            return x, y
        unit, meridian = self._angles
        return _degrees_in(self.x, unit) * x + meridian, _degrees_in(self.y, unit) * y

    def is_grid_relative(self, request: Request) -> bool:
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
        if _mapping(self.dataset, self.array) and not (self.x.ndim == 1 and _geographic(self.x)):
            raise ValueError(
                f"{self.array.name!r} lies on a projected or rotated grid, and does not say which "
                "way it points: give --grid-relative or --earth-relative"
            )
        return False

    def axes(self, sizes: dict[Any, int], request: Request) -> Array | None:
        """The grid's x direction and its perpendicular at each point, (n, 2, 2).

        It is None if they are east and north.
        """
        if self.x.ndim == self.y.ndim == 1 and self.x.dims != self.y.dims and not self.mapping:
            return None
        if (found := self._declared_axes(sizes)) is not None:
            return found
        if self.mapping:
            return _frame(self._mapped_steps(sizes)[0], 1)
        if (steps := self._curvilinear_steps(sizes)) is not None:
            ex, ey, named, up = steps
            hand = np.sign(np.nanmedian(_cross(ex, ey)))
            if hand > 0 or named:  # rows may run from the top down, unless y says otherwise
                return _frame(ex, hand if up in self.dataset.variables else 1)
        message = f"{self.array.name!r} runs along a grid whose directions the file does not give"
        if request.grid_relative or not request.names.get("u"):
            raise ValueError(
                f"{message}: turn it first, or give --earth-relative to take it as it is"
            )
        warn(f"{message}, and is taken as east and north because it was named")
        return None

    def skew(self, sizes: dict[Any, int]) -> Array | None:
        """The degrees by which the grid's own axes miss a right angle at each point, if known."""
        steps = self._mapped_steps(sizes) if self.mapping else self._curvilinear_steps(sizes)
        if steps is None:
            return None
        ex, ey = steps[0], steps[1]
        return np.degrees(np.arctan2(abs((ex * ey).sum(axis=-1)), abs(_cross(ex, ey)))).ravel()

    def _mapped_steps(self, sizes: dict[Any, int]) -> tuple[Array, Array]:
        """East and north of a small step along the mapping's x, and of one along its y."""
        x, y = (spread(axis, numbers(axis), sizes) for axis in (self.x, self.y))
        step, positions = 1e-7 * max(abs(x).max(), abs(y).max(), 1), self._inverse(x, y)

        def along(dx: float, dy: float) -> Array:
            before, after = (_unit(*self._inverse(x + s * dx, y + s * dy)) for s in (-1, 1))
            return _flat(after - before, *positions)

        return along(step, 0), along(0, step)

    def _curvilinear_steps(self, sizes: dict[Any, int]) -> tuple[Array, Array, bool, Any] | None:
        """East and north of a cell's sides along x and y, if the positions are those of a grid.

        After them come whether the file says which axis is which, and the dimension of y.
        """
        dims = [d for d in self.x.dims if d in self.y.dims and sizes.get(d, 1) > 1]
        if len(dims) < 2 or "featureType" in self.dataset.attrs:
            return None
        across, up = (_axis(axis, self.dataset, dims) for axis in "xy")
        named = across is not None or up is not None
        across = across or [d for d in dims if d != up][-1]
        up = up or [d for d in dims if d != across][-1]
        lon, lat = self.positions(sizes)
        ex, ey = (_flat(self._slope(_unit(lon, lat), d, sizes), lon, lat) for d in (across, up))
        return ex, ey, named, up

    def _slope(self, points: Array, dim: Any, sizes: dict[Any, int]) -> Array:
        """Towards the rising coordinate."""
        values = self.dataset[dim].values
        axis = list(sizes).index(dim)
        slope: Array = np.gradient(points, axis=axis, edge_order=2 if sizes[dim] > 2 else 1)
        return slope if values[-1] > values[0] else -slope

    def _declared_axes(self, sizes: dict[Any, int]) -> Array | None:
        near = {
            n: self.dataset[n]
            for n, v in self.dataset.variables.items()
            if set(v.dims) <= set(sizes)
        }
        for own in near.values():
            said = f"{own.attrs.get('standard_name')} {own.attrs.get('long_name')}"
            if re.search("angle_of_rotation_from_east_to_x|between XI.axis and EAST", said, re.I):
                angle = spread(own, numbers(own), sizes)
                angle = (
                    angle
                    if re.match("rad", str(own.attrs.get("units")), re.I)
                    else np.radians(angle)
                )
                return _frame(np.stack([np.cos(angle), np.sin(angle)], axis=-1), 1)
        return None


def spread(array: Any, values: Any, sizes: dict[Any, int]) -> Any:
    """Values that are shaped like an array, over more dimensions."""
    return (
        optional("xarray", "io")
        .Variable(array.dims, values)
        .set_dims(sizes)
        .transpose(*sizes)
        .values
    )


def _unit(lon: Array, lat: Array) -> Array:
    phi, theta = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), np.sin(theta)], -1)


def _flat(vectors: Array, lon: Array, lat: Array) -> Array:
    """East and north."""
    bases = _unit(lon + 90, 0 * lat), _unit(lon, lat + 90)
    return np.stack([(vectors * basis).sum(axis=-1) for basis in bases], axis=-1)


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _frame(along: Array, hand: float) -> Array:
    with np.errstate(invalid="ignore"):  # where cells coincide there is no direction
        ex = (along / np.linalg.norm(along, axis=-1, keepdims=True)).reshape(-1, 2)
    return np.stack([ex, hand * ex[:, ::-1] * [-1, 1]], axis=1)
