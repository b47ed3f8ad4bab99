"""A result as an autopilot takes it: the mission, its fences and its parameters."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..formats.autopilot.delivery import Delivery, Way, mission_for
from ..formats.autopilot.items import Mission
from ..formats.autopilot.parameters import (
    Parameter,
    fence_parameters,
    flight_parameters,
    params_text,
)
from ..formats.autopilot.writers import plan_text, wpl_text
from ..formats.routes.pace import paces_of
from ..formats.routes.route_file import ways_of
from ..mission.world import World
from ..result import Result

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
        self.clear_m = self.field.settings.vehicle.corner_m + _STRAY_M

    @cached_property
    def delivery(self) -> Delivery:
        result, mission = self.result, self.settings.mission
        is_outbound, ways = mission.phase == "outbound", []
        for points_m, pace in zip(ways_of(result).values(), paces_of(result), strict=True):
            usual_mps = [self.settings.vehicle.speed_mps] * (len(points_m) - 1)
            waits_s = pace.get("waits_s", [0.0] * len(points_m))
            ways.append(Way(points_m, pace.get("speeds_mps", usual_mps), waits_s))
        if is_outbound:
            ways[0].waits_s[-1] += mission.hover_s
        has_parcel = is_outbound and mission.payload_kg > 0
        return Delivery(ways, has_parcel, self.settings.vehicle.land_below_m)

    @property
    def top_mps(self) -> float:
        return max(self.result.speeds_mps, default=self.settings.vehicle.speed_mps)

    @cached_property
    def parameters(self) -> list[Parameter]:
        sets_down = self.delivery.sets_down
        return flight_parameters(self.field.settings, self.top_mps, sets_down=sets_down)

    @cached_property
    def fences(self) -> "Fences":
        from ..formats.autopilot.geofence import fences_for  # brings Shapely

        route_m = np.array(self.result.waypoints)
        return fences_for(self.world.zones, route_m, self.autopilot, self.clear_m)

    def mission(self) -> Mission:
        assert self.world.frame is not None
        elevation_m = self.settings.origin.elevation_m or 0.0
        return mission_for(self.delivery, self.world.frame, elevation_m, self.autopilot)

    def plan_text(self) -> str:
        from ..formats.autopilot.geofence import geofence_json

        assert self.world.frame is not None
        fence = geofence_json(self.fences.kept, self.world.frame)
        return plan_text(self.mission(), self.top_mps, fence)

    def wpl_text(self) -> str:
        return wpl_text(self.mission())

    def params_text(self, *, with_fences: bool) -> str:
        fenced = fence_parameters(self.autopilot) if with_fences and self.fences.kept else []
        return params_text([*self.parameters, *fenced], self.autopilot)
