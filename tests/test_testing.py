"""The searches of `symsph.testing`: on every kernel, and on kernels that are just wrong."""

import numpy as np
import pytest
from hypothesis import Phase, find, given, settings

import symsph as ss
from symsph import testing, verify
from symsph._kernel_numerics._isotropic import Isotropic
from symsph._kernel_numerics._layouts import Matrix, Scalar, Tangent
from symsph._kernel_numerics._series import Series
from symsph._kernel_numerics._sums import combine
from symsph._support._frozen import rebuilt
from symsph.generated._models import rho_bound
from symsph.kernels._base import Kernel, covariance_of
from symsph.spaces._geometry import geometry_of
from symsph.verify._references._cubature import Unchecked

from .support import S2, python

PUBLIC = [getattr(ss, name) for name in ss.__all__]
FIRST = settings(phases=[Phase.generate])
CLASSES = [kind for kind in PUBLIC if isinstance(kind, type) and issubclass(kind, Kernel)]
CLASSES.remove(Kernel)


@pytest.mark.parametrize("id", [claim.id for claim in verify.claims("properties")])
def test_properties(id):
    report = verify.run(id, examples=settings().max_examples // 4)
    assert report.passed, report


@pytest.mark.parametrize("kind", CLASSES)
def test_every_public_class_is_drawn(kind):
    assert type(find(testing.kernels(kind), lambda _: True, settings=FIRST)) is kind


@settings(max_examples=5)
@given(testing.kernels())
def test_a_search_runs_inside_another(kernel):
    assert testing.check_kernel(kernel, examples=2) is None


@pytest.mark.parametrize(
    "space", [S2, ss.RealProjective(2), ss.QuaternionProjective(2), ss.CayleyPlane()]
)
def test_points_reach_the_hard_places(space):
    seen = set()

    @given(testing.points(space, 8))
    def collect(x):
        apart = space.distance(x[1:], x[:-1])
        seen.update(
            (end, gap < 1e-14)
            for end in (0, 3)
            for gap in abs(apart - np.pi * end / 3)
            if gap < 1e-5
        )

    collect()
    assert len(seen) == 4


def series(layout, *rows):
    return Unchecked(Series(layout, np.array(rows, dtype=float)))


def unchecked(kernel, **values):
    """With parameters that its constructor would refuse."""
    rows = kernel._model(*(kernel._arguments | values).values())
    spoiled = rebuilt(kernel)
    vars(spoiled)["_rows"] = rows
    del vars(spoiled)["_covariance"], vars(spoiled)["_tabulated"]
    return Unchecked(covariance_of(spoiled))


def in_time(rho):
    lagged, white = (
        ss.SpaceTimeSeries(S2, lambda t, k=k: [(t == 0) + k * (abs(t) == 1)]) for k in (0.5, 0)
    )
    return Unchecked(
        combine([(2 * rho, covariance_of(lagged)), (1 - 2 * rho, covariance_of(white))])
    )


OUTSIDE = {
    "a scalar's coefficient": lambda e: series(
        Scalar(geometry_of(ss.ComplexProjective(2))), [1, -e]
    ),
    "a matrix coefficient": lambda e: series(
        Matrix(geometry_of(S2), 2), [1, 1], [0, 1 + e], [1, 1]
    ),
    "a": lambda e: series(Tangent(geometry_of(ss.Sphere(4))), [0, -e], [0, 1], [0, 0]),
    "b": lambda e: series(Tangent(geometry_of(S2)), [0, 1, 1], [0, 1, -e], [0, 0, 0]),
    "c on S²": lambda e: series(Tangent(geometry_of(S2)), [0, 1], [0, 4], [0, 2 + e]),
    "c on S³": lambda e: series(Tangent(geometry_of(ss.Sphere(3))), [0, 1], [0, 1], [0, -1 - e]),
    "ρ of two fields": lambda e: unchecked(ss.BivariateMatern(rho=1), rho=1 + e),
    "ρ of a flow": lambda e: unchecked(ss.TangentMatern(1, 1, rho_bound(6, 6), 6, 6, 1), rho=1 + e),
    "a correlation in time": lambda e: in_time(0.5**0.5 * (1 + e)),
}


@pytest.mark.parametrize("bound", OUTSIDE)
def test_a_kernel_just_outside_its_bound_is_refuted(bound):
    testing.check_kernel(OUTSIDE[bound](0), examples=5)
    with pytest.raises(
        AssertionError, match=r"^positive semidefiniteness fails.* at the points \[\["
    ):
        testing.check_kernel(OUTSIDE[bound](1e-3))


def spoiled(method, spoil):
    def wrong(self, *arguments):
        return spoil(getattr(ss.TangentMatern, method)(self, *arguments), *arguments)

    return type("Spoiled", (ss.TangentMatern,), {method: wrong})(1, 2, 0.3, 2, 3, 2)


def turned(blocks, x, y):
    return blocks + 1e-9 * np.cross(x[..., None], blocks, axis=-2)


class Stretched(ss.BivariateMatern):
    def __call__(self, x, y):
        return super().__call__(x, y) * (1 + x[..., 2] * y[..., 2] / 1e6)[..., None, None]

    def gram(self, x, y=None):
        return self(x[:, None], x).swapaxes(1, 2).reshape(2 * len(x), -1)


@pytest.mark.parametrize(
    ("kernel", "fault"),
    [
        (spoiled("__call__", turned), "symmetry"),
        (spoiled("__call__", lambda k, x, y: k + 1e-9 * np.eye(3)), "tangency"),
        (spoiled("gram", lambda k, *_: k * (1 + 1e-9)), "agreement"),
        (spoiled("_exact_derivatives", lambda k, _: 1.01 * k), "the gradient in"),
        (Stretched(), "isotropy"),
        (
            Unchecked(
                Isotropic(
                    Scalar(geometry_of(S2)), lambda _: lambda gaps: 1 + 1e-6 * (gaps[:1] == 0)
                )
            ),
            "continuity at x = y",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_property_can_fail(kernel, fault):
    with pytest.raises(AssertionError, match=f"^{fault}") as raised:
        testing.check_kernel(kernel)
    assert str(raised.value).partition("at the points")[2].count("[") <= 3


def test_the_command(symsph):
    run = symsph("verify", "properties:kernels/TangentMatern", "--examples", 3, "--seed", 4)
    assert (run.status, "up to 3 examples" in run.out) == (0, True)


def test_hypothesis_is_loaded_only_when_used():
    script = "import sys, symsph.verify; print('hypothesis' in sys.modules)"
    assert python("-c", script).stdout == "False\n"
