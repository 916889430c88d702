"""From columns as a file has them to east and north at positions in degrees."""

import math
import re
import warnings

import numpy as np
from scipy.special import cosdg, sindg

from .._checks import Array, Mask
from .._labels import AXES
from .._units import factor
from ._directions import is_mathematical, is_towards
from ._names import plain
from ._source import Column, Raw

_NINES = [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 32767, 32768]
_ANGLES = ("lon", "lat", "direction")
# As in degW and degreesN. The S of DEGREES and the s of degs are plurals.
_DEGREES_BEFORE_A_WAY = re.compile(
    "^(?i:deg(rees?)?(?=[ew]$|east|west|north|south))|^[Dd]eg(rees?)?(?=[NS]$)"
)
_NOTED_SKEW = 0.5  # degrees, at which the two readings of a grid's y differ by 1% of a vector


def _without_fill(role: str, column: Column, notes: list[str]) -> Array:
    """Unless the file declares its marks, numbers such as −9999 beyond all the others are some."""
    values, size = column.values, abs(column.values)
    with np.errstate(over="ignore"):
        nines = np.isin(size.astype(np.float32), np.array(_NINES, dtype=np.float32))
    nines |= (size > 1e19) & (size < np.inf)
    fill = nines & (size > (900 if role in _ANGLES else np.nanmax(size[~nines], initial=0)))
    if column.doubt == math.inf and role not in _ANGLES:
        if (odd := values[fill & (size > 900)]).size:
            warnings.warn(
                f"{column.name!r} holds {odd[0]:g}, which the file does not declare to be missing, "
                "so it is read as a value",
                stacklevel=6,
            )
        return values
    fill &= size > min(column.doubt, 900)
    if fill.any():
        marks = ", ".join(f"{mark:g}" for mark in np.unique(values[fill]))
        notes.append(f"{fill.sum():,} of {role} marked missing by {marks}")
    return np.where(fill, np.nan, values)


def _backwards(role: str, column: Column) -> bool:
    """Whether a longitude counts west, or a latitude south, as in degrees_west, degS and lon_W.

    The unit decides; or else the standard name, which counts east or north; or else the name.
    """
    back, forth = {"lon": ("west", "east"), "lat": ("south", "north")}[role]
    unit = _DEGREES_BEFORE_A_WAY.sub("", column.units)
    declared = forth if column.standard_name == AXES[role][0] else ""
    for text in (unit, declared, column.name):
        words = set(plain(text).split("_"))
        backwards, forwards = (bool(words & {way, way[0]}) for way in (back, forth))
        if backwards != forwards:
            return backwards
    return False


class Vectors:
    """The columns of a file, decoded. It adds to the file's notes."""

    def __init__(self, raw: Raw, towards: bool | None) -> None:
        self._raw, given, notes = raw, raw.columns, raw.notes
        self._remarks = [remark for column in given.values() for remark in column.remarks]
        notes += self._remarks
        self._numbers = numbers = {r: _without_fill(r, own, notes) for r, own in given.items()}
        for role in (role for role in _ANGLES if role in given):
            if re.match(r"rad(ians?)?\b", given[role].units, re.I):
                numbers[role] = np.degrees(numbers[role])
                notes.append(f"{role} from radians")
        for role, way in {"lon": "west", "lat": "south"}.items():
            if _backwards(role, given[role]):
                numbers[role] = 0.0 - numbers[role]
                notes.append(f"{role} counts {way}wards, and was negated")
        self.lon, self.lat, self.source = numbers["lon"], numbers["lat"], ""
        self.units = next(
            filter(None, (given[r].units for r in ("speed", "u", "v") if r in given)), ""
        )
        for role in (role for role in given if role not in ("lon", "lat")):
            self._require(role, ~np.isinf(numbers[role]), "expected a finite number")
            if role != "direction" and self.units and given[role].units:
                self._convert(role)
        self.values, self.errors = np.zeros((len(self.lon), 2)), None
        if "speed" in given:
            self._from_polar(is_towards(given["direction"]) if towards is None else towards)
        elif "u" in given:
            self.values = np.stack([numbers["u"], numbers["v"]], axis=-1)
            self.source = f"{given['u'].name!r} and {given['v'].name!r}"
        if "u_error" in given:
            for i, role in enumerate(("u_error", "v_error")):
                valid = (numbers[role] >= 0) | np.isnan(self.values[..., i])
                self._require(
                    role, valid, "each value needs an error from 0 up, or else give --no-errors"
                )
            self.errors = np.stack([numbers["u_error"], numbers["v_error"]], axis=-1)
            self.source += (
                f", with the errors {given['u_error'].name!r} and {given['v_error'].name!r}"
            )
        if raw.axes is not None:
            self.values = np.einsum("...ni,nij->...nj", self.values, raw.axes)
            if self.errors is not None and "u" in given:
                self.errors = np.sqrt(np.einsum("...ni,nij->...nj", self.errors**2, raw.axes**2))
            notes.append(
                "turned from the grid's axes to east and north, with y taken as perpendicular to x"
            )
        if raw.skew is not None:
            skew = np.nanmax(raw.skew[self._valued()], initial=0)
            if skew > _NOTED_SKEW:
                notes.append(f"the grid's own y axis is up to {skew:.1f}° off that")

    def _valued(self) -> Mask:
        """The points that have a value in some replicate."""
        return np.asarray(~np.isnan(self.values).reshape(-1, len(self.lon), 2).all(axis=(0, 2)))

    def _require(self, role: str, valid: Mask, rule: str) -> None:
        if not valid.all():
            at = tuple(np.argwhere(~valid)[0])
            name, value = self._raw.columns[role].name, self._numbers[role][at]
            raise ValueError(f"{self._raw.place(int(at[-1]))}: {name} = {value:g}; {rule}")

    def _convert(self, role: str) -> None:
        column = self._raw.columns[role]
        if (scale := factor(column.units, self.units)) is None:
            raise ValueError(
                f"{column.name} is in {column.units}, which cannot be converted to the "
                f"{self.units} of the values"
            )
        if scale != 1:
            self._numbers[role] = scale * self._numbers[role]
            self._raw.notes.append(f"{column.name!r} converted from {column.units}")

    def _from_polar(self, towards: bool) -> None:
        given, speed, angle = self._raw.columns, self._numbers["speed"], self._numbers["direction"]
        self._require("speed", ~(speed < 0), "a speed cannot be negative")
        self._require(
            "direction", ~((angle < -180) | (angle > 360.001)), "expected degrees up to 360"
        )
        if is_mathematical(given["direction"]):
            angle = 90 - angle
            self._raw.notes.append("directions are anticlockwise from east")
        angle = np.where(speed == 0, 0, angle)  # a calm needs no direction
        signed = speed if towards else -speed
        self.values = np.stack([sindg(angle), cosdg(angle)], axis=-1) * signed[..., None] + 0.0
        self.source = f"speed {given['speed'].name!r} and direction {given['direction'].name!r}"
        self.source += " (towards)" if towards else " (from)"

    def usable(self) -> Mask:
        """The points that have a value and a position."""
        valued = self._valued()
        if not valued.any():
            raise ValueError(
                "; ".join([f"every value of {self.source} is missing", *self._remarks])
            )
        kept = valued & np.isfinite(self.lon) & np.isfinite(self.lat)
        if 2 * kept.sum() < valued.sum():
            rule = f"{(valued & ~kept).sum():,} of {valued.sum():,} values have no position"
            for role in ("lon", "lat"):
                self._require(role, np.isfinite(self._numbers[role]) | ~valued, rule)
        swapped = "expected degrees within ±90; are lon and lat swapped?"
        self._require("lat", ~(abs(self.lat) > 90) | ~kept, swapped)
        self._require("lon", ~(abs(self.lon) > 540) | ~kept, "expected degrees within ±540")
        for what, lost in {"value": ~valued, "position": valued & ~kept}.items():
            if lost.any():
                first = self._raw.place(int(np.argmax(lost)))
                self._raw.notes.append(
                    f"left out {lost.sum():,} without a {what}, the first at {first}"
                )
        return kept
