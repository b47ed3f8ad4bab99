"""Collects zones in degrees, whatever file they come from."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from pyproj import Geod

from ...errors import InputError
from ...runtime.arrays import Floats
from ...world.airspace import Zone
from ...world.grid import Bounds, Grid
from ...world.zone_index import REACH_M, Outline, around, bounds_of, meets, some_of
from ..hazards import HazardRule
from ..heights import Ground
from ..text.files import plain_name
from ..text.json_file import number
from .attributes import FACILITY_CELL
from .heights import EVERY_HEIGHT, UNDECIDED, Span
from .rings import closed, is_closed, unwrapped

MAX_ZONES = 500_000
GEOD: Any = Geod(ellps="WGS84")
Place = Sequence[float]  # longitude and latitude
_REMOTE_M = 300_000.0
_PROBES, _PROBED_WITHIN_M = 32, 50_000.0  # of the ground along a side of a zone
_FROM_PIECES = "are drawn as several lines that join up, so they apply at every height"


class Builder:
    """For one source. Rings and lines are [vertex, (longitude, latitude)]."""

    def __init__(self, ground: Ground, rule: HazardRule) -> None:
        assert ground.frame is not None
        self.ground, self.rule, self._frame = ground, rule, ground.frame
        self.outlines: list[Outline] = []
        self.unrestricted: list[str] = []
        self._open_lines: list[tuple[str, Floats]] = []
        self._unsized: list[tuple[str, str, Floats | None]] = []

    def unsized(self, name: str, kind: str, points: Floats | None = None) -> None:
        """Note something that bounds no area."""
        self._unsized.append((plain_name(name), kind, points))

    def finish(self, source: str) -> list[str]:
        """Hold the whole source to the rule for hazards, and return its warnings."""
        self._join_lines()
        names, left_out = [one.zone.name for one in self.outlines], []
        bounds_deg = np.reshape([one.bounds_deg for one in self.outlines], (-1, 4))
        areas = dict(zip(names, bounds_deg, strict=True))
        for name, kind, points in self._unsized:
            is_far = points is not None and not self._is_within(bounds_of(points), _REMOTE_M)
            is_label = (
                kind == "point"
                and name in areas
                and points is not None
                and meets(areas[name][None], bounds_of(points))[0]
            )
            if not (is_far or is_label or kind == "picture"):
                fix = "give a polygon, a closed line, or a point or a line with a radius_m"
                self.rule.refuse(f"the {kind} {name!r} bounds no area: {fix}", name, f"{kind}s")
            left_out.append(name)
        self.rule.require_no_slip(bounds_deg, names.__getitem__)
        is_near = bool(self.rule.near(bounds_deg, _REMOTE_M).any())
        self.rule.require_some_near(len(names) + len(left_out), is_near, source, _REMOTE_M)
        said = {"bound no area": left_out, "restrict nothing": self.unrestricted}
        return [
            f"Left out of {source}, since they {why}: {some_of(o)}." for why, o in said.items() if o
        ]

    def circle(
        self, name: str, centre: Place, radius_m: object, span_m: Span, *, inclusion: bool = False
    ) -> None:
        lon, lat = map(float, centre)
        radius_m = number(radius_m, "its radius", 0.01, 2e6)
        stretch = self._frame.stretch  # on the safe side, where local metres are not true ones
        local_m = radius_m / stretch if inclusion else radius_m * stretch
        zone = Zone(plain_name(name), None, local_m, inclusion=inclusion)
        self._add(Outline(zone, [], around(lon, lat, radius_m), (lon, lat)), span_m)

    def corridor(self, name: str, line: Sequence[Place], half_m: float, span_m: Span) -> None:
        """Add all that lies within a distance of a line, or of a point."""
        for place in line:
            self.circle(name, place, half_m, span_m)
        for first, last in pairwise(line):
            ends = zip((first, last), GEOD.inv(*first, *last)[:2], strict=True)
            ring = [GEOD.fwd(*at, deg + turn, half_m)[:2] for at, deg in ends for turn in (-90, 90)]
            self.polygons(name, [[np.array(ring)]], span_m)

    def polygons(
        self, name: str, polygons: list[list[Floats]], span_m: Span, *, inclusion: bool = False
    ) -> None:
        """Each polygon is its outline and then its holes."""

        def bounds_deg() -> Bounds:
            return bounds_of(np.concatenate([ring for rings in polygons for ring in rings]))

        polygons = [[closed(ring) for ring in rings] for rings in polygons]
        if (bounds := bounds_deg())[2] - bounds[0] > 180:
            polygons = [unwrapped(rings) for rings in polygons]
            bounds = bounds_deg()
        if inclusion and not self._is_within(bounds, REACH_M):
            raise InputError(f"the inclusion fence {name!r} is far from the origin: check both.")
        self._add(
            Outline(Zone(plain_name(name), None, inclusion=inclusion), polygons, bounds), span_m
        )

    def line(self, name: str, points: Floats, span_m: Span) -> None:
        """A closed one is an outline."""
        if is_closed(points):
            self.polygons(name, [[points]], span_m)
        elif len(points) > 1:
            self._open_lines.append((name, points))
        else:
            self.unsized(name, "point", points)

    def _join_lines(self) -> None:
        """An outline may come in pieces, each a line of its own."""
        lines = [shapely.LineString(points) for _, points in self._open_lines]
        tree, left = shapely.STRtree(lines), set(range(len(lines)))
        joined = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
        rings = [shapely.get_coordinates(line) for line in joined]
        nearly = [shapely.Polygon(r) for r in rings if is_closed(r) and (r[0] != r[-1]).any()]
        for area in (*shapely.get_parts(shapely.polygonize(joined)), *nearly):
            pieces = tree.query(area.exterior, "covers").tolist()
            left -= set(pieces)
            ring, span_m = shapely.get_coordinates(area.exterior), EVERY_HEIGHT.noting(_FROM_PIECES)
            self.polygons(self._open_lines[min(pieces, default=0)][0], [[ring]], span_m)
        for name, points in (self._open_lines[index] for index in sorted(left)):
            self.unsized(name, "open line", points)

    def _add(self, outline: Outline, span_m: Span) -> None:
        if span_m.ceiling_is_level and self._is_buried(outline.bounds_deg, span_m.ceiling_m):
            span_m = EVERY_HEIGHT.noting(UNDECIDED)._replace(periods=span_m.periods)
        remarks = (heights := span_m._asdict()).pop("remarks")
        zone = replace(outline.zone, **heights, needs_authorisation=FACILITY_CELL in remarks)
        self.outlines.append(replace(outline, zone=zone, remarks=remarks))
        if len(self.outlines) > MAX_ZONES:
            raise InputError(f"it passes the limit of {MAX_ZONES:,} zones: keep those nearby.")

    def _is_within(self, bounds_deg: Bounds, radius_m: float) -> bool:
        return bool(self.rule.near(np.array([bounds_deg]), radius_m)[0])

    def _is_buried(self, bounds_deg: Bounds, ceiling_m: float) -> bool:
        """A ceiling under all of a zone's ground has the wrong datum, and would void the zone."""
        if self.ground.terrain is None or not self._is_within(bounds_deg, _PROBED_WITHIN_M):
            return False
        west, south, east, north = bounds_deg
        corners_m = self._frame.to_local([south, south, north, north], [west, east] * 2)
        west_m, south_m, east_m, north_m = bounds_m = bounds_of(np.column_stack(corners_m))
        if max(map(abs, bounds_m)) > _PROBED_WITHIN_M:
            return False
        step_m = max(east_m - west_m, north_m - south_m, 1.0) / _PROBES
        return bool((self.ground.terrain.on(Grid.spanning(bounds_m, step_m)) >= ceiling_m).all())
