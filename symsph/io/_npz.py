"""NumPy's archives, whose axes are known by their lengths alone."""

import io
import math
import warnings
import zipfile
from dataclasses import replace
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from .._support._extras import optional
from ._arrays import read_arrays
from ._names import Names
from ._roles import assign_roles, has_component, unused_errors_and_flags
from ._source import ColumnError, Raw, Request
from ._unpack import check_value_limit, reporting_damage

Shape = tuple[int, ...]


def read_npz(data: bytes, request: Request) -> Raw:
    """Read an archive as a dataset. The names of lon and lat may be ranges, FIRST:LAST."""
    given = dict(request.names)
    ranges = {
        axis: str(given.pop(axis)) for axis in ("lon", "lat") if ":" in (given.get(axis) or "")
    }
    with reporting_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = Names([(name.removesuffix(".npy"),) for name in archive.namelist()], given, "npz")
        found = {role: names.find(role) for role in ("lon", "lat", "time", "level")}
        indices = {role: index for role, index in found.items() if index is not None}
        indices |= {} if request.positions_only else assign_roles(names, request)
        members = {role: archive.infolist()[index] for role, index in indices.items()}
        check_value_limit(sum(_declared_size(archive, m) for m in members.values()), "its arrays")
        arrays = {role: npy.read_array(archive.open(member)) for role, member in members.items()}
    labels = {axis: arrays.pop(axis, None) for axis in ("time", "level")}
    axes: dict[str, Any] = {axis: arrays.pop(axis) for axis in ("lon", "lat") if axis in arrays}
    shape = next((array.shape for array in arrays.values()), ())
    axes |= _axes_from_ranges(ranges if axes or ranges else _global_ranges(shape), shape)
    if len(axes) < 2:
        raise ValueError(
            f"found no longitude and latitude among {names.listed()}: name them with --lon and "
            "--lat, or give a grid's ranges to those, as FIRST:LAST"
        )
    titles = {
        role: names.titles[indices[role]] if role in indices else role for role in axes | arrays
    }
    dataset = _dataset(axes, arrays, labels, titles)
    raw = read_arrays([dataset], replace(request, names=dict(titles)))
    if request.positions_only:
        return raw
    unused = [names.titles[i] for i in unused_errors_and_flags(names, indices.values())]
    return replace(raw, unused=unused, has_component=has_component(names))


def _declared_size(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    """Return the number of doubles that a member's header declares, without reading them."""
    with archive.open(member) as file:
        try:
            is_first_version = npy.read_magic(file) == (1, 0)
            read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
            shape, _, kind = read(file)
        except (ValueError, SyntaxError, TokenError) as error:
            raise EOFError(error) from None
    if not kind.hasobject and math.prod(shape) * kind.itemsize > member.file_size:
        raise EOFError(f"{member.filename} is shorter than its shape {shape}")
    return math.prod(shape) * -(-kind.itemsize // 8)


def _global_ranges(shape: Shape) -> dict[str, str]:
    """Return the ranges of the global grid with both poles, if the values have its shape."""
    if len(shape) < 2 or shape[-1] != 2 * shape[-2] - 2:
        return {}
    ranges = {"lat": "90:-90", "lon": f"0:{360 - 360 / shape[-1]!r}"}
    warnings.warn(
        f"the file has no coordinates, and is taken as the global grid --lat {ranges['lat']} "
        f"--lon {ranges['lon']}; give those options to confirm it, or others",
        stacklevel=2,
    )
    return ranges


def _axes_from_ranges(ranges: dict[str, str], shape: Shape) -> dict[str, Any]:
    """Space longitudes evenly along the values' last axis, and latitudes along the one before."""
    axes = {}
    for axis, size in zip(("lon", "lat"), shape[::-1], strict=False):
        if axis in ranges:
            first, _, last = ranges[axis].partition(":")
            axes[axis] = np.linspace(float(first), float(last), size)
    return axes


def _dataset(
    axes: dict[str, Any], arrays: dict[str, Any], labels: dict[str, Any], titles: dict[str, str]
) -> Any:
    """Name the dimensions of arrays, which come by role, and return them under their titles."""
    lon, lat = axes["lon"], axes["lat"]
    shape = next((array.shape for array in arrays.values()), lon.shape)
    if not arrays and lon.ndim == lat.ndim == 1 and len(lon) != len(lat):
        shape = len(lat), len(lon)
    dims: tuple[str, ...] = ("y", "x")
    coordinates: dict[str, Any] = {titles["lat"]: ("y", lat), titles["lon"]: ("x", lon)}
    if lon.ndim == lat.ndim == 1 and shape[-2:] in ((len(lat), len(lon)), (len(lon), len(lat))):
        dims = dims if shape[-2:] == (len(lat), len(lon)) else dims[::-1]
    elif lon.shape == lat.shape == shape[-lon.ndim :] and lon.ndim in (1, 2):
        dims = dims[-lon.ndim :]
        coordinates = {titles["lat"]: (dims, lat), titles["lon"]: (dims, lon)}
    else:
        raise ValueError(
            f"lon has shape {lon.shape}, lat {lat.shape} and the values {shape}: they do not match"
        )
    extra = len(shape) - len(dims)
    for role, array in arrays.items():
        if role == "bearing" and array.shape == shape[extra:]:
            arrays[role] = np.broadcast_to(array, shape)
        elif extra > 2 or array.shape != shape:
            raise ColumnError(
                role,
                f"the values have the shapes {[a.shape for a in arrays.values()]}: expected one, "
                "with at most time and level first",
            )
    levels_alone = extra == 1 and labels["time"] is None and np.shape(labels["level"]) == shape[:1]
    dims = (*("time", "level")[levels_alone : levels_alone + extra], *dims)
    for dim, size in zip(dims, shape, strict=True):
        if np.shape(labels.get(dim, 0)) == (size,):
            coordinates[dim] = labels[dim]
    variables = {titles[role]: (dims, array) for role, array in arrays.items()}
    return optional("xarray", "io").Dataset(variables, coordinates)
