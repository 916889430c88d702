import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import roots_gegenbauer

import symsph as ss
from symsph.kernels._base import covariance_of

from ..support import (
    close,
    points,
    rotations,
    seeds,
    tangent_materns,
    tangent_series,
    unit,
    variance,
    with_points,
    zonal_series,
)

tangent = tangent_series() | tangent_materns()


@given(with_points(tangent | zonal_series()))
def test_positive_semidefinite(drawn):
    k, x = drawn
    assert np.linalg.eigvalsh(k.gram(x)).min() >= -1e-13 * variance(k)


@given(with_points(tangent))
def test_tangent_on_both_sides(drawn):
    k, x = drawn
    blocks = k(x[:, None], x)
    close(np.einsum("ai,abij->abj", x, blocks), 0, 1e-13 * variance(k))
    close(np.einsum("abij,bj->abi", blocks, x), 0, 1e-13 * variance(k))


@given(with_points(tangent))
def test_swapping_the_points_transposes(drawn):
    k, x = drawn
    blocks = k(x[:, None], x)
    close(blocks, blocks.transpose(1, 0, 3, 2), 1e-13 * variance(k))
    assert np.array_equal(k.gram(x), k.gram(x).T)


@given(with_points(tangent))
def test_gram_holds_the_blocks_in_frames(drawn):
    k, x = drawn
    frames = k.space.frame(x)
    expected = np.einsum("api,abij,bqj->apbq", frames, k(x[:, None], x), frames)
    for gram in (k.gram(x), k.gram(x, x)):
        close(gram.reshape(expected.shape), expected, 1e-13 * variance(k))


# A rotation rounds the points, and a kernel with ν < 1.5 is not Lipschitz in them.
@given(with_points(tangent_series() | tangent_materns(least=1.5)), st.data())
def test_rotation_equivariance(drawn, data):
    k, x = drawn
    Q = data.draw(rotations(k.space.dim))
    turned = x @ Q.T
    close(k(turned[:, None], turned), Q @ k(x[:, None], x) @ Q.T, 1e-12 * variance(k))


@given(with_points(tangent_series()))
def test_a_reflection_negates_c(drawn):
    k, x = drawn
    R = np.diag([-1.0] + [1] * k.space.dim)
    mirrored = ss.TangentSeries(k.space, k.a, k.b, -k.c)
    close(k((x @ R)[:, None], x @ R), R @ mirrored(x[:, None], x) @ R, 1e-13 * variance(k))


@given(st.integers(2, 6), st.integers(1, 25), st.integers(1, 25), seeds)
def test_terms_are_orthogonal_with_the_stated_norms(d, l, m, seed):
    sphere = ss.Sphere(d)
    x, other = sphere.random(2, rng=seed)
    z, weights = roots_gegenbauer(30, (d - 1) / 2)
    y = np.outer(z, x) + np.outer(np.sqrt(1 - z**2), unit(other - (other @ x) * x))
    terms, norms = [], []
    for degree in {l, m}:
        one, eigenvalue = (np.arange(degree + 1) == degree) * 1.0, degree * (degree + d - 1)
        share = eigenvalue / sphere.multiplicity(degree)
        terms += [ss.TangentSeries(sphere, a=one)(x, y), ss.TangentSeries(sphere, b=one)(x, y)]
        norms += [eigenvalue * share, (d - 1) * (degree + 1) * (degree + d - 2) * share]
        if d <= 3:
            terms.append(ss.TangentSeries(sphere, one, one, one)(x, y) - terms[-1] - terms[-2])
            norms.append(2 * eigenvalue * (share if d == 2 else 1))
    products = np.einsum("n,anij,bnij->ab", weights / weights.sum(), terms, terms)
    close(products / np.sqrt(np.outer(norms, norms)), np.eye(len(norms)), 1e-12)


@given(with_points(tangent | zonal_series()))
def test_tables_agree_with_exact_evaluation(drawn):
    k, x = drawn
    y = np.vstack([x, k.space.random(covariance_of(k).plan.worthwhile // len(x), rng=1)])
    sample = k.gram(x, y[:200])
    close(k.gram(x, y)[:, : sample.shape[1]], sample, 1e-13 * variance(k))


def test_the_strategy_reaches_coincident_and_antipodal_points():
    seen = set()

    @given(points(2))
    def collect(x):
        gaps = [np.linalg.norm(x[1:] - sign * x[:-1], axis=1) for sign in (1, -1)]
        seen.update((side, g == 0) for side in (0, 1) for g in gaps[side] if g < 1e-6)

    collect()
    assert len(seen) == 4
