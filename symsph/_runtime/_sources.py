"""A fingerprint of a module's source and of all that it imports from its own package.

numba renews a cached routine only when that routine's own file changes, although the machine code
holds a copy of every routine and constant that it uses. With this fingerprint in the cache's key,
an edit to a formula renews all of its callers.
"""

import hashlib
import re
import sys
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

# Parsing the files would take longer than loading the cached code.
_RELATIVE_IMPORT = re.compile(r"^ *from (\.[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def fingerprint(module: str) -> str:
    """Return a hash of the named module and of the modules that it reaches by relative imports."""
    digests: dict[str, str] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in digests:
            digests[name], imported = _read(name)
            waiting += imported
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """Return the hash of one module's source, and the modules that it imports directly."""
    if (path := _source_file(module)) is None:
        return "", []
    source = path.read_bytes()
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    imported = []
    for relative, names in _RELATIVE_IMPORT.findall(source.decode()):
        origin = resolve_name(relative, package)
        for name in re.findall(r"(\w+)(?: as \w+)?", names):
            imported.append(f"{origin}.{name}" if name in _submodules(origin) else origin)
    return hashlib.sha256(source).hexdigest(), imported


@cache
def _submodules(module: str) -> set[str]:
    """Return the names of the modules in a package. A plain module has none."""
    path = _source_file(module)
    if path is None or path.name != "__init__.py":
        return set()
    return {child.stem for child in path.parent.iterdir()}


def _source_file(module: str) -> Path | None:
    """Find a module's source without importing it. A frozen application has none."""
    top, *parts = module.split(".")
    for folder in getattr(sys.modules.get(top), "__path__", ()):
        place = Path(folder, *parts)
        for path in (place.with_suffix(".py"), place / "__init__.py"):
            if path.is_file():
                return path
    return None
