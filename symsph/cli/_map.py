"""The frame of a map: a projection that suits a region, its graticule, and coastlines."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .._support._checks import Array
from .._support._extras import optional
from ..spaces import lonlat

_STEPS = [k * 10.0**e for e in range(-6, 1) for k in (1, 2, 5)] + [10, 15, 30, 60]
_GRATICULE = {"lw": 0.4, "color": "0.35", "alpha": 0.5, "ls": ":", "zorder": 2}
# For a map that spans more than so many degrees, Natural Earth's scales from the best suited down.
_COAST_SCALES = {
    150: ["110m", "50m", "10m"],
    12: ["50m", "110m", "10m"],
    -1: ["10m", "50m", "110m"],
}


def _ticks(low: float, high: float, most: int) -> Array:
    """Return round numbers of degrees between two bounds, with at most `most` steps in all."""
    step = next(step for step in _STEPS if (high - low) / step <= most)
    return step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)


def _degree_label(value: float, hemispheres: str) -> str:
    """Write an angle as 30°W, where `hemispheres` has the letters for positive and negative."""
    value = round((value + 180) % 360 - 180, 7)
    return f"{abs(value):.9g}°" + ("" if value % 180 == 0 else hemispheres[int(value < 0)])


class Map:
    """A projection of a region: stereographic if it is small or polar, and else Equal Earth."""

    def __init__(self, west: float, east: float, south: float, north: float) -> None:
        self.bounds, self._middle = (west, east, south, north), (west + east) / 2
        self.is_polar = east - west >= 180 and (south >= 25 or north <= -25)
        self._is_cap = self.is_polar and east - west > 359.9
        centre = 90 * np.sign(north) if self.is_polar else (south + north) / 2
        along, up = np.linspace(west, east, 361), np.linspace(south, north, 181)
        edge_lon = np.concatenate([along, np.full(181, east), along[::-1], np.full(181, west)])
        edge_lat = np.concatenate([np.full(361, south), up, np.full(361, north), up[::-1]])
        cosines = lonlat(lon=edge_lon - self._middle, lat=edge_lat) @ lonlat(lon=0, lat=centre)
        kind = "stere" if self.is_polar or cosines.min() > 0.5 else "eqearth"
        self._projection = optional("pyproj", "io").Proj(proj=kind, lat_0=centre, R=1, over=True)
        self.outline = self.project(edge_lon, edge_lat)
        self.size = np.ptp(self.outline, axis=1)

    def project(self, lon: Any, lat: Any) -> Array:
        """Return x and y on the page, along a first axis, in radii of the sphere."""
        lon, lat = np.broadcast_arrays(np.subtract(lon, self._middle), np.clip(lat, -90, 90))
        return np.array(self._projection(np.array(lon, float), np.array(lat, float)))

    def locate(self, lon: Array, lat: Array) -> tuple[Array, Any]:
        """Return the longitudes within 180° of the map's middle, and which points are on it."""
        west, east, south, north = self.bounds
        with np.errstate(invalid="ignore"):
            lon = (lon - self._middle + 180) % 360 + self._middle - 180
        return lon, (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)

    def lattice(self, count: int) -> tuple[Array, Array]:
        """Return longitudes and latitudes that lie evenly on the page, about `count` across."""
        step, corner = self.size.max() / count, self.outline.min(axis=1)
        axes = (
            start + np.arange(size % step / 2 + step / 2, size, step)
            for start, size in zip(corner, self.size, strict=True)
        )
        x, y = (axis.ravel() for axis in np.meshgrid(*axes))
        lon, lat = self._projection(x, y, inverse=True)
        on_globe = (abs(lon) <= 180) & np.isfinite(lat)
        lon, on_map = self.locate(lon + self._middle, lat)
        kept = on_globe & on_map
        # Beyond the globe's edge, the inverse can give a position that projects somewhere else.
        misses = np.hypot(*(self.project(lon[kept], lat[kept]) - [x[kept], y[kept]]))
        kept[kept] = misses < step / 10
        return lon[kept], lat[kept]

    def project_vectors(self, lon: Array, lat: Array, vectors: Array) -> Array:
        """Turn vectors (n, 2) from east and north to the page, (2, n), and keep their lengths."""
        lat, step = np.clip(lat, -89.999, 89.999), 1e-5
        east = self.project(lon + step, lat) - self.project(lon - step, lat)
        north = self.project(lon, lat + step) - self.project(lon, lat - step)
        on_page = vectors[:, 0] * east / np.cos(np.radians(lat)) + vectors[:, 1] * north
        return on_page * np.hypot(*vectors.T) / np.maximum(np.hypot(*on_page), 1e-300)

    @cached_property
    def _coastlines(self) -> Array:
        """Natural Earth's coastlines on the page, if cartopy already has them. NaN parts them."""
        try:
            import cartopy
            from cartopy.io.shapereader import Reader
        except ImportError:
            return np.empty((2, 0))
        span = np.degrees(self.size.max())
        scales = next(scales for least, scales in _COAST_SCALES.items() if span > least)
        paths = [
            Path(cartopy.config[folder], f"shapefiles/natural_earth/physical/ne_{s}_coastline.shp")
            for s in scales
            for folder in ("pre_existing_data_dir", "data_dir")
        ]
        if (path := next(filter(Path.exists, paths), None)) is None:
            return np.empty((2, 0))
        shapes = Reader(path).geometries()
        lines = [line for shape in shapes for line in getattr(shape, "geoms", [shape])]
        lon, lat = np.vstack([[*line.coords, (np.nan, np.nan)] for line in lines]).T
        lon, on_map = self.locate(lon, lat)
        shown = on_map | np.roll(on_map, 1) | np.roll(on_map, -1)
        shown &= abs(lon - np.roll(lon, 1)) < 90  # no line jumps across the map
        return np.where(shown, self.project(lon, lat), np.nan)

    @property
    def _labelled_parallel(self) -> float:
        """The latitude of the edge at which meridians are labelled: the south, or a cap's rim."""
        *_, south, north = self.bounds
        return north if self.is_polar and north < 0 else south

    def draw_frame(self, ax: Any) -> Any:
        """Draw the outline, coastlines and graticule. Return the outline, to clip the rest to."""
        edge = self.outline
        if self._is_cap:
            edge = self.project(np.linspace(*self.bounds[:2], 361), self._labelled_parallel)
        (frame,) = ax.fill(*edge, fill=False, lw=0.8, color="0.2", zorder=5, clip_on=False)
        ax.plot(*self._coastlines, lw=0.55, color="0.35", zorder=2.5, clip_path=frame)
        self._draw_meridians(ax)
        self._draw_parallels(ax)
        margin = self.size / 200
        low, high = self.outline.min(axis=1) - margin, self.outline.max(axis=1) + margin
        ax.set(aspect="equal", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        ax.set_axis_off()
        return frame

    def _draw_meridians(self, ax: Any) -> None:
        """Draw and label meridians. Along a pole, only a wide map has room for a few labels."""
        west, east, south, north = self.bounds
        edge, is_wide = self._labelled_parallel, not self.is_polar and east - west > 150
        inwards = (south + north) / 2 if self.is_polar else south + (north - south) / 50
        # A cap's last meridian is its first again.
        for lon in _ticks(west, east - 1e-3, 12) if self._is_cap else _ticks(west, east, 6):
            ax.plot(*self.project(lon, np.linspace(south, north, 91)), **_GRATICULE)
            if abs(edge) < 90 or (is_wide and lon % 120 == 0):
                point = self.project(lon, edge)
                is_below = is_wide and edge <= -60
                outwards = np.array([0, -1]) if is_below else point - self.project(lon, inwards)
                _label(ax, _degree_label(lon, "EW"), point, outwards)

    def _draw_parallels(self, ax: Any) -> None:
        """Draw parallels, and label them at the western edge, or on a cap between two meridians."""
        west, east, south, north = self.bounds
        lon = west + 15 if self._is_cap else west
        for lat in _ticks(south, north, 4 if self._is_cap else 6):
            ax.plot(*self.project(np.linspace(west, east, 361), lat), **_GRATICULE)
            if abs(lat) < 90 and not (self._is_cap and lat == self._labelled_parallel):
                point = self.project(lon, lat)
                westwards = point - self.project(lon + (east - west) / 500, lat)
                _label(ax, _degree_label(lat, "NS"), point, westwards)


def _label(ax: Any, text: str, point: Array, direction: Array) -> None:
    """Write a text just beside a point on the page, on the side that a direction gives."""
    direction = direction / np.hypot(*direction)
    across, up = (round(1 + np.clip(1.2 * part, -1, 1)) for part in direction)
    halo = optional("matplotlib.patheffects", "plot").withStroke(linewidth=2, foreground="w")
    ax.annotate(
        text,
        point,
        4.5 * direction,
        textcoords="offset points",
        ha=["right", "center", "left"][across],
        va=["top", "center", "bottom"][up],
        fontsize=8,
        color="0.2",
        zorder=6,
        annotation_clip=False,
        path_effects=[halo],
    )
