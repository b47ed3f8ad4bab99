"""What stands still: terrain, people, zones, obstacles and masts."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...mission.modem import masts_of
from ...mission.world import World
from ...reporting import palette
from ...runtime.arrays import Floats
from ...world.grid import Grid
from ...world.obstacles import NO_OBSTACLES, Obstacles
from ...world.terrain import Terrain
from .extent import HEIGHT, WIDTH, Extent
from .pen import (
    CROSS,
    DIAMOND,
    ENDS,
    MASTS,
    TERRAIN,
    TRIANGLE,
    ZONES,
    Pen,
    Stroke,
    Symbol,
    segments_of,
)

MAST = Symbol("mast", TRIANGLE, 6.5, palette.INK, MASTS, None)
FAILED = Symbol("failed mast", CROSS, 10, palette.OUTAGE, ENDS)
OBSTACLE = Symbol("obstacle", DIAMOND, 4.5, palette.OBSTACLE, MASTS, None)
ZONE = Stroke("no-fly zone", 1.8, palette.ZONE, ZONES)
FENCE = Stroke("stay inside", 2.5, palette.INK, ZONES)
CONTOUR = Stroke("contour (m)", 0.9, palette.CONTOUR, TERRAIN)
UNKNOWN = Symbol("ground not known", CROSS, 3, palette.CONTOUR, TERRAIN, None)
PEOPLE = Symbol("people", TRIANGLE, 2.2, palette.PEOPLE, TERRAIN, None)
_DOTS_ACROSS = 110
_EDGE = Stroke("edge", 1, "#8a949e", TERRAIN)
_MOST_LABELS, _NAMES_APART = 25, 16
_MOST_SYMBOLS = 3000
_MOST_SEGMENTS = 4000
_LEAST_RELIEF_M = 2.0
_HATCHES = range(-HEIGHT, WIDTH, 10)


def draw_ground(pen: Pen, world: World) -> None:
    corners = (0, 0), (WIDTH, 0), (WIDTH, HEIGHT), (0, HEIGHT), (0, 0)
    pen.line(_EDGE, [pen.extent.at(*corner) for corner in corners])
    if world.terrain is not None:
        _draw_terrain(pen, world.terrain)
    if world.population is not None:
        pen.symbols(PEOPLE, world.population.dots_m(pen.extent.bounds_m, _DOTS_ACROSS))
    if world.zones:
        _draw_zones(pen, world)
    if len(world.obstacles):
        _draw_obstacles(pen, world.obstacles)
    _draw_masts(pen, MAST, sum(map(masts_of, world.layouts), NO_OBSTACLES), "")
    _draw_masts(pen, FAILED, sum((one.failed for one in world.modems), NO_OBSTACLES), " FAILED")


def _draw_masts(pen: Pen, symbol: Symbol, masts: Obstacles, suffix: str) -> None:
    names, places_m = masts.names, masts.spans_m[:, 0]
    firsts = np.unique(places_m, axis=0, return_index=True)[1]
    shown = firsts[pen.extent.holds(places_m[firsts])]
    _scatter(pen, symbol, places_m[shown])
    named_m: list[Floats] = []
    for row in np.sort(shown) if len(shown) <= _MOST_LABELS else ():
        # Of two operators' sites on one mast, only the first has room for its name.
        if all(
            math.dist(places_m[row], at_m) > _NAMES_APART * pen.extent.unit_m for at_m in named_m
        ):
            pen.label(
                symbol.name, names[row][:18] + suffix, tuple(places_m[row]), 12, symbol.colour
            )
            named_m.append(places_m[row])


def _draw_obstacles(pen: Pen, obstacles: Obstacles) -> None:
    import shapely

    spans_m = obstacles.spans_m
    wires = shapely.linestrings(spans_m[(spans_m[:, 0] != spans_m[:, 1]).any(axis=1)])
    _draw_lines(pen, Stroke(OBSTACLE.name, 1.8, OBSTACLE.colour, ZONES), wires)
    ends_m = np.unique(spans_m.reshape(-1, 2), axis=0)
    _scatter(pen, OBSTACLE, ends_m[pen.extent.holds(ends_m)])


def _draw_zones(pen: Pen, world: World) -> None:
    """Every zone is drawn, whatever its heights."""
    import shapely

    bounds_m = pen.extent.bounds_m
    zones, view = world.zones.within(bounds_m, 0.0), shapely.box(*bounds_m)
    _draw_lines(pen, FENCE, [zone.footprint().boundary for zone in zones if zone.inclusion])
    parts = [(zone, zone.footprint() & view) for zone in zones if not zone.inclusion]
    if not (parts := [(zone, part) for zone, part in parts if not part.is_empty]):
        return
    shapes = [part for _, part in parts]
    _draw_lines(pen, ZONE, shapely.boundary(shapes))
    slants = [(pen.extent.at(x, 0), pen.extent.at(x + HEIGHT, HEIGHT)) for x in _HATCHES]
    hatching = shapely.intersection(shapely.linestrings(slants), shapely.union_all(shapes))
    _draw_lines(pen, replace(ZONE, width=0.8), hatching)
    for zone, part in parts if len(parts) <= _MOST_LABELS else ():
        west_m, _, east_m, north_m = part.bounds
        room = north_m < pen.extent.at(0, HEIGHT - 25)[1]
        place_m = ((west_m + east_m) / 2, north_m) if room else part.point_on_surface().coords[0]
        pen.label(ZONE.name, zone.name[:24], place_m, 12, ZONE.colour)


def _draw_terrain(pen: Pen, terrain: Terrain) -> None:
    import shapely
    from contourpy import contour_generator

    grid = Grid.spanning(pen.extent.bounds_m, 5 * pen.extent.unit_m)
    ground_m = terrain.on(grid) + terrain.elevation_m
    x_m, y_m = (at_m.reshape(grid.shape) for at_m in grid.centres_m(np.arange(grid.tiles)))
    unknown = np.isnan(ground_m)
    pen.symbols(UNKNOWN, np.dstack([x_m, y_m])[4::8, 4::8][unknown[4::8, 4::8]])
    if unknown.all() or np.ptp(known_m := ground_m[~unknown]) <= _LEAST_RELIEF_M:
        return
    step_m = round_below(float(np.ptp(known_m)) / 5)
    contours = contour_generator(x_m, y_m, np.ma.masked_invalid(ground_m))
    lines: list[Any] = []
    for level_m in np.arange(np.ceil(known_m.min() / step_m) * step_m, known_m.max(), step_m):
        if found := [np.asarray(line) for line in contours.lines(level_m) if len(line) > 1]:
            longest_m = max(found, key=len)
            place_m = tuple(longest_m[len(longest_m) // 2])
            pen.text(CONTOUR.name, f"{level_m:g}", place_m, 11, CONTOUR.colour)
            lines += map(shapely.LineString, found)
    _draw_lines(pen, CONTOUR, lines)


def round_below(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on that is no more than it."""
    decade = 10 ** np.floor(np.log10(value))
    return float(decade * max(step for step in (1, 2, 5) if step == 1 or step * decade <= value))


def _scatter(pen: Pen, symbol: Symbol, places_m: Floats) -> None:
    """A crowd gets small symbols, and of those that nearly coincide only one."""
    if len(places_m) > 4 * _MOST_LABELS:
        symbol = replace(symbol, shape=TRIANGLE, radius=symbol.radius / 2, rim=None)
    cell_m = pen.extent.unit_m
    while len(places_m) > _MOST_SYMBOLS:
        cell_m *= 1.5
        places_m = places_m[np.unique(places_m // cell_m, axis=0, return_index=True)[1]]
    pen.symbols(symbol, places_m)


def _draw_lines(pen: Pen, stroke: Stroke, lines: Any) -> None:
    pen.segments(stroke, _simplified(pen.extent, lines))


def _simplified(extent: Extent, lines: Any) -> Floats:
    """The segments within the extent. Past the limit, the longest lines come first."""
    import shapely

    if len(lines) == 0:
        return np.empty((0, 2))
    parts = shapely.get_parts(shapely.clip_by_rect(lines, *extent.bounds_m))
    parts = shapely.simplify(parts, extent.unit_m / 3)
    parts = parts[np.argsort(-shapely.length(parts))[:_MOST_SEGMENTS]]
    ends_m = [segments_of(shapely.get_coordinates(part)) for part in parts]
    return np.concatenate([np.empty((0, 2)), *ends_m])[: 2 * _MOST_SEGMENTS]
