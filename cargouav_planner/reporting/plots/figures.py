"""Whole pictures: of a coverage map, and of a result."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...evaluation.path import EvaluatedPath
from ...formats.routes.volumes import volumes_m
from ...mission.world import World
from ...notice import Code, Notice
from ...radio.coverage import CoverageMap, grid_of
from ...result import Result, Return, sites_of
from ...runtime.arrays import Floats
from ...runtime.stop import StopToken
from ...world.grid import Bounds, Grid
from ...world.population import Population
from ..places import stops_of
from . import (
    height_view,
    link_view,
    map_view,
    people_view,
    place_view,
    route_view,
    style,
    terrain_view,
)

Paths = Sequence[EvaluatedPath]  # of a result's legs; for a refusal, of the straight line
_WIDTH_IN, _PAGE_IN = 9.0, 7.6
_PIXELS_ACROSS = 900


def coverage_picture(world: World, coverage: CoverageMap, kind: str) -> bytes:
    with style.styled():
        return style.rendered(coverage_figure(world, coverage), kind)


def result_picture(world: World, result: Result, paths: Paths, kind: str) -> bytes:
    with style.styled():
        return style.rendered(result_figure(world, result, paths), kind)


def coverage_figure(world: World, coverage: CoverageMap) -> Figure:
    figure = Figure(figsize=(_WIDTH_IN, _map_height_in(grid_of(coverage).bounds_m) + 1.3))
    axes = figure.add_subplot()
    style.add_legend(figure, draw_map(axes, world, coverage))
    axes.set_title(
        f"Coverage at {coverage.altitude_m:g} m: {coverage.covered_share:.1%} of the area",
        loc="left",
    )
    return figure


def result_figure(world: World, result: Result, paths: Paths) -> Figure:
    scene = _Scene(world, result, paths)
    heights_in = [_map_height_in(scene.bounds_m), *([1.7] if world.terrain else []), 1.15, 0.28]
    heights_in += scene.modems_in
    figure = Figure(figsize=(_WIDTH_IN, sum(heights_in) + 1.4 + 0.3 * len(heights_in)))
    above, *below = figure.subplots(len(heights_in), 1, height_ratios=heights_in)
    scene.draw_along(below)
    style.add_legend(figure, scene.draw_above(above))
    colour = style.INK if result.ok else style.OUTAGE
    figure.suptitle(
        textwrap.fill(result.message, 95), fontsize=10.5, fontweight="bold", color=colour
    )
    return figure


def report_figures(world: World, result: Result, paths: Paths) -> dict[str, Figure]:
    """The map, the heights and link along the route, and the people, each as wide as a page."""
    scene = _Scene(world, result, paths)
    map_in = min(_map_height_in(scene.bounds_m, _PAGE_IN), 3.6)
    above, along = (
        Figure(figsize=(_PAGE_IN, map_in + 1.25)),
        Figure(figsize=(_PAGE_IN, 3.7 + sum(scene.modems_in))),
    )
    style.add_legend(above, scene.draw_above(above.add_subplot()))
    shares = 1.5 if world.terrain else 1, 1.15, 0.26, *scene.modems_in
    scene.draw_along(along.subplots(len(shares), 1, height_ratios=shares))
    figures = {"map": above, "along": along}
    if scene.volumes and world.population is not None:
        figures["people"] = people = Figure(figsize=(_PAGE_IN, map_in + 1.0))
        style.add_legend(people, scene.draw_people(people.add_subplot(), world.population))
    return figures


def about_base_map(world: World, product: Result | CoverageMap) -> list[Notice]:
    if world.settings.report.base_map is None:
        return []
    if isinstance(product, Result):
        points_m = [*(at_m for _, at_m in stops_of(world, product)), *product.waypoints]
        grid = _framing(np.array([point_m[:2] for point_m in points_m]))
    else:
        grid = grid_of(product)
    if np.isnan(place_view.brightness(world, grid.bounds_m, 64)[1]).all():
        text = "report.base_map shows nothing of this area: check its place and its CRS."
        return [Code.INPUT.warning(text)]
    return []


class _Scene:
    """What the pictures of a result share."""

    def __init__(self, world: World, result: Result, paths: Paths) -> None:
        self.world, self.result, self.paths = world, result, paths
        self.stops = stops_of(world, result)
        self.others_m = [np.array(option.waypoints)[:, :2] for option in result.alternatives]
        lines_m = [path.points_m[:, :2] for path in self.paths]
        self.returns = _unsafe_returns(result)
        places_m = [at_m for _, at_m in self.stops] + [(r.site_x, r.site_y) for r in self.returns]
        self.volumes = volumes_m(result)
        places_m += [
            at_m for one in self.volumes[:1] for at_m in np.reshape(one.shape.bounds, (2, 2))
        ]
        points_m = np.vstack([places_m, *lines_m, *self.others_m])
        self.coverage = backdrop(world, result.inputs["altitude_m"], points_m)
        self.bounds_m = grid_of(self.coverage).bounds_m
        self.modems_in = [0.24 * len(world.modems)] * (
            len(world.modems) > 1
        )  # their panel's height
        self.names = [leg.name for leg in result.legs] or ["route"]
        goes_home = len(self.paths) > 1 and result.inputs.get("home", True) is not None
        self.colours = style.leg_colours(len(self.paths), ends_at_home=goes_home)

    def draw_above(self, axes: Axes) -> list[Any]:
        entries = draw_map(axes, self.world, self.coverage)
        entries += route_view.draw_straight(axes, [at_m for _, at_m in self.stops])
        route_view.draw_stops(axes, self.stops)
        for other_m in self.others_m:
            entries += axes.plot(
                *other_m.T, color=style.INK, linewidth=1, alpha=0.7, label="alternative"
            )
        if self.result.waypoints:
            entries += route_view.draw_legs(axes, self.paths, self.names, self.colours)
            for logs in self.world.logs:
                entries += route_view.draw_flown(axes, self.paths, logs)
        entries += people_view.draw_footprint(axes, self.volumes[-1:])
        entries += route_view.draw_landing_sites(axes, sites_of(self.result))
        entries += route_view.draw_returns(axes, self.returns)
        if self.world.settings.wind.speed_mps > 0:
            place_view.draw_wind(axes, self.world.settings.wind)
        return entries

    def draw_people(self, axes: Axes, population: Population) -> list[Any]:
        bounds_m = _framing(np.reshape(self.volumes[-1].shape.bounds, (2, 2))).bounds_m
        entries = people_view.draw_volumes(axes, self.volumes)
        entries += people_view.draw_bands(axes, population, bounds_m)
        axes.set(xticks=[], yticks=[], autoscale_on=False)
        for path in self.paths:
            entries += axes.plot(
                *path.points_m.T[:2],
                color=style.INK,
                linewidth=1,
                zorder=4,
                label="route" if self.result.waypoints else "straight line",
            )
        if (found := self.result.ground_risk) is not None and found.densest is not None:
            look: Any = {"color": "white", "markeredgecolor": style.INK, "zorder": 5}
            entries += axes.plot(
                *found.densest, "X", markersize=8, label="greatest density", **look
            )
        route_view.draw_stops(axes, self.stops)
        assert self.world.frame is not None
        place_view.draw_degrees(axes, self.world.frame)
        place_view.draw_scale(axes)
        return entries

    def draw_along(self, panels: Sequence[Axes]) -> None:
        *profile, sinr, cells = panels[: len(panels) - len(self.modems_in)]
        for axes in profile:
            height_view.draw_heights(axes, self.world, self.paths, self.result, self.colours)
        threshold_db = self.world.source_at(self.coverage.altitude_m).threshold_db
        link_view.draw_sinr(sinr, self.paths, threshold_db)
        link_view.draw_cells(cells, self.paths)
        if self.modems_in:
            cells.tick_params(labelbottom=False)
            link_view.draw_modems(panels[-1], self.paths, list(self.world.networks))
        panels[-1].set_xlabel(
            f"distance along the {'route' if self.result.waypoints else 'straight line'} (m)"
        )


def _unsafe_returns(result: Result) -> list[Return]:
    if (found := result.contingency) is None:
        return []
    worst = [getattr(found, field) for field in found.unsafe if field != "rally_points"]
    return [one[0] if isinstance(one, list) else one for one in worst]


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
    bounds_m, has_base = grid_of(coverage).bounds_m, world.settings.report.base_map is not None
    image = map_view.draw_coverage(axes, coverage, world.settings.radio.threshold_db)
    axes.set_autoscale_on(False)
    if coverage.sinr_db is not None:
        bar = axes.inset_axes((1.015 if world.frame is None else 1.06, 0.2, 0.022, 0.6))
        above = "" if world.terrain is None else " above the ground"
        label = f"{'best ' * (len(world.modems) > 1)}SINR at {coverage.altitude_m:g} m{above} (dB)"
        axes.figure.colorbar(image, cax=bar, label=label, extend="max")
    entries = map_view.draw_holes(axes, coverage, stand_out=has_base)
    entries += map_view.draw_sole_modems(axes, world, coverage)
    entries += map_view.draw_ground(axes, world, coverage.altitude_m)
    if world.terrain is not None:
        entries += terrain_view.draw_terrain(axes, world.terrain, bounds_m)
    if has_base:
        entries += place_view.draw_base_map(axes, world, bounds_m)
    if world.frame is not None:
        place_view.draw_degrees(axes, world.frame)
    place_view.draw_scale(axes)
    return entries


def _map_height_in(bounds_m: Bounds, width_in: float = _WIDTH_IN) -> float:
    west_m, south_m, east_m, north_m = bounds_m
    return float(np.clip((width_in - 1.9) * (north_m - south_m) / (east_m - west_m), 2.0, 7.4))
