"""What changes in flight: the route, its ends, the aircraft and its track."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...evaluation.ground_risk import outlines, swept
from ...evaluation.path import EvaluatedPath
from ...flight.active_route import ON_ROUTE_M, ActiveRoute
from ...formats.routes.volumes import COLOURS
from ...reporting import palette
from ...result import GroundRisk
from ...runtime.arrays import Floats
from ...world.polyline import Point
from .pen import (
    AIRCRAFT,
    DART,
    DISC,
    ENDS,
    EVENTS,
    ROUTE,
    SQUARE,
    STAR,
    WHITE,
    ZONES,
    Pen,
    Stroke,
    Symbol,
)

ROUTE_LINE = Stroke("route", 4, palette.ROUTE, ROUTE + 1)
WAY_HOME = Stroke("way home", 3, palette.WAY_HOME, ROUTE)
OUTAGE = Stroke("outage", 8, palette.OUTAGE, EVENTS)
TRACK = Stroke("track", 1.6, palette.INK, EVENTS)
HANDOFF = Symbol("handoff", DISC, 3, WHITE, EVENTS, palette.INK)
PLANE = Symbol("aircraft", DART, 13, "#ffd60a", AIRCRAFT, palette.INK)
VOLUMES = [Stroke(name, 1.4, colour, ZONES) for name, colour in COLOURS.items()]
_LATER_LEG = Stroke("later legs", 2, palette.ROUTE, ROUTE)
_HALO = Stroke("route", 7, WHITE, ROUTE - 1)
_START = Symbol("start", SQUARE, 7, palette.INK, ENDS)
_GOAL = Symbol("goal", STAR, 11, palette.INK, ENDS)
_MOST_LETTERS = 24
_MOST_FIXES = 500
_FIX_APART_M = 8.0  # more than the noise of an aircraft that stands still


class Track:
    """Where the aircraft has been. A long flight keeps fewer points to the kilometre."""

    def __init__(self) -> None:
        self.places_m: list[Point] = []
        self.heading_rad = 0.0  # anticlockwise from north
        self._apart_m = _FIX_APART_M

    def passes(self, place_m: Point) -> bool:
        return any(math.dist(place_m, at) < ON_ROUTE_M + self._apart_m for at in self.places_m)

    def add(self, place_m: Point) -> None:
        if self.places_m:
            east_m, north_m = np.subtract(place_m, self.places_m[-1])
            if math.hypot(east_m, north_m) < self._apart_m:
                return
            self.heading_rad = math.atan2(-east_m, north_m)
        if len(self.places_m) >= _MOST_FIXES:
            self.places_m, self._apart_m = self.places_m[::2], 2 * self._apart_m
        self.places_m.append(place_m)


def draw_aircraft(pen: Pen, track: Track, place_m: Point, *, stale: bool) -> None:
    pen.line(TRACK, [*track.places_m, place_m])
    cos, sin = math.cos(track.heading_rad), math.sin(track.heading_rad)
    plane = replace(PLANE, shape=PLANE.shape @ np.array([[cos, sin], [-sin, cos]]))
    pen.symbols(replace(plane, colour=palette.HOLE) if stale else plane, place_m)
    if stale:
        pen.label(PLANE.name, "last heard here", place_m, 12, palette.OUTAGE)


def draw_ends(pen: Pen, start_m: Point | None, goal_m: Point | None) -> None:
    for symbol, place_m in ((_START, start_m), (_GOAL, goal_m)):
        if place_m is not None:
            pen.symbols(symbol, place_m)
            pen.label(symbol.name, symbol.name, place_m, 16, symbol.colour)


def draw_stops(pen: Pen, stops: Sequence[tuple[str, Point]]) -> None:
    pen.symbols(replace(_GOAL, name="stops"), [place_m for _, place_m in stops])
    for name, place_m in stops:
        pen.label("stops", name[:_MOST_LETTERS], place_m, 16, _GOAL.colour)


def draw_route(pen: Pen, route: ActiveRoute, *, broken: bool) -> None:
    pen.line(_HALO, route.line_m)
    pen.line(replace(ROUTE_LINE, colour=palette.ZONE) if broken else ROUTE_LINE, route.line_m)
    for index, path in enumerate(route.paths[1:], start=1):
        pen.line(_LATER_LEG if index < len(route.stops) else WAY_HOME, path.points_m)
    events = [event for path in route.paths for event in path.events]
    pen.symbols(HANDOFF, [(event.x, event.y) for event in events if event.kind == "handoff"])
    for path in route.paths:
        _draw_outages(pen, path)


def _draw_outages(pen: Pen, path: EvaluatedPath) -> None:
    """Each is at least long enough to be seen."""
    for event in path.events:
        if event.kind == "outage":
            end_m = path.distance_m(event.time_s + event.duration_s)
            more_m = max(5 * pen.extent.unit_m - (end_m - event.distance_m), 0) / 2
            along_m = np.linspace(event.distance_m - more_m, end_m + more_m, 12)
            pen.line(OUTAGE, path.position_m(np.clip(along_m, 0, path.length_m)))


def draw_volumes(pen: Pen, line_m: Floats, found: GroundRisk) -> None:
    """The outlines of SORA's volumes, as the route was planned."""
    import shapely

    for stroke, shape in zip(VOLUMES, outlines(swept(line_m, found.returns), found), strict=True):
        for ring in shapely.get_rings(shape.simplify(pen.extent.unit_m / 3)):
            pen.line(stroke, ring.coords)
