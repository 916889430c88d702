"""Vectors at positions, from any kind of file."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .._support._checks import Array
from .._support._files import printable
from .._support._frozen import Record
from ..spaces import lonlat
from ._arrays import read_arrays
from ._groups import open_groups
from ._netcdf import NETCDF, decoded
from ._npz import read_npz
from ._radials import sense_of_radials, warn_of_radials
from ._replicates import Points, group_by_time, split_by_bearing
from ._source import ERROR_ROLES, UNCERTAINTY_ROLES, ColumnError, Raw, Request
from ._table import read_frame
from ._text import read_text
from ._unpack import ZIP, reporting_damage, unpack
from ._vectors import Vectors, unit_vectors

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

Source: TypeAlias = "str | PathLike[str] | Sequence[str | PathLike[str]] | DataFrame | Dataset"
Reader: TypeAlias = Callable[[Request], Raw]
_log = logging.getLogger("symsph")


class Observations(Record):
    """Vectors, or one component of each, at n positions.

    It prints what was read and what was left out.

    Attributes
    ----------
    lon, lat : ndarray, shape (n,)
        Degrees.
    values : ndarray, shape (n, 2) or (replicates, n, 2)
        East and north, with NaN for a missing component. Where the file has one component,
        the shape is (n,) or (replicates, n).
    along : ndarray, shape (n, 2), or None
        East and north of the unit vector along which each value lies, if the file has one
        component.
    errors : ndarray or None
        Standard deviations, shaped like the values, if the file has them.
    error_correlation : ndarray, shape (n,) or (replicates, n), or None
        The correlation of the errors of east and north, if the file has it.
    units : str
        Of the values, or empty if the file does not say.
    notes : tuple of str
    """

    lon: Array
    lat: Array
    values: Array
    along: Array | None = None
    errors: Array | None
    error_correlation: Array | None = None
    units: str
    notes: tuple[str, ...]
    _leading: dict[str, Any]  # the labels of the replicates, by axis
    _chosen: dict[str, Any]  # the time and the level, if one was chosen
    _others: dict[str, Any]  # the other columns, if only positions were read
    _unused: tuple[str, ...]  # the names like errors or flags that were not used

    @property
    def x(self) -> Array:
        """The positions as unit vectors."""
        return lonlat(lon=self.lon, lat=self.lat)

    def _key(self) -> tuple[Any, ...]:
        """Compare by the public attributes. The others hold labelled arrays, which have no ==."""
        pairs = zip(self._arguments, super()._key(), strict=True)
        return tuple(key for name, key in pairs if not name.startswith("_"))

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
    columns: Sequence[str] | None = None,
    correlation: str | None = None,
    component: str | None = None,
    bearing: str | None = None,
    component_error: str | None = None,
) -> Observations:
    """Read winds, currents or other horizontal vectors. Needs the `io` extra.

    Parameters
    ----------
    path : path, two paths, pandas.DataFrame or xarray.Dataset
        A table in text, a NetCDF file or an npz file, compressed or not; or two NetCDF files.
    lon, lat, u, v, speed, direction, u_error, v_error, correlation : str, optional
        Names of columns or variables, where the usual ones do not serve.
    errors : bool
        Whether to take the standard deviations of u and v, if the file has them.
    towards : bool, optional
        Whether a direction is where the flow goes. By default the file's words decide. Without any,
        that of a current is refused, and any other is where the flow comes from. For one
        component, whether it is positive along its bearing.
    time, level : optional
        A value to select, or "@k" for the kth, from 0. Several times are replicates.
    encoding : str, optional
        Of a text file that is not in a Unicode encoding.
    grid_relative : bool, optional
        Whether components run along the grid's axes, and must be turned. By default the file says.
    round_times : str or timedelta, optional
        Such as "1h". Times are rounded to it before they are chosen or grouped.
    keep_flagged : bool
        Whether to keep the values that a quality flag marks as failed.
    columns : list of str, optional
        The names of a table's columns in order, where it has no header or a misleading one, such
        as ["lon", "lat", "", "u", "v", "u_error", "v_error", "correlation"]. An empty name skips a
        column, and so does the lack of one at the end.
    component, bearing, component_error : str, optional
        Names for a file that has one component of each vector, as a radar's has: the signed value,
        its direction in degrees clockwise from north, and its standard deviation.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"lon": [5], "lat": [50], "speed": [2], "direction": [270]})
    >>> ss.read_observations(table).values.tolist()
    [[2.0, 0.0]]
    """
    return read(path, Request.from_options(locals()))


def read(source: Any, request: Request) -> Observations:
    """Read files, a DataFrame or a Dataset. Every refusal starts with the source's name."""
    name, reader = _reader_of(source)
    try:
        raw, vectors = _decode(reader, request)
        if raw.has_component and "u" in raw.columns:
            raw, vectors = _as_radials(reader, request, vectors) or (raw, vectors)
        found = _assemble(raw, vectors)
    except ValueError as error:
        raise ValueError(printable(f"{name}: {error}")) from None
    _log.info("read %s", found)
    return found


def _reader_of(source: Any) -> tuple[str, Reader]:
    """Return a source's name for messages, and the function that reads its columns."""
    if hasattr(source, "data_vars") and hasattr(source, "children"):
        raise ValueError("expected a Dataset, not a DataTree: give tree[group].to_dataset()")
    if hasattr(source, "data_vars"):
        return f"the {type(source).__name__}", lambda asked: read_arrays([decoded(source)], asked)
    if hasattr(source, "columns"):
        return f"the {type(source).__name__}", partial(read_frame, source)
    given = [source] if isinstance(source, str | PathLike) else source
    if not (
        isinstance(given, Sequence | np.ndarray)
        and len(given) in (1, 2)
        and all(isinstance(path, str | PathLike) for path in given)
    ):
        raise ValueError(
            "expected one file, two that hold u and v, a DataFrame or a Dataset; got "
            + (f"{len(given)} items" if isinstance(given, Sequence) else type(source).__name__)
        )
    paths = list(map(Path, given))
    return " and ".join(map(str, paths)), partial(_read_files, paths)


def netcdf_or_bytes(path: Path) -> tuple[Path | bytes | None, bytes]:
    """Return what to open if a file is NetCDF, packed or not; or else None and the file's bytes."""
    with path.open("rb") as file:
        if file.read(4).startswith(NETCDF):
            return path, b""
    data = unpack(path)
    return (data, b"") if data.startswith(NETCDF) else (None, data)


def _read_files(paths: list[Path], request: Request) -> Raw:
    """Read one file of any format, which its first bytes tell, or two NetCDF files."""
    with ExitStack() as stack:
        datasets = []
        for path in paths:
            netcdf, data = netcdf_or_bytes(path)
            if netcdf is not None:
                datasets += open_groups(netcdf, request, stack)
            elif len(paths) > 1:
                raise ValueError("two files must both be NetCDF")
            else:
                return (read_npz if data.startswith(ZIP) else read_text)(data, request)
        with reporting_damage():
            return read_arrays(datasets, request)


def _decode(reader: Reader, request: Request) -> tuple[Raw, Vectors]:
    """Read and decode the columns. Errors that were only inferred are dropped if they are unfit."""
    try:
        raw = reader(request)
        return raw, Vectors(raw, request.towards if raw.towards is None else raw.towards)
    except ColumnError as error:
        if error.role not in UNCERTAINTY_ROLES:
            raise
        if request.names.get(error.role) or not request.infer_errors:
            raise ValueError(f"{error}. To do without errors, give --no-errors") from None
        if error.role in ERROR_ROLES:
            raw, vectors = _decode(reader, replace(request, infer_errors=False))
            warnings.warn(printable(f"errors were passed over: {error}"), stacklevel=4)
        else:
            raw, vectors = _decode(reader, replace(request, infer_correlation=False))
            raw.notes.append(f"the {error.role} was passed over: {error}")
        return raw, vectors


def _as_radials(reader: Reader, request: Request, vectors: Vectors) -> tuple[Raw, Vectors] | None:
    """Read a file's one component, if its u and v are only the east and north of that."""
    names = {role: name for role, name in request.names.items() if role in ("lon", "lat")}
    request = replace(request, names=names, one_component=True, towards=True)
    try:
        raw, radials = _decode(reader, request)
    except ValueError:  # those columns are something else, and the vectors stand
        return None
    if not (sense := sense_of_radials(vectors, radials, raw.columns["component"])):
        return None
    if sense < 0:
        raw, radials = _decode(reader, replace(request, towards=False))
    raw.notes.append("its u and v are only the east and north of that component")
    return raw, radials


def _assemble(raw: Raw, vectors: Vectors) -> Observations:
    """Keep the usable points, arrange them as replicates, and write the notes."""
    kept, notes, leading = vectors.usable(), raw.notes, raw.leading
    arrays = {"values": vectors.values, "errors": vectors.errors}
    if vectors.correlation is not None:
        arrays["correlation"] = vectors.correlation[..., None]
    points = Points(
        vectors.lon[kept],
        vectors.lat[kept],
        None if vectors.bearing is None else vectors.bearing[..., kept],
        {name: array[..., kept, :] for name, array in arrays.items() if array is not None},
    )
    if points.bearing is None:
        warn_of_radials(points.lon, points.lat, points.arrays["values"])
    if missing := int(np.isnan(points.arrays["values"]).sum()):
        notes.append(f"{missing:,} components are missing")
    if raw.times is not None:
        points, leading = group_by_time(points, raw.times[kept], notes)
    points = split_by_bearing(points)
    count = len(points.lon)
    if raw.is_table and (repeats := points.count_repeats()) > count / 4:
        warnings.warn(
            f"{repeats:,} of {count:,} rows repeat a position, and are taken as further "
            "observations of one field",
            stacklevel=4,
        )
    if raw.unused:
        notes.append(f"not used, though like errors or flags: {', '.join(map(repr, raw.unused))}")

    def final(name: str) -> Any:
        """Return an array with one axis for all replicates, and none for a single component."""
        if (array := points.arrays.get(name)) is None:
            return None
        array = array.reshape(-1, *array.shape[-2:]) if leading else array
        return array[..., 0] if array.shape[-1] == 1 else array

    summary = f"{count:,} positions"
    summary += "".join(f" × {len(labels):,} of {axis}" for axis, labels in leading.items())
    summary += f", from {vectors.source}" if vectors.source else ""
    summary += f", in {vectors.units}" if vectors.units else ""
    return Observations(
        lon=points.lon,
        lat=points.lat,
        values=final("values"),
        along=None if points.bearing is None else unit_vectors(points.bearing),
        errors=final("errors"),
        error_correlation=final("correlation"),
        units=vectors.units,
        notes=tuple(map(printable, [summary, *notes])),
        _leading=leading,
        _chosen=raw.chosen,
        _unused=tuple(raw.unused),
        _others={name: values[kept] for name, values in raw.others.items()},
    )
