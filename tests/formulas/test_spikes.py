"""A verdict says no more than was found: between the nodes, and beyond the degrees checked."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symsph as ss
from symsph._formula_language._evaluate import Doubles
from symsph._formula_language._formula import Formula
from symsph._formula_language._intervals import Enclosures
from symsph.spaces._compact import gaps_at

from ..support import close


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("exp(-theta) + 5*exp(-((z - 0.3)/1e-5)^2)", "exceeds its variance"),
        ("exp(z) + 5*exp(-((theta - 1)/1e-4)^2)", "exceeds its variance"),
        ("exp(-theta) - 5/(1 + ((r - 1.9)/1e-9)^2)", "exceeds its variance"),
        ("exp(-theta) + 5*max(0, 1 - abs(theta - 1)/1e-6)", "exceeds its variance"),
        ("exp(-theta) + 1e-3*exp(-1e14*(z^2 - 0.6*z + 0.09))", "two increments"),
        ("1/(1 + (r/1e-5)^4)", "two increments"),
        ([["exp(-r)", (e := "2*exp(-((z - 0.3)/1e-8)^2)")], [e, "exp(-r)"]], "geometric mean"),
    ],
)
def test_a_spike_between_the_nodes_is_refuted(formula, reason):
    found = ss.check(formula, degree=20)
    assert (found.valid, found.resolved, found.negative_part) == (False, False, None)
    assert reason in found.reason
    assert "negative part" not in str(found)


def test_the_coefficients_include_a_spike():
    smooth, spiked = (
        ss.check(f"exp(-theta) + {height}*exp(-((z - 0.3)/1e-5)^2)", degree=3).coefficients
        for height in (0, 5)
    )
    mass = 5e-5 * np.sqrt(np.pi) / 2
    close((spiked - smooth)[:2], [mass, 3 * 0.3 * mass], rtol=1e-8)


@pytest.mark.parametrize("width", ["1e-6", "1e-20"])
def test_a_spike_too_small_to_refute_is_said_to_be_unresolved(width):
    found = ss.check(f"exp(-theta) + 1e-12*exp(-((z - 0.3)/{width})^2)", degree=20)
    assert (found.valid, found.resolved) == (True, False)
    assert "not resolved" in str(found)
    assert "theta = 1.266" in str(found)


@pytest.mark.parametrize(
    ("formula", "degree"),
    [("1/(1 + (r/0.02)^4)", 196), ("exp(-theta) + 0.1/(1 + (r/0.01)^4)", 398)],
)
def test_the_range_sets_the_degree(formula, degree):
    found = ss.check(formula)
    assert (found.valid, found.degree, found.resolved) == (False, degree, True)
    with pytest.warns(RuntimeWarning, match=f"degree {degree} is negative"):
        ss.FormulaKernel(formula)


def test_a_degree_that_is_given_is_kept_and_said_to_be_too_low():
    found = ss.check("exp(-r) + 1e-3/(1 + (r/0.02)^4)", degree=30)
    assert (found.valid, found.degree, found.resolved) == (True, 30, False)


def test_the_negative_part_is_that_of_the_plane_at_a_short_range():
    # The transform of 1/(1 + r⁴) in the plane is −kei(k).
    from scipy.special import kei

    k = np.linspace(0, 20, 20001)
    expected = np.trapezoid(np.maximum(kei(k), 0) * k, k)
    close(ss.check("1/(1 + (r/0.02)^4)").negative_part, expected, rtol=1e-2)


@given(
    st.sampled_from(
        [
            "sin(40*z) * cos(9*theta) - tan(r/2)",
            "(z - 0.3)^2 - z^3 + 1/(z - 2) + (1 + r)^z",
            "matern(3*r, 0.7) * cosh(2*z) + besselj(0, 30*r)",
            "erf(z) * acos(z/2) - log(1 + theta) * besseli(2, z)",
        ]
    ),
    st.floats(0, 3),
    st.floats(-6, -1),
)
def test_an_enclosure_holds_the_values(formula, start, exponent):
    (entry,) = Formula(formula, {}).entries
    angles = start + np.linspace(0, 10**exponent, 50)
    low, high = Enclosures({}, angles[:1], angles[-1:])(entry.expr)
    values = Doubles({}, gaps_at(angles))(entry.expr)[0]
    slack = 1e-13 + 0.02 * (high - low) * ("besselj" in formula)  # which is sampled
    assert low - slack <= values.min() <= values.max() <= high + slack
