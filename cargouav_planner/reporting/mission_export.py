"""A result as an autopilot takes it: the mission, its fences and its parameters."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..formats.autopilot.delivery import Delivery, Way, mission_for
from ..formats.autopilot.items import Mission
from ..formats.autopilot.parameters import (
    Parameter,
    fence_parameters,
    flight_parameters,
    params_text,
    return_parameters,
)
from ..formats.autopilot.writers import plan_text, wpl_text
from ..formats.routes.pace import paces_of
from ..formats.routes.route_file import ways_of
from ..mission.world import World
from ..result import Result
from ..runtime.arrays import Floats
from ..world.zone_index import bounds_of
from .rally_points import RallyPoints, sites_of

if TYPE_CHECKING:
    from ..formats.autopilot.geofence import Fences

_STRAY_M = 2.0  # from the line, besides the corners that the aircraft cuts


class MissionExport:
    def __init__(self, world: World, result: Result) -> None:
        self.world, self.result, self.settings = world, result, world.settings
        self.autopilot = self.settings.export.autopilot
        self.is_ideal = (
            self.settings.fidelity == "ideal" or self.settings.vehicle.motion == "instant"
        )
        # No autopilot flies instant motion, so its parameters follow the field's.
        self.field = world.changed({"fidelity": "field", "vehicle.motion": "autopilot"})
        self.field = replace(self.field, landing_sites=sites_of(result))
        self.rally = RallyPoints(world, result)
        self.clear_m = self.field.settings.vehicle.corner_m + _STRAY_M

    @cached_property
    def delivery(self) -> Delivery:
        result, ways = self.result, []
        for points_m, pace in zip(ways_of(result).values(), paces_of(result), strict=True):
            usual_mps = [self.settings.vehicle.speed_mps] * (len(points_m) - 1)
            waits_s = pace.get("waits_s", [0.0] * len(points_m))
            ground_m = round(self._ground_m(points_m[-1]) - self._home_z_m, 3) + 0.0
            above_home_m = points_m - (0, 0, self._home_z_m)
            ways.append(Way(above_home_m, pace.get("speeds_mps", usual_mps), waits_s, ground_m))
        for index, way in enumerate(ways):
            if index < len(self.stops):
                way.waits_s[-1] += self.stops[index]["hover_s"]
                ways[index] = replace(way, has_parcel=self.stops[index]["drop_kg"] > 0)
            else:
                ways[index] = replace(way, is_home=True)
        return Delivery(ways, self.settings.vehicle.land_below_m)

    @cached_property
    def stops(self) -> list[dict[str, Any]]:
        """In the order of the flight, without home."""
        mission = self.settings.mission
        if "stops" in self.result.inputs:
            return list(self.result.inputs["stops"])
        # A tour that is sent to one goal takes all its parcels there.
        load_kg = mission.payload_kg + sum(stop.drop_kg for stop in mission.stops)
        goal = {"name": "goal", "drop_kg": load_kg, "hover_s": mission.hover_s}
        return [goal] if mission.phase == "outbound" else []

    @cached_property
    def _home_z_m(self) -> float:
        return self._ground_m(np.array(self.result.waypoints[0]))

    def _ground_m(self, point_m: Floats) -> float:
        terrain = self.world.terrain
        return 0.0 if terrain is None else float(terrain.ground_m(point_m[None])[0])

    @property
    def top_mps(self) -> float:
        return max(self.result.speeds_mps, default=self.settings.vehicle.speed_mps)

    @cached_property
    def parameters(self) -> list[Parameter]:
        sets_down = self.delivery.sets_down
        flight = flight_parameters(self.field.settings, self.top_mps, sets_down=sets_down)
        return flight + return_parameters(self.autopilot, self.rally.return_m)

    @cached_property
    def fences(self) -> "Fences":
        from ..formats.autopilot.geofence import NEARBY_M, fences_for  # brings Shapely

        route_m = np.array(self.result.waypoints)
        zones = self.world.zones.within(bounds_of(route_m), 2 * NEARBY_M)
        fences = fences_for(zones, route_m, self.autopilot, self.clear_m)
        near = {zone.name for zone in zones}
        fences.too_far += [name for name in self.world.zones.names() if name not in near]
        return fences

    def mission(self) -> Mission:
        assert self.world.frame is not None
        elevation_m = round((self.settings.origin.elevation_m or 0.0) + self._home_z_m, 3)
        return mission_for(self.delivery, self.world.frame, elevation_m, self.autopilot)

    def plan_text(self) -> str:
        from ..formats.autopilot.geofence import geofence_json

        assert self.world.frame is not None
        fence = geofence_json(self.fences.kept, self.world.frame)
        return plan_text(self.mission(), self.top_mps, fence, self.rally.points())

    def wpl_text(self) -> str:
        return wpl_text(self.mission())

    def params_text(self, *, with_fences: bool) -> str:
        fenced = fence_parameters(self.autopilot) if with_fences and self.fences.kept else []
        return params_text([*self.parameters, *fenced], self.autopilot)
