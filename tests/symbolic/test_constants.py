from itertools import product

import numpy as np
import pytest
import sympy as sp

from symsph.symbolic import dim_H, dim_K, eigenvalue, omega

l, d = sp.symbols("l d")


def test_numbers():
    assert [omega(k) for k in range(4)] == [2, 2 * sp.pi, 4 * sp.pi, 2 * sp.pi**2]
    assert eigenvalue(np.int64(3), 2) == 12
    assert [dim_H(k, 1) for k in range(3)] == [1, 2, 2]
    assert [dim_K(k, 1) for k in range(3)] == [1, 0, 0]
    assert [dim_K(k, 2) for k in range(3)] == [0, 3, 5]
    assert dim_K(2, 4) == 35


def test_one_symbol():
    assert dim_H(l, 2) == 2 * l + 1
    assert (dim_H(l, 3), dim_K(l, 3)) == ((l + 1) ** 2, 2 * l * (l + 2))
    assert dim_K(1, 10**15) == 10**15 * (10**15 + 1) // 2  # the rotations
    assert [dim_H(l, 1).subs(l, k) for k in (0, 1)] == [1, 2]


@pytest.mark.parametrize("function", [dim_H, dim_K, eigenvalue])
def test_two_symbols_specialise_to_the_numbers(function):
    for degree, dim in product([0, 1, 2, 5], [1, 2, 3, 7]):
        found = [
            function(l, d).subs(l, degree).subs(d, dim),
            function(l, d).subs(d, dim).subs(l, degree),
            function(l, dim).subs(l, degree),
            function(degree, d).subs(d, dim),
        ]
        assert found == [function(degree, dim)] * 4


@pytest.mark.parametrize("arguments", [(-1, 2), (1, 0), (1.5, 2), ("l", 2), (None, 2)])
def test_refusals(arguments):
    with pytest.raises(ValueError, match="expected a symbol or an integer"):
        dim_H(*arguments)
