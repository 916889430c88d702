import pytest

from symsph.symbolic import dim_H
from symsph.symbolic._norms import integrate, p, q
from symsph.symbolic._symbols import d, l, z


def test_means_of_products():
    assert integrate(p.value**2, p, p) == 1 / dim_H(l, d)
    assert integrate((1 - z**2) * p.derivative * q.derivative, p, q) == 0


def test_a_mean_that_is_not_always_zero_is_not_proved_zero():
    with pytest.raises(ArithmeticError, match="no antiderivative"):
        integrate(p.derivative * q.derivative, p, q)
