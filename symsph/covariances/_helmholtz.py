"""The covariances of the quantities that a tangent field ∇χ + x × ∇ψ is made of."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from ..generated import _flows
from ._interface import Covariance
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
_CROSS = 2  # the row of k_c, the covariance of χ with ψ on S²


# From a way to evaluate a covariance, with the components of the second point along the last axis.
Cross = Callable[[Callable[[Covariance], Array]], Array]


@dataclass(frozen=True)
class Quantity:
    """Something linear in a field."""

    prior: Covariance
    cross: Cross  # its covariance with the field
    power: int = 0  # of the sphere's radius, in its unit over the field's
    local: bool = True  # whether the field next to a point determines it there


def check_name(layout: Layout, name: str) -> None:
    """Refuse a quantity that a field does not have."""
    if name not in QUANTITIES:
        raise ValueError(f"quantity = {name!r}: expected one of {QUANTITIES}")
    if name != "field" and not isinstance(layout, Tangent):
        raise ValueError(f"quantity = {name!r} needs a tangent kernel, not {layout}")
    if name in ("streamfunction", "vorticity") and layout.space.dim != 2:
        raise ValueError(f"quantity = {name!r} exists on S² alone, not on {layout.space}")


def quantity(field: Covariance, name: str) -> Quantity:
    """The quantity of that name, for a field of this covariance."""
    check_name(field.layout, name)
    if name == "field":
        return Quantity(field, lambda evaluate: evaluate(field))
    if name in SCALARS:
        return _scalar(field, name)
    d = field.layout.space.dim

    def factors(moves: dict[int, int]) -> Covariance:
        """A[k_a] + B[k_b] + C[k_c], with only some potentials, each moved to another row."""

        def rule(gaps: Array, potentials: Array) -> Array:
            moved = np.zeros_like(potentials)
            moved[:, list(moves.values())] = potentials[:, list(moves)]
            return _flows.factors(d, gaps, moved[1], moved[2])

        return field.from_potentials(field.layout, 2, rule)

    own = factors({0: 0})
    curl_free = _with_field(own, factors({_CROSS: 0}) if d == 2 else None)
    if name == "curl_free":
        return Quantity(own, curl_free, local=False)
    rest = factors({1: 1}) if d == 2 else combine([(1, field), (-1, own)])
    return Quantity(rest, lambda evaluate: evaluate(field) - curl_free(evaluate), local=False)


def _scalar(field: Covariance, name: str) -> Quantity:
    (row, laplacians), geometry = SCALARS[name], field.layout.geometry
    d = geometry.space.dim

    def operate(gaps: Array, potential: Array, times: int) -> Array:
        for _ in range(times):
            potential = _flows.laplacian(d, gaps, np.ascontiguousarray(potential))
        return np.ascontiguousarray(potential[-1:])

    def gradient(row: int) -> Covariance:
        # Where x = y the factor may be infinite, and P_y x vanishes faster.
        return field.from_potentials(
            Gradient(geometry),
            2 * laplacians + 1,
            lambda gaps, k: np.where(gaps[0] > 0, operate(gaps, k[:, row], laplacians), 0),
        )

    prior = field.from_potentials(
        Scalar(geometry), 4 * laplacians, lambda gaps, k: operate(gaps, k[:, row], 2 * laplacians)
    )
    if not np.isfinite(prior.variances(geometry.origin())).all():
        raise ValueError(
            f"the {name} of this kernel has infinite variance: its potential is not twice "
            f"differentiable (a Matérn one needs nu{row + 1} > 2)"
        )
    with_chi = gradient(_CROSS if row else 0)
    with_psi = gradient(1 if row else _CROSS) if d == 2 else None
    return Quantity(prior, _with_field(with_chi, with_psi), 1 - 2 * laplacians, bool(laplacians))


def _with_field(chi: Covariance, psi: Covariance | None) -> Cross:
    """A covariance with ∇χ + y × ∇ψ, from those with ∇χ and with ∇ψ."""

    def cross(evaluate: Callable[[Covariance], Array]) -> Array:
        out = evaluate(chi)
        if psi is not None:  # y × turns east to north, and north to west
            turned = evaluate(psi)
            out[..., 0::2] -= turned[..., 1::2]
            out[..., 1::2] += turned[..., 0::2]
        return out

    return cross
