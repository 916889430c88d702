"""The base of every public object: immutable, picklable, and equal by value."""

from __future__ import annotations

from functools import partial
from typing import Any, NoReturn, dataclass_transform

import numpy as np


class Frozen:
    """An object that is wholly described by the keyword arguments that would build it again."""

    _arguments: dict[str, Any]

    def _freeze(self, /, **arguments: Any) -> None:
        """Record the checked arguments, each as a read-only attribute."""
        for value in arguments.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(arguments, _arguments=arguments)

    def _key(self) -> tuple[Any, ...]:
        """Return the arguments in a hashable form, for equality and hashing."""
        return tuple(
            (value.shape, (value + 0).tobytes()) if isinstance(value, np.ndarray) else value
            for value in self._arguments.values()
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: build a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: build a new one")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._arguments), ()

    def __repr__(self) -> str:
        shown = (
            f"{name}={show(value)}" for name, value in self._arguments.items() if name[0] != "_"
        )
        return f"{type(self).__name__}({', '.join(shown)})"


def arguments_of(frozen: Frozen) -> dict[str, Any]:
    """Return the keyword arguments that would build an object again."""
    return frozen._arguments


def rebuilt(frozen: Any, /, **changes: Any) -> Any:
    """Return a new object of the same class, with some of its arguments changed."""
    return type(frozen)(**arguments_of(frozen) | changes)


def show(value: object) -> str:
    """Return the repr of an argument, with a small array as a list and a large one by its shape."""
    if not isinstance(value, np.ndarray):
        return repr(value)
    return repr(value.tolist()) if value.size <= 12 else f"<array of shape {value.shape}>"


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Record(Frozen):
    """An immutable result, whose annotated attributes are given by keyword."""

    def __init__(self, **fields: Any) -> None:
        self._freeze(**fields)
