"""The table of public evaluators: their arguments, what each may be, and their docstrings."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Domain:
    """What an argument may be. A vector is checked by the routine that reads it."""

    condition: str  # on {0}, the argument as a double
    rule: str
    whole: bool = False


def _integers(least: str, most: str) -> Domain:
    condition = f"{least} <= {{0}} <= {most} and {{0}} == int({{0}})"
    return Domain(condition, f"an integer from {least} to {most}", whole=True)


def _above(least: str, most: str) -> Domain:
    return Domain(f"{least} < {{0}} <= {most}", f"a number with {least} < {{0}} <= {most}")


VECTOR = Domain("", "")
_FINITE = Domain("-math.inf < {0} < math.inf", "a finite number")
_SIZE = Domain("0 <= {0} < math.inf", "a finite number from 0 up")
_DEGREE, _RANK = _integers("0", "1e9"), _integers("0", "1e6")
_COUNTED = {"l": _integers("0", "9e15"), "d": _integers("1", "9e15")}  # doubles hold these exactly
_INDICES = dict.fromkeys(["alpha", "beta"], _above("-1", "1e150"))
_RANGE = _above("0", "1e30")
_PAIR = {"x": VECTOR, "y": VECTOR}


@dataclass(frozen=True)
class Evaluator:
    """A public function, and the compiled routine that takes its checked arguments."""

    name: str
    arguments: Mapping[str, Domain]
    routine: str
    doc: str
    result: str = "float"  # or int, complex, or the name of a shape
    defaults: Mapping[str, int] = field(default_factory=dict)
    along: str = ""  # the argument along which `together` takes a run of equal parameters
    together: str = ""  # it leaves NaN where `routine` must take over


_COUNT_DOC = """
Parameters
----------
l, d : array_like of int
    Degree, from 0, and dimension, from 1.

Returns
-------
int or ndarray of int64
    Exact. One that does not fit in 64 bits is refused.
"""
_INDICES_DOC = """\
alpha, beta : array_like
    In (−1, 1e150]. The zonal polynomials of S^d have α = β = d/2 − 1.
z : array_like
    Any finite numbers. A value beyond the largest double is ±inf."""
_PAIR_DOC = """\
x, y : array_like, shape (..., d + 1)
    Unit vectors."""
_BLOCK_DOC = """\
out : ndarray of float64, optional
    Where to write the result. In compiled code, one pair then allocates nothing.

Returns
-------
ndarray, shape (..., d + 1, d + 1)"""
_HARMONICS_DOC = """
Parameters
----------
degree : int
    The last degree, from 0.
x : array_like, shape (..., d + 1)
    Unit vectors.

Returns
-------
ndarray, shape {}
    Degree by degree, each as `symsph.harmonics` orders and signs it: on S², S_lm is at
    l² + l + m. The points are adjacent in memory.
"""


def _term(name: str, summary: str) -> Evaluator:
    doc = f"{summary}\n\nParameters\n----------\nl : array_like of int\n    Degree, from 0."
    return Evaluator(
        name,
        {"l": _DEGREE, **_PAIR},
        f"_pairs.{name}",
        f"{doc}\n{_PAIR_DOC}\n{_BLOCK_DOC}",
        "block",
    )


EVALUATORS = [
    Evaluator(
        "dim_H",
        _COUNTED,
        "_counts.dim_H",
        f"dim H_l, the number of spherical harmonics of degree l on S^d; Lu (2.3).\n{_COUNT_DOC}",
        "int",
    ),
    Evaluator(
        "dim_K",
        _COUNTED,
        "_counts.dim_K",
        f"dim K_l, the count of divergence-free flows of degree l on S^d; Lu (2.14).\n{_COUNT_DOC}",
        "int",
    ),
    Evaluator(
        "eigenvalue",
        _COUNTED,
        "_counts.eigenvalue",
        f"λ_l, the eigenvalue of −Δ on the harmonics of degree l on S^d.\n{_COUNT_DOC}",
        "int",
    ),
    Evaluator(
        "omega",
        {"d": _integers("0", "9e15")},
        "_counts.omega",
        """ω_d, the volume of S^d; Lu (2.2).

Parameters
----------
d : array_like of int
    Dimension, from 0. From 455 on, the volume is below the least double.""",
    ),
    Evaluator(
        "jacobi",
        {"n": _DEGREE, **_INDICES, "z": _FINITE, "order": _DEGREE},
        "_polynomials.value",
        f"""The normalised Jacobi polynomial P_n^(α,β)(z) / P_n^(α,β)(1), or a derivative of it.

Parameters
----------
n : array_like of int
    Degree, from 0.
{_INDICES_DOC}
order : array_like of int, optional
    How many times to differentiate in z.""",
        defaults={"order": 0},
        along="z",
        together="_polynomials.values",
    ),
    Evaluator(
        "jacobi_all",
        {"n": _DEGREE, **_INDICES, "z": _FINITE},
        "_polynomials.column",
        f"""`jacobi` of every degree from 0 to n.

Parameters
----------
n : int
    The last degree.
{_INDICES_DOC}

Returns
-------
ndarray, shape (..., n + 1)
    The values of one degree are adjacent in memory.""",
        "table",
        along="z",
        together="_polynomials.columns",
    ),
    Evaluator(
        "jacobi_series",
        {"coefficients": VECTOR, **_INDICES, "z": _FINITE},
        "_polynomials.total",
        f"""Σ_n coefficients[n] jacobi(n, α, β, z).

Parameters
----------
coefficients : array_like, shape (..., degrees)
    Finite numbers, from degree 0.
{_INDICES_DOC}""",
        along="z",
        together="_polynomials.totals",
    ),
    Evaluator(
        "gauss_jacobi",
        {"n": _integers("1", "1e5"), **dict.fromkeys(_INDICES, _above("-1", "1e6"))},
        "_gauss.rule",
        """Gauss's rule for the weight (1 − z)^α (1 + z)^β on [−1, 1], exact to degree 2n − 1.

Parameters
----------
n : int
    The number of nodes, from 1 to 1e5. The time grows as its square.
alpha, beta : array_like
    In (−1, 1e6]. They are refused if the sum of the weights is beyond the largest double.

Returns
-------
nodes, weights : ndarray, shape (..., n)
    The nodes ascend.""",
        "rule",
    ),
    Evaluator(
        "harmonics_all",
        {"degree": _DEGREE, "x": VECTOR},
        "_bases.checked",
        "The real orthonormal harmonics of S^d, of every degree up to one.\n"
        + _HARMONICS_DOC.format("(..., members)"),
        "members",
    ),
    Evaluator(
        "harmonic_gradients_all",
        {"degree": _DEGREE, "x": VECTOR},
        "_bases.checked",
        "The gradients of `harmonics_all` along the sphere, as ambient vectors.\n"
        + _HARMONICS_DOC.format("(..., members, d + 1)"),
        "gradients",
    ),
    Evaluator(
        "wigner_d",
        {"l": _DEGREE, **dict.fromkeys("mn", _integers("-1e9", "1e9")), "theta": _FINITE},
        "_wigner.wigner_d",
        """Wigner's d^l_{mn}(θ) = ⟨l m| exp(−iθ J_y) |l n⟩, so that d¹₁₀ = −sin θ / √2.

Parameters
----------
l, m, n : array_like of int
    The degree, from 0, and two indices from −l to l.
theta : array_like
    Any finite angles, in radians.""",
    ),
    Evaluator(
        "bessel",
        {
            **dict.fromkeys(["first", "second"], _RANK),
            **dict.fromkeys("mn", _integers("-1e6", "1e6")),
            "x": _SIZE,
        },
        "_wigner.bessel",
        """Ogura's generalised spherical Bessel function j^{λμ}_{mn}(x).

It is i^(μ−λ) ½ ∫ d^λ_{mn} d^μ_{mn} exp(ix cos θ) d cos θ. So j^{00}_{00} = j_0 and
j^{10}_{00} = j_1, as Ogura (4.3) and (4.15) need.

Parameters
----------
first, second : array_like of int
    The ranks λ and μ, from 0 to 1e6.
m, n : array_like of int
    No larger in size than either rank.
x : array_like
    From 0 up.

Returns
-------
complex or ndarray of complex128""",
        "complex",
        along="x",
        together="_wigner.bessels",
    ),
    Evaluator(
        "matern",
        {"r": Domain("{0} >= 0", "a distance, {0} >= 0"), "nu": _above("0", "1e4"), "a": _RANGE},
        "_matern.correlation",
        """The Matérn correlation 2^(1−ν) (ar)^ν K_ν(ar) / Γ(ν); Fan et al. (3).

Parameters
----------
r : array_like
    Distance, from 0.
nu : array_like
    Smoothness, in (0, 1e4].
a : array_like
    Inverse range, in (0, 1e30], in the inverse of the unit of r.""",
        along="r",
        together="_matern.correlations",
    ),
    _term("curl_free", "A_l(x, y) on S^d; Lu (2.4)."),
    _term(
        "divergence_free", "B_l(x, y) on S^d; Lu (2.5). On S¹, B_0 is the flow round the circle."
    ),
    _term("cross", "C_l(x, y) on S² or S³; Lu (3.2) and (4.3)."),
    Evaluator(
        "tangent_series",
        {**_PAIR, **dict.fromkeys("abc", VECTOR)},
        "_pairs.tangent_series",
        f"""Σ a_l A_l + b_l B_l + c_l C_l at (x, y); Lu (2.12), (3.1) and (4.2).

Parameters
----------
{_PAIR_DOC}
a, b, c : array_like, shape (..., degrees)
    Finite coefficients from degree 0, of any lengths. They need not make a covariance.
{_BLOCK_DOC}""",
        "block",
    ),
    Evaluator(
        "tangent_matern",
        {
            **_PAIR,
            **dict.fromkeys(["sigma1", "sigma2"], _SIZE),
            "rho": _FINITE,
            **dict.fromkeys(["nu1", "nu2"], _above("1", "1e4")),
            "a": _RANGE,
        },
        "_pairs.tangent_matern",
        f"""The Tangent Matérn Model at (x, y) on S²; Fan et al. (5).

Parameters
----------
{_PAIR_DOC}
sigma1, sigma2, rho, nu1, nu2, a : array_like
    As for `symsph.TangentMatern`.
{_BLOCK_DOC}""",
        "block",
    ),
]
