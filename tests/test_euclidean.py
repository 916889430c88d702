"""Fields of any rank in R³."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from symsph import HelicalField, draw, euclidean, generated

from .support import close, seeds


def random_density(ranks, seed, shapes=None):
    """Hermitian matrices that vary with t, and differ between helicities even at t = 0."""
    top, rng = max(ranks), np.random.default_rng(seed)
    factors = rng.normal(size=(2, 2 * top + 1, len(ranks), 2 * len(ranks))).view(complex)
    factors *= (abs(np.arange(-top, top + 1))[:, None] <= ranks)[..., None]
    first, second = factors @ factors.conj().mT
    one, two = shapes or (euclidean.Gaussian(1, 0.3), euclidean.Gaussian(1, 0.5, 1))
    return lambda t: np.multiply.outer(one(t), first) + np.multiply.outer(two(t), second)


@pytest.mark.parametrize("x", [0, 1e-200, 1e-8, 0.99, 1, 3.1415926, 7.5, 40, 1e6])
def test_ordinary_bessel_functions(x):
    for L in (0, 1, 2, 9, 41):
        exact = mpmath.sqrt(mpmath.pi / 2 / x) * mpmath.besselj(L + 0.5, x) if x else L == 0
        close(euclidean.bessel(L, 0, 0, 0, x), float(exact), 1e-16 / max(x, 1) * (x > L), 2e-14)


def test_relative_accuracy_near_zero():
    close(euclidean.bessel(1, 1, 1, -1, 1e-9).imag, -1e-9 / 6, rtol=1e-14)
    close(euclidean.bessel(3, 1, 0, 0, 1e-9), 1e-18 / 35, rtol=1e-14)
    close(euclidean.Gaussian(1, 1e-12)(0), (2 * np.pi * 1e-24) ** 1.5, rtol=1e-13)


@pytest.mark.parametrize("ranks", [(0,), (1,), (1, 0), (2, 1, 0), (2, 2)])
def test_forward_then_inverse(ranks):
    F, t = random_density(ranks, 0), np.array([0.1, 0.4, 1.1, 3])
    spectrum = euclidean.Spectrum(ranks, F)
    close(euclidean.density(ranks, spectrum.correlation, t), F(t), 1e-8 * abs(F(t)).max())


def test_a_power_law_there_and_back():
    F = random_density((1,), 1, (euclidean.VonKarman(), euclidean.VonKarman(power=0, nu=0.8)))
    t, spectrum = np.array([0.05, 0.3, 5]), euclidean.Spectrum((1,), F)
    close(euclidean.density((1,), spectrum.correlation, t), F(t), 1e-8 * abs(F(t)).max())


@settings(max_examples=15)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=3), seeds, st.floats(0, 30))
def test_symmetries(ranks, seed, r):
    R = euclidean.correlation(ranks, random_density(ranks, seed), r)
    close(R.conj(), (-1.0) ** np.subtract.outer(ranks, ranks) * R[::-1].mT, 1e-13)


@pytest.mark.parametrize("r", [2e-304, 1e-310, 5e-324])
def test_distances_whose_reciprocal_overflows(r):
    F = random_density((0, 1), 0)
    close(euclidean.correlation((0, 1), F, r), euclidean.correlation((0, 1), F, 0), 1e-13)
    close(generated.bessel([0, 1, 1], [0, 1, 2], 0, 0, r), [1, 1 / 3, 0], 1e-15)  # δ / (2λ + 1)
    field = draw(HelicalField(euclidean.Gaussian()), 0, ball=0.1, method="kl")
    close(field([r, 0, 0]), field([0, 0, 0]), 1e-14)


@settings(max_examples=4)
@given(st.lists(st.integers(0, 2), min_size=2, max_size=2).map(tuple), seeds)
def test_an_inverse_is_hermitian_and_positive(ranks, seed):
    F = euclidean.density(
        ranks, euclidean.Spectrum(ranks, random_density(ranks, seed)).correlation, 0.5
    )
    close(F, F.conj().mT, 1e-10)
    assert np.linalg.eigvalsh(F).min() > -1e-10


def scalar(f):
    return lambda t: f(t)[:, None, None, None]


def test_tails_jumps_and_peaks():
    r = np.array([1e-9, 1e-3, 1, 30, 1e7])

    def transform(f):
        return euclidean.correlation([0], scalar(f), r)[:, 0, 0, 0]

    matern = 2 ** (2 / 3) / special.gamma(1 / 3) * np.cbrt(r) * special.kv(1 / 3, r)
    close(transform(euclidean.VonKarman(power=0)), matern, 1e-13)
    x = 2 * np.pi * 1.3 * r
    close(transform(lambda t: t < 1.3), 4 * np.pi * 1.3**3 * special.spherical_jn(1, x) / x, 1e-12)
    ring = transform(lambda t: np.exp(-(((t - 1.3) / 1e-3) ** 2) / 2) / t) / (
        4e-3 * np.pi * (2 * np.pi) ** 0.5
    )
    close(ring, 1.3 * np.sinc(x / np.pi) * np.exp(-((x * 1e-3 / 1.3) ** 2) / 2), 1e-11)


@pytest.mark.parametrize(("first", "second", "n"), [(0, 0, 0), (1, 0, 0), (1, 1, 1), (2, 1, -1)])
def test_the_addition_theorem(first, second, n):
    y, step = np.array([0.3, -0.5, 0.2]), 0.9
    total = sum(
        np.outer(
            euclidean.solid_harmonic(first, n, l, s, y + np.eye(3)[2] * step).conj(),
            euclidean.solid_harmonic(second, n, l, s, y),
        )
        for l in range(abs(n), 12)
        for s in range(-l, l + 1)
    )
    expected = np.zeros_like(total)
    for m in range(-second, second + 1):
        expected[m + first, m + second] = euclidean.bessel(second, first, m, n, step).conj()
    close(4 * np.pi * total, expected, 1e-13)


def test_rank():
    assert euclidean.rank((2, 1), random_density((2, 1), 0)) == 8
    assert euclidean.rank((0, 0), lambda t: np.multiply.outer(np.exp(-t), [np.ones((2, 2))])) == 1


@pytest.mark.parametrize(
    ("ranks", "density", "message"),
    [
        ([0], scalar(lambda t: 1 / (1 + t) ** 3), "not integrable towards t = ∞"),
        ([0], scalar(lambda t: np.exp(-t) / t**3), "not integrable towards t = 0"),
        ([0], scalar(lambda t: np.exp(-t) * (3 - t)), "not positive semidefinite, at 3"),
        ([0], scalar(lambda t: np.sqrt(1 - t)), "not finite"),
        ([0], scalar(lambda t: 0 * t), "is 0 at every"),
        (
            [0, 0],
            lambda t: np.multiply.outer(np.exp(-t), [[[1, 0.1j], [0.1j, 1]]]),
            "not Hermitian",
        ),
        ([1, 0], lambda t: np.multiply.outer(np.exp(-t), [np.eye(2)] * 3), "above a field's rank"),
        ([1], np.exp, "gave shape"),
        ([], np.exp, "one rank for each"),
    ],
)
def test_refusals(ranks, density, message):
    with pytest.raises(ValueError, match=message):
        euclidean.correlation(ranks, density, 1.0)


def test_a_correlation_without_a_density_is_refused():
    with pytest.raises(ValueError, match="does not converge at t = 0"):
        euclidean.density([0], scalar(lambda r: 1 / (1 + r**2)), 0.0)
