import math
import random

import mpmath
import numpy as np
import pytest
import sympy as sp

from symsph.codegen._printer import ARRAYS, NUMBA, PRECISE
from symsph.codegen._source import assign, by_logarithms, code, formula, render

x, y = sp.symbols("x y", positive=True)


def compiled(value):
    text = formula("f", [x, y], value, "A test.")
    assert max(map(len, text.splitlines())) <= 100
    space = {"math": math, "inner": lambda f: f}
    exec(text, space)
    return space["f"]


def test_a_long_formula_is_wrapped_and_keeps_its_value():
    value = sum(sp.sqrt(x + k) / (y - sp.Rational(1, k)) ** k for k in range(2, 15)) * sp.pi
    assert compiled(value)(0.5, 3.0) == pytest.approx(float(value.subs({x: 0.5, y: 3})), rel=1e-14)


def test_gamma_ratios_do_not_overflow():
    assert compiled(by_logarithms(sp.gamma(x) / sp.gamma(y)))(501.0, 500.0) == pytest.approx(500)


@pytest.mark.parametrize("expr", [sp.zeta(x), sp.I * x, sp.Float(0.1) * x, sp.oo])
def test_an_unknown_node_is_an_error(expr):
    with pytest.raises(TypeError, match="cannot print"):
        code(expr)


def test_an_unbound_symbol_is_an_error():
    with pytest.raises(ValueError, match=r"no argument for \['y'\]"):
        formula("f", [x], x + y, "")


def test_parts_take_the_indentation_of_their_line():
    assert render("if a:\n    $body", body="b\nc") == "if a:\n    b\n    c"


@pytest.mark.parametrize("seed", range(40))
def test_every_target_keeps_the_value_of_a_random_expression(seed):
    rng = random.Random(seed)

    def draw(depth):
        if not depth:
            return rng.choice(
                [x, y, x, sp.pi, sp.Rational(rng.randint(1, 9), 7), sp.S(2) ** 40 / 3**25]
            )
        a, b, p = draw(depth - 1), draw(depth - 1), rng.choice([-3, -1, 2, 3, 5, sp.S.Half, -y])
        return rng.choice(
            [a + b, a - 2 * b, a * b, -a / (1 + b**2), (2 + sp.cos(a)) ** p, sp.atan(a)]
        )

    expr = draw(5)
    expected = float(expr.evalf(30, subs={x: 0.5, y: 1.25}))
    for target in (NUMBA, ARRAYS, PRECISE):
        space = {"math": math, "xp": np, "mpmath": mpmath, "x": 0.5, "y": 1.25}
        exec(assign({"value": expr}, target=target), space)
        assert float(space["value"]) == pytest.approx(expected, rel=1e-10, abs=1e-12)
