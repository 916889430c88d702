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
_INSTRUMENT = "(the )?(radar|instrument|site|antenna|sensor)"
_FLOWS = r"currents?|curr?|water|drift|flow|ice|set|stream|motion|heading|bearing|azimuth"


def _words(text: str) -> str:
    """Return a text as lower-case words between spaces. A capital starts a new word."""
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold()))


def is_towards(angle: Column) -> bool:
    """Whether a direction is where the flow goes, and not where it comes from.

    The standard name decides, or else the other words if they agree. Without any, a current's
    direction is refused, and any other is taken as a wind's.
    """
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


def is_along_bearing(component: Column, bearing: Column) -> bool:
    """Whether a positive component points along its bearing, and not against it.

    It does, unless the two are said to differ in pointing towards the instrument or away from it.
    A bearing or an azimuth is taken from the instrument. CODAR's VELO and HEAD point towards it.
    """
    inwards, bearing_inwards = map(_points_to_instrument, (component, bearing))
    bearing_name = _words(bearing.name)
    if inwards is None:
        return (_words(component.name), bearing_name) != ("velo", "bear")
    if bearing_inwards is None and re.search(r"\b(bear|brg|az|head\b)", bearing_name):
        bearing_inwards = bearing_name == "head"
    if bearing_inwards is None and inwards:
        raise ValueError(
            f"{component.name!r} is positive towards the instrument, and {bearing.name!r} does not "
            "say which way it points: give --towards if it points there too, or else --from"
        )
    return inwards == bool(bearing_inwards)


def _points_to_instrument(column: Column) -> bool | None:
    """Whether a column is said to point towards an instrument or away; None if it is not said."""
    for text in (column.standard_name, column.name, column.long_name, column.comment):
        words = _ASIDES.sub(" ", _words(text))
        inwards, outwards = (
            bool(re.search(rf"\b({way})\b", words))
            for way in (f"towards?|inbound|to {_INSTRUMENT}", f"away|outbound|from {_INSTRUMENT}")
        )
        if inwards != outwards:
            return inwards
    return None


def is_mathematical(angle: Column) -> bool:
    """Whether an angle runs anticlockwise from the east, and not clockwise from the north."""
    text = _words(" ".join([angle.name, angle.units, angle.long_name, angle.comment]))
    backwards = re.search(r"\b((counter|anti) ?clockwise|ccw)\b", text)
    east = re.search(r"\b(from|relative to|respect to) (true |due |the )?east\b", text)
    if angle.standard_name or not (backwards or east):
        return False
    if not (backwards and east):
        raise ValueError(
            f"{angle.name!r} is neither clockwise from north nor anticlockwise from east: convert "
            "it to one of those"
        )
    return True
