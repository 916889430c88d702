"""Claims that the three forms of each evaluator agree: compiled, symbolic and portable."""

from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from ... import generated, portable, symbolic
from ...codegen._evaluators import EVALUATORS
from ...symbolic import _matern as matern
from .._claim import Cases, Equal, Scope, claim
from .._references import _oracle as oracle


@claim("generated:forms", "numeric", 1e-12, wrong="values 1e-9 greater")
def forms(scope: Scope) -> Cases:
    """Every form of every evaluator is its symbolic twin, at the samples of its entry."""
    for evaluator in EVALUATORS:
        for sample in evaluator.samples:
            twin = sp.flatten([getattr(symbolic, evaluator.name)(*sample)])
            exact = np.array([complex(sp.N(entry, 20)) for entry in twin])
            rounded = [np.array(argument, float) for argument in sample]
            for form in [generated, *[portable] * evaluator.is_portable]:
                found = np.ravel(getattr(form, evaluator.name)(*rounded)) * scope.pick(1, 1 + 1e-9)
                case = f"{form.__name__}.{evaluator.name}{sample}"
                yield Equal(case, found, exact, max(abs(exact).max(), 1))


@claim("generated:portable", "numeric", 1e-11, wrong="the transpose")
def array_forms(scope: Scope) -> Cases:
    """The evaluators for the array API are the symbolic twins, at and near $x = ±y$ too."""
    R = sp.Rational
    calls: list[tuple[str, tuple[Any, ...]]] = [
        ("jacobi", (5, R(1, 2), 2, at, order)) for at in (R(-2, 3), R(1, 5)) for order in (0, 2)
    ]
    calls += [("jacobi", (40, 20, R(1, 2), R(-99, 100), 0)), ("jacobi", (40, 0, 0, R(99, 100), 0))]
    calls += [("matern", (r, nu, 3)) for r in (0, R(1, 10**6), 1) for nu in (R(1, 5), 2, 20)]
    calls += [("matern", (r, nu, 3)) for r, nu in [(R(1, 10**30), R(1, 5)), (5, R(1, 5)), (9, 90)]]
    for d in (1, 2, 3, 4):
        for _, x, y in oracle.pairs(d, scope.rng()):
            calls.append(
                ("tangent_series", (x, y, [1, 2, 3], [2, 0, 1], [0, 1, -1] * (d in (2, 3))))
            )
            calls += [("tangent_matern", (x, y, 2, 3, R(-1, 2), R(5, 4), 2, 4))] * (d == 2)
    for name, exact in calls:
        rounded = [
            oracle.doubles(e) if isinstance(e, sp.Matrix) else np.array(e, float) for e in exact
        ]
        found = getattr(portable, name)(*rounded)
        expected = np.array(getattr(symbolic, name)(*exact).evalf(20), float)
        yield Equal(f"{name}{exact}", scope.pick(found, found.T), expected)


@claim("generated:portable-bound", "exact", wrong="a bound 0.1% higher")
def array_bound(scope: Scope) -> Cases:
    """`portable.tangent_matern` takes $ρ$ up to its bound, and no further."""
    pole, bound = [0.0, 0.0, 1.0], float(matern.rho_bound().subs({matern.nu1: 1.5, matern.nu2: 4}))
    for factor, allowed in [(scope.pick(1, 1.001), True), (1 + 1e-8, False)]:
        try:
            taken = portable.tangent_matern(pole, pole, 1, 1, factor * bound, 1.5, 4, 1).size > 0
        except ValueError:
            taken = False
        yield Equal(f"{factor} times the bound", taken, allowed)


@claim("generated:twins", "numeric", 1e-13, wrong="a point with its coordinates rolled")
def twins(scope: Scope) -> Cases:
    """Each evaluator of polynomials and waves is its symbolic twin."""
    R, (_, *points) = sp.Rational, next(oracle.pairs(3, scope.rng()))
    on_s2 = next(oracle.pairs(2, scope.rng()))[1]
    calls: list[tuple[str, tuple[Any, ...]]] = [
        ("jacobi_all", (4, 3, R(1, 2), R(2, 7))),
        ("jacobi_series", ([1, 2, -3], 3, R(1, 2), R(2, 7))),
        ("gauss_jacobi", (3, 3, R(1, 2))),
        ("harmonics_all", (3, on_s2)),
        ("harmonic_gradients_all", (2, points[0])),
        *(("wigner_d", (3, m, n, 2)) for m, n in [(-2, 1), (2, -1), (0, 0)]),
        *(("bessel", (*indices, R(3, 2))) for indices in [(3, 2, 1, -2), (1, 2, 0, 0)]),
    ]
    for name, exact in calls:
        rounded = [np.array(e, float).ravel() if np.ndim(e) else float(sp.S(e)) for e in exact]
        rounded[-1] = scope.pick(rounded[-1], np.roll(rounded[-1], 1))
        expected = [complex(sp.N(e, 20)) for e in sp.flatten([getattr(symbolic, name)(*exact)])]
        yield Equal(name, np.ravel(getattr(generated, name)(*rounded)), expected)
    l, dim = sp.symbols("l d")
    for name, at in product(("dim_H", "dim_K"), product(range(3), range(1, 4))):
        found = getattr(symbolic, name)(l, dim).subs(l, at[0]).subs(dim, at[1])
        yield Equal(f"{name}{at}", found, getattr(generated, name)(*at), 1)


@claim("generated:twins/symbols", "numeric", 1e-13, wrong="the slope in β")
def with_symbols(scope: Scope) -> Cases:
    """A twin with symbols has the right value and derivative once numbers are put in."""
    alpha, beta, z, n, rank = sp.symbols("alpha beta z n rank")
    at = {alpha: sp.Rational(3, 2), beta: sp.Rational(1, 3), z: sp.Rational(2, 7)}
    nodes = symbolic.gauss_jacobi(2, alpha, beta)[0]
    *_, middle, last = sp.Poly(sp.jacobi(2, alpha, beta, z), z).monic().all_coeffs()
    for name, found, exact in [("sum", sp.Add(*nodes), -middle), ("product", sp.prod(nodes), last)]:
        derivatives = found.diff(scope.pick(alpha, beta)), exact.diff(alpha)
        yield Equal(f"the {name} of two nodes", *(float(e.subs(at)) for e in derivatives))
    rewritten = symbolic.jacobi(n, alpha, beta, z, 1).rewrite(sp.jacobi).subs(n, 3).subs(at)
    yield Equal("in SymPy's terms", float(rewritten), generated.jacobi(3, 1.5, 1 / 3, 2 / 7, 1))
    wave = symbolic.bessel(rank, 1, 1, 0, 2).subs(rank, 2).doit()
    yield Equal("a symbolic rank", complex(wave), generated.bessel(2, 1, 1, 0, 2))
    x = next(oracle.pairs(2, scope.rng()))[1]
    for sign in (1, -1):  # the second potential has a derivative that is 0/0 there
        for potential, derivative in [(z**3, 3), (sp.sin(z - sign) / (z - sign) + 2 * z, 2)]:
            found = symbolic.tangent_kernel(potential, x, sign * x)
            exact = derivative * oracle.project(x)
            yield Equal(f"{potential} at z = {sign}", oracle.doubles(found), oracle.doubles(exact))
