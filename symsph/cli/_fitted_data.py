"""What a saved model records of its data, and reading those data again."""

import hashlib
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._support._checks import Array
from ..io._observations import Observations, read
from ..io._source import Request
from ._common import note, say
from ._reading import observe


def _digest(*arrays: Array) -> str:
    """Hash some arrays, to single precision."""
    parts = (np.nan_to_num(array, nan=1e30).astype("<f4").tobytes() for array in arrays)
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _digests(found: Observations) -> dict[str, str | None]:
    """Hash the positions with the values, and apart from them any errors."""
    return {
        "digest": _digest(found.lon, found.lat, found.values),
        "errors": None if found.errors is None else _digest(found.errors),
    }


def record_of(
    files: list[Path], options: Mapping[str, Any], found: Observations, model: Path
) -> dict[str, Any]:
    """Return what finds, reads and recognises the data of a model that is saved at a path."""
    folder = model.resolve().parent
    paths = [Path(os.path.relpath(path.resolve(), folder)).as_posix() for path in files]
    return {"files": paths, "options": dict(options), **_digests(found), "units": found.units}


class FittedData:
    """The data of a saved model, as its record describes them.

    The first release's records have no key "errors". That release took errors only by a standard
    name or an explicit one, and misread some files. Its models are given just the errors that it
    would have taken, because their noise accounts for any others. So are models without a record.
    """

    def __init__(self, model: Path, record: Mapping[str, Any]) -> None:
        self._model, self._record = model, record
        self._options: dict[str, Any] = record.get("options", {})
        self._records_errors = "errors" in record
        self._files = [model.resolve().parent / str(name) for name in record.get("files", [])]

    def files(self) -> list[Path]:
        """Return the files that were fitted, which must still be there."""
        if not self._files:
            raise ValueError(f"{self._model} does not name its data: give the FILE after it")
        if missing := [path for path in self._files if not path.exists()]:
            raise ValueError(
                f"{missing[0]}, which {self._model} was fitted to, is gone: give the FILE after "
                "the model"
            )
        return self._files

    def observe(self, files: list[Path] | None, given: Mapping[str, Any]) -> Observations:
        """Read the fitted files, or others in the same way. Given options replace saved ones."""
        is_as_fitted = not files and not given
        are_fitted = not files or {*map(Path.resolve, files)} == {*map(Path.resolve, self._files)}
        if are_fitted and not self._records_errors and (fault := self._misreading()):
            if is_as_fitted:
                raise ValueError(fault)
            say(f"warning: {fault}")

        options = dict(self._options)
        if files:  # which time or level to take does not hold for another file
            options = {key: value for key, value in options.items() if key not in ("time", "level")}
        if files and not are_fitted and "columns" in options.keys() - given.keys():
            options = _without_needless_columns(files, options, given)
        infer_errors = self._records_errors or given.get("errors") is True
        found = observe(files or self.files(), options | dict(given), infer_errors=infer_errors)
        if not infer_errors and found._unused and found.errors is None:
            note(f"{self._model} records no errors, so none were inferred; --errors infers them")
        if is_as_fitted and not self._recognises(found):
            raise ValueError(
                f"{self._files[0]} has changed since the fit: fit again, or give it after the "
                "model to use it as it is"
            )
        return found

    def _recognises(self, found: Observations) -> bool:
        """Whether some observations have every digest that the record has."""
        return all(self._record.get(key, now) == now for key, now in _digests(found).items())

    def _misreading(self) -> str | None:
        """Say how the fitted files now read otherwise than in the first release, if they do."""
        request = Request.from_options(self._options, infer_errors=False)
        try:
            with warnings.catch_warnings(action="ignore"):  # they come again with the real reading
                found = read(self.files(), request)
            if self._recognises(found):
                return None
            outcome = f"Now it gives {found}"
        except ValueError as error:
            outcome = f"Now it is refused ({error})"
        return (
            f"{self._files[0]} was misread by the earlier symsph that fitted {self._model}, or has "
            f"changed since the fit: fit again. {outcome}"
        )


def _without_needless_columns(
    files: list[Path], options: dict[str, Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    """Drop the saved names of columns if another file can be read by names of its own."""
    others = {key: value for key, value in options.items() if key != "columns"}
    try:
        with warnings.catch_warnings(action="ignore"):
            read(files, Request.from_options(others | dict(given)))
    except ValueError:
        return options
    note(f"{files[0]} has names of its own, so the model's --columns was not applied")
    return others
