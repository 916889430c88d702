"""Every name of `symsph.symbolic` has one value, whether numbers go in before or after."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symsph import symbolic

R = sp.Rational
z = sp.Symbol("z")


class Fixed:
    """An argument that is never a symbol, such as a size."""

    def __init__(self, value):
        self.value = value

    def __repr__(self):
        return f"Fixed({self.value!r})"


def one_of(text):
    return st.sampled_from(sp.S(text))


def whole(least, most):
    return st.integers(least, most).map(sp.Integer)


def fixed(strategy):
    return strategy.map(Fixed)


# Each strategy begins with the ends of its domain, and with the values where formulas degenerate.
degrees, dimensions = whole(0, 4), whole(1, 5)
indices = one_of("[-1/2, 0, -3/4, -1/4, 1/2, 2]")
cosines = one_of("[1, -1, 0, 2/7]")
angles = one_of("[0, pi, pi/2, 1]")
distances = one_of("[0, 2/3, 2]")
coefficients = st.lists(one_of("[0, 1, -1/2]"), min_size=1, max_size=3)
POINTS = {
    1: sp.S("[[1, 0], [0, -1], [3/5, 4/5]]"),
    2: sp.S("[[0, 0, 1], [-1, 0, 0], [2/7, 3/7, -6/7]]"),
    3: sp.S("[[0, 0, 0, -1], [1/2, -1/2, 1/2, 1/2], [2/5, 1/5, -2/5, 4/5]]"),
}


def points(*dims):
    return st.sampled_from([x for d in dims for x in POINTS[d]])


@st.composite
def pairs(draw, *dims):
    x = draw(points(*dims))
    return x, draw(st.sampled_from([x, [-c for c in x], *POINTS[len(x) - 1]]))


def with_pair(dims, before=(), after=()):
    parts = st.tuples(st.tuples(*before), pairs(*dims), st.tuples(*after))
    return parts.map(lambda drawn: sum(drawn, ()))


@st.composite
def ranks_and_orders(draw, count, last):
    ranks = [draw(whole(0, 2)) for _ in range(count)]
    orders = whole(-int(min(ranks)), int(min(ranks)))
    return (*ranks, draw(orders), draw(orders), draw(last))


def constants(family, size, l):
    space = symbolic.Constants(family, size)
    values = [space.dim, space.alpha, space.beta, space.volume, space.weinstein]
    return [*values, space.eigenvalue(l), space.multiplicity(l), space.normaliser(l)]


def identities(n, alpha, beta):
    """Both sides of each, but for the integral, whose value the prover's tests check."""
    found = symbolic.jacobi_identities(n, alpha, beta, z)
    return [side for pair in found.values() for side in pair.args if not side.has(sp.Integral)]


spaces = st.one_of(
    st.tuples(fixed(st.sampled_from(["S", "RP", "CP", "HP"])), whole(1, 3), degrees),
    st.tuples(fixed(st.just("OP")), fixed(whole(1, 2)), degrees),
)
smoothness = one_of("[5/4, 2, 5/2]")
ARGUMENTS = {
    "Constants": spaces,
    "bessel": ranks_and_orders(2, distances),
    "cross": with_pair([2, 3], [degrees]),
    "curl_free": with_pair([1, 2, 3], [degrees]),
    "dim_H": st.tuples(degrees, dimensions),
    "dim_K": st.tuples(degrees, dimensions),
    "divergence_free": with_pair([1, 2, 3], [degrees]),
    "eigenvalue": st.tuples(degrees, dimensions),
    "gauss_jacobi": st.tuples(fixed(whole(1, 2)), indices, indices),
    "harmonic_gradients_all": st.tuples(fixed(whole(0, 2)), points(1, 2)),
    "harmonics_all": st.tuples(fixed(whole(0, 2)), points(1, 2, 3)),
    "jacobi": st.tuples(whole(-1, 4), indices, indices, cosines, whole(0, 3)),
    "jacobi_all": st.tuples(fixed(whole(0, 3)), indices, indices, cosines),
    "jacobi_identities": st.tuples(degrees, indices, indices),
    "jacobi_series": st.tuples(coefficients, indices, indices, cosines),
    "matern": st.tuples(distances, one_of("[1/2, 1, 7/4]"), one_of("[1, 3]")),
    "omega": st.tuples(whole(0, 5)),
    "tangent_kernel": with_pair(
        [2],
        [fixed(st.sampled_from([sp.exp(z), (2 - 2 * z) ** R(3, 2)]))],
        [fixed(st.sampled_from(["curl-free", "divergence-free", "cross"]))],
    ),
    "tangent_matern": with_pair(
        [2], after=[one_of("[0, 1]"), one_of("[2]"), one_of("[0, -1/2]"), *[smoothness] * 3]
    ),
    "tangent_series": with_pair([2], after=[coefficients] * 3),
    "wigner_d": ranks_and_orders(1, angles),
}
CALLS = {"Constants": constants, "jacobi_identities": identities}


def numbers(result, values):
    entries = sp.flatten([list(result) if isinstance(result, tuple) else result])
    return [complex(sp.S(e).subs(values).doit().subs(z, R(1, 3)).evalf()) for e in entries]


def test_every_name_has_a_strategy():
    assert set(ARGUMENTS) == set(symbolic.__all__)


@pytest.mark.parametrize("name", ARGUMENTS)
@settings(max_examples=settings().max_examples // 4)
@given(data=st.data())
def test_numbers_before_or_after(name, data):
    arguments, values = data.draw(ARGUMENTS[name], "arguments"), {}
    declared = data.draw(st.booleans(), "with assumptions")

    def symbol_for(value):
        if isinstance(value, list):
            return [symbol_for(entry) for entry in value]
        facts = ["integer", "nonnegative", "real"] * declared
        symbol = sp.Symbol(
            f"s{len(values)}", **{f: True for f in facts if getattr(value, f"is_{f}")}
        )
        values[symbol] = value
        return symbol

    before = [a.value if isinstance(a, Fixed) else a for a in arguments]
    after = [
        value if isinstance(a, Fixed) or data.draw(st.booleans(), "a number") else symbol_for(a)
        for a, value in zip(arguments, before, strict=True)
    ]
    call = CALLS.get(name) or getattr(symbolic, name)
    expected = numbers(call(*before), {})
    assert numbers(call(*after), values) == pytest.approx(expected, rel=1e-12, abs=1e-12)
