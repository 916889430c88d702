"""The signs of a formula's coefficients, by quadrature in doubles and to 40 digits."""

from typing import NamedTuple

import numpy as np

from .._formula_language import _coefficients as coefficients
from .._formula_language._formula import Formula
from .._formula_language._precision import context
from .._support._checks import Array, Indices
from ..spaces._compact import Compact, degree_constants

_RESOLVED, _USELESS = 1e-40, 1e-14  # errors, over the formula's size


class UnsettledError(ValueError):
    """A formula's integrals do not converge well enough for a verdict."""


class Signs(NamedTuple):
    """Coefficients from degree 0 up, and what is known of their signs."""

    matrices: Array  # (degrees, size, size)
    least: Array  # the least eigenvalue of each
    errors: Array  # a bound on the error of that eigenvalue

    @property
    def first_negative(self) -> int | None:
        """The first degree that is negative by more than its error."""
        negative = self.least < -self.errors
        return int(np.argmax(negative)) if negative.any() else None

    @property
    def unclear(self) -> Indices:
        """The degrees whose signs are not known, up to the first negative one."""
        unknown = ~(abs(self.least) > self.errors) & (self.errors != 0)
        return np.flatnonzero(unknown[: self.first_negative])


def multiplicities(space: Compact, degree: int) -> Array:
    """Return dim H_l up to a degree. A coefficient is that times the mean of k p_l."""
    return np.exp(degree_constants(space, degree + 1)[1])


def in_doubles(formula: Formula, space: Compact, degree: int) -> Signs:
    """Integrate in double precision."""
    rows, errors = coefficients.in_doubles(formula, space, degree)
    matrices = rows.T[:, formula.index]
    margins = errors[formula.index].sum(axis=1).max(axis=0)
    return Signs(matrices, np.linalg.eigvalsh(matrices)[:, 0].astype(float), margins)


def refined(signs: Signs, formula: Formula, space: Compact, degree: int) -> Signs:
    """Integrate again up to a degree, until the first doubtful sign is known or 40 digits are."""
    size = max(entry.size(0, 0) for entry in formula.entries) or 1.0
    for means, entry_error in coefficients.precisely(formula, space, degree):
        mp, error = context(210), formula.size * entry_error
        matrices = means.T[:, formula.index]
        least = np.array(
            [min(mp.eigsy(mp.matrix(m.tolist()), eigvals_only=True)) for m in matrices]
        )
        first_doubtful = next((value for value in least if not value > error), None)
        decided = first_doubtful is None or first_doubtful < -error
        if error < (_USELESS if decided else _RESOLVED) * size:
            break
    if error > _USELESS * size:
        raise UnsettledError(
            f"no verdict: the integrals of this formula settle only to {float(error):.0e}"
        )
    counts = multiplicities(space, degree)
    better = matrices * counts[:, None, None], least * counts, float(error) * counts
    pairs = zip(better, signs, strict=True)
    return Signs(*(np.concatenate([new.astype(float), old[degree + 1 :]]) for new, old in pairs))
