"""`symsph verify`."""

import json
import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ._common import AsJson, progress, writable


def verify(
    claims: Annotated[
        list[str] | None,
        typer.Argument(
            help="Ids, their beginnings such as lu or lu:lemma-2.2, or a FILE.py of your own "
            "claims. The file is run as Python. Default: all of ours."
        ),
    ] = None,
    show: Annotated[bool, typer.Option("--list", help="State the claims; run nothing.")] = False,
    max_degree: Annotated[
        int, typer.Option(min=2, max=32, help="Highest degree for exact and numeric claims.")
    ] = 8,
    max_dim: Annotated[
        int, typer.Option(min=3, max=12, help="Highest dimension for exact and numeric claims.")
    ] = 5,
    seed: Annotated[int, typer.Option(min=0, help="Seed for the points that claims draw.")] = 0,
    self_test: Annotated[
        bool, typer.Option("--self-test", help="Run the wrong variants; pass only if all fail.")
    ] = False,
    examples: Annotated[
        int, typer.Option(min=1, help="How many each search tries, in `symsph verify properties`.")
    ] = 30,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Processor time after which a claim is undecided, and the rest go on. "
            "Default: 60 for a symbolic claim, and 1200 for any other.",
        ),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page of the results.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check the theorems, and the generated code against the derivations.

    Exit 1 if a claim fails or cannot be decided.

    Example: symsph verify lu:lemma-2.2 ogura --report report.html
    """
    from .. import verify as verifier

    writable(report, ".html", ".htm")
    aside = partial(redirect_stdout, sys.stderr)  # what a user's file prints is not the result
    with aside():
        chosen = verifier.claims(claims or [])
    if show:
        keys = ("id", "method", "statement", "wrong")
        rows = [{key: getattr(claim, key) for key in keys} for claim in chosen]
        lines = (f"{c.id} ({c.method})\n    {c.statement}" for c in chosen)
        print(json.dumps({"claims": rows}) if as_json else "\n".join(lines))
        return
    with progress("verifying"), aside():
        found = verifier.run(
            chosen,
            max_degree=max_degree,
            max_dim=max_dim,
            seed=seed,
            self_test=self_test,
            examples=examples,
            time_limit=time_limit,
        )
    print(found.to_json() if as_json else found)
    if report:
        found.save(report)
    if not found.passed:
        raise typer.Exit(1)
