"""Twins of the evaluators of harmonics, of Wigner's d and of Ogura's Bessel functions."""

from __future__ import annotations

from typing import Any

import sympy as sp

from . import _harmonics as harmonics
from . import _rotations as rotations
from ._arguments import point, real
from ._constants import integer, jacobi_index
from ._polynomials import Jacobi


def _forms(degree: int, x: list[sp.Symbol]) -> list[list[sp.Expr]]:
    """Return, for each degree up to `degree`, its harmonics as homogeneous polynomials in x."""
    d = len(x) - 1
    if d == 1:
        waves, found = (sp.S.One, sp.S.Zero), [[harmonics.circle_norm(0)]]
        for _ in range(degree):
            waves = harmonics.turn(*waves, *x)
            found.append([harmonics.circle_norm(1) * wave for wave in reversed(waves)])
        return found
    equator, radius = _forms(degree, x[:-1]), sp.Dummy(positive=True)

    def lifted(l: int, k: int) -> list[sp.Expr]:
        """Return the harmonics of degree l that are built on the equator's of degree k."""
        index = jacobi_index(d) + k
        polar = sp.expand(radius ** (l - k) * Jacobi(l - k, index, index, x[-1] / radius, 0))
        polar = sp.expand(polar.subs(radius, sp.sqrt(sum(c**2 for c in x))))
        factor = sp.sqrt(harmonics.polar_square(l - k, index))
        return [factor * sp.factor_terms(polar) * Y for Y in equator[k]]

    found = [[Y for k in range(l + 1) for Y in lifted(l, k)] for l in range(degree + 1)]
    return [forms[-2::-2] + forms[::2] for forms in found] if d == 2 else found


def harmonics_all(degree: int, x: Any) -> sp.Matrix:
    """The real orthonormal harmonics of S^d up to a degree, as a column of forms in x."""
    degree, x = integer("degree", degree, 0, symbol=False), point("x", x)
    coordinates = list(sp.symbols(f"x:{len(x)}", cls=sp.Dummy, real=True))
    members = sp.Matrix([Y for forms in _forms(degree, coordinates) for Y in forms])
    return members.xreplace(dict(zip(coordinates, x, strict=True)))


def harmonic_gradients_all(degree: int, x: Any) -> sp.Matrix:
    """The gradients of `harmonics_all` along the sphere, as the rows of a matrix."""
    x = point("x", x)
    coordinates = sp.symbols(f"x:{len(x)}", cls=sp.Dummy, real=True)
    ambient = (
        harmonics_all(degree, coordinates)
        .jacobian(coordinates)
        .xreplace(dict(zip(coordinates, x, strict=True)))
    )
    return ambient - ambient * x * x.T


def _index(name: str, value: Any, *ranks: sp.Expr) -> sp.Expr:
    """Return the argument `name` as an integer, checked to be no larger in size than any rank."""
    index = integer(name, value, -sp.oo)
    if any((abs(index) - rank).is_positive for rank in ranks):
        raise ValueError(f"{name} = {value}: expected an integer no larger in size than {ranks}")
    return index


def wigner_d(l: Any, m: Any, n: Any, theta: Any) -> sp.Expr:
    """Wigner's d^l_{mn}(θ) = ⟨l m| exp(−iθ J_y) |l n⟩."""
    l, theta = integer("l", l, 0), real("theta", theta)
    m, n = _index("m", m, l), _index("n", n, l)
    k, alpha, beta = indices = rotations.wigner_jacobi(l, m, n)
    general = sp.symbols("k alpha beta", integer=True, nonnegative=True)
    square = rotations.wigner_square(*general).xreplace(dict(zip(general, indices, strict=True)))
    factor = (-1) ** rotations.wigner_sign(m, n) * sp.sqrt(square)
    halves = sp.sin(theta / 2) ** alpha * sp.cos(theta / 2) ** beta
    return factor * halves * Jacobi(k, alpha, beta, sp.cos(theta), 0)


class Coupling(sp.Function):  # type: ignore[misc]
    """The Clebsch–Gordan coefficient ⟨j1 m1 j2 m2 | j, m1 + m2⟩, evaluated at integers."""

    @classmethod
    def eval(cls, *given: sp.Expr) -> sp.Expr | None:
        if not all(index.is_Integer for index in given):
            return None
        j1, _, j2, _, j = given
        top = sum(abs(cls._square(j1, j - m2, j2, m2, j)) for m2 in range(j - j1, j2 + 1))
        square = cls._square(*given) / top
        return sp.sign(square) * sp.sqrt(abs(square))

    @staticmethod
    def _square(*given: sp.Expr) -> sp.Expr:
        """Return the signed square of the coefficient, before the state is normalised."""
        names = rotations.j1, rotations.m1, rotations.j2, rotations.m2, rotations.j
        at = dict(zip(names, sp.S(given), strict=True))
        term, low, high = rotations.coupling_term()
        span = range(max(e.xreplace(at) for e in low), min(e.xreplace(at) for e in high) + 1)
        total = sp.Add(*(term.xreplace(at | {rotations.k: sp.S(k)}) for k in span))
        return total * abs(total) / rotations.coupling_weight().xreplace(at)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        j1, m1, j2, m2, j, m = map(printer._print, [*self.args, self.args[1] + self.args[3]])
        text = rf"\left\langle {j1}, {m1}; {j2}, {m2} \middle| {j}, {m} \right\rangle"
        return f"{text}^{{{exp}}}" if exp else text


def bessel(first: Any, second: Any, m: Any, n: Any, x: Any) -> sp.Expr:
    """Ogura's j^{λμ}_{mn}(x), as a sum of SymPy's `jn`. Symbolic ranks give a `Sum`."""
    first, second = integer("first", first, 0), integer("second", second, 0)
    x = real("x", x, least=0)
    m, n = _index("m", m, first, second), _index("n", n, first, second)
    L = sp.Dummy("L", integer=True, nonnegative=True)
    phase = sp.I ** rotations.bessel_phase(first, second, m, n).subs(rotations.L, L)
    weight = phase * Coupling(first, m, second, -m, L) * Coupling(first, n, second, -n, L)
    if first.is_Integer and second.is_Integer:
        degrees = range(abs(first - second), first + second + 1)
        return sp.Add(*(weight.subs(L, k) * sp.jn(k, x) for k in degrees))
    # SymPy takes jn(L, 0) to be infinite while L may be 0.
    wave = sp.Piecewise((sp.KroneckerDelta(L, 0), sp.Eq(x, 0)), (sp.jn(L, x), True))
    return sp.Sum(weight * wave, (L, abs(first - second), first + second))
