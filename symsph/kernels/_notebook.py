"""A kernel in a notebook: its formula and its parameters."""

import inspect
from typing import Any

from .._support._display import Table, plain, typeset
from .._support._frozen import arguments_of, show

_MATERN = "$M(r; ν, a) = 2^{1−ν} (a r)^ν K_ν(a r) / Γ(ν)$"
_FLOW = "$∇Z_1 + x × ∇Z_2$"
_PAIR = f"$cov(Z_i, Z_j) = ρ_{{ij}} σ_i σ_j M(r; (ν_i + ν_j) / 2, a)$, with {_MATERN}"
_SERIES = "$∑_l (a_l A_l + b_l B_l + c_l C_l)$"
_HELICAL = "$∫ Φ(κ) exp(2π i κ·(x − y)) d κ$, with a spectrum in $Φ$ for each helicity"
_STIFF, _SMOOTH = "$(a² + λ)^{−ν − d/2}$", "$exp(−λ / 2 a²)$"
FORMULAS = {
    "TangentMatern": f"{_FLOW}, where {_PAIR}",
    "FullTangentMatern": _FLOW + ", where $cov(Z_i, Z_j) = ρ_{ij} σ_i σ_j M(r; ν_{ij}, a_{ij})$",
    "BivariateMatern": _PAIR,
    "TangentSeries": _SERIES,
    "HodgeMatern": f"{_SERIES}, where an eigenfield's variance goes as {_STIFF}",
    "HodgeHeat": f"{_SERIES}, where an eigenfield's variance goes as {_SMOOTH}",
    "ZonalSeries": "$∑_l B_l p_l(cos θ)$",
    "SpectralMatern": f"$∑_l B_l p_l(cos θ)$, where an eigenfunction's variance goes as {_STIFF}",
    "SpectralHeat": f"$∑_l B_l p_l(cos θ)$, where an eigenfunction's variance goes as {_SMOOTH}",
    "SpaceTimeSeries": "$∑_l B_l(t_1 − t_2) p_l(cos θ)$",
    "MovingAverage": "$Z(t) = ε(t) + Φ ε(t − 1)$",
    "Autoregression": "$Z(t) = Φ Z(t − 1) + ε(t)$",
    "Diffusion": "$B_l(t) = B_l exp(−(rate + diffusivity λ_l) |t|)$",
    "TwoScale": "$∑_j a_j(t) (∇χ_j + x × ∇ψ_j) + ε(t)$, where $corr(a_j(t), a_j(t + 1)) = φ_j$",
    "EuclideanField": _HELICAL,
    "HelicalField": _HELICAL,
    "Sum": "$∑_i w_i k_i$",
    "Product": "$k_1 k_2$",
}


def describe(kernel: Any) -> str:
    """Return HTML that shows a kernel's formula, its parameters and the kernels inside it."""
    kind, rows, inner = type(kernel), [], []
    for name, value in arguments_of(kernel).items():
        if name == "terms" and isinstance(value, tuple):
            inner += [(f"{weight:g} ×", term) for weight, term in value]
        elif hasattr(value, "gram"):
            inner.append((f"{name}:", value))
        elif value is not None:
            rows.append([name, f"{value:.6g}" if isinstance(value, float) else show(value)])
    if kind.__module__.startswith("symsph.kernels"):
        formula = typeset(FORMULAS.get(kind.__name__, ""))
    else:  # a formula is among the arguments, and a user's class has its docstring
        formula = plain(inspect.cleandoc(kind.__doc__ or "").partition("\n\n")[0])
    parts = [f"<p><b>{plain(kind.__name__)}</b> on {plain(str(kernel.space))}: {formula}</p>"]
    if rows:
        parts.append(Table(["parameter", "value"], rows, "<<").html())
    parts += [f"<blockquote>{plain(lead)}{describe(part)}</blockquote>" for lead, part in inner]
    return "".join(parts)
