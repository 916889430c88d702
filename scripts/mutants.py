"""The mutants of the package's mathematics, and which functions a run reaches."""

import ast
import copy
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "symsph"
FOLDERS = ("generated", "_numerics", "symbolic", "kernels", "_kernel_numerics", "fields")
_COMPILED_ELSEWHERE = ("spaces/_degrees.py", "spaces/_projective_gaps.py", "spaces/_sphere_gaps.py")

# What is not mathematics: it checks input, displays, sizes the work, or picks among equal ways.
_OTHER_FILES = re.compile(
    r"/_(evaluators|portable_evaluators|arguments|parameter|unknowns|table|gram|written|differences"
    r"|notebook)\.py"
)
_OTHER_FUNCTIONS = re.compile(
    r"_?(check\w*|require\w*|plan|unknowns|other_unknowns|own|repr__|str__|latex|coherence|choose"
    r"|sampler|in_space|size|sizes\w*|tensor_sizes|doubtful|magnitude|room|integer)$"
)
_OTHER_CALLS = {
    "chunks",
    "require_memory",
    "require",
    "_require",
    "require_degrees",
    "number",
    "integer",
}
_OTHER_CALLS |= {"real", "Plan", "Unknown", "empty", "scratch", "lru_cache", "isinstance"}
_SWAPS: dict[type, type] = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
}


@dataclass(frozen=True)
class Mutant:
    file: str
    function: str
    node: ast.expr | ast.AugAssign
    changed: ast.expr | ast.AugAssign

    @property
    def key(self) -> str:
        return self.file + f":{self.function}" * bool(self.function)

    def __str__(self) -> str:
        return f"{self.key}: {ast.unparse(self.node)} → {ast.unparse(self.changed)}"

    def applied(self) -> str:
        node, text = self.node, ast.unparse(self.changed)
        lines = (PACKAGE / self.file).read_bytes().splitlines(keepends=True)
        start = sum(map(len, lines[: node.lineno - 1])) + node.col_offset
        stop = sum(map(len, lines[: (node.end_lineno or 0) - 1])) + (node.end_col_offset or 0)
        whole, text = b"".join(lines), f"({text})" if isinstance(node, ast.expr) else text
        return (whole[:start] + text.encode() + whole[stop:]).decode()


def _changes(node: ast.AST) -> Iterator[ast.expr | ast.AugAssign]:
    """An operator exchanged, a minus dropped, a factor doubled, or an integer moved by one."""

    def moved(part: ast.AST | None, index: bool = False) -> ast.expr | None:
        if not (isinstance(part, ast.Constant) and type(part.value) in (int, float, complex)):
            return None
        value = ast.literal_eval(part)
        return ast.Constant(
            (value + 1 if not index else abs(value - 1)) if type(value) is int else 2 * value or 1.0
        )

    if isinstance(node, ast.BinOp | ast.AugAssign):
        if swap := _SWAPS.get(type(node.op)):
            changed = copy.copy(node)
            changed.op = swap()
            yield changed
        for side in ("left", "right", "value"):
            if new := moved(getattr(node, side, None)):
                changed = copy.copy(node)
                setattr(changed, side, new)
                yield changed
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield node.operand
    elif isinstance(node, ast.Subscript):
        indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        for k, index in enumerate(indices):
            if new := moved(index, True):
                own = [*indices[:k], new, *indices[k + 1 :]]
                yield ast.Subscript(node.value, ast.Tuple(own) if len(own) > 1 else new)


def _mathematics(node: ast.AST, function: str = "") -> Iterator[tuple[str, ast.AST]]:
    """Without guards, conditions, messages, annotations, defaults, or a module's settings."""
    name = getattr(
        getattr(node, "func", None), "id", getattr(getattr(node, "func", None), "attr", "")
    )
    if (
        isinstance(node, ast.Raise | ast.Compare | ast.JoinedStr | ast.arguments)
        or name in _OTHER_CALLS
    ):
        return
    if isinstance(node, ast.FunctionDef):
        if not _OTHER_FUNCTIONS.match(node.name.lstrip("_")):
            for statement in node.body:
                yield from _mathematics(statement, function or node.name)
        return
    setting = isinstance(node, ast.Assign) and not function
    if setting and not any(isinstance(part, ast.List) for part in ast.walk(node)):  # or a table
        return
    yield function, node
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in ("test", "annotation"):
                yield from _mathematics(child, function)


@cache
def _trees() -> dict[str, ast.Module]:
    paths = [path for folder in FOLDERS for path in sorted((PACKAGE / folder).rglob("*.py"))]
    paths += [PACKAGE / file for file in _COMPILED_ELSEWHERE]
    return {path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_bytes()) for path in paths}


def all_mutants() -> list[Mutant]:
    return [
        Mutant(file, function, node, changed)
        for file, tree in _trees().items()
        if not _OTHER_FILES.search(file)
        for function, node in _mathematics(tree)
        if isinstance(node, ast.expr | ast.AugAssign)
        for changed in _changes(node)
    ]


@cache
def _imports(file: str) -> dict[str, str]:
    """The key of each module or definition that a file imports from the package, by its name."""
    keys = {}
    for node in _trees()[file].body:
        if isinstance(node, ast.ImportFrom) and node.level:
            parts = [
                *Path(file).parts[: -node.level],
                *filter(None, (node.module or "").split(".")),
            ]
            for name in node.names:
                if (module := "/".join([*parts, name.name]) + ".py") in _trees():
                    keys[name.asname or name.name] = module
                elif (module := "/".join(parts) + ".py") in _trees():
                    keys[name.asname or name.name] = f"{module}:{name.name}"
    return keys


@cache
def _is_compiled(file: str) -> bool:
    return "_runtime._jit import" in (PACKAGE / file).read_text("utf-8")


@cache
def _callees(key: str) -> set[str]:
    """What a compiled definition names. A profiler cannot see calls within compiled code."""
    file, _, name = key.partition(":")
    imports, found = _imports(file), set()
    for node in _trees()[file].body:
        targets = [ast.unparse(target) for target in getattr(node, "targets", [])]
        for part in ast.walk(node) if name in (getattr(node, "name", None), *targets) else ():
            if isinstance(part, ast.Name):
                found.add(imports.get(part.id, f"{file}:{part.id}"))
            elif isinstance(part, ast.Attribute) and (
                module := imports.get(ast.unparse(part.value))
            ):
                found.add(f"{module}:{part.attr}")
    return found


def reached(called: list[list[str]]) -> set[str]:
    """From the files and qualified names that a profiler saw: the keys of what may have run."""
    keys = set()
    for path, name in called:
        if (file := Path(path).as_posix().rpartition("/symsph/")[2]) in _trees():
            keys |= {file, *(f"{file}:{part}" for part in name.split("."))}
    fresh = keys
    while (
        fresh := {
            callee
            for key in fresh
            if _is_compiled(key.partition(":")[0])
            for callee in _callees(key)
        }
        - keys
    ):
        keys |= fresh
    return keys | {key.partition(":")[0] for key in keys}
