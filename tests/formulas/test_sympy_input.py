"""A SymPy expression is used as it is, and comes back from a file."""

import json
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import special

import symsph as ss
from symsph import symbolic

from ..support import S2, close

z, r, theta, lam, nu = sp.symbols("z r theta lam nu")
gamma, sigma = sp.symbols("gamma σ", positive=True)
X = S2.random(6, 0)
Z = np.clip(X[1:] @ X[0], -1, 1)
R, THETA = np.sqrt(2 - 2 * Z), np.arccos(Z)
POWERS = sum(sp.Float(np.pi / (k + 1)) * z**k / (k + sp.sqrt(2)) ** 3 for k in range(40))

CASES = {
    "gegenbauer": (sp.gegenbauer(12, lam, z), {"lam": 0.7}, special.eval_gegenbauer(12, 0.7, Z)),
    "powers": (POWERS, {}, sp.lambdify(z, POWERS)(Z)),
    "matern": (symbolic.matern(r, nu, 3), {"nu": 1.5}, (1 + 3 * R) * np.exp(-3 * R)),
    "matern of theta": (symbolic.matern(2 * sp.sin(theta / 2), 0.5, 1), {}, np.exp(-R)),
    "hyper": (sp.hyper([1, nu], [4], z), {"nu": 1.5}, special.hyp2f1(1, 1.5, 4, Z)),
    "names": (sigma * sp.sinc(gamma * r), {"σ": 2, "gamma": 3}, 2 * np.sin(3 * R) / (3 * R)),
    "max": (sp.Max(0, 1 - theta / 2, z - 9) ** 2.5, {}, np.maximum(0, 1 - THETA / 2) ** 2.5),
    "unevaluated": (sp.Add(z, z, sp.Mul(2, z + 1, evaluate=False), evaluate=False), {}, 4 * Z + 2),
    "a symbol": (z, {}, Z),
    "a number": (sp.Rational(1, 3), {}, 1 / 3 + 0 * Z),
}


@pytest.mark.parametrize("case", CASES)
def test_it_is_evaluated_saved_and_loaded(case, tmp_path):
    expr, params, expected = CASES[case]
    kernel = ss.FormulaKernel(expr, S2, params)
    assert kernel.formula == str(expr)
    close(kernel(X[0], X[1:]), expected, 1e-12)
    ss.save(kernel, tmp_path / "kernel.json")
    loaded = ss.load(tmp_path / "kernel.json")
    assert (loaded, hash(loaded)) == (kernel, hash(kernel))
    close(loaded(X[0], X[1:]), expected, 1e-12)
    assert pickle.loads(pickle.dumps(loaded)) == kernel


@pytest.mark.parametrize("case", ["gegenbauer", "powers", "matern", "hyper"])
def test_it_is_proved(case):
    expr, params, _ = CASES[case]
    found = ss.check(expr, S2, params, degree=3)
    assert (found.valid, found.proof) == (True, True)


def test_a_matrix_of_expressions_and_text(tmp_path):
    cross = sp.exp(-r) / 2
    kernel = ss.FormulaKernel([["exp(-r)", cross], [cross, sp.exp(-r)]])
    ss.save(kernel, tmp_path / "kernel.json")
    assert ss.load(tmp_path / "kernel.json") == kernel
    assert ss.check(sp.Matrix([[2, 1], [1, 2]]) * sp.exp(-r) + sp.eye(2) * z, degree=3).proof


def test_our_matern_as_a_potential():
    kernel = ss.FormulaKernel(symbolic.matern(r, nu, 3), S2, {"nu": 2.5}, kind="curl-free")
    close(kernel.gram(X), ss.TangentMatern(1, 0, 0, 2.5, 2.5, 3).gram(X), 1e-12)
    assert ss.derive(symbolic.matern(r, nu, 3), kind="curl-free").parameters == ("nu",)


def test_a_potential_may_be_long_and_may_call_sympy():
    class Long(ss.Kernel):
        scale = ss.Parameter(0.5, low=0)

        def potential(self, z):
            powers = sum(self.scale**k * z**k / np.pi**k for k in range(40))
            return powers + special.eval_legendre(3, z) + sp.exp(z)

    closed = "1/(1 - z/(2*pi)) + legendre(3, z) + exp(z)"
    close(Long().gram(X), ss.FormulaKernel(closed, kind="curl-free").gram(X), 1e-12)


@pytest.mark.parametrize(
    ("expr", "message"),
    [
        (sp.Function("f")(z), "holds f"),
        (sp.I * z, "holds I"),
        (sp.Integral(z, z), "holds Integral"),
        (sp.hyper([1], [2], z), "not 1F1"),
        (sp.legendre(nu, z), "whole number"),
        (sp.Piecewise((2, sp.Eq(r, 0)), (sp.exp(-r), True)), "nugget"),
        (sp.Piecewise((2, theta <= 0), (sp.exp(-r), True)), "nugget"),
        (sp.Piecewise((2, sp.Eq(z, 0)), (sp.exp(-r), True)), "only the distances 0 and pi"),
        (sp.Piecewise((1 - r, r < 1)), "condition True"),
        (sp.Float("1e400") * z, "range of doubles"),
        (z * 10**5000, "4,000 digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(expr, message):
    with pytest.raises(ValueError, match=message):
        ss.check(expr)


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        (["eval", "z"], "not part of an expression"),
        (["Add", "z", {"type": "Sphere"}], "not part of an expression"),
        ("print('z')", "cannot name a parameter"),
        (["Rational", "a", "b"], "no real value"),
        (["exp"], "takes 1 argument"),
        (["Pow", 9, ["Pow", 9, ["Pow", 9, 9]]], "too large"),
        (["exp", ["Mul", 1e30, ["log", 2]]], "too large"),
        (["gamma", 10**9], "order of gamma"),
        (["StrictLessThan", "z", 0], "no finite real value"),
        (None, "not part of an expression"),
    ],
)
def test_a_damaged_file(tree, message, tmp_path):
    ss.save(ss.FormulaKernel(z), path := tmp_path / "kernel.json")
    content = json.loads(path.read_text())
    content["model"]["formula"]["tree"] = tree
    path.write_text(json.dumps(content))
    with pytest.raises(ValueError, match=f"not a model.*{message}"):
        ss.load(path)
