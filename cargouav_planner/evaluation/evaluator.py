"""Evaluates the paths of one leg in its world."""

from dataclasses import dataclass, replace

import numpy as np

from ..mission.free_space import TOO_STEEP
from ..mission.height_profile import profiled_m
from ..mission.hills import Hills
from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..mission.line import Line
from ..radio.joint_source import cells_at
from ..runtime.arrays import Bools, Floats
from ..runtime.stop import StopToken
from ..vehicle.column import Column
from ..world.polyline import at_height
from ..world.terrain import above_ground_m, placed_m
from .clock import Spells
from .heights import heights_of
from .path import EvaluatedPath
from .routing import in_use
from .score import ClockRule, score

_HIGHEST_COLUMN_M = 1000.0  # far over any ceiling, so a higher one changes no verdict


@dataclass(frozen=True, eq=False)
class Evaluator:
    itinerary: Itinerary
    leg: Leg
    token: StopToken
    corners: bool = True  # False is a relaxation for the search, in which no corner slows
    hills: Hills | None = None  # another, in which z is the height above the ground
    for_a_search: bool = False  # it then keeps the widest footprint that a route can come to have

    def evaluate(self, line: Line) -> EvaluatedPath:
        itinerary, points_m = self.itinerary, line.points_m
        terrain = itinerary.world.terrain if self.hills is None else None
        above_m = above_ground_m(terrain, points_m[[0, -1]], itinerary.altitude_m)
        first_m, last_m = np.clip(above_m[:, 2], 0, _HIGHEST_COLUMN_M).tolist()
        samples = itinerary.source.sample(points_m[:-1], points_m[1:], self.token, terrain)
        rule = self.clock_rule(first_m, last_m)
        path = score(self.leg, line, samples, rule, (first_m, last_m), corners=self.corners)
        zones, obstacles = self._intrusions(points_m, first_m, last_m)
        if self.for_a_search and itinerary.airspace.crowds.near(points_m[:-1], points_m[1:]).any():
            path = replace(path, crowded=True)
        if self.hills is None:
            heights = heights_of(terrain, points_m)
            if (steps_m := self._stepped_m(line)) is not None:
                heights = heights.with_worst_of(heights_of(terrain, points_m, level=True))
                more_zones, more_obstacles = self._intrusions(steps_m, first_m, last_m)
                zones = tuple(dict.fromkeys(zones + more_zones))
                obstacles = tuple(dict.fromkeys(obstacles + more_obstacles))
            return replace(path, zones=zones, obstacles=obstacles, heights=heights)
        ends = points_m[:-1], points_m[1:]
        obstacles += (TOO_STEEP,) if itinerary.airspace.too_steep(*ends).any() else ()
        energy_kj = path.energy_kj + float(self.hills.climbs_kj(self.leg.vehicle, *ends).sum())
        return replace(path, zones=zones, obstacles=obstacles, energy_kj=energy_kj)

    def level(self, track_m: Floats) -> EvaluatedPath:
        """A cruise at the itinerary's altitude, over a ground track of [waypoint, (x, y)]."""
        points_m = at_height(track_m, self.itinerary.source.altitude_m)
        if self.hills is None and (terrain := self.itinerary.world.terrain) is not None:
            found_m = profiled_m(self.itinerary, self.leg, track_m)
            points_m = np.nan_to_num(placed_m(terrain, points_m)) if found_m is None else found_m
        return self.evaluate(Line(points_m))

    def straight(self) -> EvaluatedPath:
        return self.level(np.array([self.leg.start_m, self.leg.goal_m]))

    def clock_rule(self, first_z_m: float, last_z_m: float) -> ClockRule:
        """For a cruise that starts and ends at these heights. Instant motion times it alone."""
        settings, leg = self.itinerary.settings, self.leg
        link = self.itinerary.source.link if self.itinerary.source.modems else None
        if leg.vehicle.instant:
            return ClockRule(settings.radio.reconnect_s, link=link)
        climb, descent = self._link(leg.climb(first_z_m)), self._link(leg.descent(last_z_m))
        return ClockRule(
            settings.radio.reconnect_s, settings.limits.link_above_m, climb, descent, link
        )

    def terminal_outages_s(self, first_z_m: float, last_z_m: float) -> tuple[float, float] | None:
        """The longest in the climb, and in the hover and descent, which no route can avoid."""
        leg, reconnect_s = self.leg, self.itinerary.settings.radio.reconnect_s
        if leg.vehicle.instant and not (self.itinerary.source.knows_heights or leg.stop.logged):
            return None
        clock_s = (0.0, 0.0) if leg.vehicle.instant else leg.state.clock_s
        ends = [self._link(leg.climb(first_z_m)), self._link(leg.descent(last_z_m))]
        if (router := self.itinerary.source.link.router) is not None:
            ends = [Spells(end.durations_s, in_use(router, [end])[0][0]) for end in ends]
        return ends[0].longest_outage_s(reconnect_s, clock_s), ends[1].longest_outage_s(reconnect_s)

    def _stepped_m(self, line: Line) -> Floats | None:
        """The line as an autopilot flies it that changes height first. None if that is the same."""
        points_m, is_commanded = line.points_m, line.segments_s is None
        steps = self.itinerary.world.autopilot.changes_height_first and not self.leg.vehicle.instant
        if not (steps and is_commanded and np.ptp(points_m[:, 2]) > 0):
            return None
        steps_m = np.repeat(points_m, 2, axis=0)[:-1]
        steps_m[1::2, 2] = points_m[1:, 2]
        return steps_m

    def _intrusions(
        self, points_m: Floats, first_m: float, last_m: float
    ) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The zones and the obstacles that the climb, the cruise and the descent come too near."""
        space, leg, follows = self.itinerary.airspace, self.leg, self.hills is not None
        climb_m = np.array([(*points_m[0, :2], z_m) for z_m in (leg.from_m, first_m)])
        descent_m = np.array([(*points_m[-1, :2], z_m) for z_m in (last_m, leg.pads_m[1])])
        if (logged := leg.stop.logged) is not None:  # it need not be upright
            climb_m = np.vstack([logged[0].points_m, climb_m[1]])
            descent_m = np.vstack([descent_m[0], logged[1].points_m])
        zones, obstacles = [], []
        for part_m in (climb_m, points_m, descent_m):
            cruise = part_m is points_m
            zones += space.zones_entered(part_m, follows=follows or not cruise)
            obstacles += space.obstacles_met(part_m, follows=follows or not cruise)
        if logged is None:
            obstacles += space.pads_met(points_m, follows=follows)
        if (escape := leg.state.escape) is not None:
            for out in np.flatnonzero((points_m[:, :2] == escape.exit_m).all(axis=1))[:1]:
                again = space.zones_entered(points_m[out:], follows=follows)
                again += space.zones_entered(descent_m, follows=True)
                zones = [name for name in zones if name in again or name not in escape.zones]
        return tuple(dict.fromkeys(zones)), tuple(dict.fromkeys(obstacles))

    def _link(self, column: Column) -> Spells:
        itinerary = self.itinerary
        if (cells := itinerary.links.get(column)) is None:
            cells = itinerary.links[column] = cells_at(itinerary.source, column.points_m)
        durations_s = column.durations_s
        if not self.leg.vehicle.instant:
            above_m = itinerary.settings.limits.link_above_m
            kept, high = _timed(column, above_m), column.points_m[:, 2] > above_m
            durations_s, cells = durations_s[kept], np.where(high, cells, 1)[:, kept]
        return Spells(durations_s, cells.max(axis=0).astype(np.int32), cells)


def on_the_clock(column: Column, above_m: float) -> Column:
    kept = _timed(column, above_m)
    return Column(column.points_m[kept], column.durations_s[kept])


def _timed(column: Column, above_m: float) -> Bools:
    """Low pieces end an outage where they follow one, and are left out at either end."""
    high = column.points_m[:, 2] > above_m
    return np.asarray(np.maximum.accumulate(high) & np.maximum.accumulate(high[::-1])[::-1])
