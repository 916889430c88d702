import json
import runpy

import numpy as np
import pytest
import sympy as sp

import symsph as ss

from ..formulas.test_kernel import awkward
from ..support import close


def test_check(symsph):
    run = symsph("check", "exp(-theta/c)", "--space", "S2", "--set", "c=2")
    assert (run.status, "proved for all degrees" in run.out) == (0, True)
    run = symsph("check", "exp(-(theta/2)^2)", "--json")
    assert (run.status, json.loads(run.out)["valid"], json.loads(run.out)["degree"]) == (
        1,
        False,
        4,
    )
    for arguments in (["exp(-theta"], ["c*z", "--set", "c"], ["c*z"]):
        assert symsph("check", *arguments).status == 2


def test_entries(symsph):
    run = symsph("derive", "exp(c*z)", "--kind", "curl-free", "--json")
    found, (c, z) = json.loads(run.out)["entries"], sp.symbols("c z")
    assert sp.simplify(sp.S(found["longitudinal"]) - c * (z - c * (1 - z**2)) * sp.exp(c * z)) == 0
    assert found["transverse at x = y"] == "c*exp(c)"
    assert "K_{" in symsph("derive", "matern(a*r, nu)", "--kind", "divergence-free", "--latex").out
    assert "too rough" in symsph("derive", "exp(-c*r)", "--kind", "curl-free").err


@pytest.mark.parametrize(
    ("formula", "kind", "params"),
    [
        ("(1+r/lambda)*exp(-r/lambda)", "curl-free", {"lambda": 0.3}),
        ("max(0,1-r/x)^4*(1+4*r/x)", "divergence-free", {"x": 0.8}),
        ("(1-d)^2/(1+d^2-2*d*z)", "curl-free", {"d": 0.4}),
        ("sin(np*r)/r", "scalar", {"np": 3.0}),
        ("exp(-(theta/c)^p)", "scalar", {"c": 0.5, "p": 0.7}),
    ],
)
def test_modules(symsph, tmp_path, formula, kind, params):
    run = symsph("derive", formula, "--kind", kind, "-o", tmp_path / "mine.py")
    assert run.status == 0, run.err
    source = (tmp_path / "mine.py").read_text("utf-8")
    assert {line.split()[1] for line in source.splitlines() if "import " in line} == {
        "math",
        "numpy",
        "numba",
    }
    module, x = runpy.run_path(tmp_path / "mine.py"), awkward(20)
    expected = ss.FormulaKernel(formula, "S2", params, kind=kind)(x[0], x)
    close(
        [module["kernel"](x[0], y, *params.values()) for y in x], expected, 1e-11 * np.max(expected)
    )


def test_a_module_that_cannot_be_written_leaves_the_file(symsph, tmp_path):
    (path := tmp_path / "mine.py").write_text("kept")
    run = symsph("derive", "(exp(z)-1)/z", "-o", path, "--target", "portable")
    assert (run.status, "for arrays" in run.err, path.read_text()) == (2, True, "kept")


def test_a_matrix(symsph):
    run = symsph(
        "check",
        "[[matern(r, 2), rho*matern(r, 2)], [rho*matern(r, 2), matern(r, 2) + z]]",
        "--set",
        "rho=-1",
    )
    assert (run.status, "semidefinite matrices" in run.out) == (0, True)
    run = symsph("check", " [[1 + z, 2*z], [2*z, z]]", "--json")
    assert (run.status, json.loads(run.out)["coefficients"][1]) == (1, [[1, 2], [2, 1]])
    assert "chiral[0, 1]" in symsph("derive", "[[z, z/2], [z/2, z]]", "--kind", "potentials").out
    for text in [
        "[[1, z], [z]]",
        "[[1, z], [0, 1]]",
        "[1, z]",
        "[[1, (z], [z, 1]]",
        "[[]]",
        "[[z]",
    ]:
        run = symsph("check", text)
        assert (run.status, run.err.startswith("error: ")) == (2, True), text


def test_vary(symsph, tmp_path):
    run = symsph("check", "a*z^2 + b", "--vary", "b", "--set", "a=3", "--json")
    (interval,) = json.loads(run.out)["intervals"]
    assert (run.status, interval["low"], interval["high"], interval["low_proved"]) == (
        0,
        -1,
        None,
        True,
    )
    plot = tmp_path / "values.png"
    run = symsph("check", "exp(-theta^p)", "--vary", "p", "--within", "-1,2", "--plot", plot)
    assert (run.status, "0 ≤ p ≤ 1" in run.out, "from -1 to 2" in run.out) == (0, True, True)
    assert plot.stat().st_size
    assert symsph("check", "b*z - 1", "--vary", "b", "--plot", plot).status == 1
    for options in (
        ["--vary", "c"],
        ["--within", "0,1"],
        ["--vary", "b", "--within", "1"],
        ["--vary", "b", "--degree", "5"],
    ):
        assert symsph("check", "z + b", *options).status == 2
    assert "--vary" in symsph("check", "z + b").err
