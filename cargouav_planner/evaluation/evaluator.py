"""Evaluates the paths of one leg in its world."""

from dataclasses import dataclass

import numpy as np

from ..mission.itinerary import Itinerary, Leg
from ..runtime.arrays import Floats
from ..runtime.stop import StopToken
from .path import EvaluatedPath
from .score import longest_outage_s, score

_VERTICAL_SAMPLE_M = 1.0


@dataclass(frozen=True, eq=False)
class Evaluator:
    itinerary: Itinerary
    leg: Leg
    token: StopToken

    def evaluate(self, points_m: Floats) -> EvaluatedPath:
        """A cruise through [waypoint, (x, y, z)]."""
        first_m, last_m = points_m[0], points_m[-1]
        flown_m = np.vstack([(*first_m[:2], self.leg.state.z_m), points_m, (*last_m[:2], 0.0)])
        zones = tuple(self.itinerary.airspace.entered(flown_m))
        samples = self.itinerary.source.sample(points_m[:-1], points_m[1:], self.token)
        return score(self.leg, points_m, samples, self._reconnect_s, zones)

    def level(self, track_m: Floats) -> EvaluatedPath:
        """A cruise at the itinerary's altitude, over a ground track of [waypoint, (x, y)]."""
        z_m = np.full(len(track_m), self.itinerary.source.altitude_m)
        return self.evaluate(np.column_stack([track_m, z_m]))

    def straight(self) -> EvaluatedPath:
        return self.level(np.array([self.leg.start_m, self.leg.goal_m]))

    def terminal_outage_s(self, path: EvaluatedPath) -> float | None:
        """The longest outage in the climb, or in the hover and the descent, where it is known."""
        first_m, last_m = path.points_m[0], path.points_m[-1]
        climb_s = self._vertical_outage_s(first_m, self.leg.state.z_m, first_m[2], 0.0)
        descent_s = self._vertical_outage_s(last_m, last_m[2], 0.0, self.leg.stop.hover_s)
        return None if climb_s is None or descent_s is None else max(climb_s, descent_s)

    @property
    def _reconnect_s(self) -> float:
        return self.itinerary.settings.radio.reconnect_s

    def _vertical_outage_s(
        self, place_m: Floats, from_z_m: float, to_z_m: float, hover_s: float
    ) -> float | None:
        """A hover at `from_z_m`, then a vertical flight."""
        rise_m = to_z_m - from_z_m
        count = int(np.ceil(abs(rise_m) / _VERTICAL_SAMPLE_M))
        points_m = np.tile(place_m, (count + 1, 1))
        points_m[:, 2] = from_z_m
        points_m[1:, 2] += rise_m * ((np.arange(count) + 0.5) / max(count, 1))
        if (serving := self.itinerary.source.serving_at(points_m)) is None:
            return None
        durations_s = np.full(count + 1, self.leg.flight.vertical_s(rise_m) / max(count, 1))
        durations_s[0] = hover_s
        return longest_outage_s(self.leg, durations_s, serving, self._reconnect_s)
