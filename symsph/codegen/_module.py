"""A whole generated module, from its docstring and its sections. Its imports are worked out."""

import symtable
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

# What any generated module may use, by where it comes from.
_STANDARD = {"math": "import math"}
_THIRD_PARTY = {"np": "import numpy as np", "xp": "import numpy as xp"}
_FROM = {
    "collections.abc": "Callable",
    "fractions": "Fraction",
    "functools": "lru_cache",
    "importlib": "import_module",
    "typing": "Any",
    "numpy.typing": "ArrayLike",
    ".._runtime._integers": "exact_product times_ratio",
    ".._runtime._jit": "Array allocating bare inlined inner jit",
    ".._runtime._lanes": "LANES Lanes at floor if_less lanes load power_of_two scratch store",
}


def module(
    doc: str, *sections: str, imports: Mapping[str, str] | None = None, public: bool = False
) -> str:
    """Return the text of a module.

    Parameters
    ----------
    doc : str
        The module's docstring.
    *sections : str
        Its constants and functions.
    imports : mapping, optional
        By module, any further names that the sections may use. Only those in use are imported.
    public : bool
        Whether users call its functions. Then `help` shows their annotations as they are written.
    """
    body = "\n\n\n".join(section.strip("\n") for section in sections)
    used = set(_undefined(symtable.symtable(body, "generated", "exec")))
    doc = textwrap.dedent(doc).strip()
    head = [f'"""{doc}\n"""' if "\n" in doc else f'"""{doc}"""']
    head += ["from __future__ import annotations"] * public
    head += _import_blocks(used, {**_FROM, **(imports or {})})
    first = next(line for line in body.splitlines() if not line.startswith("#"))
    gap = "\n\n\n" if first.startswith(("@", "def ")) else "\n\n"
    return "\n\n".join(head) + gap + body


def _undefined(top: symtable.SymbolTable) -> set[str]:
    """Return the global names that a module reads and does not define."""

    def read(scope: symtable.SymbolTable) -> Iterator[str]:
        """Yield the global names of a scope, and of all the scopes inside it."""
        yield from (s.get_name() for s in scope.get_symbols() if s.is_global())
        for child in scope.get_children():
            yield from read(child)

    return set(read(top)) - {s.get_name() for s in top.get_symbols() if s.is_assigned()}


def _import_blocks(used: set[str], sources: Mapping[str, str]) -> list[str]:
    """Return the imports of the standard library, of other packages and of this one, sorted."""
    blocks: dict[str, list[str]] = defaultdict(list)
    blocks["standard"] = [line for name, line in _STANDARD.items() if name in used]
    blocks["third party"] = [line for name, line in _THIRD_PARTY.items() if name in used]
    for source in sorted(sources, key=lambda name: (not name.startswith(".."), name)):
        if names := used.intersection(sources[source].split()):
            kind = "third party" if source.startswith("numpy") else "standard"
            blocks["first party" if source[0] == "." else kind].append(import_from(source, names))
    return ["\n".join(lines) for lines in blocks.values() if lines]


def import_from(source: str, names: Iterable[str]) -> str:
    """Return an import statement, with constants first and then classes, as isort has them."""
    ordered = sorted(
        names, key=lambda name: (not name.isupper(), not name[0].isupper(), name.lower())
    )
    if len(line := f"from {source} import {', '.join(ordered)}") <= 100:
        return line
    return "\n".join([f"from {source} import (", *(f"    {name}," for name in ordered), ")"])
