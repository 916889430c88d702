"""The covariances of the quantities that a tangent field ∇χ + x × ∇ψ is made of."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._support._checks import Array
from . import _tangent_loops
from ._interface import Covariance, Quantity
from ._layouts import Gradient, Layout, Scalar, Tangent
from ._sums import combine

# For a scalar: its potential (0 for χ, 1 for ψ), and how often Δ is applied to it.
SCALARS = {
    "potential": (0, 0),
    "streamfunction": (1, 0),
    "divergence": (0, 1),
    "vorticity": (1, 1),
}
QUANTITIES = ("field", "curl_free", "divergence_free", *SCALARS)
# The rows of the potentials on S², for each one at x with χ and with ψ at y. In time, there may be
# a fourth for ψχ.
_ROWS = [(0, 2), (-1, 1)]


def power_of(name: str) -> int:
    """Return the power of the sphere's radius in a quantity's unit, over the field's unit."""
    return 1 - 2 * SCALARS[name][1] if name in SCALARS else 0


def check_name(layout: Layout, name: str) -> None:
    """Refuse a quantity that a field does not have."""
    if name not in QUANTITIES:
        raise ValueError(f"quantity = {name!r}: expected one of {QUANTITIES}")
    if name != "field" and not isinstance(layout, Tangent):
        raise ValueError(f"quantity = {name!r} needs a tangent kernel, not {layout}")
    if name in ("streamfunction", "vorticity") and layout.space.dim != 2:
        raise ValueError(f"quantity = {name!r} exists on S² alone, not on {layout.space}")


def quantity(field: Covariance, name: str) -> Quantity:
    """Return the named quantity, such as the vorticity, of a field with this covariance."""
    check_name(field.layout, name)
    local = name in ("field", "divergence", "vorticity")
    return replace(_quantity(field, name), integral=not local)


def _quantity(field: Covariance, name: str) -> Quantity:
    """Build the covariances of a quantity whose name has been checked."""
    if name == "field":
        return Quantity(field, lambda evaluate: evaluate(field))
    if not field.isotropic:
        if field.terms[0][1] is field:
            return field.quantity(name)
        terms = [(w, quantity(term, name)) for w, term in field.terms if w or not term.isotropic]
        return Quantity(
            combine([(w, part.prior) for w, part in terms]),
            lambda evaluate: np.sum([w * part.cross(evaluate) for w, part in terms], axis=0),
            power_of(name),
        )
    if name in SCALARS:
        return _scalar(field, name)
    prior = curl_free_of(field, 0)
    on_s2 = field.layout.space.dim == 2
    curl_free_cross = _with_field(prior, curl_free_of(field, 2) if on_s2 else None)
    if name == "curl_free":
        return Quantity(prior, curl_free_cross)
    rest = curl_free_of(field, 1, to=1) if on_s2 else combine([(1, field), (-1, prior)])
    return Quantity(rest, lambda evaluate: evaluate(field) - curl_free_cross(evaluate))


def curl_free_of(field: Covariance, row: int, to: int = 0) -> Covariance:
    """Return the covariance A[k] for one row k of a flow's potentials; with `to=1`, B[k]."""

    def rule(gaps: Array, potentials: Array) -> Array:
        """Return the radial functions of the flow that has only the chosen potential."""
        moved = np.zeros((3, 3, gaps.shape[1]))
        moved[:, to] = potentials[:, row]
        return _tangent_loops.factors(field.layout.space.dim, gaps, moved[1], moved[2])

    return field.from_potentials(field.layout, 2, rule)


def _scalar(field: Covariance, name: str) -> Quantity:
    """Build the covariances of a potential or its Laplacian, with itself and with the flow."""
    (row, laplacians), geometry = SCALARS[name], field.layout.geometry
    d = geometry.space.dim

    def operate(gaps: Array, potential: Array, times: int) -> Array:
        """Return the highest derivative in z that is left of Δ^times of a potential."""
        for _ in range(times):
            potential = _tangent_loops.laplacian(d, gaps, np.ascontiguousarray(potential))
        return np.ascontiguousarray(potential[-1:])

    def gradient(row: int) -> Covariance:
        """Return the covariance of the scalar at x with a potential's gradient at y."""
        # Where x = y the factor may be infinite, and P_y x vanishes faster.
        return field.from_potentials(
            Gradient(geometry),
            2 * laplacians + 1,
            lambda gaps, k: np.where(gaps[0] > 0, operate(gaps, k[:, row], laplacians), 0),
        )

    prior = field.from_potentials(
        Scalar(geometry), 4 * laplacians, lambda gaps, k: operate(gaps, k[:, row], 2 * laplacians)
    )
    with np.errstate(invalid="ignore"):
        finite = np.isfinite(prior.variances(geometry.origin())).all()
    if not finite:
        raise ValueError(
            f"the {name} of this kernel has infinite variance: its potential is not twice "
            f"differentiable (a Matérn one needs nu{row + 1} > 2)"
        )
    with_chi = gradient(_ROWS[row][0])
    with_psi = gradient(_ROWS[row][1]) if d == 2 else None
    return Quantity(prior, _with_field(with_chi, with_psi), power_of(name))


def _with_field(
    chi: Covariance, psi: Covariance | None
) -> Callable[[Callable[[Covariance], Array]], Array]:
    """Return `Quantity.cross` for the flow ∇χ + y × ∇ψ, from the covariances with ∇χ and ∇ψ."""

    def cross(evaluate: Callable[[Covariance], Array]) -> Array:
        out = evaluate(chi)
        if psi is not None:  # y × turns east to north, and north to west
            turned = evaluate(psi)
            out[..., 0::2] -= turned[..., 1::2]
            out[..., 1::2] += turned[..., 0::2]
        return out

    return cross
