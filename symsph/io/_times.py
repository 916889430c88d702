"""Times and levels: their spellings, rounding, and choosing one."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from itertools import takewhile
from typing import Any

import numpy as np

from .._support._checks import Indices
from .._support._extras import optional
from ._source import Request

_DATE = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?([T ].*)?|\d{8}T\d\d.*")
_NO_TIME = ("", "T", "NaT", "nan", "NaN", "NA")


def label_text(label: Any) -> str:
    """Write a time or a level in its shortest usual form."""
    if isinstance(label, np.datetime64):
        return str(np.datetime_as_string(label, unit="auto"))
    if hasattr(label, "isoformat"):  # a date of another calendar
        return str(label.isoformat()).removesuffix("T00:00:00").removesuffix(":00")
    if isinstance(label, float | np.floating):
        return np.format_float_positional(label, 12, fractional=False, trim="-")
    return str(label)


def _instants(texts: Sequence[str]) -> Any:
    """Parse ISO 8601 dates to UTC, the zone of any that names none. Other texts give NaT."""
    dates = [
        re.sub(" ?(UTC|GMT)", "Z", t).replace("Z+", "+").replace("Z-", "-")
        if _DATE.fullmatch(t)
        else ""
        for t in texts
    ]
    found = optional("pandas", "io").to_datetime(dates, errors="coerce", utc=True, format="ISO8601")
    return found.tz_localize(None).to_numpy("datetime64[us]").copy()


def _in_360_days(text: str) -> Any:
    """Parse an ISO 8601 date in the calendar of twelve months of 30 days; None if it is none."""
    if not (parts := re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)([T ].*)?", text)):
        return None
    time_of_day = _instants([f"2000-01-01{parts[4] or ''}"])[0] - np.datetime64("2000-01-01")
    try:
        day = optional("cftime", "io").Datetime360Day(*map(int, parts.groups()[:3]))
    except ValueError:
        return None
    return None if np.isnat(time_of_day) else day + time_of_day.item()


def parse_dates(texts: Sequence[str]) -> Any:
    """Parse dates in the standard calendar, or else in that of 360 days; None if neither fits."""
    if not np.isnat(instants := _instants(texts)).any():
        return instants
    dates = list(takewhile(lambda date: date is not None, map(_in_360_days, texts)))
    return np.array(dates) if len(dates) == len(texts) else None


def _meanings(texts: Sequence[str]) -> list[Any]:
    """Return a key for each text, which is equal for the spellings of one number or instant."""
    found: list[Any] = []
    for text, instant in zip(texts, _instants(texts), strict=True):
        try:
            found.append(float(text) if text not in _NO_TIME else "")
        except ValueError:
            found.append(label_text((_in_360_days(text) or text) if np.isnat(instant) else instant))
    return found


def _parse_duration(given: Any) -> timedelta:
    """Return the positive duration that a timedelta, or a text such as "10min" or "h", gives."""
    duration = given
    if isinstance(given, str) and (short := re.fullmatch(r"(\d*) ?(min|[hHdDs])", given)):
        unit = {"H": "h", "d": "D"}.get(short[2], short[2])  # pandas warns of the other case
        duration = f"{short[1] or 1}{unit}"
    is_bare_number = re.fullmatch(r"[\d. ]*", str(given))  # pandas would take it for nanoseconds
    with suppress(ValueError, TypeError, AttributeError):
        step = optional("pandas", "io").Timedelta(duration).to_pytimedelta()
        if not is_bare_number and step > timedelta(0):
            return step
    raise ValueError(f"round_times = {given!r}: expected a duration, such as 10min, 1h or 1D")


def _rounded(labels: Sequence[Any], step: timedelta) -> list[str]:
    """Round times to a step in their own calendar, halves upwards, and return them as text."""
    texts = list(map(label_text, labels))
    known = [i for i, text in enumerate(texts) if text not in _NO_TIME]
    dates = [labels[i] for i in known]
    if not all(hasattr(date, "calendar") for date in dates):
        dates = parse_dates([texts[i] for i in known])
    if dates is None:
        faults = (texts[i] for i in known if np.isnat(_instants([texts[i]])[0]))
        raise ValueError(
            f"the time {next(faults)!r} cannot be rounded: expected ISO 8601, as 2020-01-31T12:00"
        )
    for i, date in zip(known, dates, strict=True):
        if isinstance(date, np.datetime64):
            start: Any = np.datetime64(0, "us")
        else:
            start = date.replace(
                year=1970, month=1, day=1, hour=0, minute=0, second=0, microsecond=0
            )
        unit: Any = np.timedelta64(step) if isinstance(date, np.datetime64) else step
        texts[i] = label_text(start + (date - start + unit // 2) // unit * unit)
    return texts


def normalised_labels(labels: Any, step: Any = None) -> Any:
    """Return times or levels as text, with one spelling for each value. A step rounds times."""
    codes, distinct = optional("pandas", "io").factorize(np.asarray(labels), use_na_sentinel=False)
    texts = (
        list(map(label_text, distinct))
        if step is None
        else _rounded(distinct, _parse_duration(step))
    )
    meanings = _meanings(texts)
    spellings: dict[Any, str] = {}
    for text, meaning in zip(texts, meanings, strict=True):
        has_zone = isinstance(meaning, str) and re.search(r":\d\d ?\D*[-+]\d\d:?\d*$", text)
        spellings.setdefault(meaning, meaning if has_zone or meaning == "" else text)
    return np.array([spellings[meaning] for meaning in meanings])[codes]


def find_label(role: str, labels: Any, wanted: Any) -> Indices:
    """Return the indices at which `labels` have a value. "@k" is the kth distinct one, from 0."""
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


def select_rows(
    lon: Any,
    lat: Any,
    times: Any,
    levels: Any,
    heights: Sequence[Any],
    request: Request,
    notes: list[str],
) -> tuple[Indices, Any, dict[str, Any]]:
    """Return the rows of a table at the chosen level and time, their times, and what was chosen.

    Without `levels`, one of `heights` serves if it is what tells many rows apart.
    """
    rows, chosen, step = np.arange(len(lon)), {}, request.round_times
    if times is not None:
        times = normalised_labels(times, step)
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
        "level": None if levels is None else normalised_labels(levels),
        "time": times,
    }.items():
        if (wanted := request.choices.get(role)) is not None:
            if labels is None:
                raise ValueError(f"{role} = {wanted!r}: the file has no {role} column")
            rows = rows[find_label(role, labels[rows], wanted)]
            chosen[role] = _label_value(labels[rows[0]])
            notes.append(f"{role} {labels[rows[0]]} alone")
        elif role == "level" and labels is not None and len(set(labels)) > 1:
            raise ValueError(f"it has {len(set(labels))} levels: choose one with --level")
    return rows, None if times is None or "time" in chosen else times[rows], chosen


def _label_value(text: str) -> Any:
    """Return a label as a number or an instant, if it is one."""
    meaning, instant = _meanings([text])[0], _instants([text])[0]
    return meaning if np.isnat(instant) else instant
