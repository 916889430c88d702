"""Vectors at positions, from any kind of file."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .._checks import Array
from .._files import printable
from .._frozen import Record
from ..spaces import lonlat
from ._arrays import read_arrays
from ._netcdf import NETCDF, decoded, open_netcdf
from ._npz import open_npz
from ._radials import warn_of_radials
from ._source import Raw, Request
from ._text import read_frame, read_text
from ._times import by_time
from ._unpack import ZIP, undamaged, unpack
from ._vectors import Vectors

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

Source: TypeAlias = "str | PathLike[str] | Sequence[str | PathLike[str]] | DataFrame | Dataset"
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
    _chosen: dict[str, Any]
    _others: dict[str, Any]
    _error_units: tuple[str, ...]  # as the file has them

    @property
    def x(self) -> Array:
        """The positions as unit vectors."""
        return lonlat(lon=self.lon, lat=self.lat)

    def __str__(self) -> str:
        return "; ".join(self.notes)


def read_observations(
    path: Source,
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
    grid_relative: bool | None = None,
    round_times: Any = None,
    keep_flagged: bool = False,
) -> Observations:
    """Read winds, currents or other horizontal vectors. Needs the `io` extra.

    Parameters
    ----------
    path : path, two paths, pandas.DataFrame or xarray.Dataset
        A table in text, a NetCDF file or an npz file, compressed or not; or two NetCDF files.
    lon, lat, u, v, speed, direction, u_error, v_error : str, optional
        Names of columns or variables, where the usual ones do not serve.
    errors : bool
        Whether to take the standard deviations of u and v, if the file has them.
    towards : bool, optional
        Whether a direction is where the flow goes. By default the file's words decide. Without any,
        that of a current is refused, and any other is where the flow comes from.
    time, level : optional
        A value to select, or "@k" for the kth, from 0. Several times are replicates.
    encoding : str, optional
        Of a text file that is not in a Unicode encoding.
    grid_relative : bool, optional
        Whether components run along the grid's axes, and must be turned. By default the file says.
    round_times : str or timedelta, optional
        Such as "1h". Times are rounded to it before they are chosen or grouped.
    keep_flagged : bool
        Whether to keep the values that a CF quality flag marks as failed.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"lon": [5], "lat": [50], "speed": [2], "direction": [270]})
    >>> ss.read_observations(table).values.tolist()
    [[2.0, 0.0]]
    """
    names = {"lon": lon, "lat": lat, "u": u, "v": v, "speed": speed, "direction": direction}
    names |= {"u_error": u_error, "v_error": v_error}
    choices = {"time": time, "level": level}
    options = errors, encoding, towards, grid_relative, round_times, keep_flagged
    return read(path, Request(names, choices, *options))


def read(source: Any, request: Request) -> Observations:
    held = hasattr(source, "columns") or hasattr(source, "data_vars")
    paths = [source] if isinstance(source, str | PathLike) else source
    if not held and not (
        isinstance(paths, Sequence | np.ndarray)
        and len(paths) in (1, 2)
        and all(isinstance(p, str | PathLike) for p in paths)
    ):
        raise ValueError(
            "expected one file, two that hold u and v, a DataFrame or a Dataset; got "
            + (f"{len(paths)} items" if isinstance(paths, Sequence) else type(source).__name__)
        )
    name = f"the {type(source).__name__}" if held else " and ".join(str(Path(p)) for p in paths)
    try:
        if not held:
            raw = _raw(list(map(Path, paths)), request)
        elif hasattr(source, "data_vars"):
            raw = read_arrays([decoded(source)], request)
        else:
            raw = read_frame(source, request)
        found = _finish(raw, request.towards)
    except ValueError as error:
        raise ValueError(printable(f"{name}: {error}")) from None
    _log.info("read %s", found)
    return found


def _raw(paths: list[Path], request: Request) -> Raw:
    with ExitStack() as stack:
        datasets = []
        for path in paths:
            with path.open("rb") as file:
                data = None if file.read(4).startswith(NETCDF) else unpack(path)
            if data is None or data.startswith(NETCDF):
                datasets.append(open_netcdf(data or path, stack))
            elif len(paths) > 1:
                raise ValueError("two files must both be NetCDF")
            elif data.startswith(ZIP):
                dataset, request = open_npz(data, request)
                datasets.append(dataset)
            else:
                return read_text(data, request)
        with undamaged():
            return read_arrays(datasets, request)


def _finish(raw: Raw, towards: bool | None) -> Observations:
    found, notes, leading = Vectors(raw, towards), raw.notes, raw.leading
    kept, errors = found.usable(), found.errors
    lon, lat = found.lon[kept], found.lat[kept]
    both = np.stack([found.values, found.values if errors is None else errors])[..., kept, :]
    warn_of_radials(lon, lat, both[0])
    if gaps := int(np.isnan(both[0]).sum()):
        notes.append(f"{gaps:,} components are missing")
    if raw.times is not None:
        lon, lat, both, leading = by_time(lon, lat, both, raw.times[kept], notes)
    if raw.table and (repeats := len(lon) - len(np.unique(lon + 1j * lat))) > len(lon) / 4:
        warnings.warn(
            f"{repeats:,} of {len(lon):,} rows repeat a position, and are taken as further "
            "observations of one field",
            stacklevel=4,
        )
    both = both.reshape(2, -1, len(lon), 2) if leading else both
    count = f"{len(lon):,} positions" + "".join(f" × {len(v):,} of {n}" for n, v in leading.items())
    count += f", from {found.source}" * bool(found.source) + f", in {found.units}" * bool(
        found.units
    )
    return Observations(
        lon=lon,
        lat=lat,
        values=both[0],
        errors=None if errors is None else both[1],
        units=found.units,
        notes=tuple(map(printable, [count, *notes])),
        _leading=leading,
        _chosen=raw.chosen,
        _error_units=tuple(c.units for role, c in raw.columns.items() if role.endswith("_error")),
        _others={name: values[kept] for name, values in raw.others.items()},
    )
