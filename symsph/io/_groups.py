"""Which groups of a NetCDF file hold the values, and what they use from others; CF 2.7."""

import posixpath
import re
from contextlib import ExitStack
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

from ._names import Names
from ._netcdf import checked_path, decoded, need_netcdf, open_group
from ._roles import SYNONYMS, value_pair
from ._source import UNCERTAINTY_ROLES, VALUE_ROLES, Request
from ._unpack import reporting_damage

_REFERENCES = ("coordinates", "grid_mapping", "ancillary_variables")


def open_groups(source: Path | bytes, request: Request, stack: ExitStack) -> list[Any]:
    """Open the groups that hold the values, as datasets that last as long as the stack.

    The root comes first. A variable that the request names by its path has that path as its name.
    """
    path = checked_path(source, stack)
    with reporting_damage(), need_netcdf().Dataset(path) as root:
        groups = [root]
        for group in groups:  # it grows as it is read, so the shallower groups come first
            groups += group.groups.values()
        by_path = {
            role: variable
            for role, name in request.names.items()
            if name and "/" in name and (variable := _at_path(root, name)) is not None
        }
        opened = cache(partial(open_group, path, stack=stack))
        datasets = []
        for group in _holders(groups, by_path, request):
            dataset = _with_borrowed(group, groups, opened)
            for role, variable in by_path.items():
                is_own = variable.group().path == group.path
                if is_own and variable.name in dataset.data_vars:
                    dataset = dataset.rename_vars({variable.name: request.names[role]})
                elif role not in VALUE_ROLES:
                    lent = {request.names[role]: opened(variable.group())[variable.name].variable}
                    dataset = (
                        dataset.assign if role in UNCERTAINTY_ROLES else dataset.assign_coords
                    )(lent)
            dataset.attrs = opened(root).attrs | dataset.attrs
            datasets.append(decoded(dataset))
            datasets[-1].encoding["group"] = group.path
        return datasets


def _at_path(group: Any, reference: str) -> Any:
    """Return the variable at a path, which is absolute or starts from a group; or None."""
    *folders, name = posixpath.normpath(posixpath.join(group.path, reference)).strip("/").split("/")
    while group.parent is not None:
        group = group.parent
    for folder in folders:
        if (group := group.groups.get(folder)) is None:
            return None
    return group.variables.get(name)


def _names_in(group: Any, request: Request) -> Names:
    """Return the `Names` of a NetCDF group's variables, with their standard and long names."""
    known = [
        (name, *(str(vars(variable).get(key, "")) for key in ("standard_name", "long_name")))
        for name, variable in group.variables.items()
    ]
    return Names(known, request.names, "NetCDF")


def _holders(groups: list[Any], by_path: dict[str, Any], request: Request) -> list[Any]:
    """Return the groups to read: those named, or the one with the values, or all that have some."""
    if len(groups) == 1:
        return groups
    if named := {v.group().path for role, v in by_path.items() if role in VALUE_ROLES}:
        return [group for group in groups if group.path in named]
    names = {group.path: _names_in(group, request) for group in groups}
    pairs = {
        path: pair
        for path in names
        if (pair := value_pair(names[path], request)) and all(map(names[path].candidates, pair))
    }
    if request.positions_only:
        placed = [g for g in groups if all(map(names[g.path].candidates, ("lon", "lat")))]
        return ([group for group in groups if group.path in pairs] or placed or groups)[:1]
    if len(pairs) > 1 and "/" not in pairs:
        path, pair = next(iter(pairs.items()))
        titles = {role: names[path].titles[names[path].candidates(role)[0]] for role in pair}
        options = " ".join(f"--{SYNONYMS.get(r, r)} {path}/{name}" for r, name in titles.items())
        raise ValueError(
            f"the groups {', '.join(map(repr, pairs))} each hold values: name them by their "
            f"paths, as in {options}"
        )
    if pairs:
        return [group for group in groups if group.path == next(iter(pairs))]
    partial_holders = [g for g in groups if any(map(names[g.path].candidates, VALUE_ROLES))]
    return partial_holders or [group for group in groups if group.variables] or groups[:1]


def _with_borrowed(group: Any, groups: list[Any], opened: Any) -> Any:
    """Open a group, with the coordinates, grid mappings and flags that it uses from others."""
    dataset = opened(group).copy()
    if len(groups) == 1:
        return dataset
    # Nearest first: the group, its ancestors from the parent up, and then all the others.
    ancestors = [g for g in groups if f"{group.path}/".startswith(f"{g.path.rstrip('/')}/")]
    nearest = [*ancestors[::-1], *(g for g in groups if g not in ancestors)]

    def borrow(variable: Any, as_coordinate: bool = True) -> None:
        sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        fits = all(dataset.sizes.get(dim) == size for dim, size in sizes.items())
        if fits and variable.name not in dataset.variables:
            lent = opened(variable.group())[variable.name].variable
            (dataset.coords if as_coordinate else dataset)[variable.name] = lent

    for name in group.variables:
        for key in filter(dataset.variables[name].attrs.__contains__, _REFERENCES):
            text = str(dataset.variables[name].attrs[key])
            dataset.variables[name].attrs[key] = re.sub(r"\S*/", "", text)  # paths become names
            for reference in re.findall(r"[^\s:,]+", text):
                scopes = nearest[:1] if "/" in reference else nearest
                found = (_at_path(scope, reference) for scope in scopes)
                if (variable := next((v for v in found if v is not None), None)) is not None:
                    borrow(variable, as_coordinate=key != "ancillary_variables")

    for variable in _unnamed_coordinates(group, nearest):
        borrow(variable)
    return dataset


def _unnamed_coordinates(group: Any, nearest: list[Any]) -> list[Any]:
    """Find the axes, positions and times that a group may use, though no attribute names them.

    They have the group's very dimensions. If no position has, and just one other group has
    positions along dimensions of the same names and sizes, that group's serve.
    """

    def offered(scope: Any, roles: set[str], key: Any) -> dict[str, list[Any]]:
        """Return a group's axes, and its variables with some roles, whose dimensions match."""
        dims = {key(dim) for variable in group.variables.values() for dim in variable.get_dims()}
        variables, names = list(scope.variables.values()), _names_in(scope, Request())
        found = {role: [variables[i] for i in names.candidates(role)] for role in roles}
        found["axes"] = [v for v in variables if v.dimensions == (v.name,)]
        return {r: [v for v in vs if {*map(key, v.get_dims())} <= dims] for r, vs in found.items()}

    coordinates: list[Any] = []
    wanted = {"lon", "lat", "time"}
    for scope in nearest:
        found = offered(scope, wanted, _identity)
        coordinates += chain(*found.values())
        wanted -= {role for role in wanted if found[role]}
        if scope.path == "/" and not wanted & {"lon", "lat"}:
            break
    if wanted >= {"lon", "lat"}:
        offers = [offered(scope, wanted, lambda dim: (dim.name, dim.size)) for scope in nearest]
        if len(offers := [found for found in offers if found["lon"] and found["lat"]]) == 1:
            coordinates += chain(*offers[0].values())
    return coordinates


def _identity(dimension: Any) -> tuple[str, str]:
    """Return what tells a dimension from another of the same name: the group that defines it."""
    return dimension.group().path, dimension.name
