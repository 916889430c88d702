"""Print the formulas of docs/theory/ from the symbolic twins.

    python scripts/theory.py

Each goes after the comment <!-- printed: NAME -->. A test fails if a page is out of date.
"""

import re
from pathlib import Path
from typing import Any

import sympy as sp

from symsph import symbolic

PAGES = sorted((Path(__file__).parents[1] / "docs" / "theory").glob("*.md"))
l, d, n, m, z, r, x, a, nu, theta, alpha, beta = sp.symbols("l d n m z r x a nu theta alpha beta")
POLE, OTHER = [0, 0, 1], [sp.sin(theta), 0, sp.cos(theta)]


def tex(value: Any) -> str:
    """Of the general case, with a Jacobi polynomial's indices and argument understood."""
    value = sp.sympify(value).replace(sp.Piecewise, lambda *pieces: pieces[-1][0])
    text = re.sub(r"(p_\{l\})\^\{\\left\(.*?\\right\)\}", r"\1", sp.latex(value))
    text = text.replace(r"\left(\cos{\left(\theta \right)}\right)", "")
    text = text.replace(r"{\left(\theta \right)}", r"\theta").replace(r"\theta {p", r"\theta \; {p")
    return re.sub(
        r"\\left\(([^()]*?)\\right\)", lambda b: b[0] if "frac" in b[1] else f"({b[1]})", text
    )


def equations(sides: list[tuple[str, Any]]) -> str:
    return "$$\n" + r", \qquad ".join(f"{name} = {tex(value)}" for name, value in sides) + "\n$$"


def entries(block: Any) -> Any:
    """Along and across the geodesic from the pole."""
    frames = [sp.Matrix([[sp.cos(t), 0, -sp.sin(t)], [0, 1, 0]]) for t in (0, theta)]
    return (frames[0] * block * frames[1].T).applyfunc(lambda e: sp.trigsimp(sp.expand(e)))


def spaces() -> str:
    rows = ["| Space | Dimension | α | β | λ_n |", "|---|---|---|---|---|"]
    for family in ("S", "RP", "CP", "HP", "OP"):
        own = symbolic.Constants(family, size := 2 if family == "OP" else m)
        cells = (f"${tex(e)}$" for e in (own.dim, own.alpha, own.beta, own.eigenvalue(n)))
        rows.append(f"| $\\mathrm{{{family}}}^{size}$ | {' | '.join(cells)} |")
    return "\n".join(rows)


def printed() -> dict[str, str]:
    A, B, C = (
        entries(f(l, POLE, OTHER))
        for f in (symbolic.curl_free, symbolic.divergence_free, symbolic.cross)
    )
    chiral = symbolic.cross(l, [0, *POLE], [sp.sin(theta), 0, 0, sp.cos(theta)])[1, 2]
    identities = symbolic.jacobi_identities(n, alpha, beta, z)
    variance = symbolic.tangent_matern(POLE, POLE, *sp.symbols("sigma1 sigma2 rho nu1 nu2 a"))
    smooth = entries(symbolic.tangent_kernel(sp.exp(a**2 * (z - 1)), POLE, OTHER, "curl-free"))
    plane = symbolic.Constants("CP", 2)

    def bessels(*indices: tuple[int, int, int, int]) -> str:
        return equations(
            [("j^{{{}{}}}_{{{}{}}}".format(*i), symbolic.bessel(*i, x)) for i in indices]
        )

    return {
        "counts": equations(
            [(r"\lambda_l", symbolic.eigenvalue(l, d)), (r"\dim H_l", symbolic.dim_H(l, d))]
        ),
        "flows": equations([(r"\dim K_l", symbolic.dim_K(l, d)), (r"\omega_d", symbolic.omega(d))]),
        "A": equations([(r"A^{\parallel}", A[0, 0]), (r"A^{\perp}", A[1, 1])]),
        "B": equations([(r"B^{\parallel}", B[0, 0]), (r"B^{\perp}", B[1, 1])]),
        "C": equations([(r"C^{\parallel\perp}", C[0, 1])]),
        "chiral": equations([(r"C^{12} = -C^{21}", chiral)]),
        "spaces": spaces(),
        "derivative": equations(
            [(tex(identities["derivative"].lhs), identities["derivative"].rhs)]
        ),
        "plane": equations([(r"\omega", plane.volume), (r"\dim H_n", plane.multiplicity(n))]),
        "matern": equations([(r"M(r; \nu, a)", symbolic.matern(r, nu, a))]),
        "variance": equations([(r"\mathrm{var}\, u = \mathrm{var}\, v", variance[0, 0])]),
        "gaussian": equations(
            [
                (r"\frac{A^{\parallel}}{A^{\perp}}", sp.simplify(smooth[0, 0] / smooth[1, 1])),
                (r"A^{\perp}", sp.simplify(smooth[1, 1])),
            ]
        ),
        "scalar": bessels((0, 0, 0, 0), (1, 0, 0, 0)),
        "vector": bessels((1, 1, 0, 0), (1, 1, 1, 1)),
        "wigner": equations(
            [(f"d^1_{{1,{k}}}", sp.trigsimp(symbolic.wigner_d(1, 1, k, theta))) for k in (1, 0, -1)]
        ),
    }


def renewed(text: str, formulas: dict[str, str]) -> str:
    return re.sub(
        r"(<!-- printed: (\w+) -->\n\n)(.+\n)+", lambda own: f"{own[1]}{formulas[own[2]]}\n", text
    )


if __name__ == "__main__":
    formulas = printed()
    for page in PAGES:
        page.write_text(renewed(page.read_text("utf-8"), formulas), "utf-8")
