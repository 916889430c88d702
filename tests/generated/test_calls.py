"""Every evaluator behaves as NumPy's functions do, from Python and from compiled code."""

import inspect
from fractions import Fraction

import numba
import numpy as np
import pytest

from symsph import generated as g

from ..support import S2, close, python

X, Y = S2.random(2, rng=0)
POINTS, Z = S2.random(40, rng=1), np.linspace(-1, 1, 40)
# Arguments, and by position many values for some of them.
CALLS = {
    "dim_H": ((3, 2), {0: np.arange(40), 1: np.arange(1, 4)}),
    "dim_K": ((3, 4), {0: np.arange(40), 1: np.arange(1, 4)}),
    "eigenvalue": ((3, 2), {0: np.arange(40), 1: np.arange(1, 4)}),
    "omega": ((2,), {0: np.arange(40)}),
    "jacobi": ((5, 1.0, 0.5, 0.25, 1), {3: Z, 0: np.arange(3)}),
    "jacobi_all": ((5, 1.0, 0.5, 0.25), {3: Z, 1: Z[-3:]}),
    "jacobi_series": ((X, 1.0, 0.5, 0.25), {3: Z, 0: POINTS[:3]}),
    "gauss_jacobi": ((4, 1.0, 0.5), {1: Z + 1, 2: Z[-3:]}),
    "harmonics_all": ((3, X), {1: POINTS}),
    "harmonic_gradients_all": ((3, X), {1: POINTS}),
    "wigner_d": ((3, 1, -2, 0.5), {3: Z, 1: np.arange(3)}),
    "bessel": ((3, 2, 1, -2, 0.5), {4: Z + 1, 2: np.arange(3)}),
    "matern": ((0.5, 1.5, 2.0), {0: Z / 100 + 1, 1: Z[-3:]}),
    "curl_free": ((3, X, Y), {1: POINTS, 0: np.arange(3)}),
    "divergence_free": ((3, X, Y), {2: POINTS, 1: POINTS[:3]}),
    "cross": ((3, X, Y), {1: POINTS, 2: POINTS[:3]}),
    "tangent_series": ((X, Y, X, Y[:2], Y), {1: POINTS, 2: POINTS[:3]}),
    "tangent_matern": ((X, Y, 1.0, 0.5, -0.5, 1.5, 2.5, 3.0), {0: POINTS, 7: Z[-3:]}),
}
every = pytest.mark.parametrize("name", CALLS)


def many(name):
    """Arguments whose leading axes broadcast to (3, 40), or to (1, 40)."""
    arguments, varied = list(CALLS[name][0]), CALLS[name][1]
    for (place, values), axis in zip(varied.items(), (0, 1), strict=False):
        arguments[place] = np.expand_dims(values, axis)
    return arguments


def stacked(result):
    return np.stack(result, axis=-2) if isinstance(result, tuple) else result


def test_the_table_is_complete():
    assert sorted(CALLS) == g.__all__


@every
def test_arrays_give_what_single_values_do(name):
    evaluate, (single, varied) = getattr(g, name), CALLS[name]
    found = stacked(evaluate(*many(name)))
    assert found.shape[:2] == (3 if len(varied) > 1 else 1, 40)
    for i, j in np.ndindex(found.shape[:2]):
        own = {place: values[k] for (place, values), k in zip(varied.items(), (j, i), strict=False)}
        expected = stacked(evaluate(*(own.get(place, a) for place, a in enumerate(single))))
        close(found[i, j], expected, 1e-14, 1e-14)
    place, values = next(iter(varied.items()))
    empty = evaluate(*(values[:0] if k == place else a for k, a in enumerate(single)))
    assert stacked(empty).shape == (0, *found.shape[2:])


@every
def test_any_real_type_and_keywords_compile_nothing(name):
    evaluate, arguments = getattr(g, name), CALLS[name][0]
    expected, names = evaluate(*arguments), inspect.signature(evaluate).parameters
    kinds = [
        lambda a: np.asarray(a, float).tolist(),
        lambda a: np.asarray(a, np.longdouble),
        lambda a: np.asarray(a, ">f8"),
        lambda a: np.repeat(a, 2)[::2] if np.ndim(a) else np.float32(a),
        lambda a: tuple(a) if np.ndim(a) else Fraction(a),
        lambda a: np.int8(a) if isinstance(a, int) else a,
    ]
    with numba.core.event.install_recorder("numba:compile") as compiled:
        for kind in kinds:
            close(evaluate(**dict(zip(names, map(kind, arguments), strict=False))), expected)
        evaluate(*many(name))
    assert not compiled.buffer


@every
def test_each_bad_argument_is_named(name):
    evaluate, arguments = getattr(g, name), CALLS[name][0]
    for place, argument in enumerate(
        list(inspect.signature(evaluate).parameters)[: len(arguments)]
    ):
        good = arguments[place]
        for bad in [good * np.nan, "one", None, good * 1j, *[good + 0.5] * isinstance(good, int)]:
            with pytest.raises(ValueError, match=rf"(^|, ){argument} "):
                evaluate(*arguments[:place], bad, *arguments[place + 1 :])


@pytest.mark.parametrize("arrays", [False, True])
@every
def test_compiled_code_gets_the_same(name, arrays):
    evaluate, arguments = getattr(g, name), tuple(many(name) if arrays else CALLS[name][0])
    found = numba.njit(lambda arguments: evaluate(*arguments))(arguments)
    close(found, evaluate(*arguments), 1e-14, 1e-14)


def test_compiled_code_may_use_keywords_lists_and_an_evaluator_as_argument():
    @numba.njit
    def user(evaluate, z):
        return evaluate(3.0, 0, 0, z=z, order=1), g.jacobi_series([0, 0, 1], 0, 0, z)

    close(user(g.jacobi, np.float32(0.5)), [0.375, -0.125], 1e-15)
    with pytest.raises(ValueError, match=r"^z: expected a finite"):
        user(g.jacobi, np.float32("nan"))


def test_single_values_allocate_nothing():
    script = """
import numba, numpy as np
from numba.core.runtime import rtsys
from symsph import generated as g

@numba.njit
def user(x, out, count):
    total = 0j
    for l in range(count):
        total += g.jacobi(l, 0.0, 1.0, 0.5) + g.matern(0.5, 1.5, 2.0) + g.dim_K(l, 3) + g.omega(l)
        total += g.wigner_d(l, 0, 0, 0.5) + g.bessel(l, 1, 0, 0, 0.5)
        total += g.jacobi_series(x, 0, 0, 0.5)
        total += g.curl_free(l, x, x, out)[0, 0] + g.tangent_series(x, x, x, x, x, out=out)[0, 0]
        total += g.tangent_matern(x, x, 1.0, 1.0, 0.5, 2.0, 2.0, 1.0, out)[0, 0]
    return total

counts = []
for count in (0, 0, 50):
    before = rtsys.get_allocation_stats().alloc if counts else 0
    user(np.eye(3)[0], np.empty((3, 3)), count)
    counts.append(rtsys.get_allocation_stats().alloc - before)
print(counts[2] - counts[1])
"""
    run = python("-c", script, NUMBA_NRT_STATS="1")
    assert run.stdout == "0\n", run.stderr


def test_out_takes_the_result_whatever_its_layout():
    expected = g.cross(3, POINTS, Y)
    compiled = numba.njit(lambda l, x, y, out: g.cross(l, x, y, out=out))
    for evaluate in (g.cross, compiled):
        for out in (np.empty((40, 3, 3)), np.empty((3, 3, 80)).T[::2]):
            assert np.shares_memory(evaluate(3, POINTS, Y, out), out)
            close(out, expected, 1e-14)
        with pytest.raises(ValueError, match=r"^out: "):
            evaluate(3, POINTS, Y, np.empty((39, 3, 3)))
        out = np.repeat(POINTS[:, None], 3, axis=1)
        close(evaluate(3, out[:, 0], Y, out), expected, 1e-14)
        for start in (0, 120, 240):  # points that are adjacent in memory, within `out`
            points = out.reshape(-1)[start : start + 120].reshape(40, 3)
            points[...] = POINTS
            close(evaluate(3, points, Y, out), expected, 1e-14)


def test_an_error_shows_the_first_bad_entry_of_many():
    z = np.zeros((400, 500))
    z[[300, 350], 7] = np.inf
    with pytest.raises(ValueError, match=r"^z\[300, 7\] = inf: expected a finite number"):
        g.jacobi(3, 0, 0, z)
    with pytest.raises(ValueError, match=r"^z\[1\] = nan"):
        g.jacobi(3, 0, 0, np.ma.array([0, 0.5], mask=[0, 1]))
    with pytest.raises(ValueError, match=r"n \(2,\) and z \(3,\) do not broadcast"):
        g.jacobi([1, 2], 0, 0, [0, 0, 0])


def test_threads_do_not_change_the_result(monkeypatch):
    x, found = S2.random(100_000, rng=0), []
    for threads in "13":
        monkeypatch.setenv("SYMSPH_NUM_THREADS", threads)
        found.append(np.column_stack([g.harmonics_all(3, x), g.matern(1 + x[:, 0], 1.3, 5)]))
    close(*found)
    close(found[0][-1, :-1], g.harmonics_all(3, x[-1]), 1e-15)
