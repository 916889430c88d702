"""Arranging what was read as replicates of one field, each at the same points."""

import warnings
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._support._checks import Array, Indices, Mask
from .._support._extras import optional
from ._times import parse_dates
from ._unpack import check_value_limit


@dataclass(frozen=True)
class Points:
    """n positions with arrays (..., n, components), such as the values and their errors.

    Measurements of one component are at the same point only if their bearings agree too.
    """

    lon: Array
    lat: Array
    bearing: Array | None
    arrays: dict[str, Array]

    def take(self, rows: Indices | Mask) -> Self:
        """Return some of the points."""
        return replace(
            self,
            lon=self.lon[rows],
            lat=self.lat[rows],
            bearing=None if self.bearing is None else self.bearing[..., rows],
            arrays={name: array[..., rows, :] for name, array in self.arrays.items()},
        )

    @property
    def identity(self) -> dict[str, Array]:
        """The columns that tell points apart."""
        bearing = {} if self.bearing is None else {"bearing": self.bearing}
        return {"lon": self.lon, "lat": self.lat, **bearing}

    def count_repeats(self) -> int:
        """Count the points that are the same as an earlier one."""
        distinct = np.unique(np.column_stack(list(self.identity.values())), axis=0)
        return len(self.lon) - len(distinct)


def group_by_time(rows: Points, times: Any, notes: list[str]) -> tuple[Points, dict[str, Any]]:
    """Make a table's times its replicates, if its positions come back at other times.

    Returns the points, and the labels of the replicates by the name of their axis.
    """
    table = optional("pandas", "io").DataFrame(rows.identity | {"time": times})
    table["repeat"] = table.groupby([*rows.identity, "time"]).cumcount()
    point = table.groupby([*rows.identity, "repeat"], sort=False).ngroup().to_numpy()
    time, labels = table["time"].factorize()
    count, total = point.max() + 1, len(table)
    if count > 0.75 * total:
        if len(labels) > 1:
            notes.append(f"its {len(labels):,} times are taken as one")
        return rows, {}
    if "" in labels and len(labels) > 1:
        notes.append(f"left out {(times == '').sum():,} without a time")
        return group_by_time(rows.take(times != ""), times[times != ""], notes)
    if len(labels) * count > 2 * total:
        remedy = "choose one with --time"
        if parse_dates(list(labels)) is not None:
            remedy += ", or group them with --round-times"
        if len(labels) * count > 100 * total:
            raise ValueError(
                f"its {len(labels):,} times share too few positions to be replicates: {remedy}"
            )
        warnings.warn(
            f"each of its {len(labels):,} times is a replicate, and on average has only "
            f"{total / len(labels):.0f} of the {count:,} positions: {remedy}",
            stacklevel=5,
        )
    return _scattered(rows, time, point, len(labels)), {"time": np.asarray(labels, dtype=str)}


def _scattered(rows: Points, replicate: Indices, point: Indices, replicates: int) -> Points:
    """Put each row at its replicate and its point, with NaN where no row goes."""
    points = rows.take(np.unique(point, return_index=True)[1])
    for name, array in rows.arrays.items():
        points.arrays[name] = np.full((replicates, len(points.lon), array.shape[-1]), np.nan)
        points.arrays[name][replicate, point] = array
    return points


def split_by_bearing(points: Points) -> Points:
    """Give each point one bearing. A position whose bearing varies becomes several points."""
    if points.bearing is None or points.bearing.ndim == 1:
        return points
    count = len(points.lon)
    arrays = {name: array.reshape(-1, count, 1) for name, array in points.arrays.items()}
    replicate, position = np.nonzero(~np.isnan(arrays["values"][..., 0]))
    bearing = points.bearing.reshape(-1, count)[replicate, position]
    distinct, point = np.unique(position + 1j * bearing, return_inverse=True)
    replicates = len(arrays["values"])
    check_value_limit(replicates * len(distinct), "its bearings", "choose a --time, or ")
    arrays = {name: array[replicate, position] for name, array in arrays.items()}
    rows = Points(points.lon[position], points.lat[position], bearing, arrays)
    return _scattered(rows, replicate, point, replicates)
