"""What an entry in the table of evaluators says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Interval:
    """The domain of a number. The bounds are source code, so that messages show them as written."""

    low: str
    high: str
    rule: str  # completes "expected …", with {0} for the argument's name
    low_open: bool = False
    whole: bool = False

    def comparisons(self) -> tuple[str, str]:
        """Return the operators on either side of the argument. A bound `math.inf` is open."""
        return "<" if self.low_open else "<=", "<" if self.high == "math.inf" else "<="


@dataclass(frozen=True)
class Vector:
    """The domain of an argument whose last axis does not broadcast. Its routine checks it."""

    axis: str
    rule: str


def integers(least: str, most: str) -> Interval:
    """Return the domain of the integers from one bound to another."""
    return Interval(least, most, f"an integer from {least} to {most}", whole=True)


def above(least: str, most: str) -> Interval:
    """Return the domain of the numbers above one bound, and up to another."""
    return Interval(least, most, f"a number with {least} < {{0}} <= {most}", low_open=True)


FINITE = Interval("-math.inf", "math.inf", "a finite number", low_open=True)
FROM_ZERO = Interval("0", "math.inf", "a finite number from 0 up")
DISTANCE = Interval("0", "", "a distance, {0} >= 0")  # it may be infinite
DEGREE = integers("0", "1e9")
POINT = Vector("d + 1", "a unit vector")
COEFFICIENTS = Vector("degrees", "a vector of finite numbers")


class Parameter(NamedTuple):
    """One argument, or several that share a domain and a description."""

    names: str  # separated by spaces
    domain: Interval | Vector
    meaning: str
    default: int | None = None


class Result(NamedTuple):
    """The type and layout of one result."""

    dtype: str = "float"  # or "int" or "complex"
    shape: str = ""  # as source code, in `width`, a point's length, and in the first argument
    sized: bool = False  # whether the first argument sets the shape, and so is one number
    columns: bool = False  # whether the results are adjacent in memory, and not their entries
    pair: bool = False  # whether a result is returned as its two rows
    all_points: str = ""  # if the routine takes all the points at once, its output as source code


REAL, COUNT, COMPLEX = Result(), Result("int"), Result("complex")
BLOCK = Result(shape="width, width")  # the evaluator takes `out`


class Run(NamedTuple):
    """A faster routine for many values of one argument, while the others stay the same.

    It leaves NaN wherever the evaluator's own routine must take over.
    """

    along: str
    routine: str


class Portable(NamedTuple):
    """The algorithm of an evaluator for the array API."""

    routine: str  # "module.function", in `_numerics.portable`
    domains: Mapping[str, Interval] = {}  # of the arguments where they differ from the compiled
    notes: str = ""


@dataclass(frozen=True, kw_only=True)
class Evaluator:
    """A public function of `symsph.generated`, whose twin in `symsph.symbolic` has the same name.

    Attributes
    ----------
    name, summary, parameters, returns, example
        The function, and the parts of its docstring. The tests run the example.
    samples : sequence of tuple
        Exact arguments, at which all the forms of the evaluator must agree.
    result : Result
        The type and layout of one result.
    routine : str
        "module.function" of its compiled algorithm, in `_numerics`, or else in `generated`. Without
        one, the twin is called on symbols, and its expression is printed for both targets.
    run : Run, optional
        A faster routine for many values.
    portable : Portable, optional
        Its algorithm for the array API, if it has a `routine`.
    """

    name: str
    summary: str
    parameters: Sequence[Parameter]
    example: str
    samples: Sequence[tuple[Any, ...]] = field(repr=False)
    returns: str = ""
    result: Result = REAL
    routine: str = ""
    run: Run | None = None
    portable: Portable | None = None

    @property
    def domains(self) -> dict[str, Interval | Vector]:
        """The domain of each argument, by its name and in order."""
        return {name: p.domain for p in self.parameters for name in p.names.split()}

    @property
    def size(self) -> str | None:
        """The argument that sets the shape of a result, if there is one."""
        return next(iter(self.domains)) if self.result.sized else None

    @property
    def is_portable(self) -> bool:
        """Whether `symsph.portable` has this evaluator."""
        return self.portable is not None or not self.routine

    def signature(self, annotation: str) -> list[str]:
        """Return the arguments as source code, with one annotation and with their defaults."""
        return [
            f"{name}: {annotation}" + ("" if p.default is None else f" = {p.default}")
            for p in self.parameters
            for name in p.names.split()
        ]
