"""Models as JSON.

Version 1 is {"format": "symsph-model", "version": 1, "model": …}. An object is {"type": its
class, …its arguments}, an array is nested lists, and an infinite limit is null. A kernel that a
user wrote is {"type": "Kernel", "name": its class, "space": …, "parameters": …}. A SymPy
expression is {"type": "Expression", "tree": …}; see `_formula_language._trees`. Other keys at the
top are notes for people and for the command line.
"""

from __future__ import annotations

import inspect
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .. import euclidean, kernels, spaces
from .._support._files import replacing
from .._support._frozen import Frozen, arguments_of
from ..inference import GaussianProcess
from ..inference._fit import Fit
from ..kernels._base import Kernel, Product
from ..kernels._euclidean import Derivative
from ..kernels._parameter import declared

FORMAT, VERSION = "symsph-model", 1
_TYPES: dict[str, Any] = {
    **{
        n: getattr(module, n)
        for module in (kernels, spaces)
        for n in module.__all__
        if n[0].isupper() and n not in ("Kernel", "Parameter")
    },
    **{
        kind.__name__: kind
        for kind in (GaussianProcess, Product, Derivative, euclidean.Gaussian, euclidean.VonKarman)
    },
    "Sum": lambda terms: sum(weight * kernel for weight, kernel in terms),
}
# The arguments that are stored only if they were given.
_OPTIONAL = {
    "TangentMatern": ("space", "metric"),
    "Diffusion": ("degree",),
    "GaussianProcess": ("inducing",),
}


def _encode(value: Any) -> Any:
    """Return a model, or any part of one, as data that JSON can hold."""
    if isinstance(value, Derivative):
        return {
            "type": "Derivative",
            **{f.name: _encode(getattr(value, f.name)) for f in fields(value)},
        }
    if isinstance(value, Frozen):
        kind, arguments = type(value), {n: _encode(v) for n, v in arguments_of(value).items()}
        if kind.__init__ is Kernel.__init__:
            space = arguments.pop("space")
            return {
                "type": "Kernel",
                "name": kind.__name__,
                "space": space,
                "parameters": arguments,
            }
        if kind.__name__ in (*_TYPES, "FormulaKernel"):
            return {"type": kind.__name__, **arguments}
    if isinstance(value, dict):  # wrapped, since a parameter may be named "type"
        return {"type": "dict", "items": {name: _encode(v) for name, v in value.items()}}
    if isinstance(value, tuple | list):
        return list(map(_encode, value))
    if isinstance(value, np.ndarray):
        return value.tolist()
    if value is None or isinstance(value, str | int | float):
        return None if isinstance(value, float) and math.isinf(value) else value
    if hasattr(value, "free_symbols"):  # a SymPy expression
        from .._formula_language._trees import as_tree  # it loads SymPy

        return {"type": "Expression", "tree": as_tree(value)}
    raise ValueError(
        f"cannot save {value!r}: a model that holds a Python function has no JSON form"
    )


def _written(kinds: Mapping[str, type[Kernel]], name: str, space: Any, parameters: Any) -> Kernel:
    """Rebuild a saved kernel of a user's class, which must be among `kinds`."""
    if name not in kinds:
        raise ValueError(f"it needs the kernel {name!r}: give that class, as load(…, kernels=[…])")
    if parameters.keys() != (expected := declared(kinds[name])).keys():
        raise ValueError(f"its {name} has the parameters {list(parameters)}, not {list(expected)}")
    return kinds[name](_decode(space, {}), **parameters)


def _decode(value: Any, kinds: Mapping[str, type[Kernel]]) -> Any:
    """Rebuild a model, or any part of one, from JSON data. `kinds` holds the user's classes."""
    if isinstance(value, list):
        return [_decode(part, kinds) for part in value]
    if not isinstance(value, dict):
        return value
    name, arguments = str(value.get("type")), {n: v for n, v in value.items() if n != "type"}
    if name == "dict":
        return arguments["items"]
    if name == "Expression":
        from .._formula_language._trees import as_expression  # it loads SymPy

        return as_expression(arguments["tree"])
    if name == "Kernel":
        return _written(kinds, **arguments)
    if name not in (*_TYPES, "FormulaKernel"):
        raise ValueError(f"the type {name!r} is not known")
    build = _TYPES.get(name) or import_module("..formulas", __package__).FormulaKernel
    if missing := [
        n
        for n in inspect.signature(build).parameters
        if n not in (*arguments, *_OPTIONAL.get(name, ()))
    ]:
        raise ValueError(f"its {name} lacks {missing[0]!r}")
    return build(**{n: _decode(v, kinds) for n, v in arguments.items()})


def document(model: GaussianProcess | Kernel | Fit[Any], **notes: Any) -> str:
    """Return the JSON text of a model, a fit's model or a kernel, with `notes` as more keys."""
    model = model.model if isinstance(model, Fit) else model
    if not isinstance(model, GaussianProcess | Kernel):
        raise ValueError(f"model = {model!r}: expected a GaussianProcess, a fit or a kernel")
    content = {"format": FORMAT, "version": VERSION, "model": _encode(model), **notes}
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    return text.encode(errors="backslashreplace").decode()  # for a file name that is not Unicode


def save(model: GaussianProcess | Kernel | Fit[Any], path: str | PathLike[str]) -> None:
    """Write a process, the process of a fit, or a kernel, as JSON that `load` gives back
    exactly.
    """
    text = document(model)
    with replacing(Path(path)) as scratch:
        scratch.write_text(text, encoding="utf-8")


def load(path: str | PathLike[str], *, kernels: Iterable[type[Kernel]] = ()) -> Any:
    """The process or kernel that `save` or `symsph fit` wrote. Nothing in the file is executed.

    A file holds only the name and the values of a kernel that you wrote: give its class among
    `kernels`.

    Examples
    --------
    >>> ss.save(ss.TangentMatern(a=3), "model.json")
    >>> ss.load("model.json").a
    3.0
    """
    given = list(kernels) if isinstance(kernels, Iterable) else [kernels]
    if not all(isinstance(kind, type) and issubclass(kind, Kernel) for kind in given):
        raise ValueError(f"kernels = {kernels!r}: expected a list of subclasses of Kernel")
    return read_document(Path(path), given)[0]


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return the pairs of a JSON object as a dictionary, or raise if a key is repeated."""
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError(f"a key appears twice among {[name for name, _ in pairs]}")
    return found


def read_document(
    path: Path, kernels: Iterable[type[Kernel]] = ()
) -> tuple[GaussianProcess | Kernel, dict[str, Any]]:
    """The model, and all that the file holds."""
    try:
        content = json.loads(path.read_bytes(), object_pairs_hook=_once)
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise ValueError(f'it lacks "format": "{FORMAT}"')
        if content.get("version") != VERSION:
            raise ValueError(
                f"it has version {content.get('version')!r}, and this symsph reads {VERSION}: "
                "upgrade symsph"
            )
        model = _decode(content["model"], {kind.__name__: kind for kind in kernels})
        if not isinstance(model, GaussianProcess | Kernel):
            raise ValueError("it holds neither a process nor a kernel")
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is not a model that symsph can read: {cause}") from None
    return model, content
