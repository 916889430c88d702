import numpy as np
import pytest
import sympy as sp
from scipy.special import spherical_in

import symsph as ss

from ..support import close


@pytest.mark.parametrize(
    ("formula", "space", "valid", "degree", "proof"),
    [
        ("exp(-theta)", "S2", True, 100, True),
        ("exp(3*(z-1))", "S2", True, 100, True),
        ("exp(-(theta/2)**2)", "S2", False, 4, False),
        ("(1+theta)*exp(-theta)", "S2", False, 6, False),
        ("1 - 2*theta/pi", "S3", True, 100, True),  # its even degrees are exactly 0
        ("1/(2-z)", "CP2", True, 100, True),  # they fall below any rounding
        ("max(0, 1-r/1.2)^4*(1+4*r/1.2)", "S2", True, 100, True),
        ("max(0, 1-theta)", "S2", False, 6, False),
        ("(exp(z)-1)/z", "S2", True, 100, False),
        ("z", "S2", True, 100, True),
        ("z", "OP2", False, 0, True),
        ("z^2 - 1/3", "S2", True, 100, True),
        ("z^2 - 1/3 - 1e-60", "S2", False, 0, True),
        ("exp(z) - 1e-25*z^40", "S2", False, 24, False),
    ],
)
def test_verdicts(formula, space, valid, degree, proof):
    found = ss.check(formula, space)
    assert (found.valid, found.degree, found.proof) == (valid, degree, proof)
    assert bool(found) == valid
    assert ("proved" in str(found)) == (valid and proof)


def test_a_failure_below_the_rounding_of_doubles_is_found():
    found = ss.check("exp(-(theta/c)^2)", params={"c": 0.45})
    assert not found.valid
    assert -1e-18 < found.coefficients[-1] < 0 < found.coefficients[:-1].min()


def test_coefficients():
    l, z = np.arange(31), sp.Symbol("z")
    close(ss.check(sp.exp(2 * z), degree=30).coefficients, (2 * l + 1) * spherical_in(l, 2), 1e-13)
    close(ss.check("1/sqrt(1.25-z)", degree=60).coefficients, 0.5 ** np.arange(61), rtol=1e-13)


def test_matrices():
    def check(cross, rho):
        return ss.check([["exp(-theta)", cross], [cross, "exp(-2*theta)"]], "S2", {"rho": rho})

    assert check("rho*exp(-1.5*theta)", 0.5)
    assert not check("rho*exp(-1.5*theta)", 0.99)
    exact = ss.check([["1+z", "1+2*z"], ["1+2*z", "1+z"]])
    assert (exact.valid, exact.degree, exact.proof) == (False, 1, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["exp(-theta/c)"], "c has no value"),
        (["z", "S2", {"c": 1}], "no parameter 'c'"),
        (["z", "T2"], "such as S2"),
        (["1/r"], "not finite in double precision at x = y"),
        (["exp(-r) + 1e-9/(z-0.3)"], "no finite value at theta = 1.266"),
        (["1/z^2"], "no finite value at theta = 1.57"),
        (["tan(theta)"], "no finite value at theta = 1.57"),
        (["exp(-r) + piecewise((1, theta <= 0), (0, True))"], "nugget"),
        (["piecewise((5, theta >= pi), (exp(-r), True))"], "jumps at theta = pi"),
        (["sqrt(z)"], "not finite"),
        (["piecewise((1, r < 1), (0, True))"], "jumps at theta = 1.047"),
        ([[["1", "z"], ["0", "1"]]], "differ"),
        ([sp.Symbol("a b") * sp.Symbol("z")], "cannot name"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        ss.check(*arguments)


def test_a_low_root_is_no_jump():
    assert ss.check("max(0, 1 - theta/2)^0.05", degree=5).tail == "negative"
    with pytest.raises(ValueError, match="jumps at theta = 2"):
        ss.check("max(0, 1 - theta/2)^0.05 + piecewise((1, theta < 2), (0, True))")
