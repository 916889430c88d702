"""Covariances of time series, E Z(t + lag) Z(t)ᵀ, from the equations that define them."""

import sympy as sp

_size = sp.Symbol("m", integer=True, positive=True)
phi, B, steady = (sp.MatrixSymbol(name, _size, _size) for name in ("phi", "B", "steady"))
rate, diffusivity, eigenvalue, lag = sp.symbols("rate diffusivity eigenvalue lag", positive=True)

Terms = dict[str, sp.MatrixExpr]  # the matrix before each of some uncorrelated variables


def _moment(left: Terms, right: Terms, variances: Terms) -> sp.MatrixExpr:
    """Return E L Rᵀ for two linear combinations L and R of uncorrelated variables."""
    shared = sorted(left.keys() & right.keys())
    return sum((left[v] * variances[v] * right[v].T for v in shared), sp.ZeroMatrix(_size, _size))


def moving_average(steps: int) -> sp.MatrixExpr:
    """Definition: Z(t) = ε(t) + Φ ε(t − 1), where ε is white with the covariance B."""

    def field(time: int) -> Terms:
        return {str(time): sp.Identity(_size), str(time - 1): phi}

    return _moment(field(steps), field(0), dict.fromkeys(field(0), B))


def autoregression() -> tuple[sp.MatrixExpr, sp.MatrixExpr]:
    """Definition: Z(t) = Φ Z(t − 1) + ε(t), where ε is white with the covariance B.

    Return the covariance of Z(1), and E Z(lag) Z(0)ᵀ, given that Z(0) has the covariance `steady`.
    """
    variances, start = {"start": steady, "noise": B}, {"start": sp.Identity(_size)}
    step = {"start": phi, "noise": sp.Identity(_size)}
    return _moment(step, step, variances), _moment({"start": phi**lag}, start, variances)


def diffusion() -> sp.Expr:
    """Definition: ∂Z/∂t = (diffusivity Δ − rate) Z + noise.

    Return the correlation, at a lag, of the coefficient of one eigenfunction. Later noise is
    uncorrelated with Z(0), so the covariance obeys the equation without the noise.
    """
    c = sp.Function("c")
    equation = c(lag).diff(lag) - (diffusivity * -eigenvalue - rate) * c(lag)
    return sp.dsolve(equation, ics={c(0): 1}).rhs
