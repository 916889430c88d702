"""Copies of the portable algorithms, for a written module that must not import symsph.

A copy is an ordinary module's definitions, after the printed formulas that it imports. Every name
in it gets an underscore, so that no parameter of a user's formula can hide one.
"""

import ast
import io
import tokenize
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# The names by which the printer and the templates of written modules call these functions.
_ALIASES = {
    "as_arrays": "_arrays",
    "checked_pair": "_pair",
    "ambient_block": "_block",
    "matern_derivative": "_matern",
}
_ONLY_FOR_EVALUATORS = {"finished", "loop_lengths", "require_coefficients"}


def input_part() -> str:
    """Return the source of `_arrays`, `_alike` and `_require`, which every other part may call."""
    return _copy("_runtime/_array_api.py")


def points_part() -> str:
    """Return the source of `_pair`, which checks two points and finds their gaps."""
    return _copy("_numerics/portable/_points.py")


def block_part() -> str:
    """Return the source of `_block`, which makes a tangent kernel from its radial factors."""
    return _copy("_numerics/portable/_blocks.py")


def matern_part() -> str:
    """Return the source of `_matern`, the Matérn correlation and its derivatives."""
    return _copy("_numerics/portable/_mixture.py")


@cache
def _copy(file: str) -> str:
    """Return the copy of one module of the package."""
    text = (_PACKAGE / file).read_text("utf-8")
    imported = {
        name.name
        for node in ast.parse(text).body
        if isinstance(node, ast.ImportFrom) and node.level
        for name in node.names
    }
    formulas = [source for names, source in _definitions(_printed()) if names & imported]
    defined = [item for item in _definitions(text) if not item[0] & _ONLY_FOR_EVALUATORS]
    names = imported.union(*(names for names, _ in defined))
    renamed = {name: _ALIASES.get(name, f"_{name}") for name in names if not name.startswith("_")}
    return _rename("\n\n\n".join([*formulas, *(source for _, source in defined)]), renamed)


def _printed() -> str:
    """Return the text of the generated module of portable formulas, without importing it."""
    spec = find_spec("..generated", __package__)
    assert spec is not None
    return Path(str(spec.origin)).with_name("_portable.py").read_text("utf-8")


def _definitions(text: str) -> Iterator[tuple[set[str], str]]:
    """Yield the names and the source, with its comments, of each function and assignment."""
    lines, start = text.splitlines(), 0
    for node in ast.parse(text).body:
        source, start = "\n".join(lines[start : node.end_lineno]).strip(), node.end_lineno or 0
        if isinstance(node, ast.FunctionDef):
            yield {node.name}, source
        elif isinstance(node, ast.Assign):
            targets = ast.walk(node.targets[0])
            yield {part.id for part in targets if isinstance(part, ast.Name)}, source


def _rename(text: str, renamed: dict[str, str]) -> str:
    """Replace names in source code. Attributes, strings and comments stay as they are."""
    lines = text.split("\n")
    for token in reversed(list(tokenize.generate_tokens(io.StringIO(text).readline))):
        row, column = token.start
        if token.type == tokenize.NAME and token.string in renamed:
            before, after = lines[row - 1][:column], lines[row - 1][token.end[1] :]
            if not before.endswith("."):
                lines[row - 1] = before + renamed[token.string] + after
    return "\n".join(lines)
