import math

import pytest
import sympy as sp

from symsph.codegen._printer import by_logarithms, code, formula, render

x, y = sp.symbols("x y", positive=True)


def compiled(value):
    text = formula("f", [x, y], value, "A test.")
    assert max(map(len, text.splitlines())) <= 100
    space = {"math": math, "jit": lambda f: f}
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
