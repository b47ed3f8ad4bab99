"""From a result back to a plan. A result is plain data, so its route is judged again."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from . import pipeline
from .evaluation.path import EvaluatedPath
from .evaluation.route import EvaluatedRoute
from .mission.given_route import GivenRoute, itinerary_along
from .mission.line import Line
from .mission.world import World
from .plan.plan import Plan
from .result import Result, Waypoint, sites_of, spans_of
from .runtime.stop import StopToken
from .settings.tree import Flat
from .world.terrain import placed_m


class Restored:
    """A result's route in a world. `known` is the plan behind it, if that is at hand."""

    def __init__(self, world: World, result: Result, known: Plan | None = None) -> None:
        self._world, self._result, self._known = world, result, known

    @cached_property
    def plan(self) -> Plan:
        """The route as a mission would fly it, with the procedure that the result names."""
        return self._judged(sites_in_doubt=False)

    @cached_property
    def plan_without_rally_points(self) -> Plan:
        """The same for a file that cannot carry the landing sites."""
        return self._judged(sites_in_doubt=True) if sites_of(self._result) else self.plan

    @cached_property
    def paths(self) -> list[EvaluatedPath]:
        """The legs to draw. A refusal shows the straight line that failed."""
        world, result = self._world, self._result
        if result.waypoints and self._known is not None:
            return self._known.paths
        if result.waypoints and not result.inputs.get("timed_track"):
            return self.plan.paths
        lines = [leg.waypoints for leg in result.legs] or [result.waypoints]
        if not result.waypoints:
            lines = [self._straight_line()]
            world = world.changed({"mission.stops": None})  # one line, through every stop
        cruises = [Line(np.array(line, float)) for line in lines]
        return EvaluatedRoute.along(itinerary_along(world, cruises), cruises, StopToken()).paths

    def _judged(self, *, sites_in_doubt: bool) -> Plan:
        result, changes = self._result, self._mission() | self._procedure()
        given = GivenRoute(result.waypoints, result.speeds_mps or None, result.waits_s or None)
        if "stops" in result.inputs:
            given = replace(given, spans=spans_of(result))
        elif result.legs:
            (_, last), (first, _) = spans_of(result)
            given = replace(given, goal_index=last if first > last else None)
        world = self._world.changed(changes)
        world = replace(world, landing_sites=sites_of(result), sites_in_doubt=sites_in_doubt)
        return pipeline.check(world, given, StopToken())

    def _mission(self) -> Flat:
        """The settings of the mission that the result is for."""
        result, mission = self._result, self._world.settings.mission
        changes: Flat = {"mission.round_trip": bool(result.legs) or mission.phase == "return"}
        if result.inputs["altitude_m"] in mission.altitude_m:
            changes["mission.altitude_m"] = result.inputs["altitude_m"]
        if stops := result.inputs.get("stops"):
            changes |= {"mission.stops": stops, "mission.order": "given"}
            changes["mission.round_trip"] = len(result.legs) > len(stops)
        elif (
            result.legs or mission.is_tour
        ):  # a tour that is sent to a goal takes its parcels there
            changes["mission.goal"] = dict(zip("xy", result.inputs["goal"], strict=True))
        return changes

    def _procedure(self) -> Flat:
        if (found := self._result.contingency) is None or found.action is None:
            return {}
        return {"contingency.action": found.action, "contingency.return_m": found.return_m}

    def _straight_line(self) -> list[Waypoint]:
        """Over terrain, with the heights that the planner found for it."""
        result, terrain, inputs = self._result, self._world.terrain, self._result.inputs
        places_m = [(stop["x"], stop["y"]) for stop in inputs.get("stops", ())] or [inputs["goal"]]
        ends = [(*at_m, inputs["altitude_m"]) for at_m in (inputs["start"], *places_m)]
        if terrain is not None and result.straight is not None and result.straight.waypoints:
            line = result.straight.waypoints
            at_goal = int(np.hypot(*np.subtract(line, ends[-1]).T[:2]).argmin())
            return line[: max(at_goal, 1) + 1]
        points_m = placed_m(terrain, np.array(ends))
        return [(x, y, z) for x, y, z in np.where(np.isnan(points_m), ends, points_m).tolist()]
