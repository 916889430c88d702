"""Proofs that a matrix of formulas is valid, as a sum of constant matrices times scalar formulas.

Such a sum is valid if each matrix is positive semidefinite and each scalar formula is valid.
"""

from collections.abc import Iterator

import sympy as sp

from .._formula_language._functions import near, r, theta
from ..spaces._compact import Compact
from ._criteria import Proof, joined, scalar_proof, series_centre
from ._exact import is_positive, is_semidefinite, polynomial_coefficients, sign

_MATRIX_SUM = "a sum of positive semidefinite matrices times valid scalar formulas"
Term = tuple[sp.Matrix, sp.Expr]  # a constant matrix, and the scalar formula that it multiplies


def coefficient_matrices(matrix: sp.Matrix, space: Compact) -> list[sp.Matrix] | None:
    """Return the exact coefficient of each degree, if every entry is a polynomial in z."""
    rows = {}
    for entry in set(matrix):
        if (row := polynomial_coefficients(entry, space)) is None:
            return None
        rows[entry] = dict(enumerate(row))
    return [
        sp.Matrix(*matrix.shape, [rows[entry].get(l, 0) for entry in matrix])
        for l in range(max(map(len, rows.values())))
    ]


def matrix_proof(matrix: sp.Matrix, space: Compact) -> Proof:
    """Return the criteria that prove a symmetric matrix of formulas valid."""
    if matrix.rows == 1:
        return scalar_proof(matrix[0, 0], space)
    # A factor may be valid only as it is written, or only when it is multiplied out.
    return _sum_proof(matrix, space) or _sum_proof(matrix.applyfunc(sp.expand_mul), space)


def _sum_proof(matrix: sp.Matrix, space: Compact) -> Proof:
    """Prove each term that is no polynomial in z, and check the rest degree by degree."""
    polynomial, terms, proofs = sp.zeros(matrix.rows), list[Term](), []
    for weights, function in _terms(matrix):
        if polynomial_coefficients(function, space) is None:
            terms.append((weights, function))
        else:
            polynomial += weights * function
    for weights, function in _merged(terms):
        if not is_semidefinite(weights):
            return None
        if (proof := scalar_proof(function, space)) is None:
            # It may need a share of the constant term, as −theta needs π/2.
            constant = -function.subs(series_centre(space))
            if is_positive(constant):
                proof = scalar_proof(function + constant, space)
                polynomial -= weights * constant
        proofs.append(proof)
    coefficients = coefficient_matrices(polynomial, space)
    if coefficients is None or not all(map(is_semidefinite, coefficients)):
        return None
    return joined(proofs, _MATRIX_SUM)


def _terms(matrix: sp.Matrix) -> list[Term]:
    """Write a matrix as a sum with one term for each function of the distance in its entries."""
    weights: dict[sp.Expr, sp.Matrix] = {}
    for k, entry in enumerate(matrix):
        for constant, function in _scalar_terms(entry):
            weights.setdefault(function, sp.zeros(matrix.rows))[k] += constant
    return [(constants, function) for function, constants in weights.items()]


def _scalar_terms(expr: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Yield each term of a sum as a constant and a function of the distance."""
    for term in sp.Add.make_args(expr):
        # SymPy multiplies a number into a sum that stands beside it, as in 2 (1 + r) exp(−r).
        term = sp.Mul(*(sp.factor_terms(f) if f.is_Add else f for f in sp.Mul.make_args(term)))
        constant, function = term.as_independent(near, r, theta, as_Add=False)
        if function.is_Add:
            yield from ((constant * c, f) for c, f in _scalar_terms(function))
        else:
            yield constant, function


def _merged(terms: list[Term]) -> list[Term]:
    """Scale each matrix to trace 1, and add the scalar formulas of those that are then equal."""
    merged: list[Term] = []
    for weights, function in terms:
        if sign(trace := weights.trace()):
            weights, function = weights / trace, function * trace
        for k, (other, total) in enumerate(merged):
            if all(sign(difference) == 0 for difference in weights - other):
                merged[k] = other, total + function
                break
        else:
            merged.append((weights, function))
    return merged
