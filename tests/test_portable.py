"""The array-API evaluators, with NumPy, JAX and the standard's strict implementation."""

import inspect

import array_api_strict as strict
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import symsph as ss
from symsph import generated, portable

from .support import S2, close, python, unit

jax.config.update("jax_enable_x64", True)
MODEL = np.array([1.0, 0.5, -0.4, 1.3, 2.0, 3.0])


def pairs(d, count=12):
    """General ones, and those at and near x = ±y."""
    x, step = ss.Sphere(d).random(2 * count, rng=0).reshape(2, count, -1)
    near = unit(x + step * np.geomspace(1e-15, 0.1, count)[:, None])
    return np.tile(x, (5, 1)), np.concatenate([step, near, -near, x, -x])


def agree(name, *arguments, tolerance=1e-11):
    expected = getattr(generated, name)(*arguments)
    close(getattr(portable, name)(*arguments), expected, tolerance * np.abs(expected).max())


@pytest.mark.parametrize("nu", [0.15, 0.5, 1, 1.001, 2, 7.5, 100, 1e4])
def test_matern(nu):
    agree("matern", [0, *np.geomspace(1e-300, 1e4, 400), np.inf], nu, [[0.01], [30]])


@pytest.mark.parametrize("nu", [1.001, 1.1, 1.5, 2, 3, 30, 1e4])
def test_tangent_matern(nu):
    for a in (1e-3, 1, 300):
        agree("tangent_matern", *pairs(2), 1, 2, 0.5, nu, max(0.9 * nu, 1.2), a)


def test_jacobi():
    z = np.cos(np.linspace(0, np.pi, 30))
    agree("jacobi", [[0], [1], [7]], 0.5, [[[-0.5]], [[2]]], 1.1 * z, [[0], [2], [1]])
    for alpha, beta in [(-0.999, -0.5), (0, 0), (20, 3), (0, 20)]:
        agree("jacobi", 1000, alpha, beta, z)


@pytest.mark.parametrize("d", [1, 2, 3, 5])
def test_tangent_series(d):
    a, b, c = np.random.default_rng(0).standard_normal((3, 1001))
    agree("tangent_series", *pairs(d), a, b, c * (d in (2, 3)))
    agree("tangent_series", *pairs(d), a[:6].reshape(2, 1, 3), b[:1], [])


X, Y = pairs(2, 3)
CALLS = {
    "jacobi": (lambda p: portable.jacobi(6, p[0], p[1], p[2] * np.array([-2.5, 0, 2.5]), 1)),
    "matern": (lambda p: portable.matern(p[1] * np.array([0, 1e-9, 1, 300]), p[4], p[5])),
    "series": (lambda p: portable.tangent_series(X, Y, p, p[:3], p[1:])),
    "tangent_matern": (lambda p: portable.tangent_matern(X, Y, *p)),
}


@pytest.mark.parametrize("name", CALLS)
def test_jit_vmap_and_grad(name):
    call, steps = CALLS[name], 1e-5 * np.eye(6)
    expected = call(MODEL)
    found = jax.jit(jax.vmap(call))(jnp.stack([MODEL, MODEL]))
    assert isinstance(found, jax.Array)
    close(found[1], expected, 1e-12)
    weights = np.random.default_rng(0).standard_normal(expected.shape)
    gradient = jax.jit(jax.grad(lambda p: (weights * call(p)).sum()))
    differences = [(weights * (call(MODEL + h) - call(MODEL - h))).sum() / 2e-5 for h in steps]
    close(gradient(MODEL), differences, 1e-7 * np.abs(differences).max())
    single = gradient(MODEL.astype(np.float32))
    assert np.isfinite(single).all()


def test_gradients_in_the_points():
    def total(x):
        return (np.arange(9).reshape(3, 3) * portable.tangent_matern(x, Y, *MODEL)).sum(axis=(1, 2))

    found = jax.jit(jax.grad(lambda x: total(x).sum()))(X)
    assert np.isfinite(found).all()
    differences = np.stack([total(X + h) - total(X - h) for h in 1e-6 * np.eye(3)], axis=1) / 2e-6
    close(found[:3], differences[:3], 1e-7)


def small_calls(x):
    """The arguments of each function, by its name, with these points as the only arrays."""
    return {
        "jacobi": ([[[4]], [[2]]], 0.5, 1, x),
        "matern": (abs(x), 1.5, 2),
        "tangent_series": (x[:, None, :], x, [1, 2], [0, 1], [0, 0.5]),
        "tangent_matern": (x[:, None, :], x, *MODEL.tolist()),
    }


@pytest.mark.parametrize("xp", [np, jnp])
def test_single_precision_stays_single(xp):
    x = xp.asarray(S2.random(5, rng=0), dtype=xp.float32)
    for name, arguments in small_calls(x).items():
        found, expected = (getattr(m, name)(*arguments) for m in (portable, generated))
        assert (type(found), found.dtype) == (type(x), np.float32)
        close(found, expected, 2e-5 * abs(expected).max())


@pytest.mark.parametrize(("xp", "dtype"), [(np, np.float16), (jnp, jnp.bfloat16)])
def test_half_precision_has_the_digits_that_it_can_hold(xp, dtype):
    x = xp.asarray(S2.random(5, rng=0), dtype=dtype)
    doubles = np.asarray(x, dtype=float)
    for name, arguments in small_calls(x).items():
        points = unit(doubles) if name.startswith("tangent") else doubles
        found = getattr(portable, name)(*arguments)
        expected = getattr(generated, name)(*small_calls(points)[name])
        assert found.dtype == dtype
        close(np.asarray(found, dtype=float), expected, 2e-5, float(jnp.finfo(dtype).eps))


@pytest.mark.parametrize("device", ["CPU_DEVICE", "device1"])
@pytest.mark.parametrize(("dtype", "tolerance"), [(strict.float64, 1e-11), (strict.float32, 2e-5)])
def test_the_standard_alone_is_enough(device, dtype, tolerance):
    strict.set_array_api_strict_flags(api_version="2024.12")
    points = S2.random(5, rng=0)
    x = strict.asarray(points, dtype=dtype, device=strict.Device(device))
    for name, arguments in small_calls(x).items():
        found = getattr(portable, name)(*arguments)
        expected = getattr(generated, name)(*small_calls(points)[name])
        assert (found.dtype, found.device) == (dtype, x.device)
        on_host = np.from_dlpack(found.to_device(strict.Device("CPU_DEVICE")))
        close(on_host, expected, tolerance * abs(expected).max())


@pytest.mark.parametrize("name", small_calls(X))
def test_a_masked_entry_is_refused_in_any_argument(name):
    evaluate, arguments = getattr(portable, name), small_calls(X)[name]
    unmasked = evaluate(*(np.ma.array(value, mask=False) for value in arguments))
    assert type(unmasked) is np.ndarray
    close(unmasked, evaluate(*arguments), 1e-14)
    for place, argument in enumerate(inspect.signature(evaluate).parameters):
        if place < len(arguments):
            masked = np.ma.array(arguments[place], mask=True)
            for bad in (masked, [masked]):
                with pytest.raises(ValueError, match=f"^{argument}: expected no masked"):
                    evaluate(*arguments[:place], bad, *arguments[place + 1 :])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: portable.matern(-1, 1, 1), "^r: "),
        (lambda: portable.matern(1j, 1, 1), "^r: "),
        (lambda: portable.matern("one", 1, 1), "^r: "),
        (lambda: portable.matern(jnp.ones(2), 0.1, 1), "^nu: "),
        (lambda: portable.jacobi(2.5, 0, 0, 0), "^n: "),
        (lambda: jax.jit(portable.jacobi)(2, 0, 0, 0), "^n: .*traced"),
        (lambda: portable.tangent_series(2 * X, Y, [1], [], []), "^x: "),
        (lambda: portable.tangent_series(*pairs(4), [], [], [1]), "^c: "),
        (lambda: portable.tangent_matern(X, Y, 1, 1, 0.99, 2, 5, 1), "^rho: "),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_traced_value_that_is_invalid_gives_nan():
    found = jax.jit(portable.matern)(jnp.array([-1.0, 1.0]), 0.5, 1.0)
    assert np.isnan(found).tolist() == [True, False]


def test_no_other_library_is_loaded():
    script = "import sys, symsph.portable as p; p.matern(1, 1, 1); print(*sys.modules)"
    assert not {"jax", "torch", "sympy"} & set(python("-c", script).stdout.split()[1:] or ["jax"])
