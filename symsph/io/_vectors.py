"""From columns as a file has them to east and north at positions in degrees."""

import math
import re
import warnings

import numpy as np
from scipy.special import cosdg, sindg

from .._support._checks import Array, Mask
from .._support._labels import AXES
from .._support._units import factor
from ._directions import is_along_bearing, is_mathematical, is_towards
from ._names import plain
from ._source import ANGLE_ROLES, ERROR_ROLES, Column, ColumnError, Raw

_NINES = [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 32767, 32768]
# As in degW and degreesN. The S of DEGREES and the s of degs are plurals.
_DEGREES_BEFORE_A_WAY = re.compile(
    "^(?i:deg(rees?)?(?=[ew]$|east|west|north|south))|^[Dd]eg(rees?)?(?=[NS]$)"
)
_STRAY_SHARE = 0.02  # of impossible positions, above which they are a fault of the whole file
_FEWEST_FOR_A_STRAY = 20  # positions, among which a single impossible one is always left out
_NOTED_SKEW = 0.5  # degrees, at which the two readings of a grid's y differ by 1% of a vector


def _without_fill(role: str, column: Column, notes: list[str]) -> Array:
    """Return a column with NaN for numbers such as −9999 that lie beyond all the others.

    Where the file declares its marks for missing values, such a number only gets a warning.
    """
    values, size = column.values, abs(column.values)
    with np.errstate(over="ignore"):
        nines = np.isin(size.astype(np.float32), np.array(_NINES, dtype=np.float32))
    nines |= (size > 1e19) & (size < np.inf)
    fill = nines & (size > (900 if role in ANGLE_ROLES else np.nanmax(size[~nines], initial=0)))
    if column.least_fill == math.inf and role not in ANGLE_ROLES:
        if (odd := values[fill & (size > 900)]).size:
            warnings.warn(
                f"{column.name!r} holds {odd[0]:g}, which the file does not declare to be missing, "
                "so it is read as a value",
                stacklevel=6,
            )
        return values
    fill &= size > min(column.least_fill, 900)
    if fill.any():
        marks = ", ".join(f"{mark:g}" for mark in np.unique(values[fill]))
        notes.append(f"{fill.sum():,} of {role} marked missing by {marks}")
    return np.where(fill, np.nan, values)


def _counts_backwards(role: str, column: Column) -> bool:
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


def unit_vectors(bearing: Array) -> Array:
    """Return east and north, (..., 2), of directions in degrees clockwise from north."""
    return np.stack([sindg(bearing), cosdg(bearing)], axis=-1) + 0.0


class Vectors:
    """The columns of a file, decoded. It adds to the file's notes.

    `values` and `errors` are (..., n, 2), east and north; or (..., n, 1) for one component, which
    is positive towards `bearing`. That and `correlation` are (..., n), or None.
    """

    def __init__(self, raw: Raw, towards: bool | None) -> None:
        self._raw, given = raw, raw.columns
        self._remarks = [remark for column in given.values() for remark in column.remarks]
        raw.notes += self._remarks
        self._numbers = {role: _without_fill(role, given[role], raw.notes) for role in given}
        self._angles_to_degrees()
        self.lon, self.lat = self._numbers["lon"], self._numbers["lat"]
        stated = (given[role].units for role in ("speed", "component", "u", "v") if role in given)
        self.units = next(filter(None, stated), "")
        for role in (role for role in given if role not in ("lon", "lat")):
            self._require(role, ~np.isinf(self._numbers[role]), "expected a finite number")
            if role in ("v", *ERROR_ROLES) and self.units and given[role].units:
                self._convert_units(role)

        self.values, self.source = np.zeros((len(self.lon), 2)), ""
        self.errors: Array | None = None
        self.correlation: Array | None = None
        self.bearing: Array | None = None
        if "speed" in given:
            self._from_polar(is_towards(given["direction"]) if towards is None else towards)
        elif "component" in given:
            self._from_component(towards)
        elif "u" in given:
            self.values = np.stack([self._numbers["u"], self._numbers["v"]], axis=-1)
            self.source = f"{given['u'].name!r} and {given['v'].name!r}"
        if roles := [role for role in ERROR_ROLES if role in given]:
            self._read_errors(roles)
        if raw.axes is not None:
            self._turn(raw.axes)

    def _angles_to_degrees(self) -> None:
        """Convert radians, and make longitudes count eastwards and latitudes northwards."""
        given, numbers, notes = self._raw.columns, self._numbers, self._raw.notes
        for role in (role for role in ANGLE_ROLES if role in given):
            if re.match(r"rad(ians?)?\b", given[role].units, re.I):
                numbers[role] = np.degrees(numbers[role])
                notes.append(f"{role} from radians")
        for role, way in {"lon": "west", "lat": "south"}.items():
            if _counts_backwards(role, given[role]):
                numbers[role] = 0.0 - numbers[role]
                notes.append(f"{role} counts {way}wards, and was negated")

    def _require(self, role: str, valid: Mask, rule: str) -> None:
        """Refuse a column at its first entry that is not valid."""
        if not valid.all():
            at = tuple(np.argwhere(~valid)[0])
            name, value = self._raw.columns[role].name, self._numbers[role][at]
            raise ColumnError(role, f"{self._raw.place(int(at[-1]))}: {name} = {value:g}; {rule}")

    def _convert_units(self, role: str) -> None:
        """Bring a column to the unit of the values."""
        column = self._raw.columns[role]
        if (scale := factor(column.units, self.units)) is None:
            raise ColumnError(
                role,
                f"{column.name} is in {column.units}, which cannot be converted to the "
                f"{self.units} of the values",
            )
        if scale != 1:
            self._numbers[role] = scale * self._numbers[role]
            self._raw.notes.append(f"{column.name!r} converted from {column.units}")

    def _clockwise_from_north(self, role: str) -> Array:
        """Return a direction or a bearing in degrees clockwise from north."""
        angle = self._numbers[role]
        self._require(role, ~((angle < -180) | (angle > 360.001)), "expected degrees up to 360")
        if not is_mathematical(self._raw.columns[role]):
            return angle
        self._raw.notes.append(f"{role}s are anticlockwise from east")
        return 90 - angle

    def _from_polar(self, towards: bool) -> None:
        """Set the vectors from speeds and the directions that they point `towards`, or from."""
        given, speed = self._raw.columns, self._numbers["speed"]
        rule = "a speed cannot be negative. A signed one is read with --component and --bearing"
        self._require("speed", ~(speed < 0), rule)
        angle = self._clockwise_from_north("direction")
        angle = np.where(speed == 0, 0, angle)  # a calm needs no direction
        self.values = unit_vectors(angle) * (speed if towards else -speed)[..., None] + 0.0
        self.source = f"speed {given['speed'].name!r} and direction {given['direction'].name!r}"
        self.source += " (towards)" if towards else " (from)"

    def _from_component(self, towards: bool | None) -> None:
        """Set the values and their bearings from one measured component of each vector."""
        component, bearing = self._raw.columns["component"], self._raw.columns["bearing"]
        towards = is_along_bearing(component, bearing) if towards is None else towards
        self.bearing = (self._clockwise_from_north("bearing") + (0 if towards else 180)) % 360
        self.values = np.where(np.isnan(self.bearing), np.nan, self._numbers["component"])[
            ..., None
        ]
        self.source = f"the one component {component.name!r}, positive "
        self.source += f"{'along' if towards else 'against'} the bearing {bearing.name!r}"

    def _read_errors(self, roles: list[str]) -> None:
        """Take the standard deviations, and their correlation or covariance if there is one."""
        given, numbers = self._raw.columns, self._numbers
        for i, role in enumerate(roles):
            valid = (numbers[role] >= 0) | np.isnan(self.values[..., i])
            self._require(role, valid, "each value needs an error from 0 up")
        self.errors = np.stack([numbers[role] for role in roles], axis=-1)
        self.source += f", with the error{'s' * (len(roles) > 1)} "
        self.source += " and ".join(repr(given[role].name) for role in roles)
        for role in (role for role in ("correlation", "covariance") if role in given):
            correlation = numbers[role] if role == "correlation" else self._scaled_covariance()
            valid = (abs(correlation) <= 1) | np.isnan(self.values).any(axis=-1)
            self._require(role, valid, "each vector needs a correlation from −1 to 1")
            self.correlation = correlation
            self.source += f" and their {role} {given[role].name!r}"

    def _scaled_covariance(self) -> Array:
        """Return the covariance of the errors over their product, in the file's own units."""
        covariance, east, north = (
            self._raw.columns[r] for r in ("covariance", "u_error", "v_error")
        )
        stated = {tuple(re.findall("[A-Za-z]+", c.units)) for c in (covariance, east, north)}
        if len(stated - {()}) > 1:
            raise ColumnError("covariance", f"{covariance.name} is in other units than the errors")
        values = self._numbers["covariance"]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(values == 0, 0, values / (east.values * north.values))

    def _turn(self, axes: Array) -> None:
        """Turn the values and their errors from a grid's axes, (n, 2, 2), to east and north."""
        self.values = np.einsum("...ni,nij->...nj", self.values, axes)
        if self.errors is not None and "u" in self._raw.columns:
            variances = np.einsum("...ni,nij->...nj", self.errors**2, axes**2)
            if self.correlation is not None:
                xy = self.correlation * self.errors.prod(axis=-1)
                variances = np.maximum(variances + 2 * xy[..., None] * axes.prod(axis=1), 0)
                covariance = np.einsum("...ni,ni->...n", self.errors**2, axes.prod(axis=2))
                covariance += xy * (axes[:, 0] * axes[:, 1, ::-1]).sum(axis=-1)
                scale = np.sqrt(variances.prod(axis=-1))
                self.correlation = np.clip(covariance / np.where(scale == 0, 1, scale), -1, 1)
            self.errors = np.sqrt(variances)
        note = "turned from the grid's axes to east and north, with y taken as perpendicular to x"
        self._raw.notes.append(note)
        if self._raw.skew is not None:
            skew = np.nanmax(self._raw.skew[self._has_value()], initial=0)
            if skew > _NOTED_SKEW:
                self._raw.notes.append(f"the grid's own y axis is up to {skew:.1f}° off that")

    def _has_value(self) -> Mask:
        """Return which points have a value in some replicate."""
        missing = np.isnan(self.values).all(axis=-1).reshape(-1, len(self.lon))
        return np.asarray(~missing.all(axis=0))

    def _strays(self, placed: Mask) -> Mask:
        """Return which positions are impossible, if they are few. Many such are refused."""
        beyond_pole, too_far = placed & (abs(self.lat) > 90), placed & (abs(self.lon) > 540)
        strays, count = beyond_pole | too_far, placed.sum()
        allowed = max(_STRAY_SHARE * count, count >= _FEWEST_FOR_A_STRAY)
        # Swapped columns of a region that just crosses 90° east or west also give only a few.
        others = placed & ~strays
        may_be_swapped = (abs(self.lon[placed]) <= 90).all() and (abs(self.lat[others]) > 85).any()
        if strays.sum() > allowed or (beyond_pole.any() and may_be_swapped):
            many = f"{strays.sum():,} of {count:,} positions are impossible"
            self._require(
                "lat",
                ~beyond_pole,
                f"{many}: expected degrees within ±90; are lon and lat swapped?",
            )
            self._require("lon", ~too_far, f"{many}: expected degrees within ±540")
        return strays

    def usable(self) -> Mask:
        """Return which points have a value and a possible position, and note the others."""
        has_value = self._has_value()
        if not has_value.any():
            raise ValueError(
                "; ".join([f"every value of {self.source} is missing", *self._remarks])
            )
        placed = has_value & np.isfinite(self.lon) & np.isfinite(self.lat)
        if 2 * placed.sum() < has_value.sum():
            rule = f"{(has_value & ~placed).sum():,} of {has_value.sum():,} values have no position"
            for role in ("lon", "lat"):
                self._require(role, np.isfinite(self._numbers[role]) | ~has_value, rule)
        strays = self._strays(placed)
        reasons = {
            "without a value": ~has_value,
            "without a position": has_value & ~placed,
            "with an impossible position": strays,
        }
        for reason, lost in reasons.items():
            if lost.any():
                first = self._raw.place(int(np.argmax(lost)))
                self._raw.notes.append(f"left out {lost.sum():,} {reason}, the first at {first}")
        return placed & ~strays
