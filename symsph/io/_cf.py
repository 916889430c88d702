"""Making a dataset of results conform to CF 1.8 before it is written."""

import re
from typing import Any

import numpy as np

from .._support._files import printable
from ._times import parse_dates

_NUMBER = r"-?(0|[1-9]\d{0,14})(\.\d+)?(e[-+]?\d+)?"
_CLASSIC_INTEGERS = ("int8", "int16", "int32")  # CF 1.8 has neither int64 nor unsigned types


def conforming(dataset: Any) -> Any:
    """Return a dataset with typed and ordered coordinates, and only the types that CF allows."""
    dataset = dataset.copy()
    for name in list(dataset.variables):
        variable = dataset.variables[name].to_base_variable()
        if variable.dtype.kind in "OU" and all(isinstance(v, str) for v in variable.values.flat):
            variable = variable.copy(data=_parsed(variable.values, name in dataset.coords))
        if name in dataset.coords or "long_name" not in variable.attrs:
            _describe(variable, str(name), is_axis=variable.dims == (name,))
        dataset[name] = variable
    for dim, index in dataset.indexes.items():
        is_ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
        if not is_ordered and not isinstance(index[0], str):
            dataset = dataset.sortby(dim)
    return dataset


def _parsed(texts: Any, is_coordinate: bool) -> Any:
    """Convert text to numbers, or a coordinate's to dates, where that loses nothing.

    A station called 01234 stays text.
    """
    flat = [str(text) for text in texts.flat]
    found = np.array(list(map(printable, flat)))
    if all(re.fullmatch(f"{_NUMBER}|", text, re.I | re.A) for text in flat):
        is_whole = all(re.fullmatch(r"-?\d+", text) for text in flat)
        found = np.array([int(text) if is_whole else float(text or "nan") for text in flat])
    elif is_coordinate and (dates := parse_dates(flat)) is not None:
        found = dates
    return found.reshape(texts.shape)


def _describe(variable: Any, name: str, is_axis: bool) -> None:
    """Give a variable that came from an input a description, and a type in which to store it."""
    attrs, encoding = variable.attrs, variable.encoding
    is_date = variable.dtype.kind == "M" or hasattr(variable.values.flat[0], "calendar")
    if is_date and (name == "time" or is_axis):
        attrs.setdefault("standard_name", "time")
    if encoding.get("calendar") == "gregorian":  # CF has deprecated this name
        encoding["calendar"] = "standard"
    if name == "replicate":
        attrs |= {"standard_name": "realization", "units": "1"}
    if "standard_name" not in attrs:
        attrs.setdefault("long_name", name)
    if is_axis or variable.ndim == 0:
        attrs.pop("missing_value", None)
        encoding.pop("missing_value", None)
        encoding["_FillValue"] = None
    stored = np.dtype(encoding.get("dtype", "int64" if is_date else variable.dtype))
    if variable.dtype.kind in "OU" and not is_date:
        encoding["dtype"] = "S1"  # characters, which every reader of CF knows
    elif stored.kind in "ium" and stored.name not in _CLASSIC_INTEGERS:
        values = variable.values
        fits = values.dtype.kind in "iu" and (abs(values.astype(float)) < 2**31).all()
        if fits or values.dtype.kind not in "iu" or (abs(values.astype(float)) < 2**53).all():
            encoding["dtype"] = "int32" if fits else "float64"
        else:  # a long identifier keeps every digit as text
            variable.data, encoding["dtype"] = values.astype(str), "S1"
