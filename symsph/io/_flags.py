"""Which values a file's quality flags mark as failed; CF sections 3.4 and 3.5."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._support._checks import Array, Mask, warn
from ._names import plain
from ._netcdf import declarations

_FAULT = "fail(s|ed|ure)?|bad|invalid|reject(ed)?|erroneous|unusable|deleted|beyond_valid"
_FAILED = re.compile(
    rf"(^|_)({_FAULT}|not_(good|valid|usable|successful)|do_not_use)(_|$)"
    r"|^(missing(_data|_value)?|no_data)$"
)
_OVERALL = re.compile("((qc|qartod|quality|status|flags?|primary|overall|summary|aggregate)_?)+")
_DENIED = re.compile(rf"(^|_)(no|not|non|none|never|without)_({_FAULT})(_|$)")


def _words(attribute: Any) -> list[str]:
    """Split an attribute's list at its blanks, or at the commas that many files have."""
    return re.findall(r"[^\s,]+", str(attribute))


def _is_failure(meaning: str) -> bool:
    """Whether one of a flag's meanings says that a value is not to be used."""
    words = plain(re.sub("(?<=[a-z])(?=[A-Z])", "_", meaning))
    return bool(_FAILED.search(words)) and not _DENIED.search(words)


def _belongs(flag: Any, array: Any) -> bool:
    """Whether the variable lists the flag, or the flag's standard name or name is made from its."""
    listed = _words(declarations(array).get("ancillary_variables", ""))
    standard_name = f"{array.attrs.get('standard_name')} status_flag"
    named = re.fullmatch(rf"{re.escape(str(array.name))}_(qc|(qc_)?flags?)", str(flag.name), re.I)
    return flag.name in listed or flag.attrs.get("standard_name") == standard_name or bool(named)


def _is_overall(flag: Any, dataset: Any, array: Any) -> bool:
    """Whether a flag speaks for the whole of a cell: it is no variable's, and names no subject."""
    return (
        bool(_OVERALL.fullmatch(plain(str(flag.name))))
        and set(flag.dims) <= set(array.dims)
        and not any(_belongs(flag, dataset[name]) for name in dataset.variables)
    )


def _flags(dataset: Any) -> Iterator[Any]:
    """Yield the variables that can mark a failure."""
    for name, variable in dataset.variables.items():
        if any(map(_is_failure, _words(variable.attrs.get("flag_meanings", "")))):
            yield dataset[name]


def _codes(values: Any) -> Any:
    """Convert numbers, or digits in text, to integers. What is neither is masked."""
    values = np.asarray(values)
    if values.dtype.kind in "iub":
        return np.ma.array(values.astype(np.int64))
    if values.dtype.kind != "f":
        texts = np.char.strip(values.astype(str))
        values = np.where(np.char.isdigit(texts), texts, "nan").astype(float)
    known = np.isfinite(values)
    return np.ma.array(np.where(known, values, 0).astype(np.int64), mask=~known)


def _where_failed(flag: Any) -> Mask | None:
    """Return where a flag means failure, or None if its attributes do not fit together."""
    meanings, declared = _words(flag.attrs["flag_meanings"]), {}
    for key in ("flag_values", "flag_masks"):
        if (given := flag.attrs.get(key)) is not None:
            declared[key] = _codes(_words(given) if isinstance(given, str) else np.ravel(given))
    if not declared or any(
        len(c) != len(meanings) or np.ma.is_masked(c) for c in declared.values()
    ):
        return None
    # Only the stored bits count, so that a signed and an unsigned reading of them agree.
    stored = np.dtype(flag.encoding.get("dtype", flag.dtype))
    bits = 256**stored.itemsize - 1 if stored.kind in "iu" and stored.itemsize < 8 else -1
    codes, failed = _codes(flag.values), np.zeros(flag.shape, dtype=bool)
    for index in (i for i, meaning in enumerate(meanings) if _is_failure(meaning)):
        mask = declared["flag_masks"][index] & bits if "flag_masks" in declared else bits
        if "flag_values" in declared:
            failed |= codes.data & mask == declared["flag_values"][index] & bits
        else:
            failed |= codes.data & mask != 0
    return failed & ~np.ma.getmaskarray(codes)


def failures(dataset: Any, array: Any, coordinates: list[Any]) -> dict[str, Any]:
    """Return where each flag of a variable or of its coordinates marks a failure, by its name."""
    found = {}
    for flag in _flags(dataset):
        is_attached = any(_belongs(flag, owner) for owner in (array, *coordinates))
        if not (is_attached or _is_overall(flag, dataset, array)):
            continue
        if not set(flag.dims) <= set(array.dims):
            warn(f"the flag {flag.name!r} was not used: it has dimensions that its variable lacks")
        elif (failed := _where_failed(flag)) is None:
            warn(
                f"the flag {flag.name!r} was not used: its flag_values or flag_masks are not one "
                "number for each of its flag_meanings"
            )
        else:
            found[str(flag.name)] = flag.copy(data=failed)
    return found


def without_failures(
    values: Array, name: str, flags: dict[str, Mask], keep: bool, notes: list[str]
) -> Array:
    """Return the values with NaN where any flag marks a failure, unless they are to be kept."""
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
