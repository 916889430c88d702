"""The results of four papers, and the generated code, as claims that can be checked."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from os import PathLike
from pathlib import Path

from .._support._checks import integer, number
from ._claim import Below, Claim, Differ, Equal, Mean, Scope, claim
from ._files import load
from ._report import Report
from ._workers import judge_all

__all__ = ["Below", "Differ", "Equal", "Mean", "Scope", "claim", "claims", "run"]

# The modules that hold claims, by folder. A new module of claims is named here.
_MODULES = {
    "_papers": """constants jacobi lu lu_reflexive lu_s2 lu_s3 ma fan ogura proofs ma_proofs
    ogura_proofs definitions errata""",
    "_code": "generated twins domains kernels fields extensions",
}
# The beginnings of ids, in the order of the report.
_GROUPS = "constants jacobi lu ma fan ogura errata generated kernels fields"
_CLAIMS = sorted(
    (
        value
        for folder, modules in _MODULES.items()
        for module in modules.split()
        for value in vars(import_module(f".{folder}._{module}", __name__)).values()
        if isinstance(value, Claim)
    ),
    key=lambda entry: _GROUPS.split().index(entry.id.partition(":")[0]),
)
_MOST = {"max_degree": 32, "max_dim": 12}

_Choice = str | PathLike[str] | Claim


def claims(names: _Choice | Sequence[_Choice] = ()) -> list[Claim]:
    """The claims whose ids are, or begin with, these names: "lu", "lu:lemma-2.2"; by default ours.

    A name may also be a claim, or a file ending in .py, which is run as Python. All of a file's
    claims are chosen, unless a name picks among them.

    Each has an `id`, a `method`, a `statement`, and `wrong`, which describes its wrong variant.
    """
    given = [names] if isinstance(names, str | PathLike | Claim) else list(names)
    ids, filed, direct = [], [], []
    for name in given:
        if isinstance(name, Claim):
            direct.append(name)
        elif isinstance(name, PathLike) or (isinstance(name, str) and name.endswith(".py")):
            filed += load(Path(name))
        elif isinstance(name, str):
            ids.append(name)
        else:
            raise ValueError(f"names holds {name!r}: expected an id, a file, or what `claim` makes")

    def named(pool: list[Claim], names: list[str]) -> list[Claim]:
        starts = tuple(name + mark for name in names for mark in ":/")
        return [entry for entry in pool if entry.id in names or entry.id.startswith(starts)]

    ours = _CLAIMS
    if any(name.partition(":")[0] == "properties" for name in ids):
        ours = _CLAIMS + import_module("._code._properties", __name__).CLAIMS
    for name in ids:
        if not named(ours + filed, [name]):
            raise ValueError(f"no claim is named {name!r}; `symsph verify --list` shows them all")
    chosen = [*named(ours, ids), *(named(filed, ids) or filed), *direct] if given else _CLAIMS
    first: dict[str, Claim] = {}
    for entry in chosen:
        if first.setdefault(entry.id, entry) is not entry:
            raise ValueError(f"two claims have the id {entry.id!r}")
    return list(first.values())


def run(
    names: _Choice | Sequence[_Choice] = (),
    *,
    max_degree: int = 8,
    max_dim: int = 5,
    seed: int = 0,
    self_test: bool = False,
    examples: int = 30,
    time_limit: float | None = None,
) -> Report:
    """Check some `claims`. One that raises has failed, and the others still run.

    Running out of memory is no verdict on a claim, and raises MemoryError.

    On Linux, several claims run side by side in forked processes, one for each core or for each of
    `SYMSPH_NUM_THREADS`. What a claim changes in its own process is then not seen by the caller.

    Parameters
    ----------
    max_degree, max_dim : int
        How far the claims go that are not symbolic: from 2 to 32, and from 3 to 12.
    seed : int
        For the points and samples that claims draw.
    self_test : bool
        Run each claim's wrong variant in its place, and pass only those that are refuted.
    examples : int
        How many each of the claims "properties" tries. Those run only when they are named.
    time_limit : float, optional
        The seconds of processor time after which a claim is undecided, and the others go on. By
        default a symbolic claim has 60, and any other 1200.

    Returns
    -------
    Report
        With `results`, `passed`, `to_json()`, `to_html()` and `save(path)`.
    """
    limits = integer("max_degree", max_degree, 2), integer("max_dim", max_dim, 3)
    for (name, most), limit in zip(_MOST.items(), limits, strict=True):
        if limit > most:
            raise ValueError(f"{name} = {limit}: expected at most {most}")
    scope, chosen = (
        Scope(*limits, integer("seed", seed, 0), bool(self_test), integer("examples", examples, 1)),
        claims(names),
    )
    if time_limit is not None:
        time_limit = number("time_limit", time_limit, above=0)
    return Report(tuple(judge_all(chosen, scope, time_limit)), tuple(chosen), scope)
