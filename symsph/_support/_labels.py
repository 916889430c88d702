"""Labelled arrays: which coordinate is which. xarray itself is never imported."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ._checks import Array
from ._units import same_units, times_length

AXES = {
    "lon": ("longitude", r"degrees?_?e(ast)?", r"(nav_|x|g)?lon(g|gitude)?s?(_?\d|_deg)?"),
    "lat": ("latitude", r"degrees?_?n(orth)?", r"(nav_|x|g)?lat(itude)?s?(_?\d|_deg)?"),
}


def find_axis(axis: str, variables: Mapping[Any, Any]) -> Any:
    """Return the name of the variable that is the longitude ("lon") or the latitude ("lat").

    It is recognised by its standard name, or else by its unit, or else by its name.
    """
    standard, units, names = AXES[axis]
    for key, pattern in {"standard_name": standard, "units": units, None: names}.items():
        texts = {name: v.attrs.get(key) if key else name for name, v in variables.items()}
        matches = [name for name in texts if re.fullmatch(pattern, str(texts[name]), re.I)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            candidates = " and ".join(map(repr, matches))
            raise ValueError(f"{candidates} could each be the {standard}: name one as {axis}")
    raise ValueError(f"none of {list(variables)} is known as a {standard}: name it as {axis}")


@dataclass(frozen=True)
class Labels:
    """The coordinates and units of a labelled input, kept to label results in the same way."""

    template: Any  # the input, with (lat, lon) last
    dims: tuple[Any, ...]
    length: str

    def attach(self, values: Array, name: str, power: int) -> Any:
        """Return values as a labelled array, in the input's unit times a power of the length's."""
        units, scale = times_length(str(self.template.attrs.get("units", "")), self.length, power)
        values = values if scale == 1 else scale * values
        out = self.template.copy(data=values).rename(name).transpose(*self.dims)
        out.attrs, out.encoding = {"long_name": name.replace("_", " ")}, {}
        if units:
            out.attrs["units"] = units
        return out


def unlabel(u: Any, v: Any, lon: Any, lat: Any, length: str) -> tuple[Any, Any, Any, Any, Labels]:
    """Return plain arrays u, v, lon and lat from labelled winds, and their `Labels`.

    `lon` and `lat` may name coordinates. The winds come back with latitude and longitude last.
    """
    if hasattr(u, "data_vars") or hasattr(v, "data_vars"):
        raise ValueError('u and v must be arrays, not datasets: pass dataset["u"] and dataset["v"]')
    if not (hasattr(u, "dims") and hasattr(v, "dims") and set(u.dims) == set(v.dims)):
        dims = [getattr(a, "dims", None) for a in (u, v)]
        raise ValueError(f"u has the dimensions {dims[0]} and v {dims[1]}: expected the same")
    if "units" in u.attrs and not same_units(
        u.attrs["units"], v.attrs.get("units", u.attrs["units"])
    ):
        raise ValueError(f"u is in {u.attrs['units']} and v in {v.attrs['units']}")
    axes = []
    for axis, given in {"lat": lat, "lon": lon}.items():
        name = find_axis(axis, u.coords) if given is None else getattr(given, "name", given)
        if not isinstance(name, str) or name not in u.coords or u[name].ndim != 1:
            raise ValueError(
                f"{axis}: expected the name of a coordinate with one axis, of {list(u.coords)}"
            )
        axes.append(u[name])
    for name in u.coords:
        if name in v.coords and not u[name].variable.equals(v[name].variable):
            raise ValueError(f"u and v differ in their coordinate {name!r}")
    if axes[0].dims == axes[1].dims:
        raise ValueError(f"lon and lat both run along {axes[0].dims[0]!r}: expected a grid")
    template = u.transpose(..., axes[0].dims[0], axes[1].dims[0])
    values = template.values, v.transpose(*template.dims).values
    return *values, axes[1].values, axes[0].values, Labels(template, u.dims, length)
