"""The prover proves the standard identities, and never one that is false."""

import re

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symsph.symbolic import jacobi
from symsph.verify._prover import Proved, Refuted, Undecided, _verdicts, equal
from symsph.verify._prover._search import UnprovedCase
from symsph.verify._prover._second_route import Comparison

from .identities import FALSE, TRUE, P, a, delta, integral, k, n, series, t, to_n, y, z


def rules_prove(left, right):
    """Whether the rules alone prove it, with no second route to catch their mistakes."""
    try:
        _verdicts._Sides(sp.S(left), sp.S(right)).prove()
    except UnprovedCase:
        return False
    return True


@pytest.mark.parametrize("name", TRUE)
def test_true_identities_are_proved(name):
    verdict = equal(*TRUE[name])
    assert isinstance(verdict, Proved), verdict


@pytest.mark.parametrize("name", FALSE)
def test_false_identities_are_refuted_at_their_free_symbols(name):
    left, right, where = FALSE[name]
    verdict = equal(left, sp.S(right))
    assert isinstance(verdict, Refuted), verdict
    assert verdict.reason.endswith(where)
    named = set(re.findall(r"([a-z]+) = ", verdict.reason))
    assert named == {symbol.name for symbol in (left - right).free_symbols}


# These go to SymPy, or fail only outside a condition that the proof names.
LEFT_TO_THE_SECOND_ROUTE = [
    "a positive integrand",
    "outside the sphere",
    "outside a larger one",
    "a series that breaks off",
    "past a weight's range",
]


@pytest.mark.parametrize("name", [name for name in FALSE if name not in LEFT_TO_THE_SECOND_ROUTE])
def test_the_rules_alone_prove_no_false_identity(name):
    left, right, _ = FALSE[name]
    assert not rules_prove(left, right)


QUICK = [
    "neighbours: Legendre's recurrence",
    "neighbours: Chebyshev's derivative",
    "recurrences: Pell's equation",
    "recurrences: sines",
    "recurrences: the value at 0",
    "integrals: a mean",
    "integrals: a polynomial factor",
    "integrals: a plane wave",
    "sums: Christoffel and Darboux",
    "sums: harmonics of the circle",
    "sums: flows",
    "sums: Dirichlet's kernel",
    "sums: squares of binomials",
    "sums: an explicit form",
]


@st.composite
def spoiled(draw):
    left, right = TRUE[draw(st.sampled_from(QUICK))]
    sums = sorted(left.atoms(sp.Sum), key=str)
    way = draw(st.sampled_from(["index", "delta", *["limit"] * bool(sums)]))
    if way == "delta":
        return left, right + delta(n, draw(st.integers(0, 12)))
    if way == "index" and right.has(n) and not right.has(sp.KroneckerDelta):
        return left, right.subs(n, n + draw(st.integers(1, 2)))
    if way == "index":
        return left + n, right
    index, low, high = sums[0].limits[0]
    limits = draw(st.sampled_from([(low + 2, high), (low, high - 1), (low + 2, high + 1)]))
    return left.xreplace({sums[0]: sp.Sum(sums[0].function, (index, *limits))}), right


@settings(max_examples=settings().max_examples // 2)
@given(spoiled())
def test_a_spoiled_identity_never_passes(sides):
    assert isinstance(equal(*sides), Refuted)
    assert not rules_prove(*sides)


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("sums: flows", "by induction on n; n = 0 checked apart"),
        ("integrals: a mean", "by orthogonality; n = 0 checked apart"),
        ("Bessel: Matérn", "by algebra; r = 0 checked apart"),
        (
            "sums: Christoffel and Darboux",
            "by induction on n; n = 0 checked apart; a side is undefined at y = z",
        ),
    ],
)
def test_a_proof_says_how_it_went(name, line):
    assert str(equal(*TRUE[name]).how) == line


def test_what_a_proof_assumes_is_named():
    below = (2 * n - 1) * z * P(n - 1, z) - (n - 1) * P(n - 2, z)
    assert "a side is undefined at n = 0" in str(equal(P(n, z), below / n).how)
    assert "where the series converges" in str(equal(series(t**k), 1 / (1 - t)).how)
    assert "where y + 1 > 0" in str(equal(integral((1 - z) ** y), 2 ** (y + 1) / (y + 1)).how)
    plain = sp.Symbol("n")
    how = equal(jacobi(plain, 0, 0, -z), (-1) ** plain * jacobi(plain, 0, 0, z)).how
    assert "where n is an integer from 0" in str(how)


def test_an_undecided_identity_says_how_far_it_holds():
    verdict = equal(to_n(sp.fibonacci(k)), sp.fibonacci(n + 2) - 1)
    assert isinstance(verdict, Undecided)
    assert verdict.reason.endswith("exact for n ≤ 32")


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (series(2**k), -1),  # its analytic continuation
        (series((k + 1) * (a + 1) ** k), 1 / a**2),
        (integral(1 / z**2), -2),
        (integral(1 / (1 - z) ** 2), -sp.S.Half),
        (1 / (sp.sin(z) ** 2 + sp.cos(z) ** 2 - 1), 2 / (sp.sin(z) ** 2 + sp.cos(z) ** 2 - 1)),
    ],
)
def test_a_side_that_is_defined_nowhere_proves_nothing(left, right):
    assert not isinstance(equal(left, sp.S(right)), Proved)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (integral(P(20, z) / sp.sqrt(10 - 6 * z)), sp.Rational(2, 41 * 3**21)),
        (series((-90) ** k / sp.factorial(k)), sp.exp(-90)),
        (series(sp.binomial(k, 70) / 8**k), sp.Rational(8, 7**71)),
        (sp.sqrt(1 + sp.exp(-900)) - 1, sp.exp(-900) / (sp.sqrt(1 + sp.exp(-900)) + 1)),
    ],
)
def test_a_value_that_cancellation_hides_refutes_nothing(left, right):
    comparison = Comparison(left, right)
    assert all(sample.difference == 0 for sample in comparison.samples([{}]))


def test_other_kinds_of_expression():
    A, f = sp.Matrix(sp.MatrixSymbol("A", 2, 2)), sp.Function("f")
    for left, right in [
        (sp.Determinant(A * A), A.det() ** 2),
        (sp.Limit(sp.sin(a * z) / z, z, 0), a),
        (sp.Integral(z**2, z), z**3 / 3),
        (to_n(f(k + 1) - f(k)), f(n + 1) - f(0)),
        (sp.hyper([-n, n + 1], [1], (1 - z) / 2), P(n, z)),
        (sp.Ynm(n, 0, t, y), sp.sqrt((2 * n + 1) / (4 * sp.pi)) * P(n, sp.cos(t))),
    ]:
        assert isinstance(equal(left, right), Proved), left
        assert isinstance(equal(left, 2 * right), Refuted), left


def test_the_degree_minus_one_is_the_zero_polynomial():
    before = jacobi(n - 1, a, 0, z)
    assert jacobi(-1, a, 0, z) == before.subs(n, 0) == jacobi(n - 1, a, 0, 1).subs(n, 0) == 0
    assert before.rewrite(sp.jacobi).subs(n, 0) == 0
    assert isinstance(equal(before.subs(z, 1), 1 - delta(n, 0)), Proved)
    assert equal(before.subs(z, 1), sp.S.One).reason.endswith("n = 0, a = 2/7")
    with pytest.raises(ValueError, match="from -1 up"):
        jacobi(-2, 0, 0, z)
