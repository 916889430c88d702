"""NumPy's archives, whose axes are known by their lengths alone."""

import io
import math
import warnings
import zipfile
from dataclasses import replace
from tokenize import TokenError
from typing import Any

import numpy as np

from .._extras import optional
from ._names import Names
from ._source import Request
from ._unpack import allow, undamaged


def _size(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    """The values that a member declares."""
    with archive.open(member) as file:
        try:
            first = np.lib.format.read_magic(file) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0
                if first
                else np.lib.format.read_array_header_2_0
            )
            shape, _, kind = read(file)
        except (ValueError, SyntaxError, TokenError) as error:
            raise EOFError(error) from None
    if not kind.hasobject and math.prod(shape) * kind.itemsize > member.file_size:
        raise EOFError(f"{member.filename} is shorter than its shape {shape}")
    return math.prod(shape) * -(-kind.itemsize // 8)


def open_npz(data: bytes, request: Request) -> tuple[Any, Request]:
    """A dataset with the axes named, and the request without any ranges of coordinates."""
    xarray = optional("xarray", "io")
    with undamaged(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        names, given = [n.removesuffix(".npy") for n in archive.namelist()], dict(request.names)
        spans = {a: given.pop(a) for a in ("lon", "lat") if ":" in (given.get(a) or "")}
        known = Names([(name,) for name in names], given)
        roles = {r: known.find(r) for r in ("lon", "lat", "time", "level")} | (
            known.values(request.errors) if request.values else {}
        )
        members = {r: archive.infolist()[i] for r, i in roles.items() if i is not None}
        allow(sum(_size(archive, member) for member in members.values()), "its arrays")
        arrays = {r: np.lib.format.read_array(archive.open(m)) for r, m in members.items()}
    labels: dict[str, Any]
    labels, found = (
        {axis: arrays.pop(axis, None) for axis in ("time", "level")},
        {r: names[i] for r, i in roles.items() if i is not None},
    )
    shape = next((a.shape for role, a in arrays.items() if role not in ("lon", "lat")), None)
    if (
        shape
        and len(shape) > 1
        and not {"lon", "lat"} & {*arrays, *spans}
        and shape[-1] == 2 * shape[-2] - 2
    ):
        spans = {"lat": "90:-90", "lon": f"0:{360 - 360 / shape[-1]!r}"}
        warnings.warn(
            f"the file has no coordinates, and is taken as the global grid --lat {spans['lat']} "
            f"--lon {spans['lon']}; give those options to confirm it, or others",
            stacklevel=2,
        )
    for axis, size in zip(("lon", "lat"), (shape or ())[::-1], strict=False):
        if axis in spans:
            first, _, last = str(spans[axis]).partition(":")
            arrays[axis], found[axis] = np.linspace(float(first), float(last), size), axis
    if not {"lon", "lat"} <= set(arrays):
        raise ValueError(
            f"found no longitude and latitude among {names}: name them with --lon and --lat, or "
            "give FIRST:LAST"
        )
    lon, lat = arrays.pop("lon"), arrays.pop("lat")
    shape = shape or lon.shape
    axes = {found["lat"]: (("y",), lat), found["lon"]: (("x",), lon)}
    dims: tuple[str, ...] = ("y", "x")
    if lon.ndim == lat.ndim == 1 and shape[-2:] in ((len(lat), len(lon)), (len(lon), len(lat))):
        dims = dims if shape[-2:] == (len(lat), len(lon)) else dims[::-1]
    elif lon.shape == lat.shape == shape[-lon.ndim :] and lon.ndim in (1, 2):
        dims = dims[-lon.ndim :]
        axes = {found["lat"]: (dims, lat), found["lon"]: (dims, lon)}  # type: ignore[dict-item]
    else:
        raise ValueError(
            f"lon has shape {lon.shape}, lat {lat.shape} and the values {shape}: they do not match"
        )
    if len(shape) > len(dims) + 2 or any(a.shape != shape for a in arrays.values()):
        raise ValueError(
            f"the values have the shapes {[a.shape for a in arrays.values()]}: expected one, with "
            "at most time and level first"
        )
    extra = len(shape) - len(dims)
    levels_alone = extra == 1 and labels["time"] is None and np.shape(labels["level"]) == shape[:1]
    dims = (*("time", "level")[levels_alone : levels_alone + extra], *dims)
    times = {
        d: labels[d] for d, n in zip(dims, shape, strict=True) if np.shape(labels.get(d, 0)) == (n,)
    }
    dataset = xarray.Dataset({found[role]: (dims, a) for role, a in arrays.items()}, axes | times)
    found = {role: name for role, name in found.items() if role not in labels}
    return dataset, replace(request, names=dict(found))
