"""What a file's words say that an angle means."""

import re

from ._source import Column

_NORTH = r"((true|magnetic|geographic|geodetic|grid|due|the) )*(north|n|east|e)\b"
# Phrases whose "to" and "from" say where the angle starts, or how it was processed.
_ASIDES = re.compile(
    rf"\b(relative|rel|respect|ref\w*|\w+ed) (to|from)\b|\b(to|from|towards?) {_NORTH}"
    r"|\b(from )?\d+ to \d+|\b(up )?(to|from) \d+"
)
_TO = r"towards?|to which|(blow|flow|go|mov|point|head|travel)\w* to|oceanographic\w*"
_FROM = r"from which|(blow|flow|com)\w* from|meteorological\w* (convention|sense)"
_FLOWS = r"currents?|curr?|water|drift|flow|ice|set|stream|motion|heading|bearing|azimuth"


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold()))


def is_towards(angle: Column) -> bool:
    """By the standard name; else by the other words, if they agree; else as winds are given."""
    if re.search("_to_direction|^direction_of_.*(velocity|displacement)", angle.standard_name):
        return True
    if "_from_direction" in angle.standard_name:
        return False
    texts = (angle.name, angle.units, angle.long_name, angle.standard_name)
    titles = " ; ".join(_ASIDES.sub(" ", _words(text)) for text in texts)
    everything = f"{titles} ; {_ASIDES.sub(' ', _words(angle.comment))}"
    to, back = (
        bool(re.search(rf"\b({short})\b", titles) or re.search(rf"\b({phrases})\b", everything))
        for short, phrases in [("to|(wind)?dirto|todir", _TO), ("from", _FROM)]
    )
    if to == back and (to or re.search(rf"\b({_FLOWS})\b", titles)):
        raise ValueError(f"{angle.name!r} may say where the flow goes: give --towards, or --from")
    return to


def is_mathematical(angle: Column) -> bool:
    """Whether it runs anticlockwise from the east, and not clockwise from the north."""
    text = _words(" ".join([angle.name, angle.units, angle.long_name, angle.comment]))
    backwards = re.search(r"\b((counter|anti) ?clockwise|ccw)\b", text)
    east = re.search(r"\b(from|relative to|respect to) (true |due |the )?east\b", text)
    if angle.standard_name or not (backwards or east):
        return False
    if not (backwards and east):
        raise ValueError(
            f"{angle.name!r} is neither clockwise from north nor anticlockwise from east: convert "
            "it, or give --u and --v"
        )
    return True
