"""`symsph verify`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ._common import AsJson, progress, writable


def verify(
    claims: Annotated[
        list[str] | None,
        typer.Argument(help="Ids, or their beginnings such as lu or lu:lemma-2.2. Default: all."),
    ] = None,
    show: Annotated[bool, typer.Option("--list", help="State the claims; run nothing.")] = False,
    max_degree: Annotated[
        int, typer.Option(min=2, help="Highest degree for exact and numeric claims.")
    ] = 8,
    max_dim: Annotated[
        int, typer.Option(min=3, help="Highest dimension for exact and numeric claims.")
    ] = 5,
    seed: Annotated[int, typer.Option(min=0, help="Seed for the points that claims draw.")] = 0,
    self_test: Annotated[
        bool, typer.Option("--self-test", help="Run the wrong variants; pass only if all fail.")
    ] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page of the results.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check the theorems, and the generated code against the derivations.

    Example: symsph verify lu:lemma-2.2 ogura --report report.html
    """
    from .. import verify as verifier

    if show:
        chosen, keys = verifier.claims(claims or []), ("id", "method", "statement", "wrong")
        rows = [{key: getattr(claim, key) for key in keys} for claim in chosen]
        lines = (f"{c.id} ({c.method})\n    {c.statement}" for c in chosen)
        print(json.dumps({"claims": rows}) if as_json else "\n".join(lines))
        return
    writable(report, ".html", ".htm")
    with progress("verifying"):
        found = verifier.run(
            claims or [], max_degree=max_degree, max_dim=max_dim, seed=seed, self_test=self_test
        )
    print(found.to_json() if as_json else found)
    if report:
        found.save(report)
    if not found.passed:
        raise typer.Exit(1)
