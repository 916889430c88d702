import random
import sys

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from symsph._formula_language._bound import TooHardError, bounded
from symsph._formula_language._parser import parse

a, b, c = sp.symbols("a b c")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a^b^c", a ** (b**c)),
        ("-a**2 - -b", -(a**2) + b),
        ("a/b/c*2^-1", a / b / c / 2),
        ("1.5e-1 + .5", sp.Rational(13, 20)),
        (" sqrt( a )*pi*E ", sp.sqrt(a) * sp.pi * sp.E),
        ("lambda + I + S", sum(sp.symbols(["lambda", "I", "S"]))),
        ("piecewise((a, b < 1), (0, True))", sp.Piecewise((a, b < 1), (0, True))),
    ],
)
def test_reading(text, expected):
    assert parse(text, sp.Symbol) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("exp(-theta", "expected '\\)', at character 11"),
        ("2 z", "operator, such as \\*, at character 3:\n  2 z\n    \\^"),
        ("__import__('os')", "at character 1"),
        ("open(z)", "open is not one of the functions"),
        ("z.real", "at character 2"),
        ("", "expected a number"),
        ("exp(z, 1)", "takes 1 argument"),
        ("exp*2", "cannot name a parameter"),
        ("1/0", "no finite real value"),
        ("(-8)^(1/3)", "no real value"),
        ("9^9^9^9", "exponent is beyond"),
        ("(z^100)^100", "exponent is beyond"),
        ("2^(z+1e30)", "exponent is beyond"),
        ("exp(1e30*log(2))", "exponent is beyond"),
        ("exp(exp(exp(9)))", "number is beyond"),
        ("gamma(1e9)", "order of gamma"),
        ("besselj(z, 1)", "cannot depend"),
        ("1e999999999", "number is beyond"),
        ("(" * 30 + "z" + ")" * 30, "nests"),
        ("z+" * 600, "characters"),
        ("piecewise((1, z < 0))", "condition True"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text, sp.Symbol)


def test_fuzz():
    rng, outcomes = random.Random(0), {"read": 0, "refused": 0}
    atoms = ["z", "r", "theta", "c", "0", "1", "2.5", "99", "1e50", "pi"]
    forms = ["({}+{})", "({}-{})", "{}*{}", "{}/{}", "({})^({})", "max({},{})", "besselk({},{})"]
    forms += [f"{name}({{}})" for name in ("exp", "log", "sqrt", "gamma", "abs", "acos", "tan")]

    def formula(depth):
        return (
            rng.choice(forms).format(formula(depth - 1), formula(depth - 1))
            if depth
            else rng.choice(atoms)
        )

    for _ in range(500):
        text = formula(rng.randint(1, 3))
        if rng.random() < 0.4:
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice([*"()^,.'_;[\\\n\0é", "", "import "]) + text[at + 1 :]
        try:
            assert isinstance(parse(text, sp.Symbol), sp.Expr)
            outcomes["read"] += 1
        except ValueError as error:
            assert "at character" in str(error) or isinstance(error, TooHardError), text  # noqa: PT017
            outcomes["refused"] += 1
    assert min(outcomes.values()) > 100


@given(st.text(max_size=12))
def test_any_text_is_read_or_refused_at_a_place(text):
    try:
        outcome = parse(text, sp.Symbol)
    except ValueError as error:
        outcome = str(error)
    assert isinstance(outcome, sp.Expr) or "at character" in outcome


def test_symbolic_work_is_bounded():
    with pytest.raises(TooHardError, match="expanding takes too many"):
        bounded("expanding", lambda: sp.expand((a + b + c + 1) ** 60), 100_000)
    assert sys.getprofile() is None


@pytest.mark.parametrize("calls", range(50, 62))
def test_the_bound_holds_wherever_it_is_reached(calls):
    def step():
        return any(abs(k) for k in range(3))  # which leaves a generator to be closed

    def work():
        return [step() for _ in range(1000)]

    with pytest.raises(TooHardError):
        bounded("working", work, calls)
