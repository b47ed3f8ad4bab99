"""The map from above: coverage, masts, obstacles and zones."""

from itertools import compress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ...mission.world import World
from ...radio.borders import borders_m
from ...radio.coverage import CoverageMap, grid_of
from ...radio.joint_source import sole_modems
from ...radio.layout import Layout
from ...radio.model.sectors import resolve
from ...runtime.stop import StopToken
from ...world.airspace import Zone, outlines_m
from ...world.grid import Bounds, Grid
from ...world.obstacles import Obstacles
from ...world.terrain import Terrain
from ..palette import ONLY_MODEM, SINR_SPAN_DB
from . import labels, people_view, style

_BEYOND_THE_VIEW_M = 1000.0  # where a large zone is cut off
_MAX_LABELS = 25
_MASTS = "^v<>"  # for each modem. Two on one mast make a star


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
        vmax=threshold_db + SINR_SPAN_DB,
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


def draw_holes(axes: Axes, coverage: CoverageMap, *, stand_out: bool) -> list[Any]:
    """Grey alone would not tell a hole from a base map's shades."""
    if not stand_out:
        return [Patch(facecolor=style.HOLE, label="no link")]
    west_m, south_m, east_m, north_m = grid_of(coverage).bounds_m
    stride = max(1, max(coverage.serving.shape) // 1500)
    rgba = np.where(
        coverage.serving[::stride, ::stride, None] == 0,
        np.array(to_rgba(style.HOLE_OVER_A_MAP, 0.75), np.float32),
        np.float32(0),
    )
    extent = west_m, east_m, south_m, north_m
    axes.imshow(rgba, origin="lower", extent=extent, interpolation="nearest", zorder=0.7)
    return [Patch(facecolor=style.HOLE_OVER_A_MAP, alpha=0.85, label="no link")]


def draw_sole_modems(axes: Axes, world: World, coverage: CoverageMap) -> list[Any]:
    """Tints the ground where only one network holds."""
    if len(world.modems) == 1:
        return []
    grid, colours = grid_of(coverage), ONLY_MODEM[: len(world.modems)]
    sole = sole_modems(world.source_at(coverage.altitude_m), grid, StopToken())
    stride, (west_m, south_m, east_m, north_m) = max(1, max(grid.shape) // 1500), grid.bounds_m
    rgba = np.array([*map(to_rgba, colours), (0, 0, 0, 0)], np.float32)[sole[::stride, ::stride]]
    extent = west_m, east_m, south_m, north_m
    axes.imshow(rgba, origin="lower", extent=extent, interpolation="nearest", zorder=0.1)
    return [
        Patch(facecolor=colours[at], label=f"only {style.shortened(name)} holds")
        for at, name in enumerate(world.networks)
        if (sole == at).any()
    ]


def draw_ground(axes: Axes, world: World, altitude_m: float) -> list[Any]:
    """Masts and zones within the axes' limits. Gives the legend's entries."""
    (west_m, east_m), (south_m, north_m) = axes.get_xlim(), axes.get_ylim()
    axes.set_autoscale_on(False)
    bounds_m = (west_m, south_m, east_m, north_m)
    entries: list[Any] = []
    seen = sum(_sites_within(layout, bounds_m) for layout in world.layouts)
    for at, (name, network) in enumerate(world.networks.items()):
        if network.layout is not None:
            own = {
                "marker": _MASTS[at],
                "label": f"mast of {style.shortened(name)}" if name else "mast",
            }
            entries.append(_draw_masts(axes, network, bounds_m, seen, own))
    for logs in world.logs:
        flown_m = logs.points_m
        look: Any = {"color": style.INK, "markersize": 1, "alpha": 0.4, "rasterized": True}
        entries += axes.plot(
            *flown_m[:: 1 + len(flown_m) // 20_000, :2].T, ".", label="logged", **look
        )
    if world.population is not None:
        entries += people_view.draw_dots(axes, world.population, bounds_m)
    if world.zones:
        entries += _draw_zones(axes, world, altitude_m, bounds_m)
    return entries + _draw_obstacles(axes, world.obstacles, bounds_m)


def _sites_within(layout: Layout, bounds_m: Bounds) -> int:
    places_m = np.column_stack([layout.x_m, layout.y_m])
    inside = ((places_m >= bounds_m[:2]) & (places_m <= bounds_m[2:])).all(axis=1)
    return len(set(compress(layout.site, np.asarray(inside))))


def _draw_masts(
    axes: Axes, world: World, bounds_m: Bounds, seen: int, look: dict[str, Any]
) -> Line2D:
    assert world.layout is not None
    sectors = resolve(world.layout, world.settings.radio)
    places_m = np.column_stack([sectors.records["x_m"], sectors.records["y_m"]])
    inside = ((places_m >= bounds_m[:2]) & (places_m <= bounds_m[2:])).all(axis=1)
    records, places_m = sectors.records[inside], places_m[inside]
    sites, firsts = np.unique(records["site"], return_index=True)
    few = seen <= _MAX_LABELS
    if seen <= 4 * _MAX_LABELS:
        azimuth_rad = np.radians(records["azimuth_deg"])
        reach_m = 0.016 * (bounds_m[2] - bounds_m[0])
        tips_m = places_m + reach_m * np.column_stack([np.sin(azimuth_rad), np.cos(azimuth_rad)])
        beams = list(np.stack([places_m, tips_m], axis=1))
        axes.add_collection(LineCollection(beams, colors=style.INK, linewidths=0.9, zorder=3))
    for site, (x_m, y_m) in zip(sites, places_m[firsts], strict=True) if few else ():
        labels.add_label(axes, sectors.site_names[site], (x_m, y_m), labels.MAST, fontsize=7.5)
    size = 5.5 if few else 3.5
    return axes.plot(
        *places_m[firsts].T, linestyle="", color=style.INK, markersize=size, zorder=3, **look
    )[0]


def _draw_obstacles(axes: Axes, obstacles: Obstacles, bounds_m: Bounds) -> list[Any]:
    low_m, high_m = obstacles.spans_m.min(axis=1), obstacles.spans_m.max(axis=1)
    spans_m = obstacles.spans_m[((high_m >= bounds_m[:2]) & (low_m <= bounds_m[2:])).all(axis=1)]
    if len(spans_m) == 0:
        return []
    look: Any = {"color": style.OBSTACLE, "zorder": 3.5}
    axes.add_collection(LineCollection(list(spans_m), linewidths=1.4, **look))
    size = 4 if len(spans_m) <= 4 * _MAX_LABELS else 1.5
    return axes.plot(*spans_m.reshape(-1, 2).T, "D", markersize=size, label="obstacle", **look)


def _binds(zone: Zone, altitude_m: float, terrain: Terrain | None, seen_m: Bounds) -> bool:
    """Whether a cruise may meet it anywhere. Over unknown ground it may."""
    lowest_m = highest_m = 0.0
    if terrain is not None and (zone.floor_is_level or zone.ceiling_is_level):
        side_m = max(seen_m[2] - seen_m[0], seen_m[3] - seen_m[1], terrain.step_m)
        ground_m = terrain.on(Grid.spanning(seen_m, side_m / 30))
        lowest_m, highest_m = ground_m.min(), ground_m.max()
    under = altitude_m + (highest_m if zone.floor_is_level else 0) < zone.floor_m
    over = altitude_m + (lowest_m if zone.ceiling_is_level else 0) > zone.ceiling_m
    return not (under or over)


def _draw_zones(axes: Axes, world: World, altitude_m: float, bounds_m: Bounds) -> list[Any]:
    import shapely

    view, near = shapely.box(*bounds_m), world.zones.within(bounds_m, _BEYOND_THE_VIEW_M)
    shown = [zone for zone in near if zone.shape.distance(view) <= zone.radius_m]
    entries = []
    for zone in shown:
        # Matplotlib leaves a hole unfilled only if it winds against its outline.
        normal = Zone(zone.name, shapely.normalize(zone.footprint()))
        seen = normal.shape.intersection(view)
        binds = _binds(zone, altitude_m, world.terrain, bounds_m if seen.is_empty else seen.bounds)
        look: Any = {"edgecolor": style.ZONE, "facecolor": "none", "linewidth": 1.3, "zorder": 2.5}
        if zone.inclusion or not binds:
            look["linestyle"] = "--" if zone.inclusion else ":"
            look["label"] = "stay inside" if zone.inclusion else "zone at other heights"
        else:
            look |= {"hatch": "////", "label": "no-fly zone"}
        path = Path.make_compound_path(*(Path(ring_m) for ring_m in outlines_m(normal)))
        axes.add_artist(PathPatch(path, **look))
        entries.append(Patch(**look))
        if len(shown) <= _MAX_LABELS and not zone.inclusion and not seen.is_empty:
            spot = seen.representative_point()
            words: Any = {"centred": True, "color": style.ZONE, "fontsize": 8}
            words["bbox"] = {"facecolor": "white", "linewidth": 0, "pad": 1}
            labels.add_label(axes, zone.name, (spot.x, spot.y), labels.ZONE, **words)
    return entries
