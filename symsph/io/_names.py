"""Which column or variable is which, by its usual names."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Literal

from .._support._labels import AXES
from ._source import ROLES, VALUE_ROLES

_ERROR = "(error|err|sigma|sig|std|stdev|stddev|sd|uncertainty|unc)"
_POSITION = "lon|long|longitude|lat|latitude|degrees?|bnds"
_CHANGE = "tend|tendency|derivative|gradient|shear|squared?|variance|covariance|advection"
_SPREAD = "stderr|sdev|uncert|1sigma|deviation|corr|correlation|cov"
_OTHER = f"({_ERROR}|{_POSITION}|gusts?|max|min|peak|wave|swell|qc|flag|stress|{_CHANGE})"


def _with(word: str, without: str = _OTHER) -> str:
    """Return a pattern for the names that have one word and not another."""
    return f"(?!(.*_)?{without}(_|$))(.*_)?{word}(_.*)?"


def _component(letter: str, way: str, adjective: str) -> list[str]:
    """Return the patterns for the usual names of u or of v, from the surest to the loosest."""
    return [
        f"{way}ward_(wind|sea_water_velocity)",
        f"{letter}(_?(wnd|wind|grd|cur|vel|comp|10m?|100|a|as|o))?|wind_?{letter}|v{way[0]}|{way[0]}vel",
        f"(?!s_|v_(?!{way})(e|east|u|up)(_|$))"  # s_east is an error, and v_east is no v
        + _with(f"({letter}|{way}|{way}ward|{adjective})", f"({_OTHER}|{_SPREAD})"),
    ]


def _by_initial(letter: str, grid_letter: str) -> list[str]:
    """Return the pattern for names such as E.vel, rate_n and CODAR's VELU."""
    velocity = "(v|vel|velo|velocity|rate)"
    return [f"({letter}_?{velocity}|{velocity}_?{letter})(_[cm]?m\\w*)?|vel_?{grid_letter}"]


def _explicit_error(letter: str, way: str) -> list[str]:
    """Return the pattern for names such as SE and u_error.

    It must not change: by it, a model that does not record its errors finds those of its fit.
    """
    return [
        f"s{letter}|s{way[0]}|(?=(.*_)?{_ERROR}(_|$))"
        + _with(f"({letter}|{way}|{way}ward)", "(longitude|latitude)")
    ]


_BEAM = "radial|los|line_of_sight|doppler"
_BEARING = "bearing|bear|brg|azimuth|azim|azm|azi?|heading"
# The names that say that a velocity is one along a beam.
_RADIAL = "rdva|vr|v_r|(v|vel)_?rad|rad_?vel|rvel|vlos|losv|(radial|los)vel(ocity)?|" + _with(
    f"({_BEAM})",
    f"({_OTHER}|{_BEARING}|dir|direction|angle|range|distance|count|quality|id|index|[enuxyz])",
)
# For each role, patterns from the surest to the loosest.
_ROLES = {
    "lon": [AXES["lon"][2], "lng|lond|" + _with("(lon|long|longitude)", f"({_ERROR}|bnds|bounds)")],
    "lat": [AXES["lat"][2], "latd|" + _with("(lat|latitude)", f"({_ERROR}|bnds|bounds)")],
    "u": _component("u", "east", "zonal"),
    "v": _component("v", "north", "meridional"),
    "east": _by_initial("e", "u"),
    "north": _by_initial("n", "v"),
    "component": [_RADIAL, "velo|vel|velocity|component|velocity_component"],
    "bearing": ["head|drva", _with(f"({_BEARING})", f"({_ERROR}|qc|flag|ship|platform|antenna)")],
    "speed": [
        "wspd|ws|sknt|(wind_?)?(speed|spd)",
        _with("(speed|spd|wspd|windspeed)", f"({_OTHER}|{_BEAM})"),
        "ff",
    ],
    "direction": [
        "wdir|wd|drct|(wind_?)?((from|to)_)?(direction|dir)",
        _with("(direction|dir|wdir|winddirection)", f"({_ERROR}|gusts?|peak|wave|swell|qc|flag)"),
        "dd",
    ],
    "u_error": _explicit_error("u", "east"),
    "v_error": _explicit_error("v", "north"),
    "component_error": [],
    "correlation": [],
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
    "component": [r"radial_\w*velocity\w*"],
    "bearing": [r"direction_of_radial_vector_\w+"],
    "component_error": [r"radial_\w*velocity\w* standard_error"],
    "u_error": [f"(.*_)?(eastward|x)_{_VECTOR} standard_error"],
    "v_error": [f"(.*_)?(northward|y)_{_VECTOR} standard_error"],
}
_ELSE = r"\w*(gust|wave|swell|stress|upward|flag|temperature|of_sound|platform)\w*|\w+ status_flag"
_DECLARED_OTHERWISE = re.compile("|".join(chain([_ELSE], *_STANDARD.values())))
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
UNIT_SUFFIXES = {
    "knots?|kts?|kn": "knots",
    "mm_?(yr|y|a)|mm_per_y(ea)?r": "mm/yr",
    "m_?s(_?1)?|mps|m_per_s(ec(ond)?)?": "m/s",
    "cm_?s(_?1)?|cmps|cm_per_s(ec(ond)?)?": "cm/s",
    "km_?hr?|kph|km_per_h(our)?": "km/h",
    "mph": "mph",
    "rad(ians?)?": "radians",
}


def plain(name: str) -> str:
    """Return a name in lower case, without brackets, and with underscores between its words."""
    return "_".join(re.findall(r"[^\W_]+", _UNIT.sub(" ", name).casefold()))


def unit_in(name: str, angle: bool = False, below: str = "") -> str:
    """Find a column's unit: in the row `below` its name, in brackets, or in its last words.

    Brackets may hold a height or a remark too, and that row a description.
    """
    pieces = [piece.strip() for text in _UNIT.findall(name) for piece in re.split("[,;] ", text)]
    pieces = [p for p in pieces if angle or not re.fullmatch(_NO_UNIT, p, re.I)]
    likely = "rad|deg|°" if angle else r"/|-1|⁻¹| per |^(knots?|kts?|kn|[mk]ph|mps)$"
    stated = [below, *pieces] if below.casefold() != "n/a" else pieces
    if units := [piece for piece in stated if re.search(likely, piece, re.I)]:
        return units[-1]
    suffixes = (unit for end, unit in UNIT_SUFFIXES.items() if re.search(f"_({end})$", plain(name)))
    return next(suffixes, pieces[-1] if pieces else below)


def is_radial(name: str) -> bool:
    """Whether a name says that a velocity is one along a beam."""
    return bool(re.fullmatch(_RADIAL, plain(name)))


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
    """The names in a file, and those that a caller gave for some roles.

    Each entry of `known` is a name, which a standard name and a long name may follow.
    """

    known: Sequence[Sequence[str]]
    given: Mapping[str, str | None]
    kind: Literal["table", "NetCDF", "npz"]

    @cached_property
    def titles(self) -> list[str]:
        """The names themselves, without their descriptions."""
        return [name for name, *_ in self.known]

    def listed(self) -> str:
        """Return the first forty names, for a message."""
        return ", ".join(map(repr, self.titles[:40])) + ", …" * (len(self.titles) > 40)

    @cached_property
    def not_horizontal(self) -> set[int]:
        """The indices of quantities derived from a flow, and of those in which U stands for up."""
        names = set(map(plain, self.titles))
        return {
            index
            for index, (name, *descriptions) in enumerate(self.known)
            if _is_vertical(plain(name), names) or _is_derived(name, *descriptions)
        }

    @cached_property
    def taken(self) -> set[int]:
        """The indices of the names that the caller gave."""
        return {i for role, name in self.given.items() if name for i in self.candidates(role)}

    def declared(self, role: str, excluded: Collection[int] = ()) -> list[int]:
        """Return the indices of the variables whose standard name gives them a role."""
        for pattern in _STANDARD.get(role, []):
            found = [
                i
                for i, texts in enumerate(self.known)
                if i not in excluded and texts[1:] and re.fullmatch(pattern, texts[1])
            ]
            if found:
                return found
        return []

    def candidates(self, role: str) -> list[int]:
        """Return the indices of the names that fit a role best: as given, declared or usual."""
        if (given := self.given.get(role)) is not None:
            exact = [i for i, name in enumerate(self.titles) if name == given]
            return exact or [i for i, name in enumerate(self.titles) if plain(name) == plain(given)]
        excluded = set(self.taken)
        if role in (*VALUE_ROLES, "east", "north"):
            excluded |= self.not_horizontal
        if found := self.declared(role, excluded):
            return found
        for i, texts in enumerate(self.known):
            if texts[1:] and _DECLARED_OTHERWISE.fullmatch(texts[1]):
                excluded.add(i)
        patterns = _ROLES[role]
        if role == "bearing" and self._has_radial():  # beside a bare velocity it would be a wind's
            patterns = [*patterns, *_ROLES["direction"][:2], "angle"]
        for pattern in patterns:
            found = [
                i
                for i, texts in enumerate(self.known)
                if i not in excluded and any(re.fullmatch(pattern, plain(text)) for text in texts)
            ]
            if found:
                return found
        return []

    def _has_radial(self) -> bool:
        """Whether some velocity is said to be one component, by the caller or by its name."""
        texts = (text for i in self.candidates("component") for text in self.known[i])
        return bool(self.given.get("component")) or any(map(is_radial, texts))

    def find(self, role: str) -> int | None:
        """Return the index of the one name with a role, or None if there is no such name."""
        found = self.candidates(role)
        if not found and self.given.get(role) is not None:
            raise ValueError(f"{role} = {self.given[role]!r} is not among {self.listed()}")
        return self.only(role, found)

    def only(self, role: str, found: list[int]) -> int | None:
        """Return the one candidate for a role, if any. Several are refused."""
        if len(found) < 2:
            return found[0] if found else None
        titles = [self.titles[i] for i in found]
        if len(set(titles)) == 1:
            remedy = "two files must hold u and v apart"
            if self.kind == "table":
                remedy = "name the columns anew with --columns or columns="
            raise ValueError(f"there is more than one {titles[0]!r}: {remedy}")
        role = {"east": "u", "north": "v"}.get(role, role)
        remedy = f"choose one with --{role.replace('_', '-')} or {role}="
        raise ValueError(
            f"{' and '.join(map(repr, titles))} could each be {role}: "
            + (remedy if role in ROLES else "rename all but one")
        )
