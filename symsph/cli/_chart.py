"""The frame of a map: a projection that suits a region, its graticule, and coastlines."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Array
from .._extras import optional
from ..spaces import lonlat

_STEPS = [k * 10.0**e for e in range(-6, 1) for k in (1, 2, 5)] + [10, 15, 30, 60]


def _ticks(low: float, high: float, most: int) -> Array:
    step = next(step for step in _STEPS if (high - low) / step <= most)
    return step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)


def _degrees(value: float, ways: str) -> str:
    value = round((value + 180) % 360 - 180, 7)
    return f"{abs(value):.9g}°" + ("" if value % 180 == 0 else ways[int(value < 0)])


class Chart:
    """Stereographic for a region or a polar cap, and Equal Earth for anything larger."""

    def __init__(self, west: float, east: float, south: float, north: float) -> None:
        self.box, middle = (west, east, south, north), (west + east) / 2
        self.polar = east - west >= 180 and (south >= 25 or north <= -25)
        centre = 90 * np.sign(north) if self.polar else (south + north) / 2
        along, up = np.linspace(west, east, 361), np.linspace(south, north, 181)
        self._edge = (
            np.concatenate([along, np.full(181, east), along[::-1], np.full(181, west)]),
            np.concatenate([np.full(361, south), up, np.full(361, north), up[::-1]]),
        )
        reach = lonlat(lon=self._edge[0] - middle, lat=self._edge[1]) @ lonlat(lon=0, lat=centre)
        kind = "stere" if self.polar or reach.min() > 0.5 else "eqearth"
        self._project = optional("pyproj", "io").Proj(proj=kind, lat_0=centre, R=1, over=True)
        self._middle, self._cap = middle, self.polar and east - west > 359.9
        self.outline = self.xy(*self._edge)
        self.size = np.ptp(self.outline, axis=1)

    def xy(self, lon: Any, lat: Any) -> Array:
        lon, lat = np.broadcast_arrays(np.subtract(lon, self._middle), np.clip(lat, -90, 90))
        return np.array(self._project(np.array(lon, float), np.array(lat, float)))

    def within(self, lon: Array, lat: Array) -> tuple[Array, Any]:
        """Longitudes about the middle, and which points are on the map."""
        west, east, south, north = self.box
        with np.errstate(invalid="ignore"):
            lon = (lon - self._middle + 180) % 360 + self._middle - 180
        return lon, (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)

    def lattice(self, count: int) -> tuple[Array, Array]:
        """Positions that lie evenly on the page, about so many across."""
        step, low = self.size.max() / count, self.outline.min(axis=1)
        axes = (
            a + np.arange(size % step / 2 + step / 2, size, step)
            for a, size in zip(low, self.size, strict=True)
        )
        x, y = (own.ravel() for own in np.meshgrid(*axes))
        lon, lat = self._project(x, y, inverse=True)
        real = (abs(lon) <= 180) & np.isfinite(lat)
        lon, inside = self.within(lon + self._middle, lat)
        kept = real & inside
        kept[kept] = np.hypot(*(self.xy(lon[kept], lat[kept]) - [x[kept], y[kept]])) < step / 10
        return lon[kept], lat[kept]

    def turned(self, lon: Array, lat: Array, vectors: Array) -> Array:
        """East and north as directions on the page, with their lengths kept."""
        lat, h = np.clip(lat, -89.999, 89.999), 1e-5
        east = (self.xy(lon + h, lat) - self.xy(lon - h, lat)) / np.cos(np.radians(lat))
        found = vectors[:, 0] * east + vectors[:, 1] * (
            self.xy(lon, lat + h) - self.xy(lon, lat - h)
        )
        return found * np.hypot(*vectors.T) / np.maximum(np.hypot(*found), 1e-300)

    @cached_property
    def _coasts(self) -> Array:
        """Natural Earth's, if cartopy already has them. NaN parts the lines."""
        try:
            import cartopy
            from cartopy.io.shapereader import Reader
        except ImportError:
            return np.empty((2, 0))
        span = np.degrees(self.size.max())
        scales = (
            ["110m", "50m", "10m"]
            if span > 150
            else ["50m", "110m", "10m"]
            if span > 12
            else ["10m", "50m", "110m"]
        )
        folders = [Path(cartopy.config[key]) for key in ("pre_existing_data_dir", "data_dir")]
        paths = [
            f / f"shapefiles/natural_earth/physical/ne_{s}_coastline.shp"
            for s in scales
            for f in folders
        ]
        if (path := next(filter(Path.exists, paths), None)) is None:
            return np.empty((2, 0))
        lines = [line for own in Reader(path).geometries() for line in getattr(own, "geoms", [own])]
        lon, lat = np.vstack([[*line.coords, (np.nan, np.nan)] for line in lines]).T
        lon, inside = self.within(lon, lat)
        shown = inside | np.roll(inside, 1) | np.roll(inside, -1)
        shown &= abs(lon - np.roll(lon, 1)) < 90
        return np.where(shown, self.xy(lon, lat), np.nan)

    def draw(self, ax: Any) -> Any:
        """Returns the outline, to which the rest should be clipped."""
        west, east, south, north = self.box
        outer = north if self.polar and north < 0 else south
        rim = self.xy(np.linspace(west, east, 361), outer) if self._cap else self.outline
        (frame,) = ax.fill(*rim, fill=False, lw=0.8, color="0.2", zorder=5, clip_on=False)
        ax.plot(*self._coasts, lw=0.55, color="0.35", zorder=2.5, clip_path=frame)
        faint = {"lw": 0.4, "color": "0.35", "alpha": 0.5, "ls": ":", "zorder": 2}
        for lon in _ticks(west, east - 1e-3 * self._cap, 12 if self._cap else 6):
            ax.plot(*self.xy(lon, np.linspace(south, north, 91)), **faint)
            if abs(outer) < 90 or (not self.polar and east - west > 150 and lon % 120 == 0):
                self._label(
                    ax,
                    _degrees(lon, "EW"),
                    (lon, outer),
                    (lon, (south + north) / 2 if self.polar else south + (north - south) / 50),
                    outer <= -60 and not self.polar and east - west > 150,
                )
        for lat in _ticks(south, north, 4 if self._cap else 6):
            ax.plot(*self.xy(np.linspace(west, east, 361), lat), **faint)
            if abs(lat) < 90 and not (self._cap and lat == outer):
                lon = west + 15 * self._cap
                self._label(
                    ax, _degrees(lat, "NS"), (lon, lat), (lon + (east - west) / 500, lat), False
                )
        ax.set_aspect("equal")
        low, high = (
            f(self.outline, axis=1) + s * self.size / 200 for f, s in [(np.min, -1), (np.max, 1)]
        )
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        ax.set_axis_off()
        return frame

    def _label(self, ax: Any, text: str, at: Any, inside: Any, below: bool) -> None:
        away = np.array([0.0, -1.0]) if below else self.xy(*at) - self.xy(*inside)
        away /= np.hypot(*away)
        sides = (["right", "center", "left"], ["top", "center", "bottom"])
        ha, va = (
            names[round(1 + np.clip(1.2 * a, -1, 1))] for names, a in zip(sides, away, strict=True)
        )
        ax.annotate(
            text,
            self.xy(*at),
            4.5 * away,
            textcoords="offset points",
            ha=ha,
            va=va,
            fontsize=8,
            color="0.2",
            zorder=6,
            annotation_clip=False,
            path_effects=[
                optional("matplotlib.patheffects", "plot").withStroke(linewidth=2, foreground="w")
            ],
        )
