"""`symsph verify`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer
from rich.console import Console
from rich.markup import escape
from rich.progress import track
from rich.table import Table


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
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Check the theorems, and the generated code against the derivations.

    Example: symsph verify lu:lemma-2.2
    """
    from ..verify._runner import Scope, run, select

    chosen, out, err = select(claims or []), Console(), Console(stderr=True)
    if show:
        rows = [{"id": c.id, "method": c.method, "statement": c.statement} for c in chosen]
        lines = (f"{c.id} ({c.method})\n    {c.statement}" for c in chosen)
        print(json.dumps({"claims": rows}) if as_json else "\n".join(lines))
        return

    scope = Scope(max_degree, max_dim, seed)
    steps = track(chosen, "Verifying", console=err, transient=True, disable=not err.is_terminal)
    results = [run(claim, scope) for claim in steps]
    failed = [result for result in results if result.status == "failed"]
    if as_json:
        print(json.dumps({**asdict(scope), "claims": [asdict(result) for result in results]}))
    else:
        table = Table(box=None, pad_edge=False)
        for title in ("Claim", "Method", "Status", "Evidence"):
            table.add_column(title, no_wrap=title != "Evidence", overflow="fold")
        for r in results:
            colour = "red" if r in failed else "green"
            table.add_row(r.id, r.method, f"[{colour}]{r.status}", escape(r.evidence))
        out.print(table)
        for result in failed:
            print(f"\n{result.id}: {result.statement}\n    {result.failure}")
        print(f"\n{len(results) - len(failed)} passed, {len(failed)} failed")
    if failed:
        raise typer.Exit(1)
