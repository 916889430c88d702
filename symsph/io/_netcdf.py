"""Opening a NetCDF file, and the rules for missing numbers that xarray leaves out."""

import math
import os
import shutil
import tempfile
import warnings
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._support._checks import Array
from .._support._extras import optional
from ._source import Column
from ._unpack import check_value_limit, reporting_damage

NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_SIZES = dict(enumerate([1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8], 1))  # of the classic types
_MARKS = ("_FillValue", "missing_value")


def need_netcdf() -> Any:
    """Import netCDF4, or say how to install it."""
    with warnings.catch_warnings():  # its extension warns about NumPy's structures as it loads
        warnings.filterwarnings("ignore", "numpy.ndarray size changed")
        return optional("netCDF4", "io")


def has_unicode_name(path: Path) -> bool:
    """Whether a path is valid Unicode, without which the C library does not take it."""
    return not any("\ud800" <= letter <= "\udfff" for letter in str(path.resolve()))


def _classic_length(file: IO[bytes], version: int) -> int:
    """Compute the length that a classic file must have. The C library reads any lack as zeros."""

    def number(size: int = 8 if version == 5 else 4) -> int:
        if len(data := file.read(size)) < size:
            raise EOFError("its header ends early")
        return int.from_bytes(data)

    def skip(size: int) -> None:
        file.seek(size + -size % 4, os.SEEK_CUR)

    def entries() -> range:
        number(4)
        return range(number())

    def attributes() -> None:
        for _ in entries():
            skip(number())
            skip(_SIZES[number(4)] * number())

    records, dims, variables = number(), [], []
    for _ in entries():
        skip(number())
        dims.append(number())
    attributes()
    for _ in entries():
        skip(number())
        shape = [dims[number()] for _ in range(number())]
        attributes()
        size = _SIZES[number(4)] * math.prod(filter(None, shape))
        number()
        variables.append((0 in shape, size, number(4 if version == 1 else 8)))
    sizes = [size for recorded, size, _ in variables if recorded]
    stride = sum(size + -size % 4 * (len(sizes) > 1) for size in sizes)
    records *= records not in (2**32 - 1, 2**64 - 1)  # a stream does not know how many
    ends = (at + size + recorded * stride * (records - 1) for recorded, size, at in variables)
    return max(ends, default=0)


def checked_path(source: Path | bytes, stack: ExitStack) -> Path:
    """Return a path that the C library can open, once a classic file is known to be whole.

    Bytes go to a temporary file, which lasts as long as the stack.
    """
    if isinstance(source, bytes) or not has_unicode_name(source):
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "unpacked.nc")
        path.write_bytes(source) if isinstance(source, bytes) else shutil.copyfile(source, path)
        source = path
    with source.open("rb") as file, reporting_damage():
        if (magic := file.read(4)).startswith(b"CDF"):
            try:
                needed = _classic_length(file, magic[3])
            except (LookupError, OverflowError, ValueError):
                raise EOFError("its header makes no sense") from None
            if needed > (size := source.stat().st_size):
                raise EOFError(f"it has {size:,} of {needed:,} bytes")
    return source


def open_group(path: Path, group: Any, stack: ExitStack) -> Any:
    """Open one group, whose header is given, as an undecoded dataset that is read on demand."""
    for name, variable in group.variables.items():  # xarray loads these at once
        if variable.dimensions == (name,) or variable.dtype is str:
            check_value_limit(math.prod(variable.shape), f"{name!r} alone")
    options = {"engine": "netcdf4", "group": group.path.strip("/") or None, "decode_cf": False}
    dataset = stack.enter_context(optional("xarray", "io").open_dataset(path, **options))
    for variable in dataset.variables.values():  # a time that was never written is no date
        is_time = " since " in str(variable.attrs.get("units")) and variable.dtype.kind in "fi"
        if is_time and not any(name in variable.attrs for name in _MARKS):
            fill = need_netcdf().default_fillvals.get(variable.dtype.str[1:])
            variable.attrs["_FillValue"] = variable.dtype.type(fill)
    return dataset


def declarations(array: Any) -> dict[str, Any]:
    """Return a variable's attributes, with those that xarray has moved to its encoding."""
    return array.attrs | array.encoding


def decoded(dataset: Any) -> Any:
    """Unpack a dataset's numbers, and make dates of its times where that is possible."""
    decode = optional("xarray", "io").decode_cf
    with warnings.catch_warnings():  # about marks of missing values, which `valid_numbers` applies
        warnings.filterwarnings("ignore", ".*(fill values|non-conforming|Unable to decode time)")
        try:
            return decode(dataset, decode_timedelta=False)
        except (ValueError, OverflowError):  # such as "months since": times stay numbers
            return decode(dataset, decode_times=False, decode_timedelta=False)


def _limits(said: dict[str, Any]) -> list[Any]:
    """Return the least and the greatest valid value, each None if it is not declared."""
    limits = list(np.ravel(said.get("valid_range", [])))
    return limits if len(limits) == 2 else [said.get("valid_min"), said.get("valid_max")]


def _is_packed(said: dict[str, Any]) -> bool:
    """Whether a variable's attributes say that it is stored with a scale or an offset."""
    return "scale_factor" in said or "add_offset" in said


def _is_unsigned(kind: np.dtype[Any], said: dict[str, Any]) -> bool:
    """Whether integers are unsigned: by _Unsigned, or by a range beyond the signed type; CF 2.2."""
    if (declared := str(said.get("_Unsigned")).lower()) in ("true", "false"):
        return declared == "true"
    low, high = (np.ravel(0 if limit is None else limit)[0] for limit in _limits(said))
    kinds = {np.asarray(limit).dtype.kind for limit in (low, high)}
    if (
        kind.kind != "i"
        or kind.itemsize > 2
        or not kinds <= set("iu" if _is_packed(said) else "iuf")
    ):
        return kind.kind == "u"
    # A greatest value in the signed type itself has wrapped round to below the least.
    wrapped = high < 0 and _limits(said)[0] is not None
    return bool(low >= 0 and (wrapped or np.iinfo(kind).max < high < 256**kind.itemsize))


def _has_lost_its_packing(array: Any, values: Array) -> bool:
    """Whether floats without a scale have a valid range that is meant for packed numbers.

    xarray's `where` and `interp` leave a variable so: they keep its valid range, and forget the
    scale, the offset and the source. The range then has a type for packed numbers, or it is wide
    and excludes negative values that are too many, or too uneven, to be marks for missing ones.
    """
    said = declarations(array)
    if _is_packed(said) or np.dtype(said.get("dtype", array.dtype)).kind != "f":
        return False
    low, high = limits = _limits(said)
    types = [np.asarray(limit).dtype for limit in limits if limit is not None]
    if not types or any(kind.kind not in "iuf" for kind in types):
        return False
    packed_type = any(kind.kind in "iu" and kind.itemsize <= 4 for kind in types)
    if packed_type and "source" not in said:
        return True
    if low is None or low < 0 or not (packed_type or (high is not None and high >= 250)):
        return False
    negative = np.unique(values[values < 0])
    return len(negative) > 2 or ("source" not in said and bool((negative % 1).any()))


def valid_numbers(array: Any, notes: list[str] | None = None) -> Array:
    """Read a variable, with NaN for what is marked missing, never written, or not valid."""
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{array.name} holds {array.dtype}, where numbers are needed")
    values, said = np.array(array.values, dtype=float), declarations(array)
    kind, scale = np.dtype(said.get("dtype", array.dtype)), said.get("scale_factor", 1)
    stored = (values - said.get("add_offset", 0)) / scale
    stored = np.round(stored) if kind.kind in "iu" else stored
    if (unsigned := _is_unsigned(kind, said)) and kind.kind == "i":  # xarray may not have known
        wrap = np.where(stored < 0, 256.0**kind.itemsize, 0)
        stored, values = stored + wrap, values + wrap * scale

    def as_stored(value: Any) -> Any:
        """Convert an attribute to the type, and the sign, that the stored numbers have."""
        value = np.ravel(value)
        if value.dtype.kind in "iu" and kind.kind in "iu":
            return np.where(value < 0, value + 256.0**kind.itemsize, value) if unsigned else value
        with suppress(ValueError), np.errstate(over="ignore"):
            return value.astype(float).astype(kind if kind.kind == "f" else float)
        return np.full(len(value), np.nan)

    marks = [said[name] for name in _MARKS if said.get(name) is not None]
    if "source" in said and "_FillValue" not in said and kind.itemsize > 1:
        marks.append(need_netcdf().default_fillvals.get(kind.str[1:], np.nan))
    missing = np.isin(stored, np.concatenate([[], *map(as_stored, marks)]))
    limits = _limits(said)
    if _has_lost_its_packing(array, values):
        limits = [None, None]
        if notes is not None:
            notes.append(
                f"the valid range of {array.name!r} was not applied: it is of packed numbers, "
                "whose scale is lost"
            )
    for limit, outside in zip(limits, (np.less, np.greater), strict=True):
        if limit is not None:
            # Limits that are floats, beside packed integers, are of the unpacked numbers.
            unpacked = kind.kind in "iu" and np.asarray(limit).dtype.kind == "f"
            unpacked &= _is_packed(said)
            numbers, bound = values if unpacked else stored, as_stored(limit)[0]
            missing |= outside(numbers, bound) & ~np.isclose(numbers, bound, 1e-6 * unpacked, 0)
    return np.where(missing, np.nan, values)


def as_column(array: Any, values: Array) -> Column:
    """Return some values of a variable, with its name and what it declares of itself."""
    said = declarations(array)
    limited = any(limit is not None for limit in _limits(said))
    limited &= not _has_lost_its_packing(array, values)
    declared = limited or any(name in said for name in _MARKS)
    texts = (str(said.get(key, "")) for key in ("units", "standard_name", "long_name"))
    comment = " ".join(str(said.get(key, "")) for key in ("comment", "description", "convention"))
    least_fill = math.inf if declared else 900 * bool("source" in said or array.attrs)
    units, standard_name, long_name = texts
    return Column(values, str(array.name), units, standard_name, long_name, comment, least_fill)
