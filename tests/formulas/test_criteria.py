"""Proofs of valid formulas, and the tails of invalid ones."""

import numpy as np
import pytest

import symsph as ss
from symsph._formula_language._coefficients import in_doubles
from symsph._formula_language._formula import Formula
from symsph._formula_language._tail import tail

from ..support import S2, close

# Gneiting (2013), Table 1: a formula, a value of p on its boundary, and one just beyond it.
TABLE = {
    "powered exponential": ("exp(-(theta/c)^p)", 1, 1.05),
    "Matérn": ("matern(theta/c, p)", 0.5, 0.55),
    "generalised Cauchy": ("(1 + (theta/c)^p)^(-2/p)", 1, 1.05),
    "Dagum": ("1 - ((theta/c)^p / (1 + (theta/c)^p))^(1/2/p)", 1, None),
    "Dagum, in its other exponent": ("1 - ((theta/c) / (1 + theta/c))^p", 0.99, 1.05),
    "multiquadric": ("(1 - c/4)^(2*p) / (1 + (c/4)^2 - c/2*cos(theta))^p", 0.01, -0.01),
    "sine power": ("c * (1 - sin(theta/2)^p)", 2, 2.05),
    "spherical": ("(1 + p*theta/c) * max(0, 1 - theta/c)^2", 0.5, 0.5),
    "Askey": ("max(0, 1 - theta/c)^p", 2, 1.95),
    "C² Wendland": ("(1 + p*theta/c) * max(0, 1 - theta/c)^p", 4, 3.95),
    "C⁴ Wendland": ("(1 + p*theta/c + (p^2 - 1)/3*(theta/c)^2) * max(0, 1 - theta/c)^p", 6, 5.95),
}


def proved(formula, space, params=None):
    found = ss.check(formula, space, params)
    assert (found.valid, found.proof) == (True, True), found
    assert found.criterion in str(found)
    # A mean of the formula times a zonal function is at most its size.
    counts = np.array([float(found.space.multiplicity(l)) for l in range(101)])
    assert (found.coefficients / counts).min() > -1e-13 * abs(found.coefficients[:3]).sum()
    return found


@pytest.mark.parametrize("c", [0.1, 3])
@pytest.mark.parametrize("family", TABLE)
def test_gneitings_table(family, c):
    formula, on, beyond = TABLE[family]
    proved(formula, "S3", {"c": c, "p": on})
    if beyond:
        space = (
            "S4" if beyond == on else "S3"
        )  # the spherical model has a bound on the dimension alone
        assert not ss.check(formula, space, {"c": c, "p": beyond}, degree=30)
    else:  # the table's range is sufficient, and its cusp at 0 keeps the tail positive beyond it
        found = ss.check(formula, "S3", {"c": c, "p": 1.05}, degree=30)
        assert (found.proof, found.tail) == (False, "positive")


@pytest.mark.parametrize(
    ("formula", "space", "criterion"),
    [
        ("exp(-theta/0.3) * (1 + sqrt(theta))^-2", "S7", "completely monotone"),
        ("erfc(sqrt(theta))", "S2", "completely monotone"),
        ("max(0, 1 - theta/5)^2", "S2", "compactly"),
        ("(1 + theta/10) * max(0, 1 - theta/5)^2", "S3", "compactly"),
        ("max(0, 1 - theta/2)^3", "S5", "compactly"),
        ("asin(z/2) + sinh(z) + 1/(2 - z^3)", "S4", "absolutely"),
        ("besseli(0, 3*z)", "S4", "absolutely"),
        ("matern(r/0.2, 2.5)", "OP2", "chord"),
        ("r * besselk(1, 3*r)", "RP3", "chord"),
        ("exp(-(r/0.5)^1.9)", "HP2", "chord"),
        ("(1 + 3*r + 3*r^2) * exp(-3*r)", "CP2", "chord"),
        ("sin(5*r)/r", "S2", "chord"),
        ("max(0, 1 - r)^4 * (1 + 4*r) * max(0, 1 - theta/2)^2 + exp(-theta) * z", "S2", "products"),
    ],
)
def test_criteria(formula, space, criterion):
    assert criterion in proved(formula, space).criterion


@pytest.mark.parametrize(
    ("formula", "space"),
    [
        ("exp(-theta)", "RP2"),
        ("exp(-theta/0.05)", "CP2"),
        ("sin(5*r)/r", "S3"),
        ("max(0, 1 - r)^2", "S4"),
        ("(1 + 6*theta) * max(0, 1 - theta/0.1)^2", "S3"),
        ("max(0, 1 - theta)^2", "S4"),
        ("(1 + 4*theta/5) * max(0, 1 - theta/5)^4", "S2"),
        ("(1 + 4*r) * exp(-3*r)", "S2"),
        ("exp(-(r/0.05)^2.01)", "S2"),
        ("1 - theta", "S2"),
        ("asin(z)", "RP2"),
        ("exp(-theta) - exp(-2*theta)/1.9", "S2"),
        ("1 + exp(-theta^2/0.01^2)", "S2"),
        ("exp(-acos(z)^1.05/0.1)", "S2"),
        ([["exp(-r)", "1e-6*exp(-sqrt(r))"], ["1e-6*exp(-sqrt(r))", "exp(-r)"]], "S2"),
    ],
)
def test_what_is_just_outside_a_criterion_is_invalid(formula, space):
    assert not ss.check(formula, space, degree=30)


@pytest.mark.parametrize(
    "formula",
    [
        "exp(-(theta/0.2)^1.05)",
        "matern(theta/0.2, 0.6)",
        "matern(theta/0.25, 1.5)",
        "matern(theta/0.2, 1)",
        "exp(-theta^2/0.25^2)",
    ],
)
def test_a_smooth_model_of_the_distance_is_invalid(formula, symsph, tmp_path):
    run = symsph("check", formula)
    assert run.status == 1
    assert all(
        words in run.out for words in ["|theta - pi|^1", "the chord r", "The negative part is"]
    )
    with pytest.warns(RuntimeWarning, match="not positive definite"):
        ss.save(ss.FormulaKernel(formula), tmp_path / "kernel.json")
    with pytest.warns(RuntimeWarning, match="the chord r"):
        ss.load(tmp_path / "kernel.json")


@pytest.mark.parametrize(
    ("formula", "space"),
    [("exp(-theta^2)", S2), ("exp(-theta^2)", ss.Sphere(5)), ("exp(-r) + r^0.5", S2)],
)
def test_the_estimate_of_the_negative_part(formula, space):
    given = Formula(formula, {})
    estimate = tail(given, space, 100).share - tail(given, space, 400).share
    from_degrees = in_doubles(given, space, 400)[0][0, 101:]
    close(float(estimate), -np.minimum(from_degrees, 0).sum(), rtol=0.2)


def test_it_says_what_it_knows_of_the_tail():
    assert "from some higher one on" in str(ss.check("exp(-r) - 0.1*exp(-2*r)"))
    assert "No verdict was reached" in str(ss.check("(exp(z) - 1)/z", degree=5))


def test_a_potential_warns_too():
    with pytest.warns(RuntimeWarning, match=r"theta - pi\|\^3"):
        ss.FormulaKernel("matern(r/0.1, 3) + 1e-12*(1 + z)^1.5", kind="curl-free")
