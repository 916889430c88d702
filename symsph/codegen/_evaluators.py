"""The table of public evaluators.

From an entry come the evaluator's checks, its docstring, its compiled and portable forms, and the
arguments at which those are compared with its symbolic twin.
"""

import sympy as sp

from ._entry import (
    BLOCK,
    COEFFICIENTS,
    COMPLEX,
    COUNT,
    DEGREE,
    DISTANCE,
    FINITE,
    FROM_ZERO,
    POINT,
    Evaluator,
    Interval,
    Parameter,
    Portable,
    Result,
    Run,
    above,
    integers,
)

_R, _HALF = sp.Rational, sp.S.Half


def _point(*coordinates: int) -> list[sp.Expr]:
    """Return a rational point of a sphere, from seven times its stereographic coordinates."""
    u = [_R(c, 7) for c in coordinates]
    square = sum(c**2 for c in u)
    return [c / (square + 1) for c in [*(2 * c for c in u), square - 1]]


_X, _Y = ([_point(*row[:d]) for d in (1, 2, 3, 4)] for row in ([3, -5, 2, 1], [-8, 1, 4, 6]))
_PAIRS = [(x, other) for x, y in zip(_X, _Y, strict=True) for other in (y, x, [-c for c in x])]
_POINTS = [*_X, [0, 0, 1], [0, 0, 0, -1]]
_INDEX_SAMPLES = [(-_HALF, -_HALF), (0, 0), (3, _HALF)]

_INDICES = Parameter(
    "alpha beta", above("-1", "1e150"), "The zonal polynomials of S^d have α = β = d/2 − 1."
)
_Z = Parameter("z", FINITE, "The argument. A value beyond the largest double is ±inf.")
_PAIR = Parameter("x y", POINT, "Points of S^d.")
_RANGE = Parameter(
    "a", above("0", "1e30"), "Inverse range, in the inverse of the unit of distance."
)
_BLOCKS = "ndarray, shape (..., d + 1, d + 1)"
_ANY_INDEX = Interval("-1", "math.inf", "a finite number above -1", low_open=True)


def _count(name: str, summary: str, example: str) -> Evaluator:
    """Return the entry of an integer constant of S^d. Doubles hold its arguments exactly."""
    return Evaluator(
        name=name,
        summary=summary,
        parameters=[
            Parameter("l", integers("0", "9e15"), "Degree."),
            Parameter("d", integers("1", "9e15"), "Dimension."),
        ],
        returns="int or ndarray of int64\n    Exact. One that does not fit in 64 bits is refused.",
        example=example,
        samples=[(0, 1), (1, 1), (0, 2), (3, 2), (0, 4), (5, 4)],
        result=COUNT,
        routine=f"_counts.{name}",
    )


def _basis(name: str, summary: str, example: str, gradients: bool) -> Evaluator:
    """Return the entry of the harmonics up to a degree, or of their gradients."""
    return Evaluator(
        name=name,
        summary=summary,
        parameters=[
            Parameter("degree", DEGREE, "The last degree."),
            Parameter("x", POINT, "Points of S^d."),
        ],
        returns=f"ndarray, shape (..., members{', d + 1' * gradients})\n"
        "    Degree by degree, each as `symsph.harmonics` orders and signs it: on S², S_lm is at\n"
        "    l² + l + m. The points are adjacent in memory.",
        example=example,
        samples=[(2 if gradients else 3, x) for x in _POINTS],
        result=Result(
            shape=f"_harmonics.members(int(degree), width - 1),{' width' * gradients}",
            sized=True,
            columns=True,
            all_points="out" if gradients else "out.reshape(len(out), 1, out.shape[1])",
        ),
        routine="_harmonics.harmonics_all",
    )


def _term(name: str, summary: str, example: str, dims: tuple[int, ...] = (1, 2, 3, 4)) -> Evaluator:
    """Return the entry of one of Lu's kernels of a single degree."""
    return Evaluator(
        name=name,
        summary=summary,
        parameters=[Parameter("l", DEGREE, "Degree."), _PAIR],
        returns=_BLOCKS,
        example=example,
        samples=[(l, x, y) for l in (0, 3) for x, y in _PAIRS if len(x) - 1 in dims],
        result=BLOCK,
        routine=f"_tangent.{name}",
    )


EVALUATORS = [
    _count(
        "dim_H",
        "dim H_l, the number of spherical harmonics of degree l on S^d; Lu (2.3).",
        "dim_H([0, 1, 2], 2).tolist()\n[1, 3, 5]",
    ),
    _count(
        "dim_K",
        "dim K_l, the count of divergence-free flows of degree l on S^d; Lu (2.14).",
        "dim_K([1, 2], 3).tolist()\n[6, 16]",
    ),
    _count(
        "eigenvalue",
        "λ_l, the eigenvalue of −Δ on the harmonics of degree l on S^d.",
        "eigenvalue(3, 2)\n12",
    ),
    Evaluator(
        name="omega",
        summary="ω_d, the volume of S^d; Lu (2.2).",
        parameters=[
            Parameter(
                "d",
                integers("0", "9e15"),
                "Dimension. From 455 on, the volume is below the least double.",
            )
        ],
        example="round(omega(2) / np.pi, 9)\n4.0",
        samples=[(0,), (1,), (6,)],
        routine="_counts.omega",
    ),
    Evaluator(
        name="jacobi",
        summary="The normalised Jacobi polynomial P_n^(α,β)(z) / P_n^(α,β)(1), or a derivative.",
        parameters=[
            Parameter("n", DEGREE, "Degree."),
            _INDICES,
            _Z,
            Parameter("order", DEGREE, "How many times to differentiate in z.", default=0),
        ],
        example="jacobi(2, 0, 0, [0, 0.5]).round(9).tolist()\n[-0.5, -0.125]",
        samples=[
            (n, *indices, _R(-2, 7), order)
            for n, order in [(0, 0), (0, 1), (5, 0), (5, 2)]
            for indices in _INDEX_SAMPLES
        ],
        routine="_polynomials.jacobi",
        run=Run("z", "_polynomials.jacobi_run"),
        portable=Portable(
            "_polynomials.jacobi",
            {"alpha": _ANY_INDEX, "beta": _ANY_INDEX},
            "`n` and `order` set the length of a loop, so they cannot be traced. A recurrence that "
            "overflows is refused, and not given as ±inf.",
        ),
    ),
    Evaluator(
        name="jacobi_all",
        summary="`jacobi` of every degree from 0 to n.",
        parameters=[Parameter("n", DEGREE, "The last degree."), _INDICES, _Z],
        returns="ndarray, shape (..., n + 1)\n    The values of one degree are adjacent in memory.",
        example="jacobi_all(2, 0, 0, 0.5).round(9).tolist()\n[1.0, 0.5, -0.125]",
        samples=[(n, *indices, _R(2, 7)) for n in (0, 4) for indices in _INDEX_SAMPLES],
        result=Result(shape="int(n) + 1,", sized=True, columns=True),
        routine="_polynomials.jacobi_all",
        run=Run("z", "_polynomials.jacobi_all_run"),
    ),
    Evaluator(
        name="jacobi_series",
        summary="Σ_n coefficients[n] jacobi(n, α, β, z).",
        parameters=[Parameter("coefficients", COEFFICIENTS, "From degree 0."), _INDICES, _Z],
        example="round(jacobi_series([1, 0, 8], 0, 0, 0.5), 9)\n0.0",
        samples=[([1, _HALF, -3], *indices, _R(2, 7)) for indices in _INDEX_SAMPLES],
        routine="_polynomials.jacobi_series",
        run=Run("z", "_polynomials.jacobi_series_run"),
    ),
    Evaluator(
        name="gauss_jacobi",
        summary="Gauss's rule for the weight (1 − z)^α (1 + z)^β, exact to degree 2n − 1.",
        parameters=[
            Parameter("n", integers("1", "1e5"), "The number of nodes. Time grows as its square."),
            Parameter(
                "alpha beta",
                above("-1", "1e6"),
                "They are refused if the sum of the weights is beyond the largest double.",
            ),
        ],
        returns="nodes, weights : ndarray, shape (..., n)\n    The nodes ascend within (−1, 1).",
        example="gauss_jacobi(2, 0, 0)[0].round(4).tolist()\n[-0.5774, 0.5774]",
        samples=[(n, *indices) for n in (1, 4) for indices in _INDEX_SAMPLES],
        result=Result(shape="2, int(n)", sized=True, pair=True),
        routine="_gauss.gauss_jacobi",
    ),
    _basis(
        "harmonics_all",
        "The real orthonormal harmonics of S^d, of every degree up to one.",
        "harmonics_all(2, [[0, 0, 1], [1, 0, 0]]).shape\n(2, 9)",
        gradients=False,
    ),
    _basis(
        "harmonic_gradients_all",
        "The gradients of `harmonics_all` along the sphere, as ambient vectors.",
        "harmonic_gradients_all(2, [0, 0, 1]).shape\n(9, 3)",
        gradients=True,
    ),
    Evaluator(
        name="wigner_d",
        summary="Wigner's d^l_{mn}(θ) = ⟨l m| exp(−iθ J_y) |l n⟩, so that d¹₁₀ = −sin θ / √2.",
        parameters=[
            Parameter("l", DEGREE, "Degree."),
            Parameter("m n", integers("-1e9", "1e9"), "Indices, from −l to l."),
            Parameter("theta", FINITE, "The angle, in radians."),
        ],
        example="round(wigner_d(1, 0, 0, np.pi / 3), 9)\n0.5",
        samples=[(0, 0, 0, 1), (1, 1, 0, 1), (3, -2, 1, 4), (3, 2, -1, _HALF), (2, 1, 1, 0)],
        routine="_wigner.wigner_d",
    ),
    Evaluator(
        name="bessel",
        summary="Ogura's generalised spherical Bessel function j^{λμ}_{mn}(x).\n\n"
        "It is i^(μ−λ) ½ ∫ d^λ_{mn} d^μ_{mn} exp(ix cos θ) d cos θ. So j^{00}_{00} = j_0 and\n"
        "j^{10}_{00} = j_1, as Ogura (4.3) and (4.15) need.",
        parameters=[
            Parameter("first second", integers("0", "1e6"), "The ranks λ and μ."),
            Parameter("m n", integers("-1e6", "1e6"), "No larger in size than either rank."),
            Parameter("x", FROM_ZERO, "The argument."),
        ],
        returns="complex or ndarray of complex128",
        example="round(bessel(0, 0, 0, 0, 1.0).real, 4)\n0.8415",
        samples=[(0, 0, 0, 0, 0), (1, 0, 0, 0, 2), (3, 2, 1, -2, _HALF), (2, 2, 1, 1, 0)],
        result=COMPLEX,
        routine="_bessel.bessel",
        run=Run("x", "_bessel.bessel_run"),
    ),
    Evaluator(
        name="matern",
        summary="The Matérn correlation 2^(1−ν) (ar)^ν K_ν(ar) / Γ(ν); Fan et al. (3).",
        parameters=[
            Parameter("r", DISTANCE, "Where to evaluate it, in any unit."),
            Parameter("nu", above("0", "1e4"), "Smoothness."),
            _RANGE,
        ],
        example="round(matern(1, 0.5, 1), 4)\n0.3679",
        samples=[(0, _HALF, 1), (_R(2, 3), _R(7, 4), 3), (1, 2, _HALF)],
        routine="_matern.matern",
        run=Run("r", "_matern.matern_run"),
        portable=Portable(
            "_matern.matern",
            {"nu": Interval("0.15", "1e4", "a number with 0.15 <= nu <= 1e4")},
            "At r = 0, the first derivative in r exists for ν > 1/2, and the second for ν > 1. "
            "Otherwise each is given as 0.",
        ),
    ),
    _term(
        "curl_free",
        "A_l(x, y) on S^d; Lu (2.4).",
        "curl_free(1, [0, 0, 1], [0, 0, 1]).diagonal().round(9).tolist()\n[1.0, 1.0, 0.0]",
    ),
    _term(
        "divergence_free",
        "B_l(x, y) on S^d; Lu (2.5). On S¹, B_0 is the flow round the circle.",
        "divergence_free(2, [0, 0, 1], [0, 0, 1]).diagonal().round(9).tolist()\n[3.0, 3.0, 0.0]",
    ),
    _term(
        "cross",
        "C_l(x, y) on S² or S³; Lu (3.2) and (4.3).",
        "cross(1, [0, 0, 1], [1, 0, 0]).shape\n(3, 3)",
        dims=(2, 3),
    ),
    Evaluator(
        name="tangent_series",
        summary="Σ a_l A_l + b_l B_l + c_l C_l at (x, y); Lu (2.12), (3.1) and (4.2).",
        parameters=[
            _PAIR,
            Parameter(
                "a b c",
                COEFFICIENTS,
                "From degree 0, of any lengths. They need not make a covariance.",
            ),
        ],
        returns=_BLOCKS,
        example="tangent_series([0, 0, 1], [0, 0, 1], [0, 1], [0, 2], [0, 0])[0, 0].round(9).item()"
        "\n3.0",
        samples=[(x, y, [1, 2], [3, 0, 1], [1, -1] * (len(x) in (3, 4))) for x, y in _PAIRS],
        result=BLOCK,
        routine="_tangent.tangent_series",
        portable=Portable("_tangent.tangent_series"),
    ),
    Evaluator(
        name="tangent_matern",
        summary="The Tangent Matérn Model at (x, y) on S²; Fan et al. (5).",
        parameters=[
            Parameter("x y", POINT, "Points of S²."),
            Parameter("sigma1 sigma2", FROM_ZERO, "The standard deviations of the two potentials."),
            Parameter("rho", FINITE, "Their correlation, within the bound that nu1 and nu2 set."),
            Parameter("nu1 nu2", above("1", "1e4"), "The smoothness of each potential."),
            _RANGE,
        ],
        returns="ndarray, shape (..., 3, 3)",
        example="tangent_matern([0, 0, 1], [0, 0, 1], 1, 1, 0, 2, 2, 3)[0, 0].round(9).item()\n9.0",
        samples=[(x, y, 1, 2, -_HALF, _R(5, 4), 3, 2) for x, y in _PAIRS if len(x) == 3],
        result=BLOCK,
        routine="_tangent.tangent_matern",
        portable=Portable(
            "_tangent.tangent_matern",
            notes="At x = y, first derivatives in the points exist if both ν are above 3/2, and "
            "second derivatives if both are above 2.",
        ),
    ),
]
