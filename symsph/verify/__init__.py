"""The results of four papers, and the generated code, as claims that can be checked."""

import logging
from collections.abc import Sequence

from .._checks import integer
from . import (
    _constants,
    _definitions,
    _domains,
    _errata,
    _fan,
    _generated,
    _jacobi,
    _lu,
    _lu_theorems,
    _ma,
    _ogura,
)
from ._claim import Claim, Scope
from ._report import Report
from ._runner import judge

__all__ = ["claims", "run"]

_MODULES = (
    _constants,
    _jacobi,
    _lu,
    _lu_theorems,
    _ma,
    _fan,
    _ogura,
    _errata,
    _generated,
    _definitions,
    _domains,
)
_CLAIMS = [value for m in _MODULES for value in vars(m).values() if isinstance(value, Claim)]
_log = logging.getLogger("symsph")


def claims(names: str | Sequence[str] = ()) -> list[Claim]:
    """The claims whose ids are, or begin with, these names: "lu", "lu:lemma-2.2"; by default all.

    Each has an `id`, a `method`, a `statement`, and `wrong`, which describes its wrong variant.
    """
    names = [names] if isinstance(names, str) else names

    def matches(claim: Claim, name: str) -> bool:
        return claim.id == name or claim.id.startswith((f"{name}:", f"{name}/"))

    for name in names:
        if not any(matches(claim, name) for claim in _CLAIMS):
            raise ValueError(f"no claim is named {name!r}; `symsph verify --list` shows them all")
    return [c for c in _CLAIMS if not names or any(matches(c, name) for name in names)]


def run(
    names: str | Sequence[str] = (),
    *,
    max_degree: int = 8,
    max_dim: int = 5,
    seed: int = 0,
    self_test: bool = False,
) -> Report:
    """Check some `claims`. One that raises has failed, and the others still run.

    Parameters
    ----------
    max_degree, max_dim : int
        How far the claims go that are not symbolic: from 2 and from 3.
    seed : int
        For the points and samples that claims draw.
    self_test : bool
        Run each claim's wrong variant in its place, and pass only those that are refuted.

    Returns
    -------
    Report
        With `results`, `passed`, `to_json()`, `to_html()` and `save(path)`.
    """
    limits = integer("max_degree", max_degree, 2), integer("max_dim", max_dim, 3)
    scope, chosen = Scope(*limits, integer("seed", seed, 0), bool(self_test)), claims(names)
    results = []
    for index, claim in enumerate(chosen, 1):
        _log.info("claim %d of %d: %s", index, len(chosen), claim.id)
        results.append(judge(claim, scope))
    return Report(tuple(results), tuple(chosen), scope)
