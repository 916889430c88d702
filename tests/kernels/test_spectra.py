"""Spectra of kernels, and kernels defined by their spectra."""

import numpy as np
import pytest
from scipy import special

import symsph as ss
from symsph.kernels._base import covariance_of

from ..spaces.families import SPACES
from ..support import MATERN, S2, close, variance

B = np.array([[[2, 1], [1, 1]], [[1, -0.5], [-0.5, 3]], [[0, 0], [0, 1.0]]])


@pytest.mark.parametrize("space", SPACES, ids=repr)
def test_matrix_series_in_each_normalisation(space):
    x, kernel = space.random(5, 0), ss.ZonalSeries.from_unnormalised(space, B)
    z = np.cos(space.distance(x[:, None], x))
    expected = sum(
        np.kron(special.eval_jacobi(l, space.alpha, space.beta, z), B[l]) for l in range(3)
    )
    close(kernel.gram(x), expected, 1e-12)
    close(kernel.unnormalised, B, 1e-14)
    close(kernel.power_spectrum, B / [[[space.multiplicity(l)]] for l in range(3)], 1e-14)
    again = ss.ZonalSeries.from_power_spectrum(space, kernel.power_spectrum)
    close(again.coefficients, kernel.coefficients, 1e-13)


@pytest.mark.parametrize(
    "kernel",
    [
        ss.TangentMatern(1, 2, -0.6, 3, 4, 2),
        ss.FullTangentMatern(1, 2, 0.2, 3, 3.4, 3.6, 2, 3, 2.7),
        ss.BivariateMatern(1, 2, 0.5, 2, 3, 4),
        2 * ss.TangentMatern(1, 1, 1, 3, 3, 2) + ss.TangentSeries(S2, [0, 1]),
    ],
)
def test_a_spectrum_gives_the_kernel_back(kernel):
    x, series = S2.random(30, 0), kernel.spectrum(tolerance=1e-8)
    close(series.gram(x), kernel.gram(x), 1.01e-8 * variance(kernel))
    shorter = kernel.spectrum(covariance_of(series).degree - 1)
    assert (1 - shorter.gram(x[0]).diagonal() / kernel.gram(x[0]).diagonal()).max() > 1e-8


def test_a_rough_spectrum_has_the_matern_slope():
    series = MATERN.spectrum(500)
    for coefficients, nu in ((series.a, 1.6), (series.b, 2.5), (series.c, 2.05)):
        slope = np.log(coefficients[250] / coefficients[500]) / np.log(500.5 / 250.5)
        close(slope, 2 * nu + 1, 0.01)


@pytest.mark.parametrize("space", SPACES, ids=repr)
def test_spectral_densities(space):
    l = np.arange(9)
    counts, values = (np.array([f(k) for k in l]) for f in (space.multiplicity, space.eigenvalue))
    for kernel, density in [
        (ss.SpectralMatern(space, 2, 1.3, 3, degree=8), (9 + values) ** (-1.3 - space.dim / 2)),
        (ss.SpectralHeat(space, 2, 3, degree=8), np.exp(-values / 18)),
    ]:
        expected = 4 * counts * density / (counts @ density)
        close(kernel.spectrum().coefficients, expected, rtol=1e-12)


@pytest.mark.parametrize("space", SPACES[::2], ids=repr)
def test_the_tolerance_bounds_the_error(space):
    x = space.random(20, 0)
    rough, fine = (ss.SpectralMatern(space, nu=2, a=3, tolerance=t) for t in (1e-3, 1e-9))
    assert 1e-7 < abs(rough.gram(x) - fine.gram(x)).max() < 2e-3
    cut = ss.SpectralMatern(space, nu=2, a=3, degree=10)
    close(cut.omitted, fine.spectrum().coefficients[11:].sum(), 2e-9)


def test_the_circle_has_a_closed_form():
    circle, angle = ss.Sphere(1), np.linspace(0, np.pi, 9)
    x = np.column_stack([np.cos(angle), np.sin(angle)])
    found = ss.SpectralMatern(circle, nu=0.5, a=2)(x[0], x)
    close(found, np.cosh(2 * (np.pi - angle)) / np.cosh(2 * np.pi), 2e-4)


def test_multivariate_kernels_have_their_own_marginals():
    space = ss.ComplexProjective(2)
    x, joint = space.random(6, 0), ss.SpectralMatern(space, [1, 2], [2, 3], [1, 4], -1, degree=30)
    close(joint.gram(x)[1::2, 1::2], ss.SpectralMatern(space, 2, 3, 4, degree=30).gram(x), 1e-13)
    assert np.linalg.eigvalsh(joint.gram(x))[0] > -1e-13
    assert joint(x[0], x[0])[0, 1] < 0


@pytest.mark.parametrize("d", [1, 2, 3, 4])
@pytest.mark.parametrize("kind", [ss.HodgeMatern, ss.HodgeHeat])
def test_hodge_variances(kind, d):
    kernel = kind(ss.Sphere(d), 2, 3, rho=0.5 * (d in (2, 3)), a=2)
    close(kernel.gram(kernel.space.random(1, 0)), 13 * np.eye(d), 1e-12)


def test_hodge_eigenfields_on_s3():
    series, l = (
        ss.HodgeMatern(ss.Sphere(3), nu2=2, a=3, rho=0.5, degree=6).spectrum(),
        np.arange(1, 7),
    )
    each = series.b[1:]  # tr B_l and dim K_l are equal on S³
    ratio = each / (9 + (l + 1) ** 2) ** -3.5
    close(ratio, ratio[0], rtol=1e-12)
    close(series.c, series.b / 2, rtol=1e-14)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ss.ZonalSeries(S2, [np.eye(2), [[1, 2], [2, 1]]]), "degree 1.*semidefinite"),
        (lambda: ss.ZonalSeries(S2, [np.eye(2), [[1, 0.1], [0, 1]]]), "degree 1.*B = Bᵀ"),
        (lambda: ss.SpectralMatern(S2, nu=0.1), "more than 20,000 degrees"),
        (lambda: ss.SpectralMatern(S2, [1, 1, 1], rho=-0.9), "correlation matrix"),
        (lambda: ss.SpectralMatern(S2, [1, 1], nu=[1, 2, 3]), "one for each sigma"),
        (lambda: ss.HodgeMatern(ss.Sphere(4), rho=0.1), "S² and S³"),
        (lambda: ss.HodgeHeat(ss.RealProjective(2)), "expected a Sphere"),
        (lambda: MATERN.spectrum(tolerance=0), "tolerance = 0"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ValueError, match=message):
        make()
