"""The map from above: coverage, masts, zones and routes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from ...evaluation.path import EvaluatedPath
from ...mission.world import World
from ...radio.borders import borders_m
from ...radio.coverage import CoverageMap, grid_of
from ...radio.sectors import resolve
from ...world.airspace import Zone, outlines_m
from ...world.grid import Bounds
from . import style

_MAX_LABELS = 25
_HALO: Any = [withStroke(linewidth=2.5, foreground="white")]


def draw_coverage(axes: Axes, coverage: CoverageMap, threshold_db: float) -> AxesImage:
    west_m, south_m, east_m, north_m = grid_of(coverage).bounds_m
    stride = max(1, max(coverage.serving.shape) // 1500)
    holes = coverage.serving[::stride, ::stride] == 0
    values = np.full(holes.shape, threshold_db + 6.0)
    if coverage.sinr_db is not None:
        values = np.nan_to_num(coverage.sinr_db[::stride, ::stride], nan=threshold_db)
    image = axes.imshow(
        np.ma.masked_array(values, holes),
        style.SINR.with_extremes(bad=style.HOLE),
        vmin=threshold_db,
        vmax=threshold_db + 15,
        origin="lower",
        extent=(west_m, east_m, south_m, north_m),
        interpolation="nearest",
    )
    borders = LineCollection(
        list(borders_m(coverage, 60_000)), colors=style.INK, linewidths=0.4, alpha=0.35
    )
    axes.add_collection(borders, autolim=False)
    axes.set(xlabel="east (m)", ylabel="north (m)", xlim=(west_m, east_m), ylim=(south_m, north_m))
    return image


def draw_ground(axes: Axes, world: World, altitude_m: float) -> list[Any]:
    """Masts and zones within the axes' limits. Gives the legend's entries."""
    (west_m, east_m), (south_m, north_m) = axes.get_xlim(), axes.get_ylim()
    axes.set_autoscale_on(False)
    bounds_m = (west_m, south_m, east_m, north_m)
    entries: list[Any] = [Patch(facecolor=style.HOLE, label="no link")]
    if world.layout is not None:
        entries.append(_draw_masts(axes, world, bounds_m))
    if world.zones:
        entries += _draw_zones(axes, world.zones, altitude_m, bounds_m)
    return entries


def draw_path(axes: Axes, path: EvaluatedPath, colour: str, label: str) -> list[Any]:
    x_m, y_m, _ = path.points_m.T
    axes.plot(x_m, y_m, color="white", linewidth=4.6, solid_capstyle="round", zorder=5)
    entries: list[Any] = axes.plot(x_m, y_m, color=colour, linewidth=2.6, label=label, zorder=6)
    samples = path.samples
    if (holes := samples.serving == 0).any():
        lost_m = np.where(holes[:, None], samples.points_m, np.nan)
        entries += axes.plot(
            *lost_m.T[:2], color=style.OUTAGE, linewidth=3.6, label="outage", zorder=7
        )
    if handoffs_m := [(event.x, event.y) for event in path.events if event.kind == "handoff"]:
        dots: Any = {
            "marker": "o",
            "linestyle": "",
            "markersize": 5,
            "color": style.INK,
            "zorder": 8,
        }
        entries += axes.plot(
            *np.transpose(handoffs_m), markerfacecolor="white", label="handoff", **dots
        )
    return entries


def draw_ends(axes: Axes, start_m: list[float], goal_m: list[float]) -> list[Any]:
    dashes: Any = {"color": style.INK, "linewidth": 1, "linestyle": (0, (4, 3)), "zorder": 4}
    entries: list[Any] = axes.plot(
        *np.transpose([start_m, goal_m]), label="straight line", **dashes
    )
    for name, (x_m, y_m), marker, size in (("start", start_m, "s", 8), ("goal", goal_m, "*", 15)):
        axes.plot(
            x_m,
            y_m,
            marker,
            color=style.INK,
            markeredgecolor="white",
            markersize=size,
            zorder=9,
            clip_on=False,
        )
        _label(axes, name, x_m, y_m, fontweight="bold", zorder=10)
    return entries


def _draw_masts(axes: Axes, world: World, bounds_m: Bounds) -> Line2D:
    assert world.layout is not None
    sectors = resolve(world.layout, world.settings.radio)
    places_m = np.column_stack([sectors.records["x_m"], sectors.records["y_m"]])
    inside = ((places_m >= bounds_m[:2]) & (places_m <= bounds_m[2:])).all(axis=1)
    records, places_m = sectors.records[inside], places_m[inside]
    sites, firsts = np.unique(records["site"], return_index=True)
    few = len(sites) <= _MAX_LABELS
    if len(sites) <= 4 * _MAX_LABELS:
        azimuth_rad = np.radians(records["azimuth_deg"])
        reach_m = 0.016 * (bounds_m[2] - bounds_m[0])
        tips_m = places_m + reach_m * np.column_stack([np.sin(azimuth_rad), np.cos(azimuth_rad)])
        beams = list(np.stack([places_m, tips_m], axis=1))
        axes.add_collection(LineCollection(beams, colors=style.INK, linewidths=0.9, zorder=3))
    for site, (x_m, y_m) in zip(sites, places_m[firsts], strict=True) if few else ():
        _label(axes, sectors.site_names[site][:18], x_m, y_m, fontsize=7.5, zorder=6.5)
    size = 5.5 if few else 3.5
    return axes.plot(
        *places_m[firsts].T, "^", color=style.INK, markersize=size, label="mast", zorder=3
    )[0]


def _draw_zones(
    axes: Axes, zones: tuple[Zone, ...], altitude_m: float, bounds_m: Bounds
) -> list[Any]:
    import shapely

    view = shapely.box(*bounds_m)
    shown = [zone for zone in zones if zone.shape.distance(view) <= zone.radius_m]
    entries = []
    for zone in shown:
        binds = zone.floor_m <= altitude_m <= zone.ceiling_m
        look: Any = {"edgecolor": style.ZONE, "facecolor": "none", "linewidth": 1.3, "zorder": 2.5}
        if zone.inclusion or not binds:
            look["linestyle"] = "--" if zone.inclusion else ":"
            look["label"] = "stay inside" if zone.inclusion else "zone at other heights"
        else:
            look |= {"hatch": "////", "label": "no-fly zone"}
        # Matplotlib leaves a hole unfilled only if it winds against its outline.
        normal = Zone(zone.name, shapely.normalize(zone.footprint()))
        path = Path.make_compound_path(*(Path(ring_m) for ring_m in outlines_m(normal)))
        axes.add_artist(PathPatch(path, **look))
        entries.append(Patch(**look))
        seen = normal.shape.intersection(view)
        if len(shown) <= _MAX_LABELS and not zone.inclusion and not seen.is_empty:
            spot = seen.representative_point()
            text: Any = {
                "color": style.ZONE,
                "fontsize": 8,
                "ha": "center",
                "va": "center",
                "clip_on": True,
            }
            axes.text(spot.x, spot.y, zone.name[:24], path_effects=_HALO, zorder=4, **text)
    return entries


def _label(axes: Axes, text: str, x_m: float, y_m: float, **look: Any) -> None:
    """On the side that faces the middle, so that it stays in the picture."""
    inward = -1 if x_m > np.dot(axes.get_xlim(), (0.15, 0.85)) else 1
    upward = -1 if y_m > np.dot(axes.get_ylim(), (0.05, 0.95)) else 1
    sides: Any = {"ha": "left" if inward > 0 else "right", "va": "bottom" if upward > 0 else "top"}
    offset = (7 * inward, 5 * upward)
    axes.annotate(
        text, (x_m, y_m), offset, textcoords="offset points", path_effects=_HALO, **sides, **look
    )
