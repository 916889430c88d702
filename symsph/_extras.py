"""Optional packages."""

from importlib import import_module
from typing import Any


class MissingExtraError(ImportError):
    """An optional package is not installed."""


def optional(module: str, extra: str) -> Any:
    """A module, or an error that says how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'this needs {module.partition(".")[0]} ({error}): pip install "symsph[{extra}]"'
        ) from None
