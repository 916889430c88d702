"""Guess a linear relation between expressions. Nothing here is trusted: the caller proves it."""

import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement, PolyRing

from ._normal_form import NormalForm, common_denominator

Row = dict[int, PolyElement]  # the entries that are not 0, by column

_PRIME = 2**61 - 1


def guess_relation(
    expressions: Sequence[sp.Expr], variable: sp.Symbol | None, degree: sp.Symbol | None
) -> list[sp.Expr] | None:
    """Return factors that combine standard forms to 0, the last factor not 0; or else None.

    The factors are free of `variable`, and are polynomials in `degree`.
    """
    form = NormalForm(expressions)
    common = common_denominator(form.quotients)
    numerators = form.reduced([quotient.over(common) for quotient in form.quotients])
    constant = [
        not (variable is not None and meaning.has(variable))
        and (degree is None or meaning == degree or not meaning.has(degree))
        for meaning in form.meanings
    ]
    meanings = [m for m, is_constant in zip(form.meanings, constant, strict=True) if is_constant]
    ring = PolyRing([f"c{place}" for place in range(len(meanings) + 1)], sp.ZZ)

    # There is one equation for each monomial in the generators that are not constant.
    equations: dict[tuple[int, ...], dict[int, Any]] = defaultdict(lambda: defaultdict(dict))
    for column, numerator in enumerate(numerators):
        for powers, coefficient in numerator.items():
            pairs = list(zip(powers, constant, strict=True))
            row = tuple(power for power, is_constant in pairs if not is_constant)
            inside = tuple(power for power, is_constant in pairs if is_constant)
            equations[row][column][*inside, 0] = coefficient
    rows = [
        [ring(equation.get(column, 0)) for column in range(len(numerators))]
        for equation in equations.values()
    ]
    solution = _kernel_vector(rows, len(numerators), ring)
    if solution is None:
        return None
    return [sp.factor(entry.as_expr(*meanings, 1)) for entry in solution]


def _kernel_vector(
    rows: list[list[PolyElement]], width: int, ring: PolyRing
) -> list[PolyElement] | None:
    """Return a solution whose last entry is not 0.

    The system is first solved at a random point modulo a prime, which is quick. That shows whether
    there is a solution, and which few unknowns and equations determine it.
    """
    solution = [ring.zero] * width
    if not any(row[-1] for row in rows):
        return [*solution[1:], ring.one]
    rows = sorted(rows, key=lambda row: sum(map(len, row)))
    draw, field = random.Random(0), sp.GF(_PRIME)
    point = [draw.randrange(_PRIME) for _ in ring.gens]
    values = [[field(_value(entry, point)) for entry in row] for row in rows]
    numeric = DomainMatrix(values, (len(rows), width), field).to_sparse()
    echelon, pivots = numeric.rref()
    if width - 1 in pivots:
        return None
    last = echelon.to_dok()
    columns = [pivot for row, pivot in enumerate(pivots) if (row, width - 1) in last]
    _, needed = numeric.extract(range(len(rows)), columns).transpose().rref()
    columns.append(width - 1)
    system = [{c: rows[row][c] for c in columns if rows[row][c]} for row in needed]
    for column, entry in _eliminate(system, width - 1, ring).items():
        solution[column] = entry
    return solution


def _eliminate(rows: list[Row], free: int, ring: PolyRing) -> Row:
    """Solve independent equations that have one unknown more, `free`, which must not be 0.

    SymPy's elimination takes the pivots in order, and its entries then grow for minutes. These
    systems are nearly triangular, so the pivot that spreads the fewest terms is taken each time.
    """
    rows, steps = [_without_common_factor(row) for row in rows], []
    while rows:
        counts = Counter(column for row in rows for column in row)
        _, place, column = min(
            (len(entry) * (1 + (len(row) - 1) * (counts[column] - 1)), place, column)
            for place, row in enumerate(rows)
            for column, entry in row.items()
            if column != free
        )
        pivot = rows.pop(place)
        steps.append((column, pivot))
        for place, row in enumerate(rows):
            if column in row:
                _, of_row, of_pivot = pivot[column].cofactors(row[column])
                mixed = {
                    c: of_row * row.get(c, 0) - of_pivot * pivot.get(c, 0) for c in row | pivot
                }
                rows[place] = _without_common_factor({c: e for c, e in mixed.items() if e})
    solution = {free: ring.one}
    for column, pivot in reversed(steps):
        rest = sum((pivot[c] * value for c, value in solution.items() if c in pivot), ring.zero)
        _, scale, entry = pivot[column].cofactors(-rest)
        solution = {c: scale * value for c, value in solution.items()} | {column: entry}
    return solution


def _value(polynomial: PolyElement, point: list[int]) -> int:
    """Return the value of a polynomial at a point, modulo the prime."""
    total = 0
    for powers, coefficient in polynomial.items():
        for coordinate, power in zip(point, powers, strict=True):
            coefficient = coefficient * pow(coordinate, power, _PRIME)
        total += int(coefficient)
    return total % _PRIME


def _without_common_factor(row: Row) -> Row:
    """Divide the entries of a row by their greatest common divisor."""
    divisor, *others = sorted(row.values(), key=len)
    for entry in others:
        if divisor != 1 and entry.rem(divisor):
            divisor = divisor.gcd(entry)
    return {column: entry.exquo(divisor) for column, entry in row.items()}
