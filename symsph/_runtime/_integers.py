"""Products and quotients of 64-bit counts, which are exact or else refused."""

from ._jit import inner

_LARGEST = 2**63 - 1


@inner
def exact_product(count: int, factor: int) -> int:
    """Return count × factor, for two integers from 0 up."""
    if factor and count > _LARGEST // factor:
        raise ValueError("l, d: the result does not fit in 64 bits; symsph.symbolic gives it")
    return count * factor


@inner
def _lowest_terms(above: int, below: int) -> tuple[int, int]:
    """Return the numerator and denominator of above / below, with no common factor."""
    common, rest = above, below
    while rest:
        common, rest = rest, common % rest
    return above // common, below // common


@inner
def times_ratio(count: int, p: int, q: int, r: int, u: int, v: int) -> int:
    """Return count p q r / (u v), which must be whole, with no larger number on the way."""
    for _ in range(2):
        count, u = _lowest_terms(count, u)
        p, u = _lowest_terms(p, u)
        q, u = _lowest_terms(q, u)
        r, u, v = r // u, v, u
    return exact_product(exact_product(exact_product(count, p), q), r)
