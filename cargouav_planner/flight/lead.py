"""A route that is made in the air begins with the stretch that the aircraft flies meanwhile."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .. import pipeline
from ..evaluation.clock import Spells
from ..evaluation.evaluator import Evaluator
from ..evaluation.path import EvaluatedPath
from ..evaluation.route import EvaluatedRoute
from ..mission.itinerary import Itinerary
from ..mission.line import Line
from ..mission.request import PlanRequest
from ..mission.world import World
from ..plan.assessment import with_route
from ..plan.plan import Plan
from ..plan.procedure import with_procedure
from ..plan.verdicts import CANCELLED
from ..runtime.arrays import Floats
from ..runtime.stop import Stopped, StopToken
from ..vehicle.base import AT_CRUISE_M, KJ_PER_WH
from ..warmup import warm_up
from ..world.polyline import Point, ground_length_m, head_of
from ..world.terrain import ground_at_m

_SHARES = (1.0, 0.6, 0.3, 0.0)  # of what a lead can spare, to try where a hazard lies on it
_TURN_ROOM_M = 10.0
LEAST_M = 15.0


@dataclass(frozen=True, eq=False)
class Lead:
    """The way from the aircraft to where a search may begin."""

    points_m: Floats
    speed_mps: float  # at its start
    join_m: Point | None  # where the autopilot may leave its present route; None from rest
    least_m: float = LEAST_M  # with less, the aircraft could not turn at its end
    halts: bool = False  # ArduCopter brakes when its mission changes

    def up_to(self, length_m: float) -> "Lead":
        cut = replace(self, points_m=head_of(self.points_m, length_m))
        return replace(cut, join_m=cut.end_m)

    @property
    def end_m(self) -> Point:
        return float(self.points_m[-1, 0]), float(self.points_m[-1, 1])

    def short_of_hazards(self, itinerary: Itinerary) -> "Lead":
        """Return the longest part that leaves room to turn, or else the least that can be used."""
        space, length_m = itinerary.airspace, ground_length_m(self.points_m)
        if space.zones_entered(self.points_m[[0, 0]], follows=False):
            return self  # a short one avoids nothing, and may be over before it is sent
        for share in _SHARES:
            lead = self.up_to(min(self.least_m + share * (length_m - self.least_m), length_m))
            probe_m = np.vstack([lead.points_m, _beyond_m(lead.points_m, _TURN_ROOM_M)])
            if not (
                space.zones_entered(probe_m, follows=False)
                or space.obstacles_met(probe_m, follows=False)
            ):
                break
        return lead

    def line(self, itinerary: Itinerary, points_m: Floats) -> Line:
        """Return a line that begins with this lead, timed as after a run-up to its speed."""
        vehicle = itinerary.legs[0].vehicle
        run_up_m = self.speed_mps * vehicle.ramp_s(self.speed_mps) / 2
        if self.halts or not run_up_m:
            return Line(points_m, whole_m=points_m if run_up_m else None)
        return Line(
            points_m, whole_m=np.vstack([_beyond_m(points_m[1::-1], run_up_m), points_m[1:]])
        )


def plan_after(
    lead: Lead | None, world: World, request: PlanRequest, token: StopToken, *, with_advice: bool
) -> Plan:
    """Search from the end of the lead, and judge the whole route from the aircraft on."""
    if lead is None:
        return pipeline.plan(world, request, token, with_advice=with_advice)
    itinerary = Itinerary(world, request, world.settings.mission.altitude_m[0])
    try:
        warm_up(token, world.terrain)
        flown = Evaluator(itinerary, itinerary.legs[0], token).evaluate(
            lead.line(itinerary, lead.points_m)
        )
        onward = pipeline.plan(*_from_its_end(flown, itinerary), token, with_advice=with_advice)
        if onward.route is None:
            return replace(onward, request=replace(onward.request, start_m=request.start_m))
        return _joined(lead, onward, itinerary, token)
    except Stopped:
        return Plan(world, request, itinerary.altitude_m, CANCELLED)


def _from_its_end(lead: EvaluatedPath, itinerary: Itinerary) -> tuple[World, PlanRequest]:
    """The lead ends at rest here, which costs at least what the turn after it will."""
    world, state, leg = itinerary.world, itinerary.state, itinerary.legs[0]
    settings, (x_m, y_m, z_m) = world.settings, lead.points_m[-1].tolist()
    spent_kj = lead.energy_kj + leg.terminal_kj(*lead.ends_m)["climb"]
    spent = spent_kj / KJ_PER_WH / settings.battery.capacity_wh
    link = Spells(lead.durations_s, lead.samples.serving)
    state = replace(
        state,
        z_m=z_m - ground_at_m(world.terrain, (x_m, y_m)),
        charge=None if state.charge is None else state.charge - spent,
        clock_s=link.clock_after_s(settings.radio.reconnect_s, state.clock_s),
        climbing=False,
        escape=None,
    )
    if lead.outage_m and (cap := settings.limits.outage_ratio) < 1:
        left_m = max(math.dist((x_m, y_m), leg.goal_m), 1.0)
        ratio = (cap * (lead.length_m + left_m) - lead.outage_m) / left_m
        world = world.changed({"limits.outage_ratio": min(max(ratio, 0.0), cap)})
    return world, replace(itinerary.request, start_m=(x_m, y_m), state=state)


def _joined(lead: Lead, onward: Plan, asked: Itinerary, token: StopToken) -> Plan:
    assert onward.route is not None
    first, *later = (path.line for _, path in onward.route.flown)
    # Within a few metres, it changes to the new height on its way there.
    is_level = abs(first.points_m[0, 2] - lead.points_m[-1, 2]) < AT_CRUISE_M
    points_m = np.vstack([lead.points_m[: -1 if is_level else None], first.points_m])
    world = asked.world.changed(onward.route_settings)
    request = replace(asked.request, stops=onward.request.stops)
    itinerary = Itinerary(world, request, onward.altitude_m)
    route = EvaluatedRoute.along(itinerary, [lead.line(itinerary, points_m), *later], token)
    ratio = world.settings.limits.outage_ratio
    whole = with_procedure(with_route(route, "Route found", token, first_ratio=ratio), token)
    own = {name: getattr(onward, name) for name in ("search", "route_settings", "own_inputs")}
    return replace(whole, route=whole.route if whole.ok else None, **own)


def _beyond_m(points_m: Floats, distance_m: float) -> Floats:
    """Return the point that a line's last segment leads to, a ground distance past its end."""
    span_m = points_m[-1] - points_m[-2]
    return np.asarray(points_m[-1] + span_m * distance_m / max(math.hypot(*span_m[:2]), 1e-9))
