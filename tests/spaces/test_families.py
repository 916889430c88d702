"""One suite for all the compact two-point homogeneous spaces."""

import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import symsph as ss
from symsph.symbolic import Constants

from ..support import close, reference, seeds, unit
from .families import SPACES, along, as_matrices, from_matrices, reflect, spaces_with_points

FAMILIES = {
    "Sphere": "S",
    "RealProjective": "RP",
    "ComplexProjective": "CP",
    "QuaternionProjective": "HP",
    "CayleyPlane": "OP",
}


@pytest.mark.parametrize("name", FAMILIES)
def test_reference(name):
    cases = [case for case in reference("spaces") if case["space"] == name]
    assert cases
    for case in cases:
        space = ss.CayleyPlane() if name == "CayleyPlane" else getattr(ss, name)(case["n"])
        assert space.dim == case["dim"]
        assert space.multiplicity(np.int64(case["degree"])) == case["multiplicity"]
        close(space.volume, case["volume"], rtol=1e-14)
        close(space.zonal(case["degree"], case["distance"]), case["zonal"], case["atol"])


@pytest.mark.parametrize("space", SPACES, ids=repr)
def test_symbolic_constants_are_the_numeric_ones(space):
    n = space.dim if isinstance(space, ss.Sphere) else getattr(space, "n", 2)
    exact = Constants(FAMILIES[type(space).__name__], n)
    assert (exact.dim, sp.simplify(exact.weinstein)) == (space.dim, space.weinstein)
    for name in ("alpha", "beta", "volume"):
        close(getattr(space, name), float(getattr(exact, name)), rtol=1e-14)
    for l in (0, 1, 4):
        assert exact.multiplicity(l) == space.multiplicity(l)
        close(space.eigenvalue(l), float(exact.eigenvalue(l)))
        close(space.normaliser(l), float(exact.normaliser(l)), rtol=1e-13)
    assert pickle.loads(pickle.dumps(space)) == space


def test_the_real_projective_plane_has_the_even_harmonics():
    assert [ss.RealProjective(2).multiplicity(l) for l in range(3)] == [1, 5, 9]


@given(spaces_with_points())
def test_distance_is_a_metric(case):
    space, x = case
    rho = space.distance(x[:, None], x)
    close(rho, rho.T, 4e-15)
    close(rho.diagonal(), 0, 2e-15)
    assert (rho[:, :, None] <= rho[:, None] + rho[None] + 1e-14).all()
    assert rho.max() <= np.pi


@given(spaces_with_points(), seeds)
def test_isometries_keep_distances(case, seed):
    space, x = case
    moved = x
    for mirror in space.random(2, seed):
        moved = reflect(space, mirror, moved)
    close(space.distance(moved[:, None], moved), space.distance(x[:, None], x), 2e-14)


@given(spaces_with_points(), st.integers(0, 9))
def test_each_zonal_function_is_positive_definite(case, l):
    space, x = case
    gram = ss.ZonalSeries(space, np.eye(10)[l]).gram(x)
    close(gram, space.zonal(l, space.distance(x[:, None], x)), 1e-13)
    assert np.linalg.eigvalsh(gram)[0] > -1e-13


@given(st.sampled_from(SPACES), st.integers(0, 3), st.integers(0, 3), seeds)
def test_zonal_functions_reproduce_and_are_orthogonal(space, l, m, seed):
    u, rho = space.random(3000, seed), np.random.default_rng(seed).uniform(0, 1)
    x, y = along(space, [0, rho])
    products = space.zonal(l, space.distance(x, u)) * space.zonal(m, space.distance(y, u))
    expected = (l == m) * space.zonal(l, rho) / space.multiplicity(l)
    # Cauchy and Schwarz bound the variance by the fourth moments, which quadrature gives exactly.
    nodes, weights = special.roots_jacobi(8, space.alpha, space.beta)
    fourth = [np.average(space.zonal(k, np.arccos(nodes)) ** 4, weights=weights) for k in (l, m)]
    close(products.mean(), expected, 5 * np.prod(fourth) ** 0.25 / np.sqrt(len(u)))


@pytest.mark.parametrize("space", SPACES, ids=repr)
def test_distances_between_draws_follow_the_jacobi_weight(space):
    x, law = space.random(4000, 0), stats.beta(space.alpha + 1, space.beta + 1)
    for y in (space.random(4000, 1), space.random(1, 2), along(space, [0])):
        assert stats.kstest(np.sin(space.distance(x, y) / 2) ** 2, law.cdf).pvalue > 1e-4


@pytest.mark.parametrize("space", SPACES, ids=repr)
def test_distance_is_accurate_at_both_ends(space):
    gaps = 10.0 ** -np.arange(1, 15)
    x = along(space, [0])
    close(space.distance(x, along(space, gaps)), gaps, rtol=1e-14)
    close(space.distance(x, along(space, np.pi - gaps)), np.pi - gaps, 1e-15)


@pytest.mark.parametrize("space", SPACES[3:-1], ids=repr)
def test_the_representative_does_not_matter(space):
    x, y = space.random(20, 0), space.random(20, 1)
    scalars = unit(np.random.default_rng(2).standard_normal((20, space.dim // space.n)))
    right = as_matrices(space, np.tile(scalars, space.n + 1))[:, :2]
    other = from_matrices(space, as_matrices(space, x) @ right)
    close(space.distance(other, x), 0, 2e-15)
    close(space.distance(other, y), space.distance(x, y), 4e-15)


def test_complex_arrays_are_points():
    space = ss.ComplexProjective(2)
    x = space.random(5, 0)
    close(space.distance(1j * x.view(complex), x), 0, 1e-15)


@pytest.mark.parametrize("line", [SPACES[3], SPACES[6], SPACES[8]], ids=repr)
def test_projective_lines_are_spheres(line):
    sphere, x = ss.Sphere(line.dim), line.random(12, 0)
    first, second = np.split(as_matrices(line, x), 2, axis=1)
    product = from_matrices(line, first @ second.conj().mT)
    hopf = np.column_stack([2 * (x[:, : line.dim] ** 2).sum(axis=1) - 1, 2 * product])
    close(ss.SpectralMatern(line).gram(x), ss.SpectralMatern(sphere).gram(hopf), 1e-13)
    close(line.volume, sphere.volume, rtol=1e-14)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ss.RealProjective(0), "n = 0"),
        (lambda: ss.ComplexProjective(2).distance([1, 0, 0], [1, 0, 0]), r"\(\.\.\., 6\)"),
        (lambda: ss.QuaternionProjective(1).distance(np.ones(8), np.ones(8)), "unit vector"),
        (lambda: ss.CayleyPlane().distance(*[unit(np.ones(27))] * 2), "P² = P"),
        (lambda: Constants("OP", 3), "only a line and a plane"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ValueError, match=message):
        make()
