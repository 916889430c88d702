"""Which of a variable's dimensions are times and levels, and the slice that was asked for."""

import re
from dataclasses import dataclass, replace
from typing import Any

from .._support._units import factor
from ._netcdf import declarations
from ._positions import Plane
from ._source import Request
from ._times import find_label, label_text

_LEVEL = (
    r"(pressure_|p)?lev.*|isobaric.*|pres(sure)?|depth.*|height.*|alt.*|z|sigma|bottom_top.*|s_rho"
)
_VERTICAL = (
    r"depth.*|height.*|altitude|.*pressure|.*_level_number|(atmosphere|ocean)_.*coordinate.*"
)
_USUAL_LABELS = r"x?time|date(_?time)?|depth|z|lev(el)?|pres(sure)?"


def axis_role(coordinate: Any) -> str | None:
    """Return "time", "level" or None: by what a coordinate declares, or else by its name."""
    said, name = declarations(coordinate), str(coordinate.name)
    units, standard = str(said.get("units", "")), str(said.get("standard_name"))
    dated = coordinate.dtype.kind in "Mm" or " since " in units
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


def auxiliary_labels(plane: Plane, request: Request) -> dict[str, list[Any]]:
    """Find the variables that give the time or the level of single values, and not of an axis.

    They vary with the position, or along a dimension that has no coordinate variable.
    """
    dataset, array = plane.dataset, plane.array
    unlabelled = {d for d in array.dims if d not in dataset.variables or request.round_times}
    listed = str(declarations(array).get("coordinates")).split()
    found: dict[str, list[Any]] = {"time": [], "level": []}
    for name, variable in dataset.variables.items():
        if not variable.ndim or not set(variable.dims) <= plane.dims | unlabelled:
            continue
        if name in (plane.x.name, plane.y.name):
            continue
        if name in plane.dims and len(plane.dims) > 1 and axis_role(dataset[name]) != "time":
            continue  # the x or y of a curvilinear grid
        standard = str(variable.attrs.get("standard_name"))
        is_coordinate = name in listed or name in array.coords or standard == "time"
        is_label = is_coordinate or re.fullmatch(_USUAL_LABELS, str(name), re.I)
        is_projected = standard.startswith("projection_")
        if is_label and not is_projected and (role := axis_role(dataset[name])):
            found[role].append(dataset[name])
    found["time"].sort(key=lambda time: (time.attrs.get("standard_name") != "time", -time.ndim))
    return found


@dataclass(frozen=True)
class Selection:
    """A dataset at the time and the level that were chosen along its dimensions."""

    dataset: Any
    request: Request  # with the choices that remain to be made among single values
    chosen: dict[str, Any]  # the labels of what was chosen
    leading: dict[Any, Any]  # the labels along each dimension that stays, as replicates


def _whole_axes(plane: Plane, labels: dict[str, list[Any]], request: Request) -> dict[Any, Any]:
    """Return the role and the labels of each dimension along which whole fields are stacked."""
    dataset, axes = plane.dataset, {}
    for dim in plane.array.dims:
        along = [(role, a) for role, arrays in labels.items() for a in arrays if dim in a.dims]
        is_ragged = any(a.ndim > 1 or (request.round_times and r == "time") for r, a in along)
        moves_the_grid = plane.x.ndim > 2 and axis_role(dataset[dim]) == "time"
        if moves_the_grid if dim in plane.dims else not is_ragged:
            is_labelled = along and along[0][1].ndim == 1
            axes[dim] = along[0] if is_labelled else (axis_role(dataset[dim]), dataset[dim])
    return axes


def select_along_dimensions(plane: Plane, request: Request, notes: list[str]) -> Selection:
    """Slice a variable's dataset at the time and the level that the request chooses.

    Axes of length 1 are dropped. Several levels are refused, unless the request keeps them.
    """
    array, labels = plane.array, auxiliary_labels(plane, request)
    axes = _whole_axes(plane, labels, request)
    indices = {dim: 0 for dim in axes if array.sizes[dim] == 1}
    chosen, remaining = {}, dict(request.choices)
    for role, wanted in request.choices.items():
        dims = [dim for dim in axes if axes[dim][0] == role]
        if role == "time" and all(array.sizes[dim] == 1 for dim in dims):
            # An axis of unknown meaning holds replicates, so it is chosen as a time is.
            unknown = [dim for dim in axes if axes[dim][0] is None]
            dims += [d for d in unknown if all(time.dims == (d,) for time in labels["time"])]
        dims = [dim for dim in dims if array.sizes[dim] > 1] or dims[:1]
        if wanted is None:
            if role == "level" and not request.keep_levels and dims and array.sizes[dims[0]] > 1:
                raise ValueError(
                    f"it has {array.sizes[dims[0]]} levels of {dims[0]}: choose one with --level"
                )
            continue
        scalars = [c for c in array.coords.values() if not c.ndim and axis_role(c) == role]
        if len(dims) == 1:
            coordinate = axes[dims[0]][1]
            indices[dims[0]] = int(find_label(role, coordinate.values, wanted)[0])
            label = coordinate[indices[dims[0]]]
        elif labels[role] and not dims:
            continue
        elif scalars and not dims:
            label = next((c for c in scalars if c.name == f"valid_{role}"), scalars[0])
            find_label(role, label.values[None], wanted)
        else:
            raise ValueError(
                f"{role} = {wanted!r}: expected one such axis, and the file has {dims or 'none'}"
            )
        notes.append(f"{label.name} = {label_text(label.values[()])} alone")
        chosen[str(label.name)], remaining[role] = _detached(label), None
    staying = [dim for dim in axes if dim not in indices and dim not in plane.dims]
    leading = {dim: _detached(axes[dim][1]) for dim in staying}
    return Selection(
        plane.dataset.isel(indices), replace(request, choices=remaining), chosen, leading
    )


def _detached(coordinate: Any) -> Any:
    """Return a loaded copy of a coordinate, without its references to other variables."""
    variable = coordinate.variable.to_base_variable().copy().load()
    references = ("bounds", "formula_terms", "climatology", "ancillary_variables")
    variable.attrs = {key: text for key, text in variable.attrs.items() if key not in references}
    variable.encoding.pop("coordinates", None)
    return variable
