"""Which of a file's columns are read: two for the values, and those for their errors."""

import re
from collections.abc import Callable, Collection

from . import _error_names as spelling
from ._names import Names, plain
from ._source import ColumnError, Request

_PAIRS = [("u", "v"), ("speed", "direction"), ("east", "north"), ("component", "bearing")]
SYNONYMS = {"east": "u", "north": "v"}
_OTHER_REMEDIES = {
    "table": "; or name every column in order with --columns",
    "NetCDF": "; or give a second file that holds the other",
    "npz": "",
}
_SLANTED = re.compile(r"(\w+_)?(inc|incidence)(_\w+)?|(elevation|look|zenith)_angle\w*")


def value_pair(names: Names, request: Request) -> tuple[str, str] | None:
    """Return the first two roles of values, such as u and v, for which the file has names."""
    named = [pair for pair in _PAIRS if any(map(names.given.get, pair))]
    if len(named) > 1:
        first, second = (" and ".join(pair) for pair in named[:2])
        raise ValueError(f"give {first}, or {second}, but not both")
    for pair in _PAIRS[-1:] if request.one_component else named or _PAIRS:
        if all(names.candidates(role) or names.given.get(role) for role in pair):
            return pair
    return None


def has_component(names: Names) -> bool:
    """Whether a file has names for one component and its bearing."""
    return bool(names.candidates("component") and names.candidates("bearing"))


def assign_roles(names: Names, request: Request) -> dict[str, int]:
    """Return the index of the name for each role of a value, an error or a correlation."""
    if (pair := value_pair(names, request)) is None:
        for role in filter(names.given.get, names.given):
            names.find(role)  # a name that is not there is the plainer cause
        raise ValueError(
            f"found neither u and v nor speed and direction among {names.listed()}: name them with "
            "--u and --v, or --speed and --direction, or for one component --component and "
            f"--bearing{_OTHER_REMEDIES[names.kind]}"
        )
    roles = {SYNONYMS.get(role, role): names.find(role) for role in pair}
    if "component" in roles and not names.given.get("component"):
        _refuse_slanted(names)
    if request.errors and (errors := _errors(names, roles, request)):
        roles |= errors | (_correlation(names, request) if "u_error" in errors else {})
    if request.errors and names.given.get("correlation") and "correlation" not in roles:
        raise ValueError("a correlation needs two errors: name them with --u-error and --v-error")
    found = {role: index for role, index in roles.items() if index is not None}
    if len(set(found.values())) < len(roles):
        raise ValueError(f"expected a different name for each of {', '.join(roles)}")
    return found


def _refuse_slanted(names: Names) -> None:
    """Refuse a line of sight that is not horizontal, as a satellite's is not."""
    if angle := next((name for name in names.titles if _SLANTED.fullmatch(plain(name))), None):
        raise ValueError(
            f"{angle!r} suggests a line of sight that is not horizontal: once its velocities are "
            "those along a horizontal bearing, name the two with --component and --bearing"
        )


def _errors(names: Names, values: dict[str, int | None], request: Request) -> dict[str, int | None]:
    """Return the standard deviation of each component, if the file has them all."""
    parts = ["component"] if "component" in values else ["u", "v"]
    roles = [f"{part}_error" for part in parts]
    for role in {"u_error", "v_error", "component_error"}.difference(roles):
        if names.given.get(role) and not request.one_component:
            raise ValueError(f"{role} does not go with {' and '.join(values)}")
    ranked = [_ranked_errors(names, part, values, request.infer_errors) for part in parts]
    ranks = [rank for rank in zip(*ranked, strict=True) if all(rank)]
    for rank in ranks:
        if all(len(found) == 1 for found in rank):
            return {role: found[0] for role, found in zip(roles, rank, strict=True)}
    explicit = [names.candidates(role) for role in roles]
    if all(explicit) and not request.infer_errors and not ranks:
        shown = " and ".join(repr(names.titles[found[0]]) for found in explicit)
        raise ColumnError(roles[0], f"{shown} are not the standard deviations of the values")
    if ranks and (all(explicit) or any(map(names.given.get, roles))):
        for role, found in zip(roles, ranks[0], strict=True):
            names.only(role, found)
    if any(map(names.given.get, roles)):
        for role in filter(names.given.get, roles):
            names.find(role)
        raise ValueError("only one component has an error: name both, with --u-error and --v-error")
    return {}


def _ranked_errors(
    names: Names, part: str, values: dict[str, int | None], infer: bool
) -> list[list[int]]:
    """List the candidates for one component's error, by each rule from the surest to the loosest.

    Without `infer`, the only rule is that of standard names and explicit ones, such as u_error.
    """
    role = f"{part}_error"
    explicit = names.candidates(role)
    if names.given.get(role):
        return [explicit] * (5 if infer else 1)
    value = "" if (index := values.get(part)) is None else names.titles[index]
    excluded = {*values.values(), *names.not_horizontal, *names.taken}

    def matching(rule: Callable[[int], bool]) -> list[int]:
        return [
            i
            for i, name in enumerate(names.titles)
            if i not in excluded
            and rule(i)
            and (i in declared or not spelling.is_other_spread(name, value, names.titles))
        ]

    def is_loose_match(i: int) -> bool:
        described = any(spelling.describes_error(text, part) for text in names.known[i])
        return i in explicit or described or spelling.is_error_along(names.titles[i], part, value)

    declared = names.declared(role)
    if not infer:
        return [matching(explicit.__contains__)]
    return [
        matching(declared.__contains__),
        matching(lambda i: spelling.is_error_of(names.titles[i], value)),
        matching(explicit.__contains__),
        matching(lambda i: spelling.is_error_along(names.titles[i], part, value, of_velocity=True)),
        matching(is_loose_match),
    ]


def _correlation(names: Names, request: Request) -> dict[str, int | None]:
    """Return the correlation or the covariance of the two errors, if the file has just one."""
    if names.given.get("correlation"):
        return {"correlation": names.find("correlation")}
    rules: list[tuple[str, Callable[[str], bool]]] = [
        ("correlation", lambda name: spelling.is_correlation(name, of_pair=True)),
        ("covariance", spelling.is_covariance),
        ("correlation", lambda name: spelling.is_correlation(name, of_pair=False)),
    ]
    for role, rule in rules if request.infer_errors and request.infer_correlation else []:
        found = [i for i, name in enumerate(names.titles) if i not in names.taken and rule(name)]
        if len(found) == 1:
            return {role: found[0]}
    return {}


def unused_errors_and_flags(names: Names, used: Collection[int | None]) -> list[int]:
    """Return the indices of the names that suggest an error or a flag, other than those used."""
    stems = spelling.possible_stems(names.titles)
    return [
        i
        for i, texts in enumerate(names.known)
        if i not in used and any(spelling.looks_like_error_or_flag(t, stems) for t in texts)
    ]
