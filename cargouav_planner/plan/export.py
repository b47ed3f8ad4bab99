"""A plan as its autopilot takes it: the mission, with its fences, rally points and parameters."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..autopilot.delivery import Delivery, Procedure, Way
from ..autopilot.flight_plan import FlightPlan, Join
from ..autopilot.items import ABOVE_HOME, RALLY_POINT, Item, Mission
from ..autopilot.parameters import Parameter, for_version
from ..errors import InputError
from ..evaluation.ground_risk import swept, volumes_of
from ..evaluation.returns import triangles_m
from ..mission.landing_sites import Destinations
from ..runtime.digits import rounded_deg
from ..world.airspace import Zone
from ..world.polyline import Point
from ..world.schedule import in_force
from ..world.zone_index import bounds_of
from .plan import Plan

if TYPE_CHECKING:
    from ..autopilot.geofence import Fences

CORRIDOR = "the corridor"
_STRAY_M = 2.0  # from the line, besides the corners that the aircraft cuts


class Export:
    """For a plan that is `ok`, and whose procedure on a lost link has been settled."""

    def __init__(self, plan: Plan) -> None:
        assert plan.route is not None
        assert plan.assessment.contingency is not None
        self.plan, self.route, self._contingency = plan, plan.route, plan.assessment.contingency
        self.world, self.autopilot = plan.world, plan.world.autopilot
        self.clear_m = plan.world.settings.vehicle.corner_m + _STRAY_M

    @cached_property
    def procedure(self) -> Procedure:
        found, timeout_s = self._contingency, self.world.settings.export.link_timeout_s
        figures = (float(one or 0.0) for one in (found.return_m, found.speed_mps, timeout_s))
        return Procedure(found.action == "return", *figures)

    @property
    def top_mps(self) -> float:
        return max(path.top_mps for path in self.route.paths)

    @cached_property
    def delivery(self) -> Delivery:
        world, ways = self.world, []
        assert world.frame is not None
        request = self.plan.request
        is_aloft = request.state.z_m > 0  # else arming sets home at the start
        home_m = self._destinations.sites[0].place_m if is_aloft else request.start_m
        home_z_m, craft = world.surface_m(home_m), world.settings.vehicle
        for leg, path in self.route.flown:
            *waits_s, last_s = path.waits_s.tolist()
            way = Way(
                path.points_m - (0, 0, home_z_m),
                path.speeds_mps.tolist(),
                [*waits_s, last_s + leg.stop.hover_s],
                world.surface_m(leg.goal_m) - home_z_m,
                has_parcel=leg.stop.drop_kg > 0,
                is_home=leg.stop.name == "home",
            )
            ways.append(way)
        elevation_m = (world.settings.origin.elevation_m or 0.0) + home_z_m
        return Delivery(
            ways, craft.land_below_m, world.frame, home_m, elevation_m, craft.drop_s, is_aloft
        )

    @cached_property
    def mission(self) -> Mission:
        return self.autopilot.mission(self.delivery)

    def file_parameters(self, *, with_fences: bool) -> list[Parameter]:
        """Under the names of export.version. An upload asks the aircraft for its own."""
        firmware = self.world.settings.export.firmware
        return for_version(self.parameters(with_fences=with_fences), firmware)

    def parameters(self, *, with_fences: bool) -> list[Parameter]:
        autopilot, top_mps = self.autopilot, max(self.top_mps, self.procedure.speed_mps)
        return [
            *autopilot.motion_parameters(self.world.settings.vehicle, top_mps),
            *autopilot.failsafe_parameters(self.procedure),
            *(autopilot.fence_parameters() if with_fences and self.fences.kept else ()),
        ]

    def flight_plan(self, route_id: str, join_m: Point | None = None) -> FlightPlan:
        """`join_m` is where a route that was made in the air leaves the one being flown."""
        from ..autopilot.geofence import fence_items, geofence_json

        items, join, delivery = self.mission.items, None, self.delivery
        start = items[0].lat, items[0].lon, items[0].altitude_m
        if delivery.is_aloft:
            join = Join(start, -1, self.world.settings.vehicle.accel_mps2)
        if join is not None and join_m is not None:
            items = items[1:]  # the aircraft has passed its start by now
            lat, lon = delivery.frame.to_geographic(*join_m)
            apart_deg = [math.hypot(item.lat - lat, item.lon - lon) for item in items]
            join = replace(join, item=int(np.argmin(apart_deg)))
        return FlightPlan(
            route_id,
            self.autopilot.key,
            self.mission.home,
            items,
            fence_items(geofence_json(self.fences.kept, delivery.frame)),
            [Item(RALLY_POINT, ABOVE_HOME, (0, 0, 0, 0), *point) for point in self.rally_points()],
            self.parameters(with_fences=True),
            self.procedure,
            join,
        )

    @cached_property
    def fences(self) -> "Fences":
        """They keep clear of the returns too, since a fence has no heights."""
        from ..autopilot.geofence import NEARBY_M, fences_for

        route, itinerary, zones = self.route, self.route.itinerary, self.world.zones
        near = zones.within(bounds_of(np.array(route.waypoints)), 2 * NEARBY_M)
        wanted = [zone for zone in near if in_force(zone.periods, itinerary.times_s)]
        track = swept(
            route.waypoints, triangles_m(itinerary, route.paths) if self.procedure.returns else ()
        )
        if self.world.settings.export.corridor:
            volumes = volumes_of(itinerary, route.flown)
            width_m = volumes.geography_m + volumes.contingency_m
            wanted.insert(0, Zone(CORRIDOR, track.buffer(width_m, 4).simplify(0.5), inclusion=True))
        fences = fences_for(tuple(wanted), track, self.autopilot.fence_room, self.clear_m)
        if self.world.settings.export.corridor and CORRIDOR not in (
            one.name for one in fences.kept if one.inclusion
        ):
            raise InputError(
                f"{self.autopilot.name} has no room for a fence round this flight: split the tour, "
                "raise sora.geography_m, or set export.corridor to false."
            )
        names = {zone.name for zone in near}
        fences.too_far += [name for name in zones.names() if name not in names]
        return fences

    @cached_property
    def carried_sites(self) -> list[int]:
        """The landing sites, from 1, that returns go to, and the nearest others that fit."""
        import shapely

        used, places_m = self.plan.assessment.sites_used, self._destinations.places_m
        away_m = shapely.distance(
            shapely.LineString(self.route.waypoints), shapely.points(places_m)
        )
        order = sorted(range(1, len(away_m)), key=lambda at: (at not in used, away_m[at]))
        return sorted(order[: self.autopilot.rally_room])

    def rally_points(self) -> Iterator[list[float]]:
        """Latitude, longitude and height above home."""
        places, frame = self._destinations, self.delivery.frame
        heights_m = places.rally_m(self.world.surface_m, self.procedure.return_m, self.autopilot)
        for at in self.carried_sites:
            if math.isnan(heights_m[at]):
                raise InputError(
                    f"terrain.file has no ground at the landing site {places.sites[at].name!r}, so "
                    "its rally point has no height: remove the site, or add a file."
                )
            lat, lon = (
                rounded_deg(float(deg)) for deg in frame.to_geographic(*places.places_m[at])
            )
            yield [lat, lon, float(heights_m[at])]

    @property
    def _destinations(self) -> Destinations:
        return self.route.itinerary.airspace.destinations
