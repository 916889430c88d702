"""Which column or variable is which, by its usual names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from .._labels import AXES

_ERROR = "(error|err|sigma|sig|std|stdev|stddev|sd|uncertainty|unc)"
_POSITION = "lon|long|longitude|lat|latitude|degrees?|bnds"
_CHANGE = "tend|tendency|derivative|gradient|shear|squared?|variance|covariance|advection"
_OTHER = f"({_ERROR}|{_POSITION}|gusts?|max|min|peak|wave|swell|qc|flag|stress|{_CHANGE})"


def _with(word: str, without: str = _OTHER) -> str:
    """Names that have one word and not another."""
    return f"(?!(.*_)?{without}(_|$))(.*_)?{word}(_.*)?"


def _component(letter: str, way: str, adjective: str) -> list[str]:
    return [
        f"{way}ward_(wind|sea_water_velocity)",
        f"{letter}(_?(wnd|wind|grd|cur|vel|comp|10m?|100|a|as|o))?|wind_?{letter}|v{way[0]}|{way[0]}vel",
        _with(f"({letter}|{way}|{way}ward|{adjective})"),
    ]


def _error(letter: str, way: str) -> list[str]:
    return [
        f"s{letter}|s{way[0]}|(?=(.*_)?{_ERROR}(_|$))"
        + _with(f"({letter}|{way}|{way}ward)", "(longitude|latitude)")
    ]


# For each role, patterns from the surest to the loosest.
_ROLES = {
    "lon": [AXES["lon"][2], "lng|" + _with("(lon|long|longitude)", f"({_ERROR}|bnds|bounds)")],
    "lat": [AXES["lat"][2], _with("(lat|latitude)", f"({_ERROR}|bnds|bounds)")],
    "u": _component("u", "east", "zonal"),
    "v": _component("v", "north", "meridional"),
    "speed": ["wspd|ws|sknt|(wind_?)?(speed|spd)", _with("(speed|spd|wspd|windspeed)"), "ff"],
    "direction": [
        "wdir|wd|drct|(wind_?)?((from|to)_)?(direction|dir)",
        _with("(direction|dir|wdir|winddirection)", f"({_ERROR}|gusts?|peak|wave|swell|qc|flag)"),
        "dd",
    ],
    "u_error": _error("u", "east"),
    "v_error": _error("v", "north"),
    "time": [
        "replicate|realization",
        "(valid_?|date_?)?time|timestamp|timestep|valid",
        "date|month",
    ],
    "height": ["(pres(s|sure)?|depth|height|alt(itude)?|z)(_.*)?"],
    "level": ["(pressure_|p)?lev(el)?s?|isobaric.*"],
}
# What a standard name declares beats any name.
_VECTOR = "(wind|.*velocity)"
_STANDARD = {
    "u": ["eastward_(wind|sea_water_velocity)", f"(.*_)?eastward_{_VECTOR}", f"(.*_)?x_{_VECTOR}"],
    "v": [
        "northward_(wind|sea_water_velocity)",
        f"(.*_)?northward_{_VECTOR}",
        f"(.*_)?y_{_VECTOR}",
    ],
    "speed": ["(wind|sea_water|sea_ice)_speed"],
    "direction": [
        "(wind|sea_water_velocity)_(from|to)_direction|direction_of_sea_(water|ice)_velocity"
    ],
    "u_error": [f"(.*_)?(eastward|x)_{_VECTOR} standard_error"],
    "v_error": [f"(.*_)?(northward|y)_{_VECTOR} standard_error"],
}
_ELSE = r"\w*(gust|wave|swell|stress|upward|flag|temperature|of_sound|platform)\w*|\w+ status_flag"
# CF's transformations and modifiers, which make another quantity of the one that they name.
_DERIVED = re.compile(
    r"(\w+_)?(tendency|derivative|square|product|(co)?variance|correlation|(di|con)vergence|curl"
    r"|integral|ratio|difference|histogram|distribution|function|ln|log10)_of_.*"
    r"|change_over_time_in_.*|\w+_(shear|tendency)|\w+ (number_of_observations|detection_minimum)"
)
_UNIT = re.compile(r"[(\[{](.*?)[)\]}]")
_NO_UNIT = (
    r"(at )?\d+([.,]\d+)? ?(m|cm|km|ft|hPa|mb)\b(?![/ ]?s).*|[a-z]*(east|north)[a-z]*|mean|avg"
)
_SUFFIXES = {
    "knots?|kts?|kn": "knots",
    "mm_?(yr|y|a)|mm_per_y(ea)?r": "mm/yr",
    "m_?s(_?1)?|mps|m_per_s(ec(ond)?)?": "m/s",
    "cm_?s(_?1)?|cmps|cm_per_s(ec(ond)?)?": "cm/s",
    "km_?hr?|kph|km_per_h(our)?": "km/h",
    "mph": "mph",
    "rad(ians?)?": "radians",
}


def plain(name: str) -> str:
    """In lower case, without a unit in brackets, and with underscores between the words."""
    return "_".join(re.findall(r"[^\W_]+", _UNIT.sub(" ", name).casefold()))


def unit_in(name: str, angle: bool = False, below: str = "") -> str:
    """A column's unit: from brackets, or from the row `below` the name, or from its last words.

    Brackets may hold a height or a remark too, and that row a description.
    """
    pieces = [piece.strip() for own in _UNIT.findall(name) for piece in re.split("[,;] ", own)]
    pieces = [p for p in pieces if angle or not re.fullmatch(_NO_UNIT, p, re.I)]
    likely = "rad|deg|°" if angle else r"/|-1|⁻¹| per |^(knots?|kts?|kn|[mk]ph|mps)$"
    stated = [below, *pieces] if below.casefold() != "n/a" else pieces
    if units := [piece for piece in stated if re.search(likely, piece, re.I)]:
        return units[-1]
    suffixes = (unit for end, unit in _SUFFIXES.items() if re.search(f"_({end})$", plain(name)))
    return next(suffixes, pieces[-1] if pieces else below)


def _is_derived(name: str, standard_name: str = "", long_name: str = "") -> bool:
    """Whether a variable is a tendency, a square or the like. A standard name decides alone."""
    if standard_name:
        return bool(_DERIVED.fullmatch(standard_name))
    return bool(_DERIVED.fullmatch(plain(name))) or "tendency" in plain(long_name).split("_")


def _is_vertical(name: str, names: set[str]) -> bool:
    """Whether a name has the U of east, north and up, as SU does beside SE and SN."""
    for letter in re.finditer("u", name):
        east, north, v = (name[: letter.start()] + way + name[letter.end() :] for way in "env")
        if east in names and north in names and v not in names:
            return True
    return False


@dataclass(frozen=True)
class Names:
    """The names in a file, each with any others that describe it, and those that a caller gave."""

    known: Sequence[Sequence[str]]
    given: Mapping[str, str | None]

    def _listed(self) -> str:
        return ", ".join(repr(names[0]) for names in self.known[:40]) + ", …" * (
            len(self.known) > 40
        )

    @cached_property
    def _not_horizontal(self) -> set[int]:
        """The indices of quantities derived from a flow, and of those in which U stands for up."""
        names = {plain(name) for name, *_ in self.known}
        return {
            index
            for index, (name, *descriptions) in enumerate(self.known)
            if _is_vertical(plain(name), names) or _is_derived(name, *descriptions)
        }

    def candidates(self, role: str) -> list[int]:
        if (given := self.given.get(role)) is not None:
            exact = [i for i, names in enumerate(self.known) if names[0] == given]
            return exact or [
                i for i, names in enumerate(self.known) if plain(names[0]) == plain(given)
            ]
        taken = {i for other, name in self.given.items() if name for i in self.candidates(other)}
        if role in _STANDARD:
            taken |= self._not_horizontal
        standard = {i: own[1] for i, own in enumerate(self.known) if own[1:] and i not in taken}
        for pattern in _STANDARD.get(role, []):
            if found := [i for i, name in standard.items() if re.fullmatch(pattern, name)]:
                return found
        declared = "|".join([_ELSE, *(own for patterns in _STANDARD.values() for own in patterns)])
        taken |= {i for i, name in standard.items() if re.fullmatch(declared, name)}
        for pattern in _ROLES[role]:
            found = [
                i
                for i, names in enumerate(self.known)
                if i not in taken and any(re.fullmatch(pattern, plain(name)) for name in names)
            ]
            if found:
                return found
        return []

    def find(self, role: str) -> int | None:
        """The index of the name with a role, if there is one."""
        found, option = self.candidates(role), role.replace("_", "-")
        if len(found) > 1:
            if len({self.known[i][0] for i in found}) == 1:
                raise ValueError(
                    f"there is more than one {self.known[found[0]][0]!r}: two files must hold u "
                    "and v apart"
                )
            names = " and ".join(repr(self.known[i][0]) for i in found)
            raise ValueError(f"{names} could each be {role}: choose one with --{option} or {role}=")
        if not found and self.given.get(role) is not None:
            raise ValueError(f"{role} = {self.given[role]!r} is not among {self._listed()}")
        return found[0] if found else None

    def values(self, errors: bool) -> dict[str, int]:
        """u and v, or else speed and direction; and their errors if the file has both."""
        polar = self.given.get("speed") or self.given.get("direction")
        if polar and (self.given.get("u") or self.given.get("v")):
            raise ValueError("give u and v, or speed and direction, but not both")
        for pair in [("u", "v"), ("speed", "direction")][bool(polar) :]:
            if all(self.candidates(role) or self.given.get(role) for role in pair):
                extra = ("u_error", "v_error")
                wanted = errors and (
                    all(map(self.candidates, extra)) or any(map(self.given.get, extra))
                )
                found = {role: self.find(role) for role in (*pair, *extra * bool(wanted))}
                if None in found.values() or len(set(found.values())) < len(found):
                    raise ValueError(f"expected a different name for each of {', '.join(found)}")
                return {role: index for role, index in found.items() if index is not None}
            if any(map(self.given.get, pair)):
                break
        raise ValueError(
            f"found neither u and v nor speed and direction among {self._listed()}: name them with "
            "--u and --v or --speed and --direction, or give a second file that holds the other"
        )
