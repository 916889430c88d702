"""The tables of a fit and of its scores."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._kernel_numerics._layouts import Tangent
from .._support._display import Table
from ..kernels import FullTangentMatern, TangentMatern
from ..kernels._base import Kernel, covariance_of


@dataclass(frozen=True)
class Words:
    """What a table calls the components of the data, and their unit."""

    components: Sequence[str]
    units: str = ""


def words_for(kernel: Kernel) -> Words:
    """Return names for a kernel's components: u and v for a flow on S², or else numbers."""
    layout = covariance_of(kernel).layout
    if isinstance(layout, Tangent) and layout.components == 2:
        return Words(("u", "v"))
    return Words([f"component {i + 1}" for i in range(layout.components)])


def fit_table(fit: Any, words: Words, covariates: Sequence[str] = ()) -> Table:
    """Return the table of a `Fit`: its parameters, its mean, its likelihood and notes."""
    states = dict.fromkeys(fit.fixed, "fixed") | dict.fromkeys(fit.at_bound, "on a bound")
    states |= dict.fromkeys(fit._idle, "no effect")
    rows = []
    for name, value in fit.params.items():
        unit, meaning = "", ""
        if noise := re.fullmatch(r"tau(\d*)", name):
            unit = words.units
            meaning = f"noise of {words.components[int(noise[1]) - 1]}" if noise[1] else "noise"
        elif words.units and re.fullmatch("sigma[12]", name):
            potentials = isinstance(fit.model.kernel, TangentMatern | FullTangentMatern)
            unit = words.units + " × radius" * potentials
        elif words.units and re.fullmatch(r"a\d*", name):
            unit = "1/radius"
        remarks = ", ".join(filter(None, [meaning, states.get(name)]))
        rows.append([name, f"{value:.6g}", unit, remarks])
    for (i, j), value in np.ndenumerate(fit.coefficients):
        name = f"{covariates[i]} of" if covariates else f"covariate {i + 1} for"
        rows.append([f"{name} {words.components[j]}", f"{value:.6g}", words.units, ""])
    rows += [
        ["log-likelihood", f"{fit.log_likelihood:.3f}", "", ""],
        ["AIC", f"{fit.aic:.3f}", "", ""],
    ]
    state = "converged" if fit.converged else f"NOT CONVERGED: {fit.message};"
    notes = [f"{state} after {fit.evaluations} evaluations"]
    if fit.differenced:
        notes.append(f"gradients by differences: {', '.join(fit.differenced)}")
    if fit.approximation:
        notes.append(f"approximate, within about {fit.approximation:.2f} standard errors")
    return Table(["parameter", "estimate", "unit" * bool(words.units), ""], rows, "<><<", notes)


def score_table(held_out: Any, words: Words) -> Table:
    """Return the table of a `CrossValidation`: each score's mean and spread over the splits."""

    def cell(values: Any) -> str:
        return f"{values.mean():.4g}" + (f" ({values.std(ddof=1):.2g})" if len(values) > 1 else "")

    unit = words.units
    units = {"MSPE": f"({unit})²", "MAE": unit, "CRPS": unit} if unit else {}
    rows = [[name, *map(cell, s.T), units.get(name, "")] for name, s in held_out.scores.items()]
    foot = f"mean (standard deviation) of {len(held_out.models)} splits"
    foot += f"; {len(held_out.failures)} failed"
    head = ["score", *words.components, "unit" * bool(unit)]
    return Table(head, rows, "<" + ">" * len(words.components) + "<", [foot])
