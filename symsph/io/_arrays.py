"""NetCDF and npz files, by way of xarray."""

import io
import re
import tempfile
import warnings
import zipfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Array
from .._extras import optional
from .._labels import find_axis
from ._names import Names
from ._source import Raw, Request, choose, label_text

NETCDF = (b"CDF", b"\x89HDF")
_LEVEL = r"(?i)(pressure_|p)?lev.*|isobaric.*|pressure|depth.*|height.*|alt.*|z|sigma|bottom_top"


def need_netcdf() -> None:
    with warnings.catch_warnings():  # its extension warns about NumPy's structures as it loads
        warnings.filterwarnings("ignore", "numpy.ndarray size changed")
        optional("netCDF4", "io")


def _whole(path: Path) -> bool:
    from scipy.io import netcdf_file

    with warnings.catch_warnings():  # about the map that a failure leaves open
        warnings.simplefilter("ignore")
        try:
            netcdf_file(path).close()
        except (ValueError, IndexError):
            return False
    return True


def open_netcdf(source: Path | bytes, stack: ExitStack) -> Any:
    """A dataset that stays open as long as the stack does."""
    xarray = optional("xarray", "io")
    need_netcdf()
    if isinstance(source, bytes):
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "unpacked.nc")
        path.write_bytes(source)
        source = path
    try:
        opened = stack.enter_context(xarray.open_dataset(source, engine="netcdf4", decode_cf=False))
    except (OSError, RuntimeError) as error:
        raise ValueError(f"it is damaged or cut short ({error})") from None
    with source.open("rb") as file:
        # The C library reads what a classic file lacks as zeros. SciPy's reader notices.
        if file.read(4) in (b"CDF\x01", b"CDF\x02") and not _whole(source):
            raise ValueError("it is cut short")
    try:
        return xarray.decode_cf(opened, decode_timedelta=False)
    except (ValueError, OverflowError):  # such as "months since": times stay numbers
        return xarray.decode_cf(opened, decode_times=False, decode_timedelta=False)


def open_npz(data: bytes, request: Request) -> tuple[Any, Request]:
    """A dataset with the axes named, and the request without any ranges of coordinates."""
    xarray = optional("xarray", "io")
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            names, given = list(archive), dict(request.names)
            spans = {a: given.pop(a) for a in ("lon", "lat") if ":" in (given.get(a) or "")}
            known = Names([(name,) for name in names], given)
            roles = {r: known.find(r) for r in ("lon", "lat", "time", "level")} | (
                known.values(request.errors) if request.values else {}
            )
            arrays = {role: archive[names[i]] for role, i in roles.items() if i is not None}
    except (OSError, EOFError, zipfile.BadZipFile) as error:
        raise ValueError(f"it is damaged or cut short ({error})") from None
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
    return dataset, Request(dict(found), request.choices, request.errors, values=request.values)


def _role(dim: str, array: Any) -> str:
    attrs = array[dim].attrs
    vertical = (
        attrs.get("axis") == "Z"
        or "positive" in attrs
        or attrs.get("units") in ("Pa", "hPa", "millibar", "mb")
    )
    return "level" if vertical or re.fullmatch(_LEVEL, dim) else "time"


def _numbers(array: Any) -> Array:
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{array.name} holds {array.dtype}, where numbers are needed")
    values, attrs, packing = array.values.astype(float), array.attrs, array.encoding
    limits = attrs.get(
        "valid_range", [attrs.get("valid_min", -np.inf), attrs.get("valid_max", np.inf)]
    )
    if np.asarray(limits).dtype.kind in "iu":  # then they are of the packed numbers
        limits = np.sort(
            np.asarray(limits, float) * packing.get("scale_factor", 1)
            + packing.get("add_offset", 0)
        )
    slack = 1e-6 * np.abs(limits).max()
    return np.where((values < limits[0] - slack) | (values > limits[1] + slack), np.nan, values)


def _coordinates(dataset: Any, array: Any, request: Request) -> list[Any]:
    near = {
        n: v
        for n, v in dataset.variables.items()
        if array is None or set(v.dims) <= set(array.dims)
    }
    near = {n: v for n, v in near.items() if v.ndim and not re.search("bo?u?nds", str(n))}
    known = Names([(str(name),) for name in near], request.names)
    return [
        dataset[list(near)[known.find(a) or 0] if request.names.get(a) else find_axis(a, near)]
        for a in ("lon", "lat")
    ]


def read_arrays(datasets: list[Any], request: Request, levels: bool) -> Raw:
    """With `levels`, several may stay as an axis."""
    xarray, notes = optional("xarray", "io"), []
    everything = [(dataset, dataset[name]) for dataset in datasets for name in dataset.data_vars]
    known = [
        (str(a.name), *(str(a.attrs.get(key, "")) for key in ("standard_name", "long_name")))
        for _, a in everything
    ]
    chosen = (
        {r: everything[i] for r, i in Names(known, request.names).values(request.errors).items()}
        if request.values
        else {}
    )
    home, sample = next(iter(chosen.values()), (datasets[0], None))
    lon, lat = _coordinates(home, sample, request)
    arrays = {role: array for role, (_, array) in chosen.items()}
    for dataset, array in list(chosen.values())[1:]:
        first = next(iter(arrays.values()))
        if dict(array.sizes) != dict(first.sizes):
            raise ValueError(
                f"{first.name} has the shape {dict(first.sizes)} and {array.name} "
                f"{dict(array.sizes)}"
            )
        pairs = [
            *zip((lon, lat), _coordinates(dataset, array, request), strict=True),
            *((first[d], array[d]) for d in first.dims),
            *(
                (first[c], array[c])
                for c in first.coords
                if c in array.coords and not first[c].ndim
            ),
        ]
        for ours, theirs in pairs:
            if not ours.variable.equals(theirs.variable):
                raise ValueError(f"{first.name} and {array.name} differ in their {ours.name}")
    for role, array in arrays.items():
        if re.match(
            "[xy]_wind|grid_", str(array.attrs.get("standard_name"))
        ) and not request.names.get(role):
            raise ValueError(
                f"{array.name} runs along the grid, and not east or north: turn it first, or name "
                "it to use it so"
            )

    order = dict.fromkeys([*lat.dims, *lon.dims])
    lon, lat = (
        a.variable.set_dims({**lat.sizes, **lon.sizes}).transpose(*order) for a in (lon, lat)
    )
    first = next(iter(arrays.values()), xarray.DataArray(lon))
    others = {dim: _role(str(dim), first) for dim in first.dims if dim not in order}
    selection = {}
    for role, wanted in request.choices.items():
        dims = [dim for dim, own in others.items() if own == role]
        dims = [dim for dim in dims if first.sizes[dim] > 1] or dims[:1]
        scalars = [c for c in first.coords if not first[c].ndim and _role(str(c), first) == role]
        if wanted is not None and not dims and len(scalars) == 1:
            choose(role, first[scalars[0]].values[None], wanted)
        elif wanted is not None:
            if len(dims) != 1:
                raise ValueError(
                    f"{role} = {wanted!r}: expected one such axis, and the file has "
                    f"{dims or 'none'}"
                )
            selection[dims[0]] = int(choose(role, first[dims[0]].values, wanted)[0])
            notes.append(
                f"{dims[0]} = {label_text(first[dims[0]].values[selection[dims[0]]])} alone"
            )
        elif role == "level" and not levels and dims and first.sizes[dims[0]] > 1:
            raise ValueError(
                f"it has {first.sizes[dims[0]]} levels of {dims[0]}: choose one with --level"
            )
    selection = {dim: 0 for dim in others if first.sizes[dim] == 1} | selection
    leading = {str(dim): first[dim].variable for dim in others if dim not in selection}
    for labels in leading.values():
        labels.attrs = {key: value for key, value in labels.attrs.items() if key != "bounds"}
    sizes = [len(labels) for labels in leading.values()]
    return Raw(
        lon=np.ravel(lon.values).astype(float),
        lat=np.ravel(lat.values).astype(float),
        columns={
            r: _numbers(a.isel(selection).transpose(*leading, *order)).reshape(*sizes, -1)
            for r, a in arrays.items()
        },
        names={
            r: str(
                a.attrs.get("standard_name")
                if r == "direction" and "standard_name" in a.attrs
                else a.name
            )
            for r, a in arrays.items()
        },
        units={
            r: str(a.attrs.get("units", "")) for r, a in ({"lon": lon, "lat": lat} | arrays).items()
        },
        place=lambda i: ", ".join(
            f"{d}[{k}]" for d, k in zip(order, np.unravel_index(i, lon.shape), strict=True)
        ),
        leading=leading,
        notes=notes,
    )
