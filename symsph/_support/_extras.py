"""Optional packages."""

from importlib import import_module
from typing import Any


class MissingExtraError(ImportError):
    """An optional package is not installed."""


def optional(module: str, extra: str) -> Any:
    """Import an optional module, or raise an error that names the extra which installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'this needs {module.partition(".")[0]} ({error}): pip install "symsph[{extra}]"'
        ) from None
