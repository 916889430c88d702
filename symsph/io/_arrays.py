"""Vectors from xarray's datasets: grids, stations and samples. Only what is chosen is read."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Array
from .._units import factor
from ._flags import failures, unattached
from ._names import Names
from ._netcdf import column, numbers
from ._positions import Plane, coordinates, gathered, spread
from ._source import Column, Raw, Request
from ._times import choose, label_text, select
from ._unpack import allow

_LEVEL = (
    r"(pressure_|p)?lev.*|isobaric.*|pres(sure)?|depth.*|height.*|alt.*|z|sigma|bottom_top.*|s_rho"
)
_VERTICAL = (
    r"depth.*|height.*|altitude|.*pressure|.*_level_number|(atmosphere|ocean)_.*coordinate.*"
)


def _role(array: Any) -> str | None:
    """Whether a coordinate is a time or a level: by what it declares, or else by its name."""
    said, name = array.attrs | array.encoding, str(array.name)
    units, standard = str(said.get("units", "")), str(said.get("standard_name"))
    dated = array.dtype.kind in "Mm" or " since " in units
    if dated or said.get("axis") == "T" or standard in ("time", "forecast_period"):
        return "time"
    if said.get("axis") == "Z" or "positive" in said or re.fullmatch(_VERTICAL, standard):
        return "level"
    if re.fullmatch(_LEVEL, name, re.I):
        return "level"
    if re.fullmatch("x?times?|date(_?time)?", name, re.I):
        return "time"
    measured = units and not re.match("deg|1$", units)
    return "level" if measured and (factor(units, "Pa") or factor(units, "m")) else None


def _labels(dataset: Any, array: Any, plane: Plane, request: Request) -> dict[str, list[Any]]:
    """The times and the levels that vary with the position, or along a dimension without labels."""
    own = {*plane.x.dims, *plane.y.dims}
    free = own | {d for d in array.dims if d not in dataset.variables or request.round_times}
    listed = str((array.attrs | array.encoding).get("coordinates")).split()
    found: dict[str, list[Any]] = {"time": [], "level": []}
    for name, variable in dataset.variables.items():
        if (
            not variable.ndim
            or not set(variable.dims) <= free
            or name in (plane.x.name, plane.y.name)
        ):
            continue
        if name in own and len(own) > 1 and _role(dataset[name]) != "time":
            continue  # the x or y of a curvilinear grid
        plain = re.fullmatch(r"x?time|date(_?time)?|depth|z|lev(el)?|pres(sure)?", str(name), re.I)
        standard = str(variable.attrs.get("standard_name"))
        known = name in listed or name in array.coords or standard == "time" or plain
        if known and not standard.startswith("projection_") and (role := _role(dataset[name])):
            found[role].append(dataset[name])
    found["time"].sort(key=lambda own: (own.attrs.get("standard_name") != "time", -own.ndim))
    return found


def _chosen(
    dataset: Any, array: Any, request: Request, notes: list[str]
) -> tuple[Any, Any, dict[str, Any]]:
    """The dataset at what is chosen along a dimension, the other choices, and its labels."""
    plane = Plane(dataset, array, *coordinates(dataset, array, request))
    own, labels = {*plane.x.dims, *plane.y.dims}, _labels(dataset, array, plane, request)
    axes = {}  # for each other dimension, its role and its labels
    for dim in array.dims:
        along = [(role, a) for role, found in labels.items() for a in found if dim in a.dims]
        moving = dim in own and plane.x.ndim > 2 and _role(dataset[dim]) == "time"
        if moving or not (
            dim in own or any(a.ndim > 1 or (request.round_times and r == "time") for r, a in along)
        ):
            axes[dim] = (
                along[0] if along and along[0][1].ndim == 1 else (_role(dataset[dim]), dataset[dim])
            )
    selection, chosen, left = {d: 0 for d in axes if array.sizes[d] == 1}, {}, dict(request.choices)
    for role, wanted in request.choices.items():
        dims = [d for d in axes if axes[d][0] == role]
        if role == "time" and not any(array.sizes[d] > 1 for d in dims):
            dims += [
                d
                for d in axes
                if axes[d][0] is None and not any(a.dims != (d,) for a in labels["time"])
            ]
        dims = [d for d in dims if array.sizes[d] > 1] or dims[:1]
        scalars = [array[c] for c in array.coords if not array[c].ndim and _role(array[c]) == role]
        if wanted is None:
            if role == "level" and not request.levels and dims and array.sizes[dims[0]] > 1:
                raise ValueError(
                    f"it has {array.sizes[dims[0]]} levels of {dims[0]}: choose one with --level"
                )
            continue
        if len(dims) == 1:
            index = selection[dims[0]] = int(choose(role, axes[dims[0]][1].values, wanted)[0])
            label = axes[dims[0]][1][index]
        elif labels[role] and not dims:
            continue
        elif scalars and not dims:
            label = next((a for a in scalars if a.name == f"valid_{role}"), scalars[0])
            choose(role, label.values[None], wanted)
        else:
            raise ValueError(
                f"{role} = {wanted!r}: expected one such axis, and the file has {dims or 'none'}"
            )
        notes.append(f"{label.name} = {label_text(label.values[()])} alone")
        chosen[str(label.name)], left[role] = _bare(label), None
    leading = {
        d: _bare(labels) for d, (_, labels) in axes.items() if d not in selection and d not in own
    }
    return (
        dataset.isel(selection),
        replace(request, choices=left),
        {"chosen": chosen, "leading": leading},
    )


def _bare(labels: Any) -> Any:
    """Read, and without references to other variables."""
    variable = labels.variable.to_base_variable().copy().load()
    variable.attrs = {
        k: v for k, v in variable.attrs.items() if k not in ("bounds", "formula_terms")
    }
    variable.encoding.pop("coordinates", None)
    return variable


def _without_failures(
    values: Array, name: str, flags: dict[str, Any], keep: bool, notes: list[str]
) -> Array:
    """The values with NaN where any flag marks a failure, unless they are to be kept."""
    flags = {flag: failed & ~np.isnan(values) for flag, failed in flags.items()}
    if not (raised := [flag for flag, failed in flags.items() if failed.any()]):
        return values
    failed = np.any(list(flags.values()), axis=0)
    which = f"{failed.sum():,} of {name!r} flagged as failed by {', '.join(map(repr, raised))}"
    if keep:
        notes.append(f"kept {which}")
        return values
    notes.append(f"left out {which} (--keep-flagged or keep_flagged=True keeps them)")
    return np.where(failed, np.nan, values)


def _sample(dataset: Any, name: Any, role: str, request: Request, count: int) -> Raw:
    """One of `count` variables, with its own positions."""
    notes: list[str] = []
    dataset, request, found = _chosen(dataset, dataset[name], request, notes)
    array, leading = dataset[name], found["leading"]
    allow(
        count * math.prod(array.shape), f"{name!r} and the rest", "choose a --time or --level, or "
    )
    if not array.size:
        raise ValueError(f"{name!r} holds no value")
    plane = Plane(dataset, array, *coordinates(dataset, array, request))
    labels = {
        kind: [a for a in own if not set(a.dims) & set(leading)]
        for kind, own in _labels(dataset, array, plane, request).items()
    }
    if leading and any(a.dims for a in labels["time"]) and request.choices.get("time") is None:
        labels["time"] = []  # the replicates are along another axis
    order = dict.fromkeys([*plane.y.dims, *plane.x.dims])
    sizes = {
        d: array.sizes[d]
        for d in [*order, *(d for d in array.dims if d not in order and d not in leading)]
    }
    if not labels["time"]:
        labels["time"] = [
            dataset[d] for d in sizes if plane.x.ndim > 2 and _role(dataset[d]) == "time"
        ]
    lon, lat = (own.ravel() for own in plane.positions(sizes))
    remarks: list[str] = []
    ordered, flat_shape = array.transpose(*leading, *sizes), (*map(len, leading.values()), -1)
    values = numbers(ordered, remarks).reshape(flat_shape)

    def flat(own: Any) -> Any:
        return spread(own, own.values, sizes).ravel()

    times = flat(labels["time"][0]) if labels["time"] else None
    if request.round_times is not None and times is None and not leading:
        request = replace(request, round_times=None)  # there is one time
    heights = list(map(flat, labels["level"]))
    rows, times, chosen = select(lon, lat, times, None, heights, request, notes)
    values = values[..., rows]
    if not role.endswith("_error"):  # an error is left out with its value
        flags = {
            flag: spread(failed, failed.values, dict(ordered.sizes)).reshape(flat_shape)[..., rows]
            for flag, failed in failures(dataset, array, [plane.x, plane.y]).items()
        }
        values = _without_failures(values, str(name), flags, request.keep_flagged, remarks)
    if plane.is_converted:
        notes.append(f"positions from the grid mapping of {name!r}")
    columns = {
        axis: Column(own[rows], axis, doubt=math.inf)
        if plane.is_converted
        else column(source, own[rows])
        for axis, own, source in [("lon", lon, plane.x), ("lat", lat, plane.y)]
    }
    shape, turned = (
        tuple(sizes.values()),
        role in ("u", "direction") and plane.is_grid_relative(request),
    )
    axes = plane.axes(sizes, request) if turned else None
    skew = None if axes is None else plane.skew(sizes)
    return Raw(
        columns | {role: replace(column(array, values), remarks=tuple(remarks))},
        place=lambda i: (
            ", ".join(
                f"{d}[{k}]"
                for d, k in zip(sizes, np.unravel_index(rows[i], shape or 1), strict=False)
            )
            or "its one position"
        ),
        leading={str(d): own for d, own in leading.items()},
        chosen=found["chosen"] | chosen,
        table=len(order) == 1 and (times is not None or bool(heights)),
        times=times,
        axes=None if axes is None else axes[rows],
        skew=None if skew is None else skew[rows],
        notes=notes,
    )


def _positions(dataset: Any, request: Request) -> Raw:
    """With every variable that has one value for each."""
    mapped = next(
        (a for a in dataset.data_vars.values() if "grid_mapping" in a.attrs | a.encoding), None
    )
    x, y = coordinates(dataset, mapped, request)
    plane, sizes = Plane(dataset, x if mapped is None else mapped, x, y), {**y.sizes, **x.sizes}
    allow(2 * math.prod(sizes.values()), "its positions")
    lon, lat = (own.ravel() for own in plane.positions(sizes))
    others = {
        str(name): own.values.astype(str) if own.dtype.kind in "SO" else own.values
        for name, own in dataset.variables.items()
        if len(sizes) == 1 and own.dims == x.dims and name not in (x.name, y.name)
    }
    columns = (
        {"lon": Column(lon, "lon"), "lat": Column(lat, "lat")}
        if plane.is_converted
        else {"lon": column(x, lon), "lat": column(y, lat)}
    )
    return Raw(columns, place=lambda i: f"point {i}", others=others)


def read_arrays(datasets: list[Any], request: Request) -> Raw:
    datasets = list(map(gathered, datasets))
    if not request.values:
        return _positions(datasets[0], request)
    everything = [(dataset, dataset[name]) for dataset in datasets for name in dataset.data_vars]
    known = [
        (str(a.name), *(str(a.attrs.get(key, "")) for key in ("standard_name", "long_name")))
        for _, a in everything
    ]
    roles = {
        r: everything[i] for r, i in Names(known, request.names).values(request.errors).items()
    }
    (_, first), *rest = roles.values()
    for _, array in rest:
        for c in (c for c in first.coords if c in array.coords and not first[c].ndim):
            if not first[c].variable.equals(array[c].variable):
                raise ValueError(f"{first.name} and {array.name} differ in their {c}")
    order = {d: k for k, d in enumerate(first.dims)}
    samples = {}
    for role, (dataset, array) in roles.items():
        if set(array.dims) == set(order):
            dataset = dataset.assign({array.name: array.transpose(*order)})
        samples[role] = _sample(dataset, array.name, role, request, len(roles))
    raw = _joined(samples)
    for flag in dict.fromkeys(flag for dataset in datasets for flag in unattached(dataset)):
        raw.notes.append(f"the flag {flag!r} was not used: it is no variable's ancillary variable")
    return raw


def _together(one: Raw, two: Raw) -> bool:
    return np.array_equal(one.times, two.times) and all(
        np.array_equal(one.columns[a].values, two.columns[a].values, equal_nan=True)
        for a in ("lon", "lat")
    )


def _joined(samples: dict[str, Raw]) -> Raw:
    """Variables at the same positions; or on a staggered grid, u at some and v at others."""
    (main, first), (_, second), *_ = samples.items()
    names = {role: raw.columns[role].name for role, raw in samples.items()}
    for role, raw in samples.items():
        for pair in zip([*first.leading.items(), None], [*raw.leading.items(), None], strict=False):
            ours, theirs = (None if own is None else own[1].values for own in pair)
            if not np.array_equal(ours, theirs):  # type: ignore[arg-type]
                dim = next(own[0] for own in pair if own)
                raise ValueError(f"{names[main]} and {names[role]} differ in their {dim}")
        partner = (
            role[0] if role.endswith("_error") and main == "u" else "v" if role == "v" else main
        )
        if not _together(samples[partner], raw):
            raise ValueError(f"{names[partner]} and {names[role]} differ in their positions")
    columns = first.columns | {role: raw.columns[role] for role, raw in samples.items()}
    if _together(first, second):
        return replace(first, columns=columns)
    if first.axes is not None:
        raise ValueError(
            f"{names['u']} and {names['v']} run along a staggered grid, and cannot be turned "
            "to east and north: interpolate them to one grid, or give --earth-relative"
        )
    counts = [len(raw.columns["lon"].values) for raw in (first, second)]
    for role, own in columns.items():
        parts = [np.full((*own.values.shape[:-1], count), np.nan) for count in counts]
        if role in ("lon", "lat"):
            parts = [raw.columns[role].values for raw in (first, second)]
        else:
            parts[role[0] == "v"] = own.values
        columns[role] = replace(own, values=np.concatenate(parts, axis=-1))
    return replace(
        first,
        columns=columns,
        place=lambda i: first.place(i) if i < counts[0] else second.place(i - counts[0]),
        times=None if first.times is None else np.append(first.times, second.times),
        notes=[*first.notes, "u and v lie at positions of their own"],
    )
