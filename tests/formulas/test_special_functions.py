"""hyp2f1 and the classical polynomials."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import special

import symsph as ss
from symsph._formula_language._formula import Formula
from symsph._formula_language._hypergeometric import hyp2f1_and_error
from symsph.spaces._compact import gaps_at

from ..inference.support import draw
from ..inference.test_gradients import assert_gradient
from ..support import S2, close

F_FAMILY = (
    "gamma(alpha + nu)*gamma(nu + tau)/(gamma(nu)*gamma(alpha + nu + tau))"
    " * hyp2f1(tau, alpha, alpha + nu + tau, z)"
)


@pytest.mark.parametrize(
    "orders",
    [(1, 2, 3.5), (2, 2.5, 5.5), (3, 4, 6), (0.3, -1.7, 0.2), (20, 20.5, 42.000001), (1, 1, -0.5)],
)
def test_hyp2f1_is_within_its_bound(orders):
    w = np.concatenate([np.geomspace(1e-20, 1e3, 24), np.linspace(0.25, 4, 16)])
    values, errors = hyp2f1_and_error(*orders, w, 0.0)
    with mpmath.workdps(60):
        expected = np.array([mpmath.hyp2f1(*orders, 1 - mpmath.mpf(x)) for x in w], dtype=float)
    assert (abs(values - expected) <= errors).all()
    assert np.median(errors / abs(expected)) < 3e-14


def test_the_f_family_is_proved_and_has_its_power_series():
    tau, alpha, nu = 2.0, 1.5, 2.5
    found = ss.check(F_FAMILY, "S3", {"tau": tau, "alpha": alpha, "nu": nu}, degree=5)
    assert (found.valid, found.proof) == (True, True)
    # On S³ the mean of z^(2k) is Catalan's number over 4^k.
    n = np.arange(0, 20000, 2)
    weights = special.gammaln(tau + n) - special.gammaln(tau) - special.gammaln(n + 1)
    weights += special.betaln(alpha + n, nu + tau) - special.betaln(alpha, nu)
    means = special.gammaln(n / 2 + 0.5) - special.gammaln(n / 2 + 2) - special.gammaln(0.5)
    close(found.coefficients[0], np.exp(weights + means).sum(), 1e-12)


def test_a_flow_of_the_f_family_and_its_gradient():
    kernel = ss.FormulaKernel(F_FAMILY, S2, {"tau": 2, "alpha": 1.5, "nu": 2.4}, kind="curl-free")
    close(kernel.gram([0, 0, 1]), np.eye(2) * 2 * 1.5 / 1.4, 1e-13)  # k'(1) = τα / (ν − 1)
    scalar, x = (
        ss.FormulaKernel("hyp2f1(1, 2, 3 + nu, d*z)", S2, {"nu": 0.6, "d": 0.8}),
        S2.random(9, 0),
    )
    assert_gradient(scalar, x, 1.3 * draw(scalar, x, 0.5, 3))
    with pytest.raises(ValueError, match="too rough"):
        ss.FormulaKernel(F_FAMILY, S2, {"tau": 2, "alpha": 1.5, "nu": 0.9}, kind="curl-free")


@pytest.mark.parametrize(
    ("formula", "valid", "proof", "tail"),
    [
        ("hyp2f1(1, 0.5, 2, -theta)", True, True, "positive"),
        ("hyp2f1(-0.5, -0.5, 1, z)", True, True, "positive"),
        ("hyp2f1(-2, 3, 1, (1 - z)/2)", True, True, "positive"),  # P₂
        ("hyp2f1(-0.5, 1, 3, z)", False, False, "negative"),
        ("hyp2f1(1, 1, 3.5, -z) + 50*exp(-r^3.5)", False, False, "negative"),
    ],
)
def test_verdicts_on_hyp2f1(formula, valid, proof, tail):
    found = ss.check(formula, degree=6)
    assert (found.valid, found.proof, found.tail) == (valid, proof, tail)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("hyp2f1(1, 1, 2, z)", "not finite"),
        ("hyp2f1(1, 1, 3, 2*z)", "not finite"),
        ("hyp2f1(1, 1, -2, z/2)", "not finite"),
        ("hyp2f1(z, 1, 3, z)", "cannot depend on the distance"),
        ("hyp2f1(1, 3, z)", "takes 4 arguments"),
        ("legendre(2.5, z)", "whole number from 0 to 100"),
        ("jacobi(n, 1, 1, z)", "whole number"),
        ("besselk(2, z - 2)", "negative argument"),
    ],
)
def test_refusals(formula, message):
    with pytest.raises(ValueError, match=message):
        ss.check(formula)


@pytest.mark.parametrize(
    ("name", "orders"),
    [
        ("legendre", (40,)),
        ("gegenbauer", (12, -0.3)),
        ("jacobi", (9, 2.5, -0.5)),
        ("jacobi", (0, 1, 1)),
    ],
)
def test_the_polynomials_are_scipys(name, orders):
    angles = np.linspace(0, np.pi, 11)
    (entry,) = Formula(f"{name}({', '.join(map(str, orders))}, z)", {}).entries
    expected = getattr(special, f"eval_{name}")(*orders, np.cos(angles))
    close(entry(gaps_at(angles), 0)[0], expected, 1e-13 * abs(expected).max())


@pytest.mark.parametrize(
    ("formula", "space", "degree", "value"),
    [
        ("legendre(100, z)", "S2", 100, 1),
        ("gegenbauer(12, 1, z)", "S3", 12, 13),
        ("jacobi(7, 1, 0, z)", "CP2", 7, 8),
    ],
)
def test_a_zonal_function_has_one_coefficient(formula, space, degree, value):
    found = ss.check(formula, space)
    assert (found.valid, found.proof) == (True, True)
    assert np.array_equal(found.coefficients, value * (np.arange(101) == degree))


def test_a_module_with_hyp2f1():
    derivation, module = ss.derive("hyp2f1(1, 2, 3 + nu, z)"), {}
    assert derivation.entries()["k"].has(sp.hyper, sp.log) or derivation.entries()["k"].has(
        sp.gamma
    )
    exec(derivation.source(), module)
    close(module["radial"](1.0, 0.4), special.hyp2f1(1, 2, 3.4, np.cos(1)), 1e-14)
    with pytest.raises(ValueError, match="for arrays"):
        derivation.source("portable")


@pytest.mark.parametrize("formula", ["exp(-(theta/c)^p)", "exp(-(theta/0.24)^0.999999999*c/p)"])
def test_an_exponent_of_many_digits(formula):
    assert ss.check(formula, "S2", {"c": 0.24, "p": 0.999999999}).proof
