"""For which values of a parameter a formula is valid."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy.special import spherical_in

import symsph as ss

from ..support import close


def ends(formula, parameter, space="S2", params=None, within=None):
    found = ss.valid_values(formula, space, params, parameter=parameter, within=within)
    return [(i.low, i.low_valid, i.high, i.high_valid) for i in found], found


@pytest.mark.parametrize(
    ("formula", "space", "expected", "proved"),
    [
        ("z^2 + p", "S2", (-1 / 3, True, math.inf, False), (True, True)),
        ("exp(-theta^p)", "S2", (0, True, 1, True), (True, True)),
        ("matern(theta, p)", "S2", (0, False, 0.5, True), (True, True)),
        ("max(0, 1 - theta/2)^p", "S3", (2, True, 100, True), (True, False)),
        ("exp(-r/p)", "RP2", (0, False, 100, True), (True, False)),
        ("1/(1 - p*z)", "S2", (0, True, 1, False), (True, True)),
        ("1 - (r/2)^(p/0.85)", "S4", (0, True, 1.7, True), (True, True)),
        ("[[exp(-r), p*exp(-r)], [p*exp(-r), 4*exp(-r)]]", "S2", (-2, True, 2, True), (True, True)),
        ("exp(-r) + p*exp(-2*r)", "S2", (-0.5, True, 100, True), (False, False)),
    ],
)
def test_known_answers(formula, space, expected, proved):
    intervals, found = ends(formula, "p", space)
    assert intervals == [expected]
    assert (found[0].low_proved, found[0].high_proved) == proved
    assert found.within == ((-math.inf, math.inf) if found.exact else (-100, 100))
    assert f"Searched from {found.within[0]:g} to {found.within[1]:g}" in str(found)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("(b^2 - 2)*z + 1", [(-math.inf, False, -(2**0.5), True), (2**0.5, True, math.inf, False)]),
        ("z/b + 3 - b", [(0, False, 3, True)]),
        ("1 - (b - 1)^2*z", [(1, True, 1, True)]),
        ("z^2/b^2", [(-math.inf, False, 0, False), (0, False, math.inf, False)]),
        ("pi*z^2 + b", [(-math.pi / 3, True, math.inf, False)]),
        ("b*z - 1", []),
        ("[[1 + z, b*z], [b*z, 4*z]]", [(-2, True, 2, True)]),
    ],
)
def test_exact_solutions(formula, expected):
    intervals, found = ends(formula, "b")
    assert found.exact
    assert intervals == [pytest.approx(interval, rel=1e-15) for interval in expected]


def test_other_parameters_limits_and_sympy():
    a, b, z = sp.symbols("a b z")
    intervals, found = ends(a * z**2 + b, b, "S3", {"a": 2}, within=(None, 5))
    assert intervals == [(-0.5, True, 5, True)]
    assert (found[0].low_proved, found[0].high_proved) == (True, False)
    assert [value in found[0] for value in (-0.6, -0.5, 5, 6)] == [False, True, True, False]
    assert "<table>" in found._repr_html_()


@pytest.fixture
def few_degrees(monkeypatch):
    """The integrals to 40 digits are quicker up to degree 16."""
    monkeypatch.setattr("symsph.formulas._evidence.USUAL_DEGREE", 16)


def test_a_numerical_end_is_where_a_coefficient_vanishes(few_degrees):
    ((low, _, high, _),), found = ends("exp(z) + b*z^3", "b", within=(-1, 1))
    close(low, -7 * spherical_in(3, 1) / 0.4, rtol=2e-6)  # z³ has the coefficient 2/5 in degree 3
    assert (high, found[0].low_proved) == (1, False)
    assert "found numerically" in found[0].low_reason
    assert ss.check("exp(z) + b*z^3", "S2", {"b": low}, degree=10)


def test_an_end_that_doubles_cannot_see(few_degrees, monkeypatch):
    monkeypatch.setattr("symsph.formulas._search._SLOW_WIDTH", 2e-3)  # for speed
    monkeypatch.setattr("symsph.formulas._search._REPEATS", 1)
    monkeypatch.setattr("symsph.formulas._search._LEAST_GRID", 3)
    # Degree 16 of exp(z) is 33 i₁₆(1), about 5e-18.
    ((low, _, _, _),), _ = ends("exp(z) + b*1e-18*legendre(16, z)", "b", within=(-5.3, -5.26))
    close(low, -33e18 * spherical_in(16, 1), rtol=2e-3)
    assert low > -33e18 * spherical_in(16, 1)


def test_an_interval_between_two_values_of_the_grid():
    ((low, _, high, _),), _ = ends("(exp(b) - 10)*z + 10.5 - exp(b)", "b")
    close([low, high], np.log([10, 10.5]), rtol=2e-9)


def test_an_overflow_is_no_verdict():
    _, found = ends("exp(b)*exp(-r)", "b", within=(600, 800))
    assert not found[0].high_proved
    assert min(found.undecided) > found[0].high
    assert "No verdict" in str(found)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (["z + a"], {"parameter": "b"}, "no parameter 'b' to vary"),
        (["z"], {"parameter": "z"}, "no parameter 'z' to vary"),
        (["a*z + b"], {"parameter": "b"}, "a has no value"),
        (["z + b", "S2", {"c": 1}], {"parameter": "b"}, "no parameter 'c'"),
        (["z + (b"], {"parameter": "b"}, "expected '\\)'"),
        *((["z + b"], {"parameter": "b", "within": w}, "within") for w in [(1, 0), (0, np.nan), 3]),
    ],
)
def test_refusals(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        ss.valid_values(*arguments, **options)
