"""Units as CF and people write them. Pint is loaded only where two spellings must be compared."""

import re
from contextlib import suppress
from functools import cache
from typing import Any

from ._extras import MissingExtraError, optional

_SPELLINGS = {
    "([ckm]?m)s-1": r"\1/s",  # to Pint, ms is a millisecond
    "([cm]m)(s|yr)": r"\1/\2",
    "kmh(-1)?": "km/h",
    "kts|kns?|nmi/hr?": "knot",
    "mb": "millibar",
    "([cm]?m)/y": r"\1/yr",
}
_TERM = r"[A-Za-z_]{1,30}(\*\*-?\d)?"
_UNIT = re.compile(rf"(\d[\d.]*(e[-+]?\d\d?)? )?{_TERM}(( ?[*/ ] ?){_TERM}){{0,4}}")
_MECHANICAL = {"[length]", "[time]", "[mass]"}
_TIME_SYMBOLS = {"minute": "min", "hour": "h", "day": "day", "year": "yr"}


@cache
def _registry() -> Any:
    return optional("pint", "io").UnitRegistry()


def _readings(text: str) -> list[Any]:
    """As it stands, and in lower case."""
    found = []
    for own in (text.strip(), text.strip().casefold()):
        own = re.sub("[{}]", "", own.translate(str.maketrans("⁻−¹·", "--1 "))).strip("[]. ")
        own = re.sub(r"^\((.*)\)$", r"\1", own)
        own = re.sub(r"^10(?:\^|\*\*|(?=-))\(?(-?\d\d?)\)?", r"1e\1", own)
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
    # To Pint, M/S is a molarity over a conductance.
    return [reading for reading in found if set(reading.dimensionality) <= _MECHANICAL]


def _spelling(text: str) -> str:
    """One text for m/s, m s-1 and m s**-1. It keeps every sign, and the case of every letter."""
    text = re.sub(r"(?<=[A-Za-z])(\^|\*\*)", "", text)
    return re.sub(r"[\s(){}\[\]]", "", re.sub(r"/ ?([A-Za-z]+)\b", r"\1-1", text))


def factor(units: str, target: str) -> float | None:
    """What takes numbers in one unit to another, or None if nothing does."""
    one, two = _spelling(units), _spelling(target)
    if one == two:
        return 1.0
    for ours in _readings(units):
        for theirs in _readings(target):
            if ours.dimensionality == theirs.dimensionality:
                return float(f"{(ours / theirs).to('').magnitude:.15g}")
    return 1.0 if one.casefold() == two.casefold() else None


def same_units(first: str, second: str) -> bool:
    return factor(first, second) == 1


def times_length(units: str, length: str, power: int) -> tuple[str, float]:
    """The unit of a speed times a power, −1, 0 or 1, of a length; and the factor for its values.

    A speed over a length is a rate, so the lengths cancel: cm/s over m is 0.01 s-1. A potential
    keeps both units, and its factor is 1.
    """
    if not (power and length and units):
        return units, 1.0
    speed = re.fullmatch(r"(\w+) ?(?:/ ?(\w+)|[ .](\w+)(?:\*\*|\^)?-1)", units.strip())
    if speed and speed[1] == length:
        per_time = f"{speed[2] or speed[3]}-1"
        return f"{length}2 {per_time}" if power > 0 else per_time, 1.0
    if power > 0:
        return f"{units} {length}", 1.0
    with suppress(MissingExtraError):  # without Pint, the unit below is as true
        time = _unit_of_time(units)
        if scale := factor(units, f"{length}/{time}"):
            return f"{time}-1", scale
        if scale := factor(units, length):  # a displacement
            return "1", scale
    return f"{units} {length}-1", 1.0


def _unit_of_time(speed: str) -> str:
    """The symbol of the time in a unit of speed. That of the knot, which names none, is s."""
    names = [name for reading in _readings(speed) for name, _ in reading.unit_items()]
    return next((_TIME_SYMBOLS[name] for name in names if name in _TIME_SYMBOLS), "s")
