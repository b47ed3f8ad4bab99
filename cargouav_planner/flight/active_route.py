"""A route in flight: how far along it the aircraft is, and whether the rest still holds."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..evaluation.path import EvaluatedPath, Event
from ..evaluation.route import EvaluatedRoute
from ..mission.given_route import itinerary_along
from ..mission.leg import AT_CRUISE_M
from ..mission.line import Line
from ..mission.request import VehicleState
from ..mission.world import World
from ..planning.warmup import warm_up
from ..radio.source import CoverageSource
from ..reporting import messages
from ..runtime.arrays import Floats
from ..runtime.stop import StopToken
from ..world.polyline import Point, ground_length_m, project_m, rest_of

ON_ROUTE_M = 30.0  # nearer than this, corner cutting and position noise explain the distance
_ARRIVED_M = 15.0


@dataclass(frozen=True, eq=False)
class ActiveRoute:
    """The published route, and the aircraft's place on its current leg."""

    line_m: Floats  # the current leg, whole
    phase: str
    paths: tuple[EvaluatedPath, ...]  # what remained of each leg when last evaluated
    source: CoverageSource  # what they were evaluated on
    place_m: Point | None = None
    along_m: float = 0.0
    evaluated_from_m: float = 0.0  # where on the leg the first path begins
    behind_outage_m: float = 0.0  # before that

    @property
    def rest_m(self) -> Floats:
        return rest_of(self.line_m, self.along_m)

    @property
    def left_m(self) -> float:
        return ground_length_m(self.rest_m)

    @property
    def arrived(self) -> bool:
        end_m = self.line_m[-1, :2]
        return self.place_m is not None and math.dist(self.place_m, end_m) < _ARRIVED_M

    @property
    def finished(self) -> bool:
        """At the end of the last leg, nothing remains to hold."""
        return self.arrived and len(self.paths) == 1

    @property
    def off_route(self) -> bool:
        return self.place_m is not None and math.dist(self.place_m, self.rest_m[0, :2]) > ON_ROUTE_M

    def moved_to(self, place_m: Point) -> "ActiveRoute":
        """Progress can go back, so that one false position leaves no mark."""
        return replace(self, place_m=place_m, along_m=project_m(self.line_m, *place_m))

    def upcoming(self, kind: str) -> tuple[Event, float] | None:
        """The next event of a kind, and the seconds until it starts; 0 for an outage under way."""
        now_s = self.paths[0].time_s(self.along_m - self.evaluated_from_m)
        for event in self.paths[0].events:
            if event.kind == kind and event.time_s + event.duration_s >= now_s:
                return event, max(event.time_s - now_s, 0.0)
        return None

    def recheck(
        self, world: World, state: VehicleState, token: StopToken
    ) -> tuple[str | None, "ActiveRoute"]:
        """Why what remains no longer holds, if it does not; and the route as now evaluated."""
        if (fault := self._other_mission(world)) is not None:
            return fault, self
        later = [Line(path.points_m) for path in self.paths[1:]]
        if later and self.arrived and state.z_m < self.line_m[-1, 2] - AT_CRUISE_M:
            # It is setting down at the goal, so what remains is the way home from the ground.
            world, state = world.changed({"mission.phase": "return"}), VehicleState(0, state.charge)
            return _fault(_evaluated(world, later, state, token)), self
        rest = Line(self.rest_m, whole_m=self.line_m)
        if self.place_m is not None and self.off_route:
            rest = Line(np.vstack([(*self.place_m, self.rest_m[0, 2]), self.rest_m]))
        state = replace(state, clock_s=(0.0, 0.0)) if self.arrived else state
        route = _evaluated(world, [rest, *later], replace(state, climbing=True), token)
        ahead_m, lost_m = route.paths[0].length_m, self._lost_m()
        # The ratio binds the whole leg, so a hole near its end is no fault in what remains.
        cap = world.settings.limits.outage_ratio
        ratio = max(cap, (cap * (self.along_m + ahead_m) - lost_m) / max(ahead_m, 1e-9))
        return _fault(route, min(round(ratio, 9), 1.0)), replace(
            self,
            paths=tuple(route.paths),
            source=route.itinerary.source,
            evaluated_from_m=self.along_m + self.left_m - ahead_m,
            behind_outage_m=lost_m,
        )

    def _lost_m(self) -> float:
        samples = self.paths[0].samples
        passed = np.cumsum(samples.lengths_m) <= self.along_m - self.evaluated_from_m
        return self.behind_outage_m + float(
            samples.lengths_m[passed & (samples.serving == 0)].sum()
        )

    def _other_mission(self, world: World) -> str | None:
        mission, home_m = world.settings.mission, world.place_m("home")
        if mission.phase != self.phase:
            return (
                f"It is for the {self.phase} way, but mission.phase is {mission.phase}: plan again."
            )
        if self.phase == "outbound" and mission.round_trip != (len(self.paths) > 1):
            return "It was planned with another mission.round_trip: plan again."
        if mission.round_trip and home_m and math.dist(home_m, self.paths[-1].points_m[-1, :2]) > 1:
            return "It does not end at mission.home: plan again."
        return None


def _evaluated(
    world: World, lines: list[Line], state: VehicleState, token: StopToken
) -> EvaluatedRoute:
    warm_up(token)
    return EvaluatedRoute.along(itinerary_along(world, lines, state), lines, token)


def _fault(route: EvaluatedRoute, first_ratio: float | None = None) -> str | None:
    breach = route.breach(first_ratio)
    return None if breach is None else messages.broken(route, breach).message
