"""A written module is the formula's kernel, for both targets."""

import ast
import runpy

import jax
import numpy as np
import pytest

import symsph as ss

from ..support import S2, close, python
from .test_kernel import awkward

jax.config.update("jax_enable_x64", True)
MATERN = "matern(a*r, {})".format
CASES = {
    "matern": (MATERN("nu"), "divergence-free", {"a": 3.0, "nu": 2.0}),
    "besselk": ("r*besselk(1, c*r)", "scalar", {"c": 2.0}),
    "besselk0": ("besselk(0, c*sqrt(1 + r^2))", "curl-free", {"c": 2.0}),
    "besselj": ("besselj(1.5, c*r)/r^1.5", "curl-free", {"c": 9.0}),
    "besseli": ("besseli(0, c*z)", "divergence-free", {"c": 4.0}),
    "erfc": ("erfc(c*r) * gamma(c)", "scalar", {"c": 1.5}),
    "pieces": ("max(0, 1 - r/c)^4.5 * (1 + 4.5*r/c)", "curl-free", {"c": 0.8}),
    "names": ("exp(-xp*r) * t0 * compat", "scalar", {"xp": 2.0, "t0": 3.0, "compat": 1.0}),
    "matrix": ([["exp(c*z)", "z/2"], ["z/2", "exp(z)"]], "scalar", {"c": 2.0}),
    "potentials": (
        [[MATERN(2), MATERN(2.5) + "/2"], [MATERN(2.5) + "/2", MATERN(3)]],
        "potentials",
        {"a": 2.0},
    ),
}
# Doubles alone lose these.
DELICATE = {
    "inside": ("(exp(c*z) - 1)/z", "curl-free", {"c": 2.0}),
    "no series": ("(1 - exp(-c*sqrt(r)))/sqrt(r)", "scalar", {"c": 2.0}),
}


def load(tmp_path, formula, kind, target):
    ss.derive(formula, kind=kind).write(path := tmp_path / "mine.py", target)
    tree = ast.parse(path.read_text("utf-8"))
    for node in tree.body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            package = getattr(node, "module", node.names[0].name).split(".")[0]
            assert package in ast.get_docstring(tree).partition("It imports")[2]
    return runpy.run_path(path)


@pytest.mark.parametrize("case", [*CASES, *DELICATE])
def test_numba(tmp_path, case):
    formula, kind, params = (CASES | DELICATE)[case]
    module, x = load(tmp_path, formula, kind, "numba"), np.vstack([np.eye(3), awkward(20)])
    assert ("mpmath" in module) == (case in DELICATE)
    kernel = ss.FormulaKernel(formula, S2, params, kind=kind)
    for first in (x[0], x[3]):
        expected = kernel(first, x)
        found = [module["kernel"](first, y, *params.values()) for y in x]
        close(found, expected, 1e-11 * np.max(expected))


@pytest.mark.parametrize("case", CASES)
def test_portable(tmp_path, case):
    formula, kind, params = CASES[case]
    module, x = load(tmp_path, formula, kind, "portable"), awkward(20)
    expected, values = ss.FormulaKernel(formula, S2, params, kind=kind)(x[0], x), [*params.values()]
    close(module["kernel"](x[0], x, *values), expected, 1e-11 * np.max(expected))

    def total(first):
        return (module["kernel"](x[0], x, first, *values[1:]) * expected).sum()

    difference = (total(values[0] + 1e-5) - total(values[0] - 1e-5)) / 2e-5
    close(jax.grad(total)(values[0]), difference, rtol=1e-6)


@pytest.mark.parametrize("target", ["numba", "portable"])
def test_a_projective_space_has_the_radial_function_alone(tmp_path, target):
    ss.derive("exp(c*z)", "CP2").write(path := tmp_path / "mine.py", target)
    module = runpy.run_path(path)
    close([module["radial"](t, 2) for t in (0, 1, np.pi)], np.exp(2 * np.cos([0, 1, np.pi])), 1e-14)
    assert "kernel" not in module
    with pytest.raises(ValueError, match="from 0 to pi"):
        module["radial"](4.0, 2)


def test_an_overflow_is_an_error_unless_the_values_were_given(tmp_path):
    formula = "cosh(c*z)/cosh(c)"
    with pytest.raises(ValueError, match="no finite real value"):
        load(tmp_path, formula, "scalar", "numba")["radial"](0.01, 800)
    ss.derive(formula, params={"c": 800}).write(tmp_path / "set.py")
    found = runpy.run_path(tmp_path / "set.py")["radial"](0.01)
    close(found, np.exp(-1600 * np.sin(0.005) ** 2), 1e-14)


def test_the_entries_of_a_matrix_have_their_places():
    derivation = ss.derive(CASES["matrix"][0])
    assert (derivation.parameters, str(derivation.entries()["k[0, 1]"])) == (("c",), "z/2")
    with pytest.raises(ValueError, match="target = 'c'"):
        derivation.source("c")


def test_the_text_is_the_same_under_any_hash_seed():
    call = "derive('exp(-b*r^2) + a*exp(c*z)', kind='curl-free').source('portable')"
    script = f"import symsph; print(symsph.{call})"
    first, second = (python("-c", script, PYTHONHASHSEED=seed).stdout for seed in "12")
    assert first == second != ""
