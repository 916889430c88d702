"""No proof is false: each condition of a criterion, and random formulas against quadrature."""

import os
import random

import numpy as np
import pytest
import sympy as sp
from scipy import special

import symsph as ss
from symsph._formula_language._formula import Formula, as_space
from symsph.formulas import _evidence
from symsph.formulas._exact import in_simplest_variables
from symsph.formulas._matrices import matrix_proof

from ..support import close


def has_proof(formula, space="S2"):
    """By the rules alone, without the comparison with coefficients that `check` adds."""
    matrix = Formula(formula, {}).exact().applyfunc(in_simplest_variables)
    return matrix_proof(matrix, as_space(space)) is not None


@pytest.mark.parametrize(
    ("inside", "outside", "space"),
    [
        ("tan(1.4 + z/10)", "tan(2 + z/10)", "S2"),  # the radius of a series
        ("tan(1.4 + z/10)", "tan(3.3 + z/10 + z^2/10)", "S2"),
        ("-tan(-1 - z/2)", "-tan(-2 - z/2)", "S2"),
        ("tan(sin(r)/r)", "tan(2 + sin(r)/r/9)", "S2"),
        ("tan(matern(r, 2))", "tan(2 + matern(r, 2))", "S2"),
        ("asin(z)", "asin(1.1*z)", "S2"),
        ("1/(2 - exp(z - 1))", "1/(-2 - exp(z - 1))", "S2"),  # the sign of a base
        ("(2 - z)^-3", "(-2 - z)^-3", "S2"),
        ("2^z", "0.5^z", "S2"),
        ("(1+4*theta/3)*max(0, 1-theta/3)^4", "(1+theta)*max(0, 1-theta/4)^4", "S2"),  # support
        ("max(0, 1 - theta)^2", "min(0, 1 - theta)^2", "S2"),
        ("max(0, 1 - theta)^3", "max(0, 1 - theta)^2.9", "S4"),  # the dimension
        ("max(0, 1 - r)^3", "max(0, 1 - r)^2.9", "RP2"),
        ("besselj(1, 9*r)/r", "besselj(0.9, 9*r)/r^0.9", "S3"),
        ("sinh(1 + z)", "sinh(z)", "RP2"),
        ("z^2 - 1/3 + exp(-r)", "z^2 - 0.34 + exp(-r)/1000", "S2"),
    ],
)
def test_each_condition(inside, outside, space):
    assert has_proof(inside, space)
    assert not has_proof(outside, space)


def test_a_function_that_is_negative_everywhere():
    found = ss.check("tan(2+z/10)")
    assert (found.valid, found.proof, found.degree) == (False, False, 0)


def test_a_proof_that_the_coefficients_contradict_is_not_reported(monkeypatch):
    monkeypatch.setattr(_evidence, "matrix_proof", lambda *_: frozenset(["a wrong rule"]))
    with pytest.warns(RuntimeWarning, match="contradict a proof by a wrong rule"):
        found = ss.check("exp(-z)")
    assert (found.valid, found.proof, found.degree) == (False, False, 1)


@pytest.mark.parametrize(
    ("formula", "first_negative"),
    [
        ("pi*z^2 + sqrt(2)*z - pi/3", None),
        ("pi*z^2 + sqrt(2)*z - pi/3 - 1e-80", 0),
        ("(sqrt(2) + z)^2 - 7/3 + (cos(1)^2 + sin(1)^2 - 1)*z^3", None),
        ("(E - 2.7182818284590452354)*z + 1", 1),
        ("cos(2*theta) + 1/3 + gamma(1/3)*cos(theta/2)^2", None),
        ([["pi*z", "sqrt(2*pi)*z"], ["sqrt(2*pi)*z", "2*z"]], None),
        ([["pi*z", "sqrt(2*pi)*z"], ["sqrt(2*pi)*z", "(2 - 1e-50)*z"]], 1),
    ],
)
def test_irrational_coefficients(formula, first_negative):
    found = ss.check(formula)
    assert (found.proof, found.valid) == (True, first_negative is None)
    assert found.degree == (100 if found.valid else first_negative)


def test_the_values_of_irrational_coefficients():
    found = ss.check("pi*z^2 + sqrt(2)*z - pi/3", degree=3).coefficients
    close(found, [0, np.sqrt(2), 2 * np.pi / 3, 0], 1e-15)


def pair(first, cross, second):
    return [[first, cross], [cross, second]]


@pytest.mark.parametrize(
    "matrix",
    [
        pair("exp(-theta)", "exp(-theta)/2", "2*exp(-theta)"),
        pair("exp(-r) + matern(r, 2)", "exp(-r) - matern(r, 2)", "exp(-r) + 3*matern(r, 2)"),
        pair("2*(1 + r)*exp(-r) + z", "-sqrt(2)*(1 + r)*exp(-r)", "(1 + r)*exp(-r)"),
        pair("3 - 2*theta/pi", "1 - 2*theta/pi", "1 - 2*theta/pi + z^2"),
        pair("(exp(z) + z)*exp(-r)", "(exp(z) - z)*exp(-r)", "(exp(z) + z)*exp(-r)"),
        pair("max(0, 1 - theta)^2", "0", "exp(z)"),
    ],
)
def test_a_sum_of_matrices_times_proved_formulas(matrix):
    found = ss.check(matrix, degree=4)
    assert (found.valid, found.proof) == (True, True)
    assert "semidefinite matrices" in found.criterion


@pytest.mark.parametrize(
    "matrix",
    [
        pair("exp(-theta)", "1.001*exp(-theta)", "exp(-theta)"),
        pair("0", "exp(-theta)", "0"),
        pair("exp(-theta)", "1", "1"),
        pair("-exp(-theta)", "0", "-exp(-theta)"),
        pair("exp(-theta^2)", "0", "exp(-theta^2)"),
        pair("3 - 2*theta/pi", "1 - 2*theta/pi", "0.99 - 2*theta/pi"),
    ],
)
def test_a_matrix_just_outside(matrix):
    assert not has_proof(matrix)
    assert not ss.check(matrix, degree=10)


# The whole grammar. Near misses of the criteria are as likely as the criteria themselves.
NUMBERS = ["0.1", "0.5", "1", "1.5", "2", "3", "4", "pi", "-0.5", "-1", "-2"]
LEAVES = [
    *["z", "r", "theta", "(1 + z)/2", "z/{c}", "1 - theta/{c}", "exp(-theta/{c})", "exp(-r^{c})"],
    *["sin({c}*r)/r", "besselj({c}, 4*r)/r^{c}", "matern(theta, {c})", "matern(r, {c})"],
    *["r^{c}*besselk({c}, r)", "max(0, 1 - theta/{d})^{c}", "max(0, 1 - r/{d})^{c}"],
    *["(1 + {c}*r)*exp(-{d}*r)", "(1 + {c}*theta/{d})*max(0, 1 - theta/{d})^{c}"],
    *[
        "1 - (theta/({d} + theta))^{c}",
        "erfc(theta^{c})",
        "gamma({c})*z^2",
        "hyp2f1({c}, {d}, 4.5, z)",
        "legendre(3, z)",
        "gegenbauer(2, {c}, z)",
        "jacobi(2, {c}, {d}, z)",
    ],
]
UNARY = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh erf erfc abs"
FORMS = [
    *(f"{name}({{a}})" for name in UNARY.split()),
    *(f"{name}({{c}} + {{a}}/{{d}})" for name in ["tan", "tan", "asin", "sinh", "cosh", "log"]),
    *["{a} + {b}", "{a} - {b}", "{a}*{b}", "{a}/{b}", "{c}*{a}", "{c} + {a}", "{c} - {a}"],
    *["{a}^{c}", "{d}^{a}", "({c} - {a})^{d}", "({c} + {a})^{d}", "1/({c} - {a})", "exp(-{a})"],
    *["besseli({c}, {a})", "besselj({c}, {a})", "besselk({c}, {a})", "matern({a}, {c})"],
    *["hyp2f1({c}, {d}, 2.5, {a})", "hyp2f1({c}, 1, {d}, -{a})", "legendre(2, {a})"],
    *["max({a}, {b})", "min({a}, {c})", "piecewise(({a}, theta < {c}), ({b}, True))"],
]
SPACES = ["S1", "S2", "S2", "S3", "S4", "S7", "RP2", "CP2"]


def random_formula(rng, depth):
    parts = {name: f"({rng.choice(NUMBERS)})" for name in "cd"}
    if depth:
        parts |= {name: f"({random_formula(rng, rng.randrange(depth))})" for name in "ab"}
    return rng.choice(FORMS if depth else LEAVES).format(**parts)


def in_scipy(text, theta):
    """Evaluate the text as Python, so that nothing is shared with the parser."""
    names = {name: getattr(special, name) for name in ["erf", "erfc", "gamma", "hyp2f1"]}
    names |= {name: getattr(np, name) for name in UNARY.split() if name not in names}
    names |= {f"bessel{kind}": getattr(special, f"{kind}v") for kind in "ijk"}
    names |= {n: getattr(special, f"eval_{n}") for n in ["legendre", "gegenbauer", "jacobi"]}
    names |= {
        "matern": lambda x, nu: (
            2 ** (1.0 - nu) / special.gamma(nu) * abs(x) ** nu * special.kv(nu, abs(x) + 1e-30)
            + (x == 0)
        ),
        "piecewise": lambda first, second: np.where(first[1], first[0], second[0]),
        "max": np.maximum,
        "min": np.minimum,
    }
    names |= {"z": np.cos(theta), "r": 2 * np.sin(theta / 2), "theta": theta, "pi": np.pi}
    with np.errstate(all="ignore"):
        return eval(text.replace("^", "**"), names) + 0 * theta


def means_by_quadrature(text, space, panels):
    nodes, weights = np.polynomial.legendre.leggauss(20)
    edges = np.pi * np.sin(np.linspace(0, np.pi / 2, panels + 1)) ** 2
    theta = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    weights = (np.diff(edges)[:, None] * weights).ravel()
    a, b, l = space.alpha, space.beta, np.arange(25)[:, None]
    weights *= np.sin(theta / 2) ** (2 * a + 1) * np.cos(theta / 2) ** (2 * b + 1)
    zonal = special.eval_jacobi(l, a, b, np.cos(theta)) / special.eval_jacobi(l, a, b, 1.0)
    values = in_scipy(text, theta)
    return zonal @ (weights * values) / weights.sum(), abs(values).max()


def test_every_proof_of_a_random_formula_holds_against_quadrature():
    rng, proofs = random.Random(25), 0
    count = 3 * int(os.environ.get("SYMSPH_EXAMPLES", "60"))
    for _ in range(count):
        text, space = random_formula(rng, rng.randrange(3)), as_space(rng.choice(SPACES))
        try:
            if not has_proof(text, space) or Formula(text, {}).fault(0):
                continue
            if not Formula(text, {}).entries[0].expr.free_symbols:
                continue  # a constant, which Python may take through 0/0
        except (ValueError, sp.PolynomialError):
            continue
        (rough, _), (means, size) = (means_by_quadrature(text, space, n) for n in (61, 150))
        assert (means >= -3 * abs(means - rough).max() - 1e-11 * size).all(), (text, space)
        proofs += 1
    assert proofs > count / 12
