"""Vectors at positions, from any kind of file."""

import logging
import re
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import cosdg, sindg

from .._checks import Array, Mask
from .._extras import optional
from .._frozen import Record
from .._labels import same_units
from ..spaces import lonlat
from ._arrays import NETCDF, open_netcdf, open_npz, read_arrays
from ._names import plain
from ._source import Raw, Request, unpack
from ._text import read_text

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]
_NINES = [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 32767, 32768]
_log = logging.getLogger("symsph")


class Observations(Record):
    """Vectors at n positions. Prints what was read and what was left out.

    Attributes
    ----------
    lon, lat : ndarray, shape (n,)
        Degrees.
    values : ndarray, shape (n, 2) or (replicates, n, 2)
        East and north, with NaN for a missing component.
    errors : ndarray or None
        Standard deviations, shaped like the values, if the file has them.
    units : str
        Of the values, or empty if the file does not say.
    notes : tuple of str
    """

    lon: Array
    lat: Array
    values: Array
    errors: Array | None
    units: str
    notes: tuple[str, ...]
    _leading: dict[str, Any]

    @property
    def x(self) -> Array:
        """The positions as unit vectors."""
        return lonlat(lon=self.lon, lat=self.lat)

    def __str__(self) -> str:
        return "; ".join(self.notes)


def read_observations(
    path: Paths,
    *,
    lon: str | None = None,
    lat: str | None = None,
    u: str | None = None,
    v: str | None = None,
    speed: str | None = None,
    direction: str | None = None,
    u_error: str | None = None,
    v_error: str | None = None,
    errors: bool = True,
    towards: bool | None = None,
    time: Any = None,
    level: Any = None,
    encoding: str | None = None,
) -> Observations:
    """Read winds, currents or other horizontal vectors. Needs the `io` extra.

    Parameters
    ----------
    path : path, or two of them
        A table in text, a NetCDF file or an npz file, compressed or not; or two NetCDF files.
    lon, lat, u, v, speed, direction, u_error, v_error : str, optional
        Names of columns or variables, where the usual ones do not serve.
    errors : bool
        Whether to take the standard deviations of u and v, if the file has them.
    towards : bool, optional
        Whether a direction is where the flow goes. By default its name decides: one with "to" says
        so, one that speaks of a current is refused, and any other is where the flow comes from.
    time, level : optional
        A value to select, or "@k" for the kth, from 0. Several times are replicates.
    encoding : str, optional
        Of a text file that is not in a Unicode encoding.
    """
    names = {"lon": lon, "lat": lat, "u": u, "v": v, "speed": speed, "direction": direction}
    names |= {"u_error": u_error, "v_error": v_error}
    return read(path, Request(names, {"time": time, "level": level}, errors, encoding), towards)


def read(
    path: Paths, request: Request, towards: bool | None = None, levels: bool = False
) -> Observations:
    paths = [Path(path)] if isinstance(path, str | PathLike) else list(map(Path, path))
    if len(paths) not in (1, 2):
        raise ValueError(f"expected one file, or two that hold u and v; got {len(paths)}")
    try:
        found = _finish(_raw(paths, request, levels), towards)
    except ValueError as error:
        raise ValueError(f"{' and '.join(map(str, paths))}: {error}") from None
    _log.info("read %s", found)
    return found


def _raw(paths: list[Path], request: Request, levels: bool) -> Raw:
    with ExitStack() as stack:
        datasets = []
        for path in paths:
            with path.open("rb") as file:
                data = None if file.read(4).startswith(NETCDF) else unpack(path)
            if data is None or data.startswith(NETCDF):
                datasets.append(open_netcdf(data or path, stack))
            elif len(paths) > 1:
                raise ValueError("two files must both be NetCDF")
            elif data.startswith(b"PK\x03\x04"):
                dataset, request = open_npz(data, request)
                datasets.append(dataset)
            else:
                return read_text(data, request)
        return read_arrays(datasets, request, levels)


def _without_fill(role: str, values: Array, notes: list[str]) -> Array:
    """Numbers such as −9999 count as missing where they lie beyond all the others."""
    size, angle = abs(values), role in ("lon", "lat", "direction")
    nines = np.isin(size.astype(np.float32), np.array(_NINES, dtype=np.float32)) | (
        (size > 1e19) & (size < np.inf)
    )
    fill = nines & (size > (900 if angle else np.nanmax(size[~nines], initial=0)))
    if fill.any():
        marks = ", ".join(f"{mark:g}" for mark in np.unique(values[fill]))
        notes.append(f"{fill.sum():,} of {role} marked missing by {marks}")
    return np.where(fill, np.nan, values)


def _backwards(role: str, text: str) -> bool:
    """Whether a name or a unit counts west or south, as degrees_west, lon_W and degS do."""
    back, forth = {"lon": ("west", "east"), "lat": ("south", "north")}[role]
    words = set(plain(re.sub("^deg(?=[WS]$)", "", text)).split("_"))
    return bool(words & {back, back[0]}) and not words & {forth, forth[0]}


def _is_towards(name: str) -> bool:
    words = set(plain(name).split("_"))
    if words & {"to", "toward", "towards"} or plain(name) == "direction_of_sea_water_velocity":
        return True
    if "from" not in words and words & {"current", "cur", "curr", "water", "drift", "flow"}:
        raise ValueError(f"{name!r} may say where the flow goes: give --towards, or --from")
    return False


def _finish(raw: Raw, towards: bool | None) -> Observations:
    notes, names = raw.notes, raw.names
    columns = {
        r: _without_fill(r, a, notes)
        for r, a in ({"lon": raw.lon, "lat": raw.lat} | raw.columns).items()
    }
    for role in ("lon", "lat", "direction"):
        if re.fullmatch("rad(ians?)?", raw.units.get(role, ""), re.I):
            columns[role] = np.degrees(columns[role])
            notes.append(f"{role} from radians")

    for role in ("lon", "lat"):
        if _backwards(role, raw.units.get(role, "")) or _backwards(role, names.get(role, "")):
            columns[role] = 0.0 - columns[role]
            notes.append(
                f"{role} counts {'west' if role == 'lon' else 'south'}wards, and was negated"
            )

    def require(role: str, valid: Mask, rule: str) -> None:
        if not valid.all():
            at = tuple(np.argwhere(~valid)[0])
            raise ValueError(
                f"{raw.place(int(at[-1]))}: {names.get(role, role)} = {columns[role][at]:g}; {rule}"
            )

    for role in raw.columns:
        require(role, ~np.isinf(columns[role]), "expected a finite number")
    lon, lat, source, units = columns["lon"], columns["lat"], "", ""
    values = np.zeros((len(lon), 2))
    if "speed" in columns:
        speed, angle = columns["speed"], columns["direction"]
        require("speed", ~(speed < 0), "a speed cannot be negative")
        require("direction", ~((angle < -180) | (angle > 360)), "expected degrees up to 360")
        towards = _is_towards(names["direction"]) if towards is None else towards
        angle = np.where(speed == 0, 0, angle)  # a calm needs no direction
        values = (
            np.stack([sindg(angle), cosdg(angle)], axis=-1)
            * (speed * (1 if towards else -1))[..., None]
            + 0.0
        )
        source = f"speed {names['speed']!r} and direction {names['direction']!r}"
        source += " (towards)" if towards else " (from)"
        units = raw.units["speed"]
    elif "u" in columns:
        values, source = (
            np.stack([columns["u"], columns["v"]], axis=-1),
            f"{names['u']!r} and {names['v']!r}",
        )
        units = raw.units["u"] or raw.units["v"]
    for role in {"u", "v", "u_error", "v_error"} & set(columns):
        if units and raw.units[role] and not same_units(raw.units[role], units):
            raise ValueError(
                f"{names[role]} is in {raw.units[role]}, and the values are in {units}"
            )
    errors = None
    if "u_error" in columns:
        for i, role in enumerate(("u_error", "v_error")):
            require(
                role,
                (columns[role] >= 0) | np.isnan(values[..., i]),
                "each value needs an error from 0 up, or else give --no-errors",
            )
        errors = np.stack([columns["u_error"], columns["v_error"]], axis=-1)
        source += f", with the errors {names['u_error']!r} and {names['v_error']!r}"

    kept = ~np.isnan(values).reshape(-1, len(lon), 2).all(axis=(0, 2))
    if not kept.any():
        raise ValueError(f"every value of {source} is missing")
    for role in ("lon", "lat"):
        require(role, np.isfinite(columns[role]) | ~kept, "a value needs a position")
    require(
        "lat", ~(abs(lat) > 90) | ~kept, "expected degrees within ±90; are lon and lat swapped?"
    )
    require("lon", ~(abs(lon) > 540) | ~kept, "expected degrees within ±540")
    if not kept.all():
        notes.append(
            f"left out {(~kept).sum():,} without a value, the first at "
            f"{raw.place(int(np.argmin(kept)))}"
        )
    lon, lat, leading = lon[kept], lat[kept], raw.leading
    both = np.stack([values, values if errors is None else errors])[..., kept, :]
    if gaps := int(np.isnan(both[0]).sum()):
        notes.append(f"{gaps:,} components are missing")
    if raw.times is not None:
        lon, lat, both, leading = _by_time(lon, lat, both, raw.times[kept], notes)
    if raw.table and (repeats := len(lon) - len(np.unique(lon + 1j * lat))) > len(lon) / 4:
        warnings.warn(
            f"{repeats:,} of {len(lon):,} rows repeat a position, and are taken as further "
            "observations of one field",
            stacklevel=4,
        )
    both = both.reshape(2, -1, len(lon), 2) if leading else both
    count = f"{len(lon):,} positions" + "".join(f" × {len(v):,} of {n}" for n, v in leading.items())
    return Observations(
        lon=lon,
        lat=lat,
        values=both[0],
        errors=None if errors is None else both[1],
        units=units,
        notes=(count + f", from {source}" * bool(source) + f", in {units}" * bool(units), *notes),
        _leading=leading,
    )


def _by_time(
    lon: Array, lat: Array, both: Array, times: Any, notes: list[str]
) -> tuple[Array, Array, Array, dict[str, Any]]:
    """The rows of a table as replicates, if its positions come back at other times."""
    table = optional("pandas", "io").DataFrame({"lon": lon, "lat": lat, "time": times})
    table["repeat"] = table.groupby(["lon", "lat", "time"]).cumcount()
    position = table.groupby(["lon", "lat", "repeat"], sort=False).ngroup().to_numpy()
    time, labels = table["time"].factorize()
    count = position.max() + 1
    if count > 0.75 * len(lon):
        notes += [f"its {len(labels):,} times are taken as one"] * (len(labels) > 1)
        return lon, lat, both, {}
    if len(labels) * count > 100 * len(lon):
        raise ValueError(
            f"its {len(labels):,} times share too few positions to be replicates: choose one with "
            "--time"
        )
    if len(labels) * count > 2 * len(lon):
        warnings.warn(
            f"each of its {len(labels):,} times is a replicate, and on average has only "
            f"{len(lon) / len(labels):.0f} of the {count:,} positions: round the times to group "
            "them",
            stacklevel=5,
        )
    out, first = (
        np.full((2, len(labels), count, 2), np.nan),
        np.unique(position, return_index=True)[1],
    )
    out[:, time, position] = both
    return lon[first], lat[first], out, {"time": np.asarray(labels, dtype=str)}
