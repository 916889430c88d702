"""Every use of a private part of numba. Any release of numba may change these parts.

The rest of the package keeps to numba's documented interface. If a part is gone, the function
here that needs it falls back on that interface:

| Function | Without its private part |
|---|---|
| `supported_options` | References are counted in every routine, which is slower |
| `linking_options` | Compiling takes about twice as long |
| `enable_cache` | Every process compiles anew |
| `allow_as_argument` | Compiled code can call an evaluator, but cannot take one as an argument |
| `unowned_vector` | There is no fallback: arrays on the stack need it |
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from numba import types
from numba.extending import NativeValue, models, register_model, unbox


def _find(path: str, *attributes: str) -> Any:
    """Return an object of `numba.core`, or None if it or one of these attributes is gone."""
    module, _, name = f"numba.core.{path}".rpartition(".")
    try:
        found = getattr(import_module(module), name)
    except (ImportError, AttributeError):
        return None
    return found if all(hasattr(found, attribute) for attribute in attributes) else None


_TargetOptions = _find("cpu.CPUTargetOptions")
_Compiler = _find("compiler.Compiler")
_CodeLibrary = _find(
    "codegen.JITCodeLibrary",
    "_optimize_functions",
    "_optimize_final_module",
    "_finalize_final_module",
)
_FunctionCache = _find("caching.FunctionCache")
_CacheFile = _find("caching.IndexDataCacheFile", "load", "save", "_load_index", "_dump")
_registry = _find("typing.templates.builtin_registry", "globals")


def supported_options(*, allocates: bool) -> dict[str, bool]:
    """Return the options of `njit` that leave out reference counts and an unused C wrapper."""
    options = {"_nrt": allocates, "no_cfunc_wrapper": True}
    return {name: value for name, value in options.items() if hasattr(_TargetOptions, name)}


class _UnoptimisedLibrary(_CodeLibrary or object):  # type: ignore[misc]
    """Code that is only ever linked into its callers, where it is optimised and assembled."""

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkingCompiler(_Compiler or object):  # type: ignore[misc]
    """numba's compiler, writing into an `_UnoptimisedLibrary`."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _UnoptimisedLibrary(self.state.targetctx.codegen(), "inner")


def linking_options() -> dict[str, Any]:
    """Return the options of `njit` for a routine that only compiled code calls.

    Without them, numba optimises and assembles such a routine at every level of a chain of calls.
    """
    return {"pipeline_class": _LinkingCompiler} if _Compiler and _CodeLibrary else {}


class _CheckedCacheFile(_CacheFile or object):  # type: ignore[misc]
    """The cache files of one routine. A damaged or outdated file counts as a missing one."""

    def _checksum(self, payload: bytes) -> bytes:
        """Return a hash of cached data together with the stamp of its source."""
        return hashlib.sha256(repr(self._source_stamp).encode() + payload).digest()

    def save(self, key: Any, data: Any) -> None:
        payload = self._dump((key, data))
        super().save(key, (self._checksum(payload), payload))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling a damaged file can raise anything
            checksum, payload = super().load(key)
            if checksum == self._checksum(payload):
                stored_key, data = pickle.loads(payload)
                return data if stored_key == key else None
        return None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}


def enable_cache(dispatcher: Any, fingerprint: str) -> None:
    """Keep a routine's machine code on disk for as long as the fingerprint stays the same.

    `cache=True` is no fallback: it would go on using a formula after that has been edited.
    """
    if not (_FunctionCache and _CacheFile and hasattr(dispatcher, "_cache")):
        return
    # numba raises RuntimeError if it finds nowhere to write. The others mean that it has changed.
    with suppress(RuntimeError, AttributeError, TypeError):
        cache = _FunctionCache(dispatcher.py_func)
        stamp = cache._cache_file._source_stamp, fingerprint
        cache._cache_file = _CheckedCacheFile(cache.cache_path, cache._impl.filename_base, stamp)
        dispatcher._cache = cache


class _EvaluatorType(types.Function):  # type: ignore[misc]
    """numba's type for an evaluator that Python hands to compiled code."""


register_model(_EvaluatorType)(models.OpaqueModel)
unbox(_EvaluatorType)(lambda kind, value, c: NativeValue(c.context.get_dummy_value()))


def allow_as_argument(function: Callable[..., Any]) -> None:
    """Let compiled code take as an argument a function that has just been given an `overload`."""
    if _registry:
        vars(function)["_numba_type_"] = _EvaluatorType(_registry.globals[-1][1].templates)


def unowned_vector(context: Any, builder: Any, data: Any, size: Any) -> Any:
    """Return LLVM's value for an array of `size` doubles at `data`, memory that it does not own."""
    from numba.np.arrayobj import populate_array

    array = context.make_array(types.float64[::1])(context, builder)
    stride = context.get_constant(types.intp, 8)
    populate_array(array, data, [size], [stride], stride, None)
    return array._getvalue()
