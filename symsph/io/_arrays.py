"""Vectors from xarray's datasets: grids, stations and samples. Only what is chosen is read."""

import math
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from ._flags import failures, without_failures
from ._names import Names
from ._netcdf import as_column, declarations, valid_numbers
from ._positions import Plane, broadcast, find_coordinates, plane_of, unpacked_samples
from ._roles import assign_roles, has_component, unused_errors_and_flags
from ._selection import auxiliary_labels, axis_role, select_along_dimensions
from ._source import UNCERTAINTY_ROLES, Column, ColumnError, Raw, Request
from ._times import select_rows
from ._unpack import check_value_limit


def read_arrays(datasets: list[Any], request: Request) -> Raw:
    """Read the variables that have a role, from the datasets of one file or two."""
    if request.columns is not None:
        raise ValueError("it is not a table, and names its own variables: leave out --columns")
    datasets = list(map(unpacked_samples, datasets))
    if request.positions_only:
        return _read_positions(datasets[0], request)
    variables = [(dataset, dataset[name]) for dataset in datasets for name in _readable(dataset)]
    names = variable_names([array for _, array in variables], request)
    indices = assign_roles(names, request)
    roles = {role: variables[index] for role, index in indices.items()}
    parts = {}
    for role, (dataset, array) in list(roles.items()):
        try:
            dataset, name = _aligned(dataset, array, roles[_partner(role, roles)][1], role)
            roles[role] = dataset, dataset[name]
            parts[role] = _read_variable(dataset, name, role, request, len(roles))
        except ValueError as error:
            if role not in UNCERTAINTY_ROLES:
                raise
            cause = str(error).partition(": ")[0]  # its advice would be for the values
            raise ColumnError(role, f"{array.name!r} does not fit the values ({cause})") from None
        parts[role].columns[role] = replace(parts[role].columns[role], name=str(array.name))
    raw = _joined(parts)
    if (group := variables[next(iter(indices.values()))][0].encoding.get("group", "/")) != "/":
        raw.notes.append(f"in the group {group!r}")
    consulted = {flag for column in raw.columns.values() for flag in column.flags}
    suspects = unused_errors_and_flags(names, indices.values())
    raw.unused = [
        str(array.name)
        for i, (_, array) in enumerate(variables)
        if (i in suspects or "flag_meanings" in array.attrs)
        and array.dtype.kind in "iufb"
        and array.name not in consulted
    ]
    return replace(raw, unused=list(dict.fromkeys(raw.unused)), has_component=has_component(names))


def variable_names(arrays: list[Any], request: Request) -> Names:
    """Return the names of some variables, each with its standard name and its long name."""
    known = [
        (
            str(array.name),
            *(str(array.attrs.get(key, "")) for key in ("standard_name", "long_name")),
        )
        for array in arrays
    ]
    return Names(known, request.names, "NetCDF")


def _readable(dataset: Any) -> list[Any]:
    """List the data variables, and any coordinate that is a bearing, as on a radar's polar grid."""
    coordinates = list(dataset.coords.values())
    bearings = variable_names(coordinates, Request()).candidates("bearing")
    return [*dataset.data_vars, *(coordinates[i].name for i in bearings)]


def _partner(role: str, roles: dict[str, Any]) -> str:
    """Return the role with whose positions another must agree: v for its error, else the first."""
    return "v" if role == "v_error" and "v" in roles else next(iter(roles))


def _aligned(dataset: Any, array: Any, partner: Any, role: str) -> tuple[Any, Any]:
    """Return a dataset with a variable laid out as its partner is, and the name that it has there.

    An error or a bearing may lack some of the partner's dimensions, or its grid mapping.
    """
    for name in (c for c in partner.coords if c in array.coords and not partner[c].ndim):
        if not partner[name].variable.equals(array[name].variable):
            raise ValueError(f"{partner.name} and {array.name} differ in their {name}")
    variable, name = array.variable, array.name
    if role in (*UNCERTAINTY_ROLES, "bearing") and set(array.dims) <= set(partner.dims):
        variable = variable.to_base_variable().copy(deep=False)
        if array.ndim < partner.ndim:
            variable, name = variable.set_dims(dict(partner.sizes)), f"{name} (repeated)"
        for key in {"grid_mapping", "coordinates"} & (
            declarations(partner).keys() - declarations(array).keys()
        ):
            variable.encoding[key] = declarations(partner)[key]
    if set(variable.dims) != set(partner.dims) or name in dataset.dims:
        return dataset, name
    return dataset.assign({name: variable.transpose(*partner.dims)}), name


def _read_variable(dataset: Any, name: Any, role: str, request: Request, count: int) -> Raw:
    """Read one of `count` variables, with its own positions, at the chosen time and level."""
    notes: list[str] = []
    selection = select_along_dimensions(plane_of(dataset, name, request), request, notes)
    dataset, request, leading = selection.dataset, selection.request, selection.leading
    plane, array = plane_of(dataset, name, request), dataset[name]
    axes = {axis_role(dataset[dim]) or "time" for dim in leading}
    remedy = f"choose a --{' and a --'.join(sorted(axes))}, or " if axes else ""
    check_value_limit(count * math.prod(array.shape), f"{name!r} and the rest", remedy)
    if not array.size:
        raise ValueError(f"{name!r} holds no value")

    # Every dimension but those of the replicates is flattened into one of points.
    plane_dims = dict.fromkeys([*plane.y.dims, *plane.x.dims])
    sizes = {d: array.sizes[d] for d in [*plane_dims, *array.dims] if d not in leading}
    ordered, flat_shape = array.transpose(*leading, *sizes), (*map(len, leading.values()), -1)
    lon, lat = (degrees.ravel() for degrees in plane.positions(sizes))
    times, heights = _labels_of_points(plane, sizes, leading, request)
    if times is None and not leading:
        request = replace(request, round_times=None)  # there is one time
    rows, times, chosen = select_rows(lon, lat, times, None, heights, request, notes)

    remarks: list[str] = []
    values = valid_numbers(ordered, remarks).reshape(flat_shape)[..., rows]
    flags = {}
    if role not in UNCERTAINTY_ROLES:  # an error is left out with its value
        for flag, failed in failures(dataset, array, [plane.x, plane.y]).items():
            flags[flag] = broadcast(failed, failed.values, dict(ordered.sizes)).reshape(flat_shape)[
                ..., rows
            ]
        values = without_failures(values, str(name), flags, request.keep_flagged, remarks)
    column = replace(as_column(array, values), remarks=tuple(remarks), flags=tuple(flags))

    if plane.is_converted:
        notes.append(f"positions from the grid mapping of {name!r}")
    is_turned = role in ("u", "direction") and plane.is_grid_relative(request)
    grid_axes = plane.axes(sizes, request) if is_turned else None
    skew = None if grid_axes is None else plane.skew(sizes)

    def place(point: int) -> str:
        indices = np.unravel_index(rows[point], tuple(sizes.values()) or 1)
        return ", ".join(map("{}[{}]".format, sizes, indices)) or "its one position"

    return Raw(
        _position_columns(plane, lon[rows], lat[rows]) | {role: column},
        place,
        leading={str(dim): labels for dim, labels in leading.items()},
        chosen=selection.chosen | chosen,
        is_table=len(plane_dims) == 1 and (times is not None or bool(heights)),
        times=times,
        axes=None if grid_axes is None else grid_axes[rows],
        skew=None if skew is None else skew[rows],
        notes=notes,
    )


def _labels_of_points(
    plane: Plane, sizes: dict[Any, int], leading: dict[Any, Any], request: Request
) -> tuple[Any, list[Any]]:
    """Return the time of each point or None, and a list of whatever may be its level."""
    labels = {
        role: [array for array in arrays if leading.keys().isdisjoint(array.dims)]
        for role, arrays in auxiliary_labels(plane, request).items()
    }
    times = labels["time"]
    if leading and request.choices.get("time") is None:
        times = []  # the replicates are along another axis
    if not times and plane.x.ndim > 2:  # the grid moves
        times = [plane.dataset[dim] for dim in sizes if axis_role(plane.dataset[dim]) == "time"]

    def flattened(array: Any) -> Any:
        return broadcast(array, array.values, sizes).ravel()

    return flattened(times[0]) if times else None, list(map(flattened, labels["level"]))


def _position_columns(plane: Plane, lon: Any, lat: Any) -> dict[str, Column]:
    """Return positions with what their variables declare, unless a grid mapping has given them."""
    if plane.is_converted:
        return {
            "lon": Column(lon, "lon", least_fill=math.inf),
            "lat": Column(lat, "lat", least_fill=math.inf),
        }
    return {"lon": as_column(plane.x, lon), "lat": as_column(plane.y, lat)}


def dataset_plane(dataset: Any, request: Request) -> Plane:
    """Return the positions of a dataset as a whole, by its first grid mapping if it has one."""
    mapped = next(
        (a for a in dataset.data_vars.values() if "grid_mapping" in declarations(a)), None
    )
    x, y = find_coordinates(dataset, mapped, request)
    return Plane(dataset, x if mapped is None else mapped, x, y)


def read_plane(plane: Plane) -> Raw:
    """Read every position of a plane, row by row, with no values."""
    sizes = {**plane.y.sizes, **plane.x.sizes}
    check_value_limit(2 * math.prod(sizes.values()), "its positions")
    lon, lat = (degrees.ravel() for degrees in plane.positions(sizes))
    return Raw(_position_columns(plane, lon, lat), place="point {}".format)


def _read_positions(dataset: Any, request: Request) -> Raw:
    """Read the positions, and at stations every variable that has one value for each."""
    plane = dataset_plane(dataset, request)
    others = {
        str(name): variable.values.astype(str) if variable.dtype.kind in "SO" else variable.values
        for name, variable in dataset.variables.items()
        if len(plane.dims) == 1
        and variable.dims == plane.x.dims
        and name not in (plane.x.name, plane.y.name)
    }
    return replace(read_plane(plane), others=others)


def _share_positions(one: Raw, two: Raw) -> bool:
    """Whether two sets of raw data have the same longitudes, latitudes and times."""
    return np.array_equal(one.times, two.times) and all(
        np.array_equal(one.columns[axis].values, two.columns[axis].values, equal_nan=True)
        for axis in ("lon", "lat")
    )


def _joined(parts: dict[str, Raw]) -> Raw:
    """Join variables that were read one by one, after checking that they belong together."""
    (main, first), (_, second), *_ = parts.items()
    names = {role: raw.columns[role].name for role, raw in parts.items()}
    for role, raw in parts.items():
        for axes in zip_longest(first.leading.items(), raw.leading.items()):
            if None in axes or not np.array_equal(*(labels.values for _, labels in axes)):
                dim = next(filter(None, axes))[0]
                raise ColumnError(role, f"{names[main]} and {names[role]} differ in their {dim}")
        is_joint = role in ("correlation", "covariance") and "v" in parts
        for partner in ["u", "v"] if is_joint else [_partner(role, parts)]:
            if role != "v" and not _share_positions(parts[partner], raw):
                message = f"{names[partner]} and {names[role]} differ in their positions"
                raise ColumnError(role, message)
    columns = first.columns | {role: raw.columns[role] for role, raw in parts.items()}
    if _share_positions(first, second):
        return replace(first, columns=columns)
    if first.axes is not None:
        raise ValueError(
            f"{names['u']} and {names['v']} run along a staggered grid, and cannot be turned "
            "to east and north: interpolate them to one grid, or give --earth-relative"
        )
    return _staggered(first, second, columns)


def _staggered(east: Raw, north: Raw, columns: dict[str, Column]) -> Raw:
    """List the points of u and then those of v, each with the other component missing."""
    counts = [len(raw.columns["lon"].values) for raw in (east, north)]
    for role, column in columns.items():
        halves = [np.full((*column.values.shape[:-1], count), np.nan) for count in counts]
        if role in ("lon", "lat"):
            halves = [raw.columns[role].values for raw in (east, north)]
        else:
            halves[role in ("v", "v_error")] = column.values
        columns[role] = replace(column, values=np.concatenate(halves, axis=-1))
    return replace(
        east,
        columns=columns,
        place=lambda i: east.place(i) if i < counts[0] else north.place(i - counts[0]),
        times=None if east.times is None else np.append(east.times, north.times),
        notes=[*east.notes, "u and v lie at positions of their own"],
    )
