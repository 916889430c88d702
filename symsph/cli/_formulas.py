"""`symsph check` and `symsph derive`."""

import json
import math
import textwrap
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from .._support._frozen import arguments_of
from ._common import AsJson, Settings, note, progress, settings, writable
from ._outputs import check_outputs, new_axes, save_plot

Formula = Annotated[
    str,
    typer.Argument(
        help="In z (cosine), theta (distance) or r (chord); other names are parameters. "
        "A matrix is a list of rows: `[[a, b], [b, c]]`."
    ),
]
Space = Annotated[str, typer.Option(help="Such as S2, RP3, CP2, HP2 or OP2.")]


class Kind(StrEnum):
    scalar = "scalar"
    curl_free = "curl-free"
    divergence_free = "divergence-free"
    potentials = "potentials"


class Target(StrEnum):
    numba = "numba"
    portable = "portable"


def check(
    formula: Formula,
    space: Space = "S2",
    values: Settings = None,
    degree: Annotated[
        int | None,
        typer.Option(
            min=0, help="The last degree to check. By default the formula's range sets it."
        ),
    ] = None,
    vary: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Find the values of this parameter that are valid."),
    ] = None,
    within: Annotated[
        str | None, typer.Option(metavar="LOW,HIGH", help="Where --vary searches.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE.png", help="Draw the coefficients, or the valid values."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Say whether a covariance is positive definite. Exit 1 if it is not, or if no value is valid.

    Example: symsph check "exp(-theta/c)" --space S2 --set c=2

    Example: symsph check "exp(-theta^p)" --vary p
    """
    from .. import formulas

    if vary is None and within is not None:
        raise ValueError("--within says where --vary searches: add --vary NAME")
    if vary is not None and degree is not None:
        raise ValueError("--degree does not go with --vary, for which the formula's range sets it")
    check_outputs(None, plot, [], ())
    found: Any
    with progress("checking"):
        if vary is None:
            found = formulas.check(formula, space, settings(values), degree=degree)
        else:
            found = formulas.valid_values(
                formula, space, settings(values), parameter=vary, within=_limits(within)
            )
    report = _verdict_report if vary is None else _values_report
    print(json.dumps(report(found)) if as_json else found)
    if plot:
        from ..plot import literal, spectrum, valid_values

        ax = (spectrum if vary is None else valid_values)(found, ax=new_axes((7, 4.5)))
        headline = f"{formula} is {str(found).splitlines()[0]}"
        ax.set_title(textwrap.fill(literal(headline), 95), loc="left", fontsize=9)
        save_plot(ax.figure, plot)
    if not found:
        raise typer.Exit(1)


def _limits(within: str | None) -> tuple[float | None, float | None] | None:
    """Parse `--within LOW,HIGH`. A limit that is left empty becomes None."""
    if within is None:
        return None
    try:
        low, high = (float(part) if part.strip() else None for part in within.split(","))
    except ValueError:
        raise ValueError(f"--within {within}: expected LOW,HIGH, such as 0,10") from None
    return low, high


def _verdict_report(verdict: Any) -> dict[str, Any]:
    """Return a verdict on positive definiteness as a dictionary for JSON."""
    keys = "valid degree proof resolution resolved criterion tail reason negative_part"
    report = {key: getattr(verdict, key) for key in keys.split()}
    return report | {"coefficients": verdict.coefficients.tolist()}


def _values_report(found: Any) -> dict[str, Any]:
    """Return a parameter's valid values as a dictionary for JSON, with None for infinity."""

    def in_json(value: Any) -> Any:
        return None if value in (-math.inf, math.inf) else value

    return {
        "parameter": found.parameter,
        "within": [in_json(limit) for limit in found.within],
        "exact": found.exact,
        "intervals": [
            {key: in_json(value) for key, value in arguments_of(interval).items()}
            for interval in found
        ],
        "undecided": found.undecided,
    }


def derive(
    formula: Formula,
    space: Space = "S2",
    kind: Annotated[
        Kind,
        typer.Option(
            help="For a flow, the formula is its potential's, or the 2 × 2 matrix of both."
        ),
    ] = Kind.scalar,
    values: Settings = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.py", help="Write a module.")
    ] = None,
    target: Annotated[
        Target, typer.Option(help="Of the module: portable serves NumPy, JAX and PyTorch.")
    ] = Target.numba,
    as_json: AsJson = False,
) -> None:
    """Print a kernel's entries, and with -o write them as a module that stands alone.

    A flow's kernel is longitudinal × n_x n_yᵀ + transverse × Σ m mᵀ, along and across the geodesic.
    Parameters without --set stay symbols, taken to be positive.

    Example: symsph derive "exp(c*(z-1))" --kind divergence-free -o my_kernel.py
    """
    import sympy

    from .. import formulas

    writable(output, ".py")
    with progress("deriving"):
        derivation = formulas.derive(formula, space, settings(values), kind=kind.value)
        entries = {n: sympy.latex(e) if latex else str(e) for n, e in derivation.entries().items()}
        if output:
            derivation.write(output, target.value)
    print(
        json.dumps({"entries": entries})
        if as_json
        else "\n".join(f"{n}: {e}" for n, e in entries.items())
    )
    if derivation.parameters:
        note("with free parameters, positive definiteness is not checked: see `symsph check`")
