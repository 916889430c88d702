import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symsph as ss

from ..inference.support import draw
from ..inference.test_gradients import assert_gradient
from ..support import S2, close, unit

MATERN = "2^(1-{0})/gamma({0})*(a*r)^{0}*besselk({0}, a*r)".format
CROSS = "rho*s1*s2*" + MATERN("((nu1+nu2)/2)")
POTENTIALS = [["s1^2*" + MATERN("nu1"), CROSS], [CROSS, "s2^2*" + MATERN("nu2")]]
WENDLAND = "s^2*max(0, 1-r/c)^6*(1 + 6*r/c + 35/3*(r/c)^2)"


def tangent_matern(*values):
    params = dict(zip(["s1", "s2", "rho", "nu1", "nu2", "a"], values, strict=True))
    return ss.FormulaKernel(POTENTIALS, S2, params, kind="potentials", ranges={"rho": (-1, 1)})


def awkward(n):
    x = S2.random(n, 0)
    close_by = unit(x[0] + np.geomspace(1e-13, 0.1, 5)[:, None] * x[1])
    return np.concatenate([x, close_by, -close_by, -x[:1]])


@pytest.mark.parametrize("n", [3, 120])
@pytest.mark.parametrize("values", [(1, 0.5, -0.6, 1.1, 2, 3), (0.03, 0.05, 0.3, 2.5, 12, 200)])
def test_the_matern_formula_is_the_built_in_kernel(values, n):
    expected = ss.TangentMatern(*values).gram(awkward(n))
    close(tangent_matern(*values).gram(awkward(n)), expected, 1e-12 * expected.max())


# Valid potentials on S², as text and for mpmath.
ATOMS = {
    "exp({c}*(z-1))": lambda r, c: mpmath.exp(-c * r**2 / 2),
    "(1+{c}*r)*exp(-{c}*r)": lambda r, c: (1 + c * r) * mpmath.exp(-c * r),
    "sin({c}*r)/({c}*r)": lambda r, c: mpmath.sinc(c * r),
    "(1+r^2)^(-{c})": lambda r, c: (1 + r**2) ** -c,
    "besselj(1,{c}*r)/r": lambda r, c: mpmath.besselj(1, c * r) / r,
    "max(0,1-r/{c})^4*(1+4*r/{c})": lambda r, c: max(0, 1 - r / c) ** 4 * (1 + 4 * r / c),
    "cos(theta)+{c}": lambda r, c: 1 - r**2 / 2 + c,
}
atoms = st.tuples(st.sampled_from(list(ATOMS)), st.sampled_from([0.7, 1.5, 3.0]))


@settings(max_examples=12)
@given(atoms, atoms, st.sampled_from("+*"), st.floats(-12, 0.49), st.booleans())
def test_random_formulas_agree_with_mpmath(first, second, sign, exponent, far):
    text = sign.join(f"({atom.format(c=c)})" for atom, c in (first, second))
    angle = np.pi - 10**exponent if far else 10**exponent
    x, y = np.array([1.0, 0, 0]), np.array([np.cos(angle), np.sin(angle), 0])

    def k(t):
        a, b = (
            ATOMS[atom](2 * mpmath.sin(t / 2), mpmath.mpf(str(c))) for atom, c in (first, second)
        )
        return a + b if sign == "+" else a * b

    with mpmath.workdps(60):
        value, _, curvature = map(float, mpmath.diffs(k, mpmath.mpf(angle), 2))
        across = float(-mpmath.diff(k, mpmath.mpf(angle)) / mpmath.sin(angle))
    close(ss.FormulaKernel(text)(x, y), value, 1e-12)
    flow = ss.FormulaKernel(text, kind="curl-free")
    close(flow.gram(x, y), np.diag([-curvature, across]), 1e-12 * flow.gram(x).max())


@pytest.mark.parametrize(
    "formula", ["sin(3*r)/r", "exp(-(r/2)^1.3)", "exp(-theta)", "r*besselk(1, r)"]
)
def test_scalar_tables_and_limits(formula):
    kernel, x = ss.FormulaKernel(formula, ss.Sphere(2)), awkward(120)
    close(kernel.gram(x)[0], kernel(x[0], x), 1e-12)
    close(kernel(x[0], x[0]), 3 if "sin" in formula else 1, 1e-15)


def test_a_removable_singularity_inside():
    close(
        ss.FormulaKernel("sinh(z)/z").gram(np.eye(3)[:2]), [[np.sinh(1), 1], [1, np.sinh(1)]], 1e-15
    )


def test_it_is_a_kernel_like_any_other():
    z, x = sp.Symbol("z"), ss.Sphere(4).random(5, 0)
    kernel = ss.FormulaKernel(1.5 * z**2, "S4", kind="divergence-free")
    close(kernel.spectrum(4).b, [0, 0, 1.2, 0, 0], 1e-13)
    close(
        (kernel + ss.TangentSeries(ss.Sphere(4), [0, 1])).gram(x),
        ss.TangentSeries(ss.Sphere(4), [0, 1], [0, 0, 1.2]).gram(x),
        1e-13,
    )
    assert pickle.loads(pickle.dumps(kernel)) == kernel
    assert ss.draw(kernel, 0).degree == 2
    built_in, compiled = ss.TangentMatern(1, 1, 0.5, 3, 4, 2), tangent_matern(1, 1, 0.5, 3, 4, 2)
    x, y = S2.random(9, 0), np.ones((9, 2))
    close(ss.draw(compiled, 0)(x), ss.draw(built_in, 0)(x), 1e-7)
    found, expected = (
        ss.GaussianProcess(k, 0.1).condition(x, y).predict(x, "vorticity")
        for k in (compiled, built_in)
    )
    close([found.mean, found.variance], [expected.mean, expected.variance], 1e-9)


@pytest.mark.parametrize(
    "make",
    [
        lambda: tangent_matern(1, 2, 0.3, 1.7, 2.4, 3),
        lambda: ss.FormulaKernel(WENDLAND, S2, {"s": 1, "c": 1.4}, kind="divergence-free"),
        lambda: ss.FormulaKernel("exp(-(theta/c)^p)", S2, {"c": 0.5, "p": 0.7}),
    ],
)
def test_gradients(make):
    kernel, x = make(), S2.random(20, 0)
    assert_gradient(kernel, x, 1.3 * draw(kernel, x, 0.5, 3))


def test_a_fit_finds_what_the_built_in_kernel_does():
    x = S2.random(100, 0)
    y = draw(ss.TangentMatern(0, 30, 0, 2, 2.5, 3), x, 5, 5)
    expected = ss.GaussianProcess(ss.TangentMatern()).fit(x, y, fixed={"sigma1": 0, "nu2": 2.5})
    kernel = ss.FormulaKernel("s^2*matern(a*r, 2.5)", S2, {"s": 1, "a": 1}, kind="divergence-free")
    found = ss.GaussianProcess(kernel).fit(x, y)
    close(found.log_likelihood, expected.log_likelihood, 1e-3)
    close(found.params["s"], expected.params["sigma2"], rtol=1e-2)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("exp(-theta)", {"kind": "curl-free"}, "too rough.*x = y"),
        ("exp(-r^1.9)", {"kind": "curl-free"}, "too rough"),
        ("matern(r, 1)", {"kind": "curl-free"}, "too rough"),
        ("exp(-theta^2)", {"kind": "curl-free"}, "too rough.*x = −y"),
        ("max(0, z)", {"kind": "curl-free"}, "slope jumps"),
        ("exp(-(theta/2)^2)", {}, "degree 4 is negative"),
        ("z", {"kind": "curl-free", "space": "RP2"}, "on a sphere"),
        ("z", {"kind": "potentials"}, "2 × 2"),
        ([["z", "2*z"], ["2*z", "z"]], {"kind": "potentials"}, "degree 1 is negative"),
    ],
)
def test_refusals(formula, options, message):
    with pytest.raises(ValueError, match=message):
        ss.FormulaKernel(formula, **options)


@pytest.mark.parametrize("z", [0, 2e-16, 1e-13, 1e-8])
def test_a_flow_at_and_beside_a_removable_singularity(z):
    kernel = ss.FormulaKernel("(exp(2*z) - 1)/z", "S2", kind="curl-free")
    block = kernel([1, 0, 0], [z, 1, 0])
    close([block[2, 2], block[1, 0]], [2 + 8 * z / 3, 8 / 3 + 2 * z], 1e-13)
