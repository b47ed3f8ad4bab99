"""The route from the side: the ground, the band that the cruise must keep, and what stands near."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes

from ...evaluation.path import EvaluatedPath
from ...mission.free_space import HeightBand
from ...mission.world import World
from ...result import Result
from ...runtime.arrays import Floats, Ints
from ...world.obstacle_map import ObstacleMap
from ...world.obstacles import Obstacles
from ...world.polyline import distances_along_m
from ...world.prisms import lines_of
from ...world.terrain import Terrain
from . import style

_MOST_STATIONS = 4000
_BESIDE_M = 40.0  # beyond the margin, a mast or an obstacle is still drawn this far to the side


def draw_heights(
    axes: Axes, world: World, paths: Sequence[EvaluatedPath], result: Result, colours: Sequence[str]
) -> None:
    """In metres above sea level, or above flat ground."""
    terrain = world.terrain
    along_m, points_m = _stations(paths, 5.0 if terrain is None else terrain.step_m / 2)
    ground_m: Floats
    if terrain is None:
        sea_m, ground_m = 0.0, np.zeros(len(along_m))
        base_m = -0.08 * points_m[:, 2].max() - 1
        axes.fill_between(
            along_m, base_m, 0, color=style.GROUND, lw=0, label="ground, taken as flat"
        )
    else:
        sea_m = terrain.elevation_m
        ground_m = terrain.ground_m(points_m) + sea_m
        band = HeightBand.of(world, result.inputs["altitude_m"])
        base_m = _draw_ground(axes, terrain, band, along_m, points_m)
    reach_m = world.settings.obstacles.margin_m + _BESIDE_M
    for name, obstacles, colour in (
        ("mast nearby", world.masts, style.INK),
        ("obstacle nearby", world.obstacles, style.OBSTACLE),
    ):
        stations, tops_m = _passed(terrain, obstacles, points_m, reach_m)
        if len(stations):
            feet_m = np.minimum(ground_m[stations], tops_m + sea_m)
            axes.vlines(along_m[stations], feet_m, tops_m + sea_m, colour, lw=1.8, label=name)
    _draw_paths(axes, paths, colours, sea_m, is_route=bool(result.waypoints))
    axes.margins(y=0.12)
    axes.set_ylabel("height (m)" if terrain is None else "above sea level (m)")
    axes.set(xlim=(0, max(along_m[-1], 1)), ylim=(base_m, None))
    axes.tick_params(labelbottom=False)
    axes.grid(axis="y", linewidth=0.4, alpha=0.5)
    place: Any = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.1}
    axes.legend(**place, borderpad=0, fontsize=8, ncols=6, columnspacing=1, handlelength=1.2)


def _draw_ground(
    axes: Axes, terrain: Terrain, band: HeightBand, along_m: Floats, points_m: Floats
) -> float:
    """With the band above it. Gives the height of the picture's lower edge."""
    sea_m = terrain.elevation_m
    top_m, bottom_m = (z_m + sea_m for z_m in terrain.bounds_m(points_m))
    ground_m, floor_m = terrain.ground_m(points_m) + sea_m, top_m + band.clearance_m
    roof_m = bottom_m + band.ceiling_m
    shown_m = np.concatenate([ground_m, roof_m, points_m[:, 2] + sea_m])
    base_m = np.nanmin(shown_m) - 0.08 * (np.nanmax(shown_m) - np.nanmin(shown_m)) - 1
    axes.fill_between(along_m, base_m, ground_m, color=style.GROUND, linewidth=0, label="ground")
    allowed: Any = {"color": style.BAND, "alpha": 0.2, "linewidth": 0}
    label = f"{band.clearance_m:g} to {band.ceiling_m:g} m above it"
    axes.fill_between(along_m, floor_m, np.maximum(floor_m, roof_m), label=label, **allowed)
    if (unknown := np.isnan(ground_m)).any():
        hatched: Any = {"facecolor": "none", "hatch": "xxxx", "label": "ground not known"}
        axes.fill_between(along_m, 0, 1, unknown, transform=axes.get_xaxis_transform(), **hatched)
    return float(base_m)


def _draw_paths(
    axes: Axes,
    paths: Sequence[EvaluatedPath],
    colours: Sequence[str],
    sea_m: float,
    *,
    is_route: bool,
) -> None:
    flown_m = 0.0
    for path, colour in zip(paths, colours, strict=True):
        along_m, z_m = flown_m + distances_along_m(path.points_m), path.points_m[:, 2] + sea_m
        look: Any = {"color": style.INK, "linewidth": 1, "linestyle": "--"}
        if is_route:
            look = {"color": colour, "linewidth": 2, "marker": "o" * (len(z_m) < 200), "ms": 3.5}
        axes.plot(along_m, z_m, **look)
        flown_m = along_m[-1]


def _stations(paths: Sequence[EvaluatedPath], step_m: float) -> tuple[Floats, Floats]:
    """Distances along the whole flight, and the point at each."""
    alongs_m, points_m, flown_m = [], [], 0.0
    for path in paths:
        along_m = np.linspace(
            0, path.length_m, 2 + min(int(path.length_m / step_m), _MOST_STATIONS)
        )
        alongs_m.append(flown_m + along_m)
        points_m.append(path.position_m(along_m))
        flown_m += path.length_m
    return np.concatenate(alongs_m), np.vstack(points_m)


def _passed(
    terrain: Terrain | None, obstacles: Obstacles, points_m: Floats, reach_m: float
) -> tuple[Ints, Floats]:
    """The nearest station at each pass of one that is within reach, and the z of its top."""
    nearby = ObstacleMap(obstacles, np.full(len(obstacles), reach_m), reach_m, terrain)
    stations, which, tops_m = nearby.tops_near(points_m, points_m)
    order = np.lexsort((stations, which))
    order = order[np.isfinite(tops_m[order])]
    if len(order) == 0:
        return order, np.zeros(0)
    away_m = shapely.distance(
        lines_of(obstacles.spans_m[which]), shapely.points(points_m[stations, :2])
    )
    breaks = np.flatnonzero((np.diff(which[order]) != 0) | (np.diff(stations[order]) > 1)) + 1
    nearest = [one[away_m[one].argmin()] for one in np.split(order, breaks)]
    return stations[nearest], tops_m[nearest]
