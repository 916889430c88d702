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
_CF_SPELLINGS = {
    "([ckm]?m)s-1": r"\1/s",
    "([cm]m)(s|yr)": r"\1/\2",
    "([cm]?m)/[ya]": r"\1/yr",
    "([cm]?m)ps": r"\1/s",
    "kmh(-1)?|(?i:kph)": "km/h",
    "(?i:mph)": "mile/h",
}
_TERM = r"[A-Za-z_]{1,30}(\*\*-?\d)?"
_UNIT = re.compile(rf"(\d[\d.]*(e[-+]?\d\d?)? )?{_TERM}(( ?[*/ ] ?){_TERM}){{0,4}}")
_MECHANICAL = {"[length]", "[time]", "[mass]"}
_TIME_SYMBOLS = {"minute": "min", "hour": "h", "day": "day", "year": "yr"}


@cache
def _registry() -> Any:
    """Return Pint's registry of units, which is loaded on first use."""
    return optional("pint", "io").UnitRegistry()


def _readings(text: str) -> list[Any]:
    """Parse a unit with Pint, as it stands and in lower case. Only mechanical units count."""
    found = []
    for unit in (text.strip(), text.strip().casefold()):
        unit = re.sub("[{}]", "", unit.translate(str.maketrans("⁻−¹·", "--1 "))).strip("[]. ")
        unit = re.sub(r"^\((.*)\)$", r"\1", unit)
        unit = re.sub(r"^10(?:\^|\*\*|(?=-))\(?(-?\d\d?)\)?", r"1e\1", unit)
        unit = re.sub(r"(?<=[A-Za-z])[.](?=[A-Za-z])", " ", re.sub("[ _]per[ _]", "/", unit))
        unit = re.sub(r"(\^|\*\*)\(?(-?\d)\)?", r"\2", unit)
        for pattern, right in _SPELLINGS.items():
            unit = re.sub(f"^(?:{pattern})$", right, unit)
        unit = re.sub(r"(?<=[A-Za-z])(?<!\de)(-?\d)", r"**\1", unit)
        if _UNIT.fullmatch(unit):  # Pint would work out any arithmetic
            try:
                found.append(_registry().Quantity(unit))
            except (optional("pint", "io").PintError, ValueError, SyntaxError):
                continue
    # To Pint, M/S is a molarity over a conductance.
    return [reading for reading in found if set(reading.dimensionality) <= _MECHANICAL]


def _spelling(text: str) -> str:
    """Give one text for m/s, m s-1 and m s**-1. It keeps signs, and the case of letters."""
    text = re.sub(r"(?<=[A-Za-z])(\^|\*\*)", "", text)
    return re.sub(r"[\s(){}\[\]]", "", re.sub(r"/ ?([A-Za-z]+)\b", r"\1-1", text))


def factor(units: str, target: str) -> float | None:
    """Return the factor that takes numbers in one unit to another, or None if there is none."""
    one, two = _spelling(units), _spelling(target)
    if one == two:
        return 1.0
    for ours in _readings(units):
        for theirs in _readings(target):
            if ours.dimensionality == theirs.dimensionality:
                return float(f"{(ours / theirs).to('').magnitude:.15g}")
    return 1.0 if one.casefold() == two.casefold() else None


def same_units(first: str, second: str) -> bool:
    """Whether two texts spell one unit."""
    return factor(first, second) == 1


def cf_spelling(units: str) -> str:
    """Respell what UDUNITS would misread, such as kt, its kilotonne, or not know, such as M/S."""
    units = re.sub(r"(?i)^(kts?|kns?|knots)\b", "knot", units)
    for pattern, right in _CF_SPELLINGS.items():
        units = re.sub(rf"^(?:{pattern})(?= |$)", right, units)
    if re.fullmatch("[CMK]?M ?(/ ?(S|SEC|H|HR|YR)|[ .]S-1)( m)?", units):
        return units.lower()
    return units


def times_length(units: str, length: str, power: int) -> tuple[str, float]:
    """Return the unit of a speed times a length to the power −1, 0 or 1, and its values' factor.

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
    """Return the symbol of the time in a unit of speed; s for the knot, which names none."""
    names = [name for reading in _readings(speed) for name, _ in reading.unit_items()]
    return next((_TIME_SYMBOLS[name] for name in names if name in _TIME_SYMBOLS), "s")
