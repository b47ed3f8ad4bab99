"""Whole pictures: of a coverage map, and of a result."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...evaluation.path import EvaluatedPath
from ...evaluation.route import EvaluatedRoute
from ...mission.given_route import itinerary_along
from ...mission.line import Line
from ...mission.world import World
from ...radio.coverage import CoverageMap, grid_of
from ...result import Result, paths_of
from ...runtime.arrays import Floats
from ...runtime.stop import StopToken
from ...world.grid import Bounds, Grid
from . import link_view, map_view, style

_WIDTH_IN = 9.0
_PIXELS_ACROSS = 900


def picture(world: World, product: Result | CoverageMap, kind: str) -> bytes:
    with style.styled():
        draw: Any = result_figure if isinstance(product, Result) else coverage_figure
        return style.rendered(draw(world, product), kind)


def coverage_figure(world: World, coverage: CoverageMap) -> Figure:
    figure = Figure(figsize=(_WIDTH_IN, _map_height_in(grid_of(coverage).bounds_m) + 1.3))
    axes = figure.add_subplot()
    style.add_legend(figure, draw_map(axes, world, coverage))
    axes.set_title(
        f"Coverage at {coverage.altitude_m:g} m: {coverage.covered_share:.1%} of the area",
        loc="left",
    )
    return figure


def result_figure(world: World, result: Result) -> Figure:
    paths = _paths(world, result)
    ends_m = result.inputs["start"], result.inputs["goal"]
    others_m = [np.array(option.waypoints)[:, :2] for option in result.alternatives]
    points_m = np.vstack([ends_m, *(path.points_m[:, :2] for path in paths), *others_m])
    coverage = backdrop(world, result.inputs["altitude_m"], points_m)
    heights_in = [_map_height_in(grid_of(coverage).bounds_m), 1.15, 0.28]
    figure = Figure(figsize=(_WIDTH_IN, sum(heights_in) + 2.1))
    above, sinr, cells = figure.subplots(3, 1, height_ratios=heights_in)
    entries = draw_map(above, world, coverage) + map_view.draw_ends(above, *ends_m)
    for other_m in others_m:
        entries += above.plot(
            *other_m.T, color=style.INK, linewidth=1, alpha=0.7, label="alternative"
        )
    if result.waypoints:
        names = ["route"] if len(paths) == 1 else ["way out", "way home"]
        for path, colour, name in zip(paths, (style.ROUTE, style.WAY_HOME), names, strict=False):
            entries += map_view.draw_path(above, path, colour, name)
    threshold_db = world.source_at(coverage.altitude_m).threshold_db
    link_view.draw_sinr(sinr, paths, threshold_db)
    link_view.draw_cells(cells, paths)
    if not result.waypoints:
        cells.set_xlabel("distance along the straight line (m)")
    style.add_legend(figure, entries)
    colour = style.INK if result.ok else style.OUTAGE
    figure.suptitle(
        textwrap.fill(result.message, 105), fontsize=10.5, fontweight="bold", color=colour
    )
    return figure


def _paths(world: World, result: Result) -> Sequence[EvaluatedPath]:
    """The result's own. A copy of it has none, and a refusal shows the line that failed."""
    if paths := paths_of(result):
        return paths
    lines = [leg.waypoints for leg in result.legs] or [result.waypoints]
    if not result.waypoints:
        lines = [[(*result.inputs[end], result.inputs["altitude_m"]) for end in ("start", "goal")]]
    cruises = [Line(np.array(line, float)) for line in lines]
    return EvaluatedRoute.along(itinerary_along(world, cruises), cruises, StopToken()).paths


def backdrop(world: World, altitude_m: float, points_m: Floats) -> CoverageMap:
    """The coverage round some points, as finely as a picture can show it."""
    source = world.source_at(altitude_m)
    return source.coverage(source.own_grid or _framing(points_m), StopToken())


def _framing(points_m: Floats) -> Grid:
    low_m, high_m = points_m.min(axis=0), points_m.max(axis=0)
    width_m, height_m = high_m - low_m + 2 * max(0.12 * (high_m - low_m).max(), 150)
    half_m = np.array([max(width_m, 1.3 * height_m), max(height_m, 0.5 * width_m)]) / 2
    middle_m = (low_m + high_m) / 2
    west_m, south_m = (middle_m - half_m).tolist()
    east_m, north_m = (middle_m + half_m).tolist()
    return Grid.spanning((west_m, south_m, east_m, north_m), (east_m - west_m) / _PIXELS_ACROSS)


def draw_map(axes: Axes, world: World, coverage: CoverageMap) -> list[Any]:
    image = map_view.draw_coverage(axes, coverage, world.settings.radio.threshold_db)
    if coverage.sinr_db is not None:
        bar = axes.inset_axes((1.015, 0.2, 0.022, 0.6))
        label = f"SINR at {coverage.altitude_m:g} m (dB)"
        axes.figure.colorbar(image, cax=bar, label=label, extend="max")
    return map_view.draw_ground(axes, world, coverage.altitude_m)


def _map_height_in(bounds_m: Bounds) -> float:
    west_m, south_m, east_m, north_m = bounds_m
    return float(np.clip((_WIDTH_IN - 2.0) * (north_m - south_m) / (east_m - west_m), 2.0, 7.4))
