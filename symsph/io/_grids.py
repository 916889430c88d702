"""The places of a result: listed points or a grid, which may be that of another file."""

import re
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._support._checks import Array, Mask
from .._support._files import printable
from ..spaces import lonlat
from ._arrays import dataset_plane, read_plane, variable_names
from ._groups import open_groups
from ._names import plain
from ._netcdf import valid_numbers
from ._observations import netcdf_or_bytes, read
from ._positions import Plane, plane_of
from ._roles import value_pair
from ._source import Request
from ._unpack import check_value_limit, reporting_damage
from ._vectors import Vectors

_MASK = re.compile(r"(\w+_)?[a-z]{0,7}mask(_\w+)?|lsm")
_LAND_IS_ONE = re.compile(r"land_?(binary_|sea_)?mask|lsm|mask_land")
_LEAST_FILLED = 0.02  # the share of a grid's cells that a table must list


@dataclass(frozen=True)
class Places:
    """A list of points, or a grid. A grid has two axes, or a longitude and a latitude per cell."""

    lon: Array
    lat: Array
    grid: bool
    others: dict[str, Any] = field(default_factory=dict)  # what else is known of each point
    wanted: Mask | None = None  # the cells that get a value, if not all do
    axes: dict[str, Any] = field(default_factory=dict)  # a curvilinear grid's y and x, by name

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one quantity: (rows, columns) on a grid, and else (points,)."""
        return (len(self.lat), len(self.lon)) if self.has_axes else self.lon.shape

    @property
    def has_axes(self) -> bool:
        """Whether the places are a grid of parallels and meridians."""
        return self.grid and self.lon.ndim == 1

    def degrees(self) -> tuple[Array, Array]:
        """Return the longitude and the latitude of each wanted place, row by row."""
        lon, lat = np.meshgrid(self.lon, self.lat) if self.has_axes else (self.lon, self.lat)
        return self.select(lon.ravel()), self.select(lat.ravel())

    @property
    def x(self) -> Array:
        """The wanted places as unit vectors, (n, 3)."""
        lon, lat = self.degrees()
        return lonlat(lon=lon, lat=lat)

    def select(self, values: Array) -> Array:
        """Return the entries at the wanted places, from a first axis that has all places."""
        return values if self.wanted is None else values[self.wanted.ravel()]

    def fill(self, values: Array) -> Array:
        """Spread a last axis of wanted places over `shape`, with NaN at the others."""
        if self.wanted is None:
            return values.reshape(*values.shape[:-1], *self.shape)
        filled = np.full((*values.shape[:-1], *self.shape), np.nan)
        filled[..., self.wanted] = values
        return filled


def read_grid(path: Path, mask: str | None) -> tuple[Places, str]:
    """Read a file's grid and its mask, and describe them.

    `mask` names a variable, or is "none". By default a variable with the name of a mask serves,
    or else the cells at which the file has no value are masked.
    """
    try:
        if (netcdf := netcdf_or_bytes(path)[0]) is None:
            places, reason = _grid_of_table(path, mask)
        else:
            with ExitStack() as stack, reporting_damage():
                datasets = open_groups(netcdf, Request(positions_only=True), stack)
                places, reason = _grid_of_dataset(datasets[0], mask)
        if places.wanted is not None and not places.wanted.any():
            raise ValueError(f"every cell is masked {reason}: give --mask none")
    except ValueError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise ValueError(printable(f"{path}: {cause}")) from None
    summary = f"{places.shape[0]:,} × {places.shape[1]:,} cells"
    if places.wanted is not None:
        summary += f", of which {(~places.wanted).sum():,} are masked {reason}"
    return places, summary


def _grid_of_table(path: Path, mask: str | None) -> tuple[Places, str]:
    """Find the grid whose cells a table or an npz file lists. Those without a value are masked."""
    if mask not in (None, "none"):
        raise ValueError("only NetCDF files have masks with names: leave out --mask")
    found = listed = read(path, Request(positions_only=True))
    with suppress(ValueError):  # it may have positions alone
        found = read(path, Request(errors=False, keep_levels=True))
    if len(found.lon) > len(listed.lon):  # an npz file's square grid looks like a list of points
        listed = found
    lon, lat = np.unique(listed.lon), np.unique(listed.lat)
    cells = len(np.unique(listed.lon + 1j * listed.lat))
    if cells < max(_LEAST_FILLED * len(lon) * len(lat), 1.5 * max(len(lon), len(lat))):
        raise ValueError("its positions are not a grid: give it to --points")
    wanted = np.zeros((len(lat), len(lon)), dtype=bool)
    wanted[np.searchsorted(lat, found.lat), np.searchsorted(lon, found.lon)] = True
    is_whole = mask == "none" or wanted.all()
    return Places(lon, lat, grid=True, wanted=None if is_whole else wanted), "for lack of a value"


def _grid_of_dataset(dataset: Any, mask: str | None) -> tuple[Places, str]:
    """Return the grid of a dataset's mask or vectors, and the reason why cells are masked."""
    if mask not in (None, "none", *dataset.variables):
        raise ValueError(f"--mask {mask}: expected none, or one of {list(dataset.data_vars)}")
    plane, fields = _plane_and_fields(dataset, mask)
    sizes = {**plane.y.sizes, **plane.x.sizes}
    dims = [dim for dim, size in sizes.items() if size > 1 or len(sizes) == 2]
    if len(dims) != 2:
        raise ValueError("its positions are not a grid: give it to --points")
    positions = Vectors(read_plane(plane), None)
    lon, lat = (a.reshape([sizes[dim] for dim in dims]) for a in (positions.lon, positions.lat))
    wanted, reasons = (abs(lon) <= 540) & (abs(lat) <= 90), []
    if not wanted.all():
        reasons.append("for lack of a position")
    if mask != "none":
        on_grid = [dataset[n] for n, v in dataset.variables.items() if set(dims) <= set(v.dims)]
        masks = [a for a in on_grid if (a.name == mask if mask else _is_mask(a))]
        if len(masks) > 1:
            names = " and ".join(repr(array.name) for array in masks)
            raise ValueError(f"{names} could each be the mask: choose one with --mask")
        if masks:
            kept, reason = _unmasked(masks[0], dims)
        else:
            fields = fields or [a for a in on_grid if _is_field(a, plane)][:1]
            kept = np.any([_anywhere(a, dims, np.isfinite) for a in fields] or [wanted], axis=0)
            reason = f"for lack of a value of {' or '.join(repr(a.name) for a in fields)}"
        reasons += [] if kept[wanted].all() else [reason]
        wanted &= kept
    masked = None if wanted.all() else wanted
    if (lon == lon[:1]).all() and (lat == lat[:, :1]).all() and abs(lat).max() <= 90:
        return Places(lon[0], lat[:, 0], grid=True, wanted=masked), " or ".join(reasons)
    axes = _curvilinear_axes(dataset, dims)
    return Places(lon, lat, grid=True, wanted=masked, axes=axes), " or ".join(reasons)


def _curvilinear_axes(dataset: Any, dims: list[Any]) -> dict[str, Any]:
    """Return a grid's two dimensions, each with its coordinate as xarray takes it, or None."""
    names = list(map(str, dims)) if {"lon", "lat", "time"}.isdisjoint(dims) else ["y", "x"]
    axes: dict[str, Any] = dict.fromkeys(names)
    for name, dim in zip(names, dims, strict=True):
        if dim in dataset.variables:
            said = dataset[dim].attrs
            attrs = {key: said[key] for key in ("standard_name", "units", "axis") if key in said}
            axes[name] = name, dataset[dim].values, attrs
    return axes


def _plane_and_fields(dataset: Any, mask: str | None) -> tuple[Plane, list[Any]]:
    """Return the positions to use, and those of the file's two components that lie at them."""
    if mask in dataset.variables:
        return plane_of(dataset, mask, Request()), []
    arrays = list(dataset.data_vars.values())
    names = variable_names(arrays, Request())
    fields = [arrays[names.candidates(role)[0]] for role in value_pair(names, Request()) or ()]
    if fields:
        plane = plane_of(dataset, fields[0].name, Request())
        return plane, [array for array in fields if plane.dims <= set(array.dims)]
    masks = sorted(filter(_is_mask, arrays), key=lambda array: array.name != "mask_rho")  # ROMS
    if masks:
        return plane_of(dataset, masks[0].name, Request()), []
    return dataset_plane(dataset, Request()), []


def _is_mask(array: Any) -> bool:
    """Whether a variable's name or standard name is that of a mask, and not of quality flags."""
    texts = (plain(str(text)) for text in (array.name, array.attrs.get("standard_name", "")))
    return array.ndim > 1 and "flag_masks" not in array.attrs and any(map(_MASK.fullmatch, texts))


def _is_field(array: Any, plane: Plane) -> bool:
    """Whether a variable holds numbers other than the positions."""
    is_position = array.name in (plane.x.name, plane.y.name) or array.name in plane.dataset.coords
    return array.dtype.kind in "iuf" and not is_position


def _unmasked(mask: Any, dims: list[Any]) -> tuple[Mask, str]:
    """Return the cells where a mask is not 0, or the sea of a land mask; and say which is meant."""
    name = plain(str(mask.attrs.get("standard_name") or mask.name))
    meanings = str(mask.attrs.get("flag_meanings", "")).casefold().split()
    values = np.ravel(mask.attrs.get("flag_values", []))
    if "land" in meanings and len(values) == len(meanings) and values.dtype.kind in "iuf":
        land = values[meanings.index("land")]
        return _anywhere(mask, dims, lambda v: abs(v - land) > 0), f"as land by {mask.name!r}"
    if _LAND_IS_ONE.fullmatch(name) or name == "land_area_fraction":
        return _anywhere(mask, dims, lambda v: v < 0.5), f"as land, where {mask.name!r} is 1"
    return _anywhere(mask, dims, lambda v: abs(v) > 0), f"where {mask.name!r} is 0 or missing"


def _anywhere(array: Any, dims: list[Any], test: Any) -> Mask:
    """Return the cells at which a variable passes a test at some time or level."""
    check_value_limit(array.size, f"the mask from {array.name!r}", "give --mask none, or ")
    array = array.transpose(..., *dims)
    values = array.values.astype(float) if array.dtype.kind == "b" else valid_numbers(array)
    return np.asarray(test(values).reshape(-1, *values.shape[-2:]).any(axis=0))
