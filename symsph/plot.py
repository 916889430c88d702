"""Plots of fields, correlations, spectra and valid values.

Each takes an Axes, or makes one, and returns it. They need the `plot` extra. A cartopy Axes serves
for `vectors`, in any projection.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._kernel_numerics._layouts import Tangent
from ._kernel_numerics._spectrum import truncated, variances
from ._support._checks import Array, Indices, floats, integer, number
from ._support._extras import optional
from ._support._files import printable
from .fields._helmholtz import Helmholtz
from .inference._empirical import Covariances
from .kernels._base import Kernel, covariance_of
from .spaces import lonlat
from .spaces._degrees import flow_constants
from .spaces._lonlat import unwrap

if TYPE_CHECKING:
    from .formulas._answers import ValidValues
    from .formulas._verdict import Verdict

__all__ = ["correlation", "spectrum", "valid_values", "vectors"]


def _axes(ax: Any) -> Any:
    """Return `ax`, or the axes of a new figure if it is None."""
    return (
        optional("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
        if ax is None
        else ax
    )


def literal(text: str) -> str:
    """Text that matplotlib shows as it is."""
    return printable(text).replace("$", r"\$")


def pale(name: str = "YlOrBr") -> Any:
    """Rising colours that stay light enough for black arrows."""
    library = optional("matplotlib", "plot")
    return library.colors.ListedColormap(library.colormaps[name](np.linspace(0, 0.68, 256)))


def thinned(points: Array) -> Indices:
    """The one nearest to the middle of each unit cell."""
    order = np.argsort(((points - np.round(points)) ** 2).sum(axis=1))
    return order[np.unique(np.round(points[order]) + 0.0, axis=0, return_index=True)[1]]


def vectors(
    values: ArrayLike,
    *,
    lon: ArrayLike,
    lat: ArrayLike,
    background: ArrayLike | None = None,
    label: str = "",
    units: str = "",
    arrows: int = 30,
    ax: Any = None,
) -> Any:
    """Arrows on the globe or a region, over a scalar such as the streamfunction or an uncertainty.

    Parameters
    ----------
    values : array_like, shape (n, 2) or (lat, lon, 2)
        East and north.
    lon, lat : array_like
        Degrees: of each point, or the axes of the grid.
    background : array_like, shape (n,) or (lat, lon), optional
        Its colours are centred on 0 if it has both signs.
    label, units : str
        For the colour bar, and for the key to the arrows. They are shown as they are.
    arrows : int
        About how many go across. Beyond that they are thinned evenly.
    """
    values, lon, lat = floats("values", values), floats("lon", lon), floats("lat", lat)
    grid = values.ndim == 3
    if (
        lon.ndim != 1
        or lat.ndim != 1
        or values.shape != (len(lat), *[len(lon)] * grid, 2)
        or not (grid or len(lon) == len(lat))
    ):
        raise ValueError(
            f"values has shape {values.shape}, lon {lon.shape} and lat {lat.shape}: expected (n, "
            "2) or (lat, lon, 2)"
        )
    lonlat(lon=lon, lat=lat[:, None] if grid else lat)
    scalars: Any = None if background is None else floats("background", background)
    if scalars is not None and scalars.shape != values.shape[:-1]:
        raise ValueError(f"background has shape {scalars.shape}: expected {values.shape[:-1]}")
    if not np.isfinite(values).all(axis=-1).any():
        raise ValueError("values holds no whole vector")
    ax, lon, arrows = _axes(ax), unwrap(lon), integer("arrows", arrows, 1)
    mapped = hasattr(ax, "projection")
    where = {"transform": optional("cartopy.crs", "plot").PlateCarree()} if mapped else {}
    X, Y = np.meshgrid(lon, lat) if grid else (lon, lat)
    if background is not None:
        top = np.nanmax(abs(scalars))
        signed = np.nanmin(scalars) < 0 < np.nanmax(scalars)
        colours = (
            {"cmap": "RdBu_r", "vmin": -1.3 * top, "vmax": 1.3 * top}
            if signed
            else {"cmap": pale()}
        )
        if grid:
            at = np.ix_(np.unique(lat, return_index=True)[1], np.unique(lon, return_index=True)[1])
            shown = ax.pcolormesh(
                X[at],
                Y[at],
                scalars[at],
                shading="gouraud" if min(X[at].shape) > 1 else "nearest",
                rasterized=True,
                **colours,
                **where,
            )
        else:
            shown = ax.scatter(X, Y, c=scalars, s=30, **colours, **where)
        ax.figure.colorbar(shown, ax=ax, label=literal(label), shrink=0.8)

    squeeze = max(np.cos(np.radians((lat.min() + lat.max()) / 2)), 0.2)
    cell = max(np.ptp(lon) * squeeze, np.ptp(lat), 1e-9) / arrows
    if mapped:  # one arrow to a cell of the map, since meridians crowd at a pole
        X, Y, values = X.ravel(), Y.ravel(), values.reshape(-1, 2)
        seen = ax.projection.transform_points(where["transform"], X, Y)[:, :2]
        rows = np.flatnonzero(np.isfinite(seen).all(axis=1) & (abs(Y) < 89.9))
        if len(rows) > arrows**2 / 2:
            rows = rows[thinned(seen[rows] * arrows / np.ptp(seen[rows], axis=0).max())]
        X, Y, values = X[rows], Y[rows], values[rows]
    elif grid:
        strides = [
            max(round(cell * len(a) / max(np.ptp(a) * s, 1e-9)), 1)
            for a, s in [(lat, 1), (lon, squeeze)]
        ]
        at = np.ix_(*(np.argsort(a)[k // 2 :: k] for a, k in zip((lat, lon), strides, strict=True)))
        X, Y, values = X[at].ravel(), Y[at].ravel(), values[at].reshape(-1, 2)
    elif len(X) > arrows**2:
        first = thinned(np.column_stack([X * squeeze, Y]) / cell)
        X, Y, values = X[first], Y[first], values[first]
    kept = np.isfinite(values).all(axis=1)
    X, Y, values = X[kept], Y[kept], values[kept]
    speed = np.hypot(*values.T)
    if mapped:  # cartopy takes a direction in degrees of longitude and latitude
        turned = values / np.column_stack([np.cos(np.radians(Y)), np.ones(len(Y))])
        values = turned * (speed / np.maximum(np.hypot(*turned.T), 1e-300))[:, None]
    else:
        ax.set(xlabel="longitude (°E)", ylabel="latitude (°N)", aspect=1 / squeeze)
        if background is not None and grid:
            ax.set_ylim(max(ax.get_ylim()[0], -90), min(ax.get_ylim()[1], 90))
    key = float(f"{np.quantile(speed, 0.95) if len(speed) else 0:.1g}") or 1.0
    drawn = ax.quiver(
        X, Y, *values.T, pivot="middle", scale=1.1 * arrows * key, width=0.0022, **where
    )
    ax.set_title(ax.get_title() or " ")  # room for the key
    ax.quiverkey(drawn, 0.97, 1.03, key, literal(f"{key:g} {units}".strip()), labelpos="W")
    return ax


def correlation(
    covariances: Covariances, *, radius: float | None = None, unit: str = "km", ax: Any = None
) -> Any:
    """Empirical correlations by distance, as points, against the model's, as lines.

    Parameters
    ----------
    covariances
        From `GaussianProcess.covariances`. Both are divided by the model's variance, with noise.
    radius, unit
        The sphere's radius and its unit. By default distances are in radians.
    """
    if not isinstance(covariances, Covariances):
        raise ValueError("covariances: expected the result of GaussianProcess.covariances")
    ax, p = _axes(ax), covariances.fitted.shape[1]
    distance = covariances.distance * (1 if radius is None else number("radius", radius, above=0))
    names = {(i, i): f"component {i + 1}" for i in range(p)}
    if covariances.rotated:
        names = {(0, 0): "longitudinal", (1, 1): "transverse", (0, 1): "cross"}
    scale = np.sqrt(covariances.fitted[0].diagonal())
    for (i, j), name in names.items():
        (line,) = ax.plot(distance, covariances.fitted[:, i, j] / scale[i] / scale[j], label=name)
        ax.plot(
            distance,
            covariances.empirical[:, i, j] / scale[i] / scale[j],
            "o",
            ms=4,
            color=line.get_color(),
        )
    ax.axhline(0, color="0.7", lw=0.8, zorder=0)
    ax.set(
        xlabel=f"distance ({'radians' if radius is None else literal(unit)})", ylabel="correlation"
    )
    ax.legend(title="data (points) and model (lines)")
    return ax


def spectrum(
    source: Kernel | Helmholtz | Verdict, *, degree: int | None = None, ax: Any = None, **style: Any
) -> Any:
    """The variance that each degree adds to a component, for each part or field.

    Parameters
    ----------
    source
        A kernel; the result of `helmholtz`, whose leading axes are averaged; or a verdict of
        `check`, whose negative coefficients are marked.
    degree : int, optional
        The last one. By default 200, or all that the source has.
    **style
        For matplotlib's `plot`.
    """
    if hasattr(source, "negative_part"):
        return _signs(source, degree, _axes(ax), style)
    if isinstance(source, Helmholtz):
        last = source.degree if degree is None else integer("degree", degree, 1)
        rows: Array = source.spectrum.reshape(-1, 3, source.degree + 1).mean(axis=0)[:, : last + 1]
        curves = _parts(2, rows)
    elif isinstance(source, Kernel):
        covariance = covariance_of(source)
        rows = truncated(
            covariance, 200 if degree is None and covariance.degree is None else degree, 1e-4
        )
        curves = {f"field {i + 1}": row for i, row in enumerate(variances(covariance.layout, rows))}
        curves = (
            _parts(source.space.dim, rows) if isinstance(covariance.layout, Tangent) else curves
        )
    else:
        raise ValueError("source: expected a kernel, or the result of helmholtz or check")
    ax = _axes(ax)
    for name, curve in curves.items():
        if (curve[1:] > 0).any():
            ax.loglog(
                np.arange(1, len(curve)),
                np.where(curve > 0, curve, np.nan)[1:],
                **{"label": name, **style},
            )
    ax.set(xlabel="degree", ylabel="variance of a component")
    ax.legend()
    return ax


def _parts(d: int, rows: Array) -> dict[str, Array]:
    """Return the curl-free and divergence-free variances by degree, per component, on Sᵈ."""
    shares = flow_constants(d, rows.shape[1])[:2] * rows[:2] / d
    return {"curl-free": shares[0], "divergence-free": shares[1]}


def _signs(verdict: Any, degree: int | None, ax: Any, style: dict[str, Any]) -> Any:
    """Plot the size and the sign of a verdict's coefficients by degree, and return the axes."""
    values = verdict._least[: None if degree is None else integer("degree", degree, 0) + 1]
    matrices, l = verdict.coefficients.ndim > 1, np.arange(len(values))
    kinds = {
        "positive": (values > 0, "o", "tab:blue"),
        "negative": ((values < 0) & (not verdict.valid), "v", "tab:red"),
    }
    for name, (at, marker, colour) in kinds.items():
        if at.any():
            ax.semilogy(
                l[at], abs(values[at]), marker, **{"label": name, "color": colour, "ms": 4, **style}
            )
    ax.set(
        xlabel="degree", ylabel="size of the " + ("least eigenvalue" if matrices else "coefficient")
    )
    ax.xaxis.get_major_locator().set_params(integer=True)
    if values.any():
        ax.legend()
    return ax


def valid_values(found: ValidValues, *, ax: Any = None) -> Any:
    """Shade the valid values of a parameter, and show the first negative degree at the others.

    A valid end is a solid line, and any other is dashed. Values without a negative degree lie in a
    row at the top.

    Parameters
    ----------
    found
        The result of `symsph.valid_values`.
    """
    if not hasattr(found, "undecided"):
        raise ValueError("found: expected the result of symsph.valid_values")
    ax, trials = _axes(ax), found._trials
    left, right = trials[0].value, trials[-1].value
    for k, interval in enumerate(found):
        span = max(interval.low, left), min(interval.high, right)
        ax.axvspan(*span, color="tab:green", alpha=0.15, lw=0, label=None if k else "valid values")
        for end, valid in [
            (interval.low, interval.low_valid),
            (interval.high, interval.high_valid),
        ]:
            if found.within[0] < end < found.within[1]:
                ax.axvline(end, color="tab:green", lw=1, ls="-" if valid else "--")

    highest = max([2, *(trial.first_negative or 0 for trial in trials)])
    top = 4 * highest if highest > 12 else highest + 1
    groups: dict[tuple[str, str, str], list[tuple[float, int]]] = {}
    for trial in sorted(trials, key=lambda trial: bool(trial.valid)):  # valid ones are drawn on top
        degree = top if trial.first_negative is None else trial.first_negative
        groups.setdefault(_trial_style(trial), []).append((trial.value, degree))
    for (label, marker, colour), points in groups.items():
        ax.plot(*np.transpose(points), marker, color=colour, ms=4, label=label, clip_on=False)

    ticks = list(range(highest + 1))
    if highest > 12:
        ax.set_yscale("symlog", linthresh=1, linscale=0.3)
        ticks = [0, *(t for t in (1, 3, 10, 30, 100, 300, 1000, 3000) if t <= highest)]
    ax.set_yticks([*ticks, top], [*map(str, ticks), "none found"])
    ax.set_yticks([], minor=True)
    ends = [abs(end) for i in found for end in (i.low, i.high) if left < end < right and end]
    if not found.exact and right - left > 20 * (scale := min(ends, default=1.0)):
        ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(scale) + 0.5))
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlim=(left, right), ylim=(-0.3, top * 1.3 if highest > 12 else top + 0.3))
    ax.set(xlabel=literal(found.parameter), ylabel="first negative degree")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=3, frameon=False, fontsize=9)
    return ax


def _trial_style(trial: Any) -> tuple[str, str, str]:
    """Return the label, the marker and the colour for the verdict on one value."""
    if trial.valid:
        return (
            ("proved valid", "o", "tab:green")
            if trial.proved
            else ("valid as far as checked", "s", "tab:blue")
        )
    if trial.valid is None:
        return "no verdict", "+", "0.4"
    if not trial.defined:
        return "not finite and continuous", "x", "0.4"
    if trial.first_negative is None:
        return "refuted otherwise, as by its tail", "^", "tab:orange"
    return "a negative degree", "v", "tab:red"
