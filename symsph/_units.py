"""Units as CF and people write them. Pint is loaded only where two spellings must be compared."""

import re
from functools import cache
from typing import Any

from ._extras import optional

_SPELLINGS = {
    "([ckm]?m)s-1": r"\1/s",  # to Pint, ms is a millisecond
    "([cm]m)(s|yr)": r"\1/\2",
    "kmh(-1)?": "km/h",
    "kts|kns?|nmi/hr?": "knot",
    "mb": "millibar",
    "([cm]?m)/y": r"\1/yr",
}
_TERM = r"[A-Za-z_]{1,30}(\*\*-?\d)?"
_UNIT = re.compile(rf"(\d[\d.]*(e-?\d\d?)? )?{_TERM}(( ?[*/ ] ?){_TERM}){{0,4}}")


@cache
def _registry() -> Any:
    return optional("pint", "io").UnitRegistry()


def _readings(text: str) -> list[Any]:
    """As it stands, and in lower case."""
    found = []
    for own in (text.strip(), text.strip().casefold()):
        own = re.sub("[{}]", "", own.translate(str.maketrans("⁻−¹·", "--1 ")))
        own = re.sub(r"(?<=[A-Za-z])[.](?=[A-Za-z])", " ", re.sub("[ _]per[ _]", "/", own))
        own = re.sub(r"(\^|\*\*)\(?(-?\d)\)?", r"\2", own)
        for pattern, right in _SPELLINGS.items():
            own = re.sub(f"^(?:{pattern})$", right, own)
        own = re.sub(r"(?<=[A-Za-z])(?<!\de)(-?\d)", r"**\1", own)
        if _UNIT.fullmatch(own):  # Pint would work out any arithmetic
            try:
                found.append(_registry().Quantity(own))
            except (optional("pint", "io").PintError, ValueError, SyntaxError):
                continue
    return found


def factor(units: str, target: str) -> float | None:
    """What takes numbers in one unit to another, or None if nothing does."""
    one, two = (re.sub(r"[^\w.]|(?<=-)1$", "", text.casefold()) for text in (units, target))
    if one == two:
        return 1.0
    for ours in _readings(units):
        for theirs in _readings(target):
            if ours.dimensionality == theirs.dimensionality:
                return float(f"{(ours / theirs).to('').magnitude:.15g}")
    return None


def same_units(first: str, second: str) -> bool:
    return factor(first, second) == 1


def times_length(units: str, length: str, power: int) -> str:
    """The unit of a speed times a power, −1, 0 or 1, of a length."""
    if not (power and length and units):
        return units
    speed = re.fullmatch(r"(\w+) ?(?:/ ?(\w+)|[ .](\w+)(?:\*\*|\^)?-1)", units.strip())
    if speed and speed[1] == length:
        return f"{length}2 " * (power > 0) + f"{speed[2] or speed[3]}-1"
    return f"{units} {length}" + "-1" * (power < 0)
