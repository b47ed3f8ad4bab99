"""A route in flight: how far along it the aircraft is, and whether the rest still holds."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..autopilot.flight_plan import FlightPlan
from ..evaluation.contingency import ReturnJudge
from ..evaluation.path import EvaluatedPath, Event
from ..evaluation.route import EvaluatedRoute
from ..mission.given_route import itinerary_along
from ..mission.line import Line
from ..mission.request import Escape, VehicleState
from ..mission.world import World
from ..plan import verdicts
from ..plan.procedure import unsafe_return
from ..radio.source import CoverageSource
from ..result import Contingency, GroundRisk
from ..runtime.arrays import Floats
from ..runtime.stop import StopToken
from ..vehicle.base import AT_CRUISE_M
from ..warmup import warm_up
from ..world.polyline import Point, distances_along_m, progress_m, rest_of
from ..world.terrain import ground_at_m
from .tour import after_stop

ON_ROUTE_M = 30.0  # nearer than this, corner cutting and position noise explain the distance
ON_HEIGHT_M = 10.0
_ARRIVED_M = 15.0
_FOLLOWED_M = 10.0


@dataclass(frozen=True, eq=False)
class ActiveRoute:
    """The published route, and the aircraft's place on its current leg."""

    line_m: Floats  # the current leg, whole
    phase: str
    paths: tuple[EvaluatedPath, ...]  # what remained of each leg when last evaluated
    source: CoverageSource  # what they were evaluated on
    place_m: Point | None = None
    along_m: float = 0.0  # over the ground; the other distances are along the slopes
    evaluated_from_m: float = 0.0  # where on the leg the first path begins
    behind_outage_m: float = 0.0  # before that
    chance: float | None = None  # that the rest keeps the link limits, when last evaluated
    speed_mps: float | None = None  # where the plan chose it from a list
    stops: tuple[tuple[str, Point], ...] = ()  # of a tour: each leg's name and end, without home
    served: bool = False  # whether the aircraft has landed at the first of them
    flyable: bool = False  # as it was planned
    contingency: Contingency | None = None  # with the action that the autopilot was given
    ground_risk: GroundRisk | None = None  # as it was planned
    route_id: str = ""
    flight_plan: FlightPlan | str = ""  # what an autopilot is sent, or why there is none
    whole_m: Floats | None = None  # the leg with a run-up, where it began at speed
    cargo_kg: float = 0.0  # aboard for none of its stops
    drops_kg: tuple[float, ...] = (0.0,)  # at the end of each leg
    pickups_kg: tuple[float, ...] = (0.0,)
    escape: Escape | None = None
    diversion: str = ""  # where to, if it is one
    stops_served: int = 0  # since it was planned

    @property
    def rest_m(self) -> Floats:
        return rest_of(self.line_m, self.along_m)

    @property
    def left_m(self) -> float:
        return float(distances_along_m(self.rest_m)[-1])

    @property
    def flown_m(self) -> float:
        return max(float(distances_along_m(self.line_m)[-1]) - self.left_m, 0.0)

    @property
    def cruising(self) -> bool:
        """Away from both ends, where the aircraft takes off and lands."""
        if self.place_m is None or self.arrived:
            return False
        has_left = math.dist(self.place_m, self.line_m[0, :2]) >= _ARRIVED_M
        return has_left or self.whole_m is not None

    @property
    def arrived(self) -> bool:
        end_m = self.line_m[-1, :2]
        return self.place_m is not None and math.dist(self.place_m, end_m) < _ARRIVED_M

    @property
    def finished(self) -> bool:
        """At the end of the last leg, nothing remains to hold."""
        return (self.arrived or self.served) and len(self.paths) == 1

    @property
    def onward_kg(self) -> float:
        """The load with which the aircraft leaves the end of this leg."""
        return self.cargo_kg + self.pickups_kg[0] + sum(self.drops_kg[1:])

    @property
    def off_route(self) -> bool:
        return self.place_m is not None and math.dist(self.place_m, self.rest_m[0, :2]) > ON_ROUTE_M

    def is_followed(self, velocity_mps: Point) -> bool:
        """Whether the aircraft is on the line, and not flying against it."""
        rest_m = self.rest_m[:, :2]
        is_on = self.place_m is not None and math.dist(self.place_m, rest_m[0]) <= _FOLLOWED_M
        return is_on and float((rest_m[1] - rest_m[0]) @ velocity_mps) >= 0

    def off_height_m(self, z_m: float) -> float | None:
        rise_m = z_m - float(self.rest_m[0, 2])
        return rise_m if self.cruising and abs(rise_m) > ON_HEIGHT_M else None

    @property
    def left_s(self) -> float:
        leg = self.paths[0]
        return max(leg.time_s(leg.length_m) - leg.time_s(self.flown_m - self.evaluated_from_m), 0.0)

    def moved_to(self, place_m: Point, heading: Point) -> "ActiveRoute":
        """Progress can go back, so that one false position leaves no mark."""
        return replace(self, place_m=place_m, along_m=progress_m(self.line_m, place_m, heading)[0])

    def next_leg(self, phase: str) -> "ActiveRoute":
        """Return what remains once the aircraft has landed at the end of this leg."""
        fresh = ActiveRoute(self.paths[1].points_m, phase, self.paths[1:], self.source)
        kept = (
            "chance",
            "speed_mps",
            "flyable",
            "contingency",
            "ground_risk",
            "route_id",
            "flight_plan",
        )
        own = {name: getattr(self, name) for name in kept}
        return replace(
            fresh,
            stops=self.stops[1:],
            cargo_kg=self.cargo_kg + self.pickups_kg[0],
            drops_kg=self.drops_kg[1:],
            pickups_kg=self.pickups_kg[1:],
            stops_served=self.stops_served + 1,
            **own,
        )

    def upcoming(self, kind: str) -> tuple[Event, float] | None:
        """The next event of a kind, and the seconds until it starts; 0 for an outage under way."""
        now_s = self.paths[0].time_s(self.flown_m - self.evaluated_from_m)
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
        if world.terrain is not None:  # the ceiling depends on it, and a goal may have given it
            world = world.changed({"mission.altitude_m": self.source.altitude_m})
        if self.speed_mps is not None and len(world.speeds_mps) > 1:
            world = world.changed({"vehicle.speed_mps": self.speed_mps})
        state = replace(state, cargo_kg=self.cargo_kg, escape=self.escape)
        later = [Line(path.points_m) for path in self.paths[1:]]
        if later and self.arrived and state.z_m < self.paths[0].ends_m[1] - AT_CRUISE_M:
            # It is setting down at a stop, so what remains begins on the ground there.
            done = (
                after_stop(world, self.stops[0][1]) if self.stops else {"mission.phase": "return"}
            )
            world, state = (
                world.changed(done),
                replace(
                    state,
                    z_m=0,
                    clock_s=(0.0, 0.0),
                    escape=None,
                    cargo_kg=self.cargo_kg + self.pickups_kg[0],
                ),
            )
            home = _evaluated(world, later, state, token)
            return self._fault(home, world.settings.limits.outage_ratio, token), self
        rest = Line(self.rest_m, whole_m=self.line_m if self.whole_m is None else self.whole_m)
        if self.place_m is not None and self.off_route:
            # It comes back at the route's height above the ground.
            here_m, there_m = (
                ground_at_m(world.terrain, at) for at in (self.place_m, self.rest_m[0])
            )
            z_m = self.rest_m[0, 2] + np.nan_to_num(here_m - there_m)
            rest = Line(np.vstack([(*self.place_m, z_m), self.rest_m]))
        state = replace(state, clock_s=(0.0, 0.0)) if self.arrived else state
        route = _evaluated(world, [rest, *later], replace(state, climbing=True), token)
        ahead_m, lost_m = route.paths[0].length_m, self._lost_m()
        # The ratio binds the whole leg, so a hole near its end is no fault in what remains.
        cap = world.settings.limits.outage_ratio
        ratio = max(cap, (cap * (self.flown_m + ahead_m) - lost_m) / max(ahead_m, 1e-9))
        chance = route.chance(ratio := min(round(ratio, 9), 1.0))
        return self._fault(route, ratio, token), replace(
            self,
            chance=None if chance is None else chance.value,
            paths=tuple(route.paths),
            source=route.itinerary.source,
            evaluated_from_m=self.flown_m + self.left_m - ahead_m,
            behind_outage_m=lost_m,
        )

    def _fault(self, route: EvaluatedRoute, first_ratio: float, token: StopToken) -> str | None:
        if (breach := route.breach(first_ratio)) is not None:
            return verdicts.broken(route, breach).message
        if (planned := self.contingency) is None or planned.action != "return":
            return None
        judge = ReturnJudge(route, planned.return_m or 0.0, token, planned.speed_mps)
        return unsafe_return(route.itinerary, judge).message if judge.unsafe else None

    def _lost_m(self) -> float:
        samples = self.paths[0].samples
        passed = np.cumsum(samples.lengths_m) <= self.flown_m - self.evaluated_from_m
        return self.behind_outage_m + float(
            samples.lengths_m[passed & (samples.serving == 0)].sum()
        )

    def _other_mission(self, world: World) -> str | None:
        mission, home_m = world.settings.mission, world.place_m("home")
        if mission.phase != self.phase:
            return (
                f"It is for the {self.phase} way, but mission.phase is {mission.phase}: plan again."
            )
        if len(self.stops) != (len(mission.stops) if mission.is_tour else 0):
            return "It was planned with other mission.stops: plan again."
        returns = len(self.paths) > max(len(self.stops), 1)
        if self.phase == "outbound" and mission.round_trip != returns:
            return "It was planned with another mission.round_trip: plan again."
        if mission.round_trip and home_m and math.dist(home_m, self.paths[-1].points_m[-1, :2]) > 1:
            return "It does not end at mission.home: plan again."
        return None


def _evaluated(
    world: World, lines: list[Line], state: VehicleState, token: StopToken
) -> EvaluatedRoute:
    warm_up(token, world.terrain)
    return EvaluatedRoute.along(itinerary_along(world, lines, state), lines, token).judged(token)
