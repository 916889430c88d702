"""Times and levels: choosing one, rounding, and the rows of a table as replicates."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array, Indices
from .._extras import optional
from ._source import Request

_DATE = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?([T ].*)?|\d{8}T\d\d.*")
_NO_TIME = ("", "T", "NaT", "nan", "NaN", "NA")


def label_text(label: Any) -> str:
    if isinstance(label, np.datetime64):
        return str(np.datetime_as_string(label, unit="auto"))
    if hasattr(label, "isoformat"):  # a date of another calendar
        return str(label.isoformat()).removesuffix("T00:00:00").removesuffix(":00")
    if isinstance(label, float | np.floating):
        return np.format_float_positional(label, 12, fractional=False, trim="-")
    return str(label)


def _instants(texts: Sequence[str]) -> Any:
    """In UTC, which a time without a zone is taken to be; NaT for what is no ISO 8601 date."""
    dates = [
        re.sub(" ?(UTC|GMT)", "Z", t).replace("Z+", "+").replace("Z-", "-")
        if _DATE.fullmatch(t)
        else ""
        for t in texts
    ]
    found = optional("pandas", "io").to_datetime(dates, errors="coerce", utc=True, format="ISO8601")
    return found.tz_localize(None).to_numpy("datetime64[us]").copy()


def _meanings(texts: Sequence[str]) -> list[Any]:
    """Equal for the spellings of one number or one instant."""
    found: list[Any] = []
    for text, instant in zip(texts, _instants(texts), strict=True):
        try:
            found.append(float(text) if text not in _NO_TIME else "")
        except ValueError:
            found.append(text if np.isnat(instant) else label_text(instant))
    return found


def _step(given: Any) -> Any:
    try:
        if not re.fullmatch(r"[\d. ]*", str(given)):  # a bare number would be nanoseconds
            text = (
                re.sub(r"^(?=\D)", "1", given).replace("H", "h").replace("d", "D")
                if isinstance(given, str) and re.fullmatch(r"\d* ?(min|[hHdDs])", given)
                else given
            )
            step = optional("pandas", "io").Timedelta(text).to_timedelta64().astype("m8[us]")
            if step > np.timedelta64(0, "us"):
                return step
    except (ValueError, TypeError, AttributeError):
        pass
    raise ValueError(f"round_times = {given!r}: expected a duration, such as 10min, 1h or 1D")


def unified(labels: Any, step: Any = None) -> Any:
    """As text, with one spelling for each value; and times rounded to a step, halves upwards."""
    codes, distinct = optional("pandas", "io").factorize(np.asarray(labels), use_na_sentinel=False)
    texts = [label_text(label) for label in distinct]
    if step is not None:
        instants, step, zero = _instants(texts), _step(step), np.datetime64(0, "us")
        known = ~np.isnat(instants)
        if bad := [
            t for t, good in zip(texts, known, strict=True) if not good and t not in _NO_TIME
        ]:
            raise ValueError(
                f"the time {bad[0]!r} cannot be rounded: expected ISO 8601, as 2020-01-31T12:00"
            )
        instants[known] = zero + (instants[known] - zero + step // 2) // step * step
        texts = list(map(label_text, instants))
    meanings, first = _meanings(texts), {}  # type: ignore[var-annotated]
    for text, meaning in zip(texts, meanings, strict=True):
        zoned = isinstance(meaning, str) and re.search(r":\d\d ?\D*[-+]\d\d:?\d*$", text)
        first.setdefault(meaning, meaning if zoned or meaning == "" else text)
    return np.array([first[meaning] for meaning in meanings])[codes]


def choose(role: str, labels: Any, wanted: Any) -> Indices:
    """Where `labels` have a value; "@k" stands for the kth of the distinct ones, from 0."""
    codes, distinct = optional("pandas", "io").factorize(np.asarray(labels))
    shown, text = [label_text(label) for label in distinct], str(wanted).strip()
    if text.startswith("@") and text[1:].removeprefix("-").isdecimal():
        found = list(range(len(shown)))[int(text[1:]) :][:1] * (int(text[1:]) >= -len(shown))
    elif re.fullmatch(r"\d{4}(-\d\d)?", text) and any(re.match(r"\d{4}-", t) for t in shown[:2]):
        found = [i for i, label in enumerate(shown) if label.startswith(text)]  # a year or month
    else:
        *meanings, meant = _meanings([*shown, text])
        found = [i for i, meaning in enumerate(meanings) if meaning == meant] or [
            i for i, m in enumerate(meanings) if isinstance(m, float) and float(f"{m:.7g}") == meant
        ]
    if len(found) != 1:
        some = ", ".join(shown if len(shown) <= 12 else [*shown[:8], "…", shown[-1]])
        raise ValueError(
            f"{role} = {wanted!r} matches {len(found)} of {some}: give one of them, or its place "
            f"from @0 to @{len(shown) - 1}"
        )
    return np.flatnonzero(codes == found[0])


def select(
    lon: Any,
    lat: Any,
    times: Any,
    levels: Any,
    heights: Sequence[Any],
    request: Request,
    notes: list[str],
) -> tuple[Indices, Any, dict[str, Any]]:
    """The rows of a table at the chosen level and time, their times, and what was chosen.

    Without `levels`, one of `heights` serves if it is what tells many rows apart.
    """
    rows, chosen, step = np.arange(len(lon)), {}, request.round_times
    if times is not None:
        times = unified(times, step)
        notes += [f"times rounded to {step}"] * (step is not None)
    elif step is not None:
        raise ValueError(f"round_times = {step!r}: the file has no time column")
    for labels in heights:
        if levels is None:
            table = optional("pandas", "io").DataFrame({"x": lon, "y": lat, "t": times})
            apart = len(table.assign(z=labels).drop_duplicates()) / len(table.drop_duplicates())
            levels = labels if apart >= 1.5 else None
    if levels is None and len(heights) == 1 and request.choices.get("level") is not None:
        levels = heights[0]
    for role, labels in {
        "level": None if levels is None else unified(levels),
        "time": times,
    }.items():
        if (wanted := request.choices.get(role)) is not None:
            if labels is None:
                raise ValueError(f"{role} = {wanted!r}: the file has no {role} column")
            rows = rows[choose(role, labels[rows], wanted)]
            chosen[role] = typed(labels[rows[0]])
            notes.append(f"{role} {labels[rows[0]]} alone")
        elif role == "level" and labels is not None and len(set(labels)) > 1:
            raise ValueError(f"it has {len(set(labels))} levels: choose one with --level")
    return rows, None if times is None or "time" in chosen else times[rows], chosen


def typed(text: str) -> Any:
    """A label as a number or an instant, if it is one."""
    meaning, instant = _meanings([text])[0], _instants([text])[0]
    return meaning if np.isnat(instant) else instant


def by_time(
    lon: Array, lat: Array, both: Array, times: Any, notes: list[str]
) -> tuple[Array, Array, Array, dict[str, Any]]:
    """The rows of a table as replicates, if its positions come back at other times."""
    table = optional("pandas", "io").DataFrame({"lon": lon, "lat": lat, "time": times})
    table["repeat"] = table.groupby(["lon", "lat", "time"]).cumcount()
    position = table.groupby(["lon", "lat", "repeat"], sort=False).ngroup().to_numpy()
    time, labels = table["time"].factorize()
    count = position.max() + 1
    if count > 0.75 * len(lon):
        notes += [f"its {len(labels):,} times are taken as one"] * (len(labels) > 1)
        return lon, lat, both, {}
    if "" in labels and len(labels) > 1:
        notes.append(f"left out {(times == '').sum():,} without a time")
        kept = times != ""
        return by_time(lon[kept], lat[kept], both[:, kept], times[kept], notes)
    if len(labels) * count > 100 * len(lon):
        raise ValueError(
            f"its {len(labels):,} times share too few positions to be replicates: choose one with "
            "--time, or group them with --round-times"
        )
    if len(labels) * count > 2 * len(lon):
        warnings.warn(
            f"each of its {len(labels):,} times is a replicate, and on average has only "
            f"{len(lon) / len(labels):.0f} of the {count:,} positions: group them with "
            "--round-times",
            stacklevel=5,
        )
    out, first = (
        np.full((2, len(labels), count, 2), np.nan),
        np.unique(position, return_index=True)[1],
    )
    out[:, time, position] = both
    return lon[first], lat[first], out, {"time": np.asarray(labels, dtype=str)}
