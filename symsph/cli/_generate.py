"""`symsph generate`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from .. import generated
from ._common import AsJson


def generate(
    output: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Use DIR in place of the checkout's generated/."),
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; show a diff and exit 1 on drift.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Derive the kernels with SymPy, and write them as numba modules.

    Example: symsph generate --output my_kernels
    """
    import sympy

    from ..codegen import _driver

    directory = output or Path(generated.__file__).resolve().parent
    if check:
        diff = _driver.drift(directory)
        report = {"directory": str(directory), "up_to_date": not diff, "diff": diff}
        print(json.dumps(report) if as_json else diff or f"{directory} is up to date")
        if diff:
            print(
                f"symsph: {directory} differs from the derivations under SymPy "
                f"{sympy.__version__}; run `symsph generate`",
                file=sys.stderr,
            )
            raise typer.Exit(1)
        return
    if output is None and not (directory.parent / "pyproject.toml").exists():
        raise ValueError("this copy of symsph is installed, not a checkout: give --output DIR")
    actions = _driver.write(directory)
    lines = "\n".join(f"{action:9} {directory / name}" for name, action in actions.items())
    print(json.dumps({"directory": str(directory), "files": actions}) if as_json else lines)
