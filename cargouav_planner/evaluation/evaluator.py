"""Evaluates the paths of one leg in its world."""

from dataclasses import dataclass

import numpy as np

from ..mission.column import Column
from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..mission.line import Line
from ..runtime.arrays import Floats
from ..runtime.stop import StopToken
from .clock import Spells
from .path import EvaluatedPath
from .score import ClockRule, score


@dataclass(frozen=True, eq=False)
class Evaluator:
    itinerary: Itinerary
    leg: Leg
    token: StopToken
    corners: bool = True  # False is a relaxation for the search, in which no corner slows

    def evaluate(self, line: Line) -> EvaluatedPath:
        points_m, first_m, last_m = line.points_m, line.points_m[0], line.points_m[-1]
        flown_m = np.vstack([(*first_m[:2], self.leg.state.z_m), points_m, (*last_m[:2], 0.0)])
        if (logged := self.leg.stop.logged) is not None:  # it need not be upright
            flown_m = np.vstack([logged[0].points_m, points_m, logged[1].points_m])
        zones = tuple(self.itinerary.airspace.entered(flown_m))
        samples = self.itinerary.source.sample(points_m[:-1], points_m[1:], self.token)
        rule = self.clock_rule(first_m[2], last_m[2])
        return score(self.leg, line, samples, rule, zones, corners=self.corners)

    def level(self, track_m: Floats) -> EvaluatedPath:
        """A cruise at the itinerary's altitude, over a ground track of [waypoint, (x, y)]."""
        z_m = np.full(len(track_m), self.itinerary.source.altitude_m)
        return self.evaluate(Line(np.column_stack([track_m, z_m])))

    def straight(self) -> EvaluatedPath:
        return self.level(np.array([self.leg.start_m, self.leg.goal_m]))

    def clock_rule(self, first_z_m: float, last_z_m: float) -> ClockRule:
        """For a cruise that starts and ends at these heights. Instant motion times it alone."""
        settings, leg = self.itinerary.settings, self.leg
        if leg.flight.instant:
            return ClockRule(settings.radio.reconnect_s)
        climb, descent = self._link(leg.climb(first_z_m)), self._link(leg.descent(last_z_m))
        return ClockRule(settings.radio.reconnect_s, settings.limits.link_above_m, climb, descent)

    def terminal_outages_s(self, first_z_m: float, last_z_m: float) -> tuple[float, float] | None:
        """The longest in the climb, and in the hover and descent, which no route can avoid."""
        leg, reconnect_s = self.leg, self.itinerary.settings.radio.reconnect_s
        if leg.flight.instant and not (self.itinerary.source.knows_heights or leg.stop.logged):
            return None
        clock_s = (0.0, 0.0) if leg.flight.instant else leg.state.clock_s
        climb_s = self._link(leg.climb(first_z_m)).longest_outage_s(reconnect_s, clock_s)
        return climb_s, self._link(leg.descent(last_z_m)).longest_outage_s(reconnect_s)

    def _link(self, column: Column) -> Spells:
        itinerary = self.itinerary
        if (serving := itinerary.links.get(column)) is None:
            serving = itinerary.links[column] = itinerary.source.serving_at(column.points_m)
        if self.leg.flight.instant:
            return Spells(column.durations_s, serving)
        high = column.points_m[:, 2] > itinerary.settings.limits.link_above_m
        # Low pieces end an outage where they follow one, and are left out at either end.
        kept = np.maximum.accumulate(high) & np.maximum.accumulate(high[::-1])[::-1]
        return Spells(column.durations_s[kept], np.where(high, serving, 1)[kept].astype(np.int32))
