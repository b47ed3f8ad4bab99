"""A request at one altitude, as legs that share a battery."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..vehicle.flight import KJ_PER_WH, Flight
from ..vehicle.models import rotorcraft
from ..world.airspace import Airspace
from ..world.grid import Grid
from ..world.polyline import Point
from .area import mission_grid
from .request import PlanRequest, Stop, VehicleState
from .world import World

_STRAY_M = 50_000.0  # no link reaches this far, so the masts must be in the wrong place


@dataclass(frozen=True, eq=False)
class Leg:
    """The flight to one stop: a climb, a cruise, a hover and a descent."""

    start_m: Point
    stop: Stop
    state: VehicleState  # at its start
    flight: Flight  # with the parcels that are still aboard

    @property
    def name(self) -> str:
        return self.stop.leg_name

    @property
    def goal_m(self) -> Point:
        return self.stop.place_m

    def terminal_kj(self, first_z_m: float, last_z_m: float) -> dict[str, float]:
        """The energy of all but a cruise that starts and ends at these heights."""
        return {
            "climb": self.flight.vertical_kj(first_z_m - self.state.z_m),
            "hover": self.flight.hover_kj(self.stop.hover_s),
            "descent": self.flight.vertical_kj(-last_z_m),
        }


class Itinerary:
    """It holds prepared shapes, so it serves one thread."""

    def __init__(self, world: World, request: PlanRequest, altitude_m: float) -> None:
        self.world, self.settings = world, world.settings
        self.state, self.altitude_m = request.state, altitude_m
        self.source = world.source_at(altitude_m)
        self.airspace = Airspace(world.zones, self.settings.zones.margin_m)
        _check_masts_are_near(world, [request.start_m, *(stop.place_m for stop in request.stops)])
        self.legs = _legs(world, request)

    @property
    def usable_kj(self) -> float:
        """What the battery holds above its reserve."""
        battery, charge = self.settings.battery, self.state.charge
        held_wh = battery.capacity_wh * (1.0 if charge is None else charge)
        return (held_wh - battery.reserve_wh) * KJ_PER_WH

    @property
    def cruise_kj(self) -> float:
        """The paper's E_A: what take-off, hover and landing leave for all the cruises."""
        terminals = (leg.terminal_kj(self.altitude_m, self.altitude_m) for leg in self.legs)
        return self.usable_kj - sum(sum(parts.values()) for parts in terminals)

    def grid(self, leg: Leg) -> Grid:
        """The tiles to search for one leg."""
        ends_m = [leg.start_m, leg.goal_m]
        grid = self.source.own_grid or mission_grid(self.settings.area, ends_m)
        for x_m, y_m in ends_m:
            if not grid.contains(x_m, y_m):
                west_m, south_m, east_m, north_m = grid.bounds_m
                raise InputError(
                    f"The mission's point ({x_m:g}, {y_m:g}) is outside the area, x {west_m:g} to "
                    f"{east_m:g} and y {south_m:g} to {north_m:g}: move it, or widen the area."
                )
        return grid


def _legs(world: World, request: PlanRequest) -> list[Leg]:
    settings, start_m, state = world.settings, request.start_m, request.state
    legs = []
    for index, stop in enumerate(request.stops):
        aboard_kg = sum(later.drop_kg for later in request.stops[index:])
        craft = rotorcraft(settings.vehicle).carrying(aboard_kg)
        legs.append(Leg(start_m, stop, state, Flight(craft, settings.vehicle, settings.wind)))
        start_m, state = stop.place_m, VehicleState()
    return legs


def _check_masts_are_near(world: World, stops_m: list[Point]) -> None:
    if (layout := world.layout) is None:
        return
    farthest_m = max(math.hypot(*stop_m) for stop_m in stops_m)
    if farthest_m > world.reach_m:
        raise InputError(
            f"The mission goes {farthest_m / 1000:,.0f} km from the origin, where masts were "
            "not read: raise layout.radius_km, or check whether latitude and longitude are swapped."
        )
    nearest_m = max(np.hypot(layout.x_m - x_m, layout.y_m - y_m).min() for x_m, y_m in stops_m)
    if nearest_m > _STRAY_M:
        raise InputError(
            f"The nearest mast is {nearest_m / 1000:,.0f} km from an end of the mission: "
            "check whether latitude and longitude are swapped, and that both use the same origin."
        )
