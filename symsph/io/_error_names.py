"""How the names of standard deviations, correlations and flags are built.

The name of an error is a marker, such as "sig" or "err", joined in any way to a stem that says
which value is meant. So names are compared without their separators: E.sig, sig_e and SigE all
have the stem "e".
"""

import re

from ._names import UNIT_SUFFIXES, plain

_MARKERS = (
    "(?:1|one)?sigma|sig|σ|standard(?:error|deviation)|std(?:err(?:or)?|d?ev)?|sdev|sd"
    "|errors?|err|uncertainty|uncert|unc"
)
_SHORT_PREFIXES, _SHORT_SUFFIXES = ("s", "e", "se"), ("se",)
_VELOCITY = "(v|vel|velo|velocity|rate|d|dot|wind|wnd|cur|current)"
_WAYS = {
    "u": "u|e|ew|east|eastward|zonal",
    "v": "v|n|ns|north|northward|meridional",
    "component": "|r|rad|radial|los",
}
_GRID_AXES = {"u": "x", "v": "y"}
_PAIR = "(of)?(v?en|v?ne|uv|vu|vevn|vnve|ewns|nsew|eastnorth|northeast)"
_CORRELATION = "(err(or)?)?(cor|corr|correl|correlation|rho)(coeff?(icient)?)?"
_COVARIANCE = "(err(or)?)?(cov|covar|covariance)"
# Words that make a spread something other than one standard deviation of a velocity.
_OTHER_SPREAD = re.compile(
    "var|(co)?variance|cov|corr|correlation|ci|9[05]|[23]sigma|flags?|qc|count"
    "|stress|gusts?|wave|swell|tendency|pos|position|lon|lat|longitude|latitude"
)
_QUALITY_WORD = re.compile(
    rf"({_MARKERS}|{_CORRELATION}|{_COVARIANCE}|[23]sigma|deviation|variance|var|w?rmse?|ci"
    r"|accuracy|precision|[gh]dop|dop[xy]|espc|etmp|evar|eacc|[uvc]qal|qual|quality|qartod|status"
    r"|\w*fla?gs?|flag\w+|qc\w*|\w*qc|qf)\d*"
)


def _joined(name: str) -> str:
    """Return a name's letters and digits, without a unit at its end, and with ± as a word."""
    text = plain(re.sub(r"±|\+/?-", " err ", name))
    return re.sub(f"_({'|'.join(UNIT_SUFFIXES)})$", "", text).replace("_", "")


def stems(name: str) -> set[str]:
    """Return what remains of a name without a marker of an error, for each way to find one."""
    text = _joined(name)
    found = {text[len(short) :] for short in _SHORT_PREFIXES if text.startswith(short)}
    found |= {text[: -len(short)] for short in _SHORT_SUFFIXES if text.endswith(short)}
    found |= {text[1:]} if re.fullmatch("dv[enu]", text) else set()  # dE alone is a displacement
    found.discard("")
    for marker in re.finditer(f"(?=({_MARKERS}))", text):
        found.add(text[: marker.start()] + text[marker.end(1) :].removeprefix("of"))
    return found


def is_error_of(name: str, value_name: str) -> bool:
    """Whether a name is that of a value with a marker added, as err_ve is for ve."""
    return bool(value_name) and _joined(value_name) in stems(name)


def is_error_along(name: str, role: str, value_name: str, of_velocity: bool = False) -> bool:
    """Whether a name is a marker with a direction, as sig_e is for the role u.

    With `of_velocity` it must also have a word for a velocity, as sig_ve has. The axes x and y
    count as directions only if the value is named after one.
    """
    ways = _WAYS[role]
    if role in _GRID_AXES and re.fullmatch(_direction(_GRID_AXES[role]), _joined(value_name)):
        ways += f"|{_GRID_AXES[role]}"
    return any(re.fullmatch(_direction(ways, of_velocity), stem) for stem in stems(name))


def _direction(ways: str, of_velocity: bool = False) -> str:
    """Return a pattern for one of the directions `ways`, before or after a word for velocity.

    The direction alone also matches, unless `of_velocity` is set.
    """
    return f"{_VELOCITY}({ways})|({ways}){_VELOCITY}" + ("" if of_velocity else f"|{ways}")


def describes_error(text: str, role: str) -> bool:
    """Whether a phrase such as "standard deviation of the eastward wind" is about a role."""
    words = plain(text).replace("standard_", "standard").split("_")
    ways = {way for way in _WAYS[role].split("|") if len(way) > 2}
    return any(re.fullmatch(_MARKERS, word) for word in words) and bool(ways.intersection(words))


def is_other_spread(name: str, value_name: str, all_names: list[str]) -> bool:
    """Whether a name is that of a variance, an interval, or the error of another column."""
    words = set(plain(name).split("_")) - set(plain(value_name).split("_"))
    if any(map(_OTHER_SPREAD.fullmatch, words)):
        return True
    if is_error_of(name, value_name) or any(is_error_along(name, way, "") for way in _WAYS):
        return False
    return bool(value_name) and not stems(name).isdisjoint(possible_stems(all_names))


def is_correlation(name: str, of_pair: bool) -> bool:
    """Whether a name is a correlation's: with `of_pair` such as corr_en, or else such as Corr."""
    paired = f"({_CORRELATION}|r){_PAIR}|{_PAIR}{_CORRELATION}"
    return bool(re.fullmatch(paired if of_pair else _CORRELATION, _joined(name)))


def is_covariance(name: str) -> bool:
    """Whether a name is that of the covariance of an east and a north error."""
    return bool(re.fullmatch(f"{_COVARIANCE}({_PAIR})?|{_PAIR}{_COVARIANCE}|cqal", _joined(name)))


def possible_stems(names: list[str]) -> set[str]:
    """Return the stems that the errors of some columns would have."""
    return set(filter(None, map(_joined, names)))


def looks_like_error_or_flag(name: str, known_stems: set[str]) -> bool:
    """Whether a name suggests a correlation, a flag, or the error of a direction or known stem."""
    if any(map(_QUALITY_WORD.fullmatch, plain(name).split("_"))):
        return True
    pair_of_axes = "(r|c|corr?|rho|cov)(en|ne|[en]u|u[env]|xy|[xy]z)"
    if re.fullmatch(pair_of_axes, _joined(name)) or is_correlation(name, True):
        return True
    any_way = _direction("[enuvwxyzh]|up|east|north|lon|lat")
    return any(stem in known_stems or re.fullmatch(any_way, stem) for stem in stems(name))
