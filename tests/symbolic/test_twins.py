"""Each twin agrees with its numeric forms, with numbers given at once or put in afterwards."""

import inspect

import numpy as np
import pytest
import sympy as sp

from symsph import generated, portable, symbolic
from symsph.codegen._entry import Vector
from symsph.codegen._evaluators import EVALUATORS
from symsph.verify._references._oracle import point

from ..support import close

R = sp.Rational
HALF = R(1, 2)
X, Y = (
    {d: list(point(sp.Matrix(row[:d]) / 7)) for d in (1, 2, 3, 4)}
    for row in ([3, -5, 2, 1], [-8, 1, 4, 6])
)
PAIRS = [(X[d], other) for d in X for other in (Y[d], X[d], [-c for c in X[d]])]
INDICES = [(-HALF, -HALF), (0, 0), (3, HALF)]
every = pytest.mark.parametrize("evaluator", EVALUATORS, ids=lambda evaluator: evaluator.name)


def agree(found, evaluator, arguments):
    entries = [complex(sp.N(entry)) for entry in sp.flatten([found.doit()])]
    for form, tolerance in [(generated, 1e-13), *[(portable, 1e-11)] * evaluator.is_portable]:
        expected = getattr(form, evaluator.name)(*(np.array(a, dtype=float) for a in arguments))
        close(np.reshape(entries, np.shape(expected)), expected, tolerance, tolerance)


def whole(found):
    return sp.Matrix(found) if isinstance(found, tuple) else found


@every
def test_numbers(evaluator):
    twin, compiled = (getattr(module, evaluator.name) for module in (symbolic, generated))
    names = [name for name in inspect.signature(compiled).parameters if name != "out"]
    assert list(inspect.signature(twin).parameters) == names
    for arguments in evaluator.samples:
        found = whole(twin(*arguments))
        assert not found.atoms(sp.Float)
        agree(found, evaluator, arguments)
    agree(
        whole(twin(*(np.array(a, dtype=float).tolist() for a in arguments))), evaluator, arguments
    )


@every
def test_symbols_and_then_numbers(evaluator):
    sized = evaluator.result.sized
    for arguments in evaluator.samples:
        given = [
            sp.symbols(f"{name}:{len(value)}") if isinstance(domain, Vector) else sp.Symbol(name)
            for (name, domain), value in zip(evaluator.domains.items(), arguments, strict=True)
        ]
        given[:sized] = arguments[:sized]
        found = whole(getattr(symbolic, evaluator.name)(*given))
        pairs = zip(sp.flatten(given[sized:]), sp.flatten(arguments[sized:]), strict=True)
        agree(
            found.xreplace({symbol: sp.S(value) for symbol, value in pairs}), evaluator, arguments
        )
    assert "Dummy" not in sp.latex(found)


def test_rational_points_give_rationals():
    block = symbolic.curl_free(6, sp.Matrix(X[2]), Y[2])
    assert all(entry.is_Rational for entry in block)
    assert (sp.Matrix(X[2]).T * block).is_zero_matrix


def test_derivatives_with_a_symbolic_degree():
    l, t, a = sp.symbols("l t a")
    x = [sp.cos(t), sp.sin(t), 0]
    found = symbolic.curl_free(l, x, Y[2]).diff(t).subs(l, 4) - symbolic.curl_free(4, x, Y[2]).diff(
        t
    )
    assert abs(found.subs(t, 1).evalf(30)).norm() < 1e-25
    assert (
        symbolic.jacobi(l, a, 0, t)
        .diff(a)
        .subs(l, 1)
        .doit()
        .equals(symbolic.jacobi(1, a, 0, t).diff(a))
    )
    assert symbolic.gauss_jacobi(1, a, 0)[0][0].diff(a).subs(a, 1) == (-a / (a + 2)).diff(a).subs(
        a, 1
    )
    assert symbolic.jacobi(l, 0, 0, t).rewrite(sp.jacobi) == sp.legendre(l, t)
    assert (
        sp.latex(symbolic.jacobi(l, a, 0, t, 1) ** 2)
        == r"\left({p_{l}^{\left(a, 0\right)}}'\left(t\right)\right)^{2}"
    )


@pytest.mark.parametrize("indices", [*INDICES, (HALF, -HALF)])
@pytest.mark.parametrize("degree", [0, 1, 3])
def test_the_identities_hold(degree, indices):
    *general, z = sp.symbols("n alpha beta z")
    values = dict(zip(general, map(sp.S, (degree, *indices)), strict=True))
    for given in (general, values.values()):
        identities = symbolic.jacobi_identities(*given, z)
        assert set(identities) == {"equation", "recurrence", "derivative", "norm", "reflection"}
        for name, identity in identities.items():
            left, right = (side.xreplace(values) for side in identity.args)
            if name == "norm":
                angle = sp.Symbol("angle")
                integrand = sp.lambdify(angle, left.function.subs(z, sp.cos(angle)) * sp.sin(angle))
                close(
                    np.mean(integrand((np.arange(4000) + 0.5) * np.pi / 4000)) * np.pi,
                    float(right),
                    rtol=1e-5,
                )
            else:
                assert sp.expand((left - right).doit()) == 0, name


def test_the_kernel_of_a_potential():
    z, c = sp.Symbol("z"), sp.Symbol("c", positive=True)
    for kind, term in [("curl-free", symbolic.curl_free), ("cross", symbolic.cross)]:
        assert symbolic.tangent_kernel(sp.legendre(3, z), X[2], Y[2], kind) == term(3, X[2], Y[2])

    def potential(z):  # Matérn's, with ν = 3/2
        return (1 + c * sp.sqrt(2 - 2 * z)) * sp.exp(-c * sp.sqrt(2 - 2 * z))

    for x, y in PAIRS[3:6]:
        found = symbolic.tangent_kernel(potential, x, y, "divergence-free").subs(c, 3)
        expected = generated.tangent_matern(*np.array([x, y], float), 0, 1, 0, 2, 1.5, 3)
        close(np.array(found.evalf(), float), expected, 1e-13)
    with pytest.raises(ValueError, match="too rough"):
        symbolic.tangent_kernel(sp.exp(-sp.acos(z)), X[2], X[2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: symbolic.jacobi(2, -1, 0, 0), "alpha = -1"),
        (lambda: symbolic.jacobi(2, 0, 0, "z"), "z = 'z'"),
        (lambda: symbolic.jacobi_all(sp.Symbol("n"), 0, 0, 0), "expected an integer"),
        (lambda: symbolic.curl_free(1, [1, 1, 0], X[2]), "unit vector"),
        (lambda: symbolic.curl_free(1, sp.eye(2), X[3]), "a row or a column"),
        (lambda: symbolic.curl_free(1, X[1], X[2]), "one length"),
        (lambda: symbolic.cross(1, X[4], Y[4]), "only on S² and S³"),
        (lambda: symbolic.wigner_d(1, 2, 0, 0), "m = 2"),
        (lambda: symbolic.tangent_matern(X[2], Y[2], 1, 1, 1, 2, 5, 1), "rho = 1"),
        (lambda: symbolic.tangent_kernel(sp.Symbol("t") ** 2, X[2], Y[2]), "named z"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
