"""A request at one altitude, as legs that share a battery."""

import copy
import math
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from ..autopilot import AUTOPILOTS
from ..errors import GoalOutsideError, InputError, StartOutsideError
from ..radio.model.channel import LOWEST_M
from ..runtime.arrays import Ints
from ..settings.presets import GRAVITY_MPS2
from ..settings.schema import Settings
from ..settings.tree import about_modem
from ..vehicle.base import KJ_PER_WH
from ..vehicle.column import Column
from ..vehicle.models import vehicle_for
from ..world.grid import Grid
from ..world.polyline import Point
from ..world.schedule import Interval
from . import sora
from .area import mission_grid
from .crowds import Crowds
from .free_space import FreeSpace, HeightBand
from .leg import Leg
from .request import PlanRequest, Stop, VehicleState, loads_kg
from .world import World

if TYPE_CHECKING:
    from ..radio.source import CoverageSource

_STRAY_M = 50_000.0  # no link reaches this far, so the masts must be in the wrong place
_DETOURS = 1.5  # of the direct flight's time, which nearly every route keeps within
_LATE_S = 300.0  # that a take-off may come after its time
_ROOM_M = 2.0  # between a searched route's footprint and closed ground


class Itinerary:
    """It holds prepared shapes, so it serves one thread."""

    def __init__(
        self, world: World, request: PlanRequest, altitude_m: float, flight_s: float = 0.0
    ) -> None:
        """`flight_s` is the time of a route that takes longer than was allowed for."""
        self.world, self.settings = world, world.settings
        self.request, self.state, self.altitude_m = request, request.state, altitude_m
        self.source = world.source_at(altitude_m)
        ends_m = [request.start_m, *(stop.place_m for stop in request.stops)]
        for name, network in world.networks.items():
            with about_modem(name):
                _check_masts_are_near(network, ends_m)
                _check_chance_is_known(network)
        if world.terrain is not None and self.state.z_m <= 0:
            world.terrain.require_dry(request.start_m)
        home_m = _home_m(world, request)
        self.knows_home = home_m is not None
        self.legs = _legs(world, request)
        self.flight_s, self.times_s = self._times_s(flight_s)
        self.airspace = FreeSpace(world, altitude_m, ends_m, home_m, self.times_s, self._crowds())
        self.links: dict[Column, Ints] = {}  # each modem's cells in a climb or a descent

    def _times_s(self, flight_s: float) -> tuple[float, tuple[Interval, ...]]:
        """Return the flight's time that is allowed for, and when the aircraft may then be aloft."""
        if (stated := self.settings.mission.depart_at) is None:
            return math.inf, ()
        direct_s = sum(leg.direct_s(self.altitude_m) for leg in self.legs)
        flight_s = max(flight_s, _DETOURS * direct_s)
        starts_s = [datetime.fromisoformat(stated).timestamp()]
        if (now_s := self.state.now_s) is not None:
            starts_s.append(now_s)
        # A return from the last metre takes no longer than the way there.
        return flight_s, tuple((at_s, at_s + 2 * flight_s + _LATE_S) for at_s in starts_s)

    def _crowds(self) -> Crowds:
        settings, most = self.settings, self.settings.limits.ground_risk_class
        if most is None:
            return Crowds()
        top_m = self.altitude_m
        if self.world.terrain is not None:  # a profile may rise that far
            top_m = HeightBand.of(self.world, top_m).ceiling_m
        reach_m = self.volumes(settings.vehicle.speed_mps, top_m).reach_m + _ROOM_M
        too_dense_km2 = self.aircraft.too_dense_km2(most, settings.sora.mitigations)
        return Crowds(self.world.population, too_dense_km2, reach_m)

    @property
    def aircraft(self) -> sora.Aircraft:
        """As SORA sees it. Its size and its speed are stated wherever there is a population."""
        craft = self.settings.vehicle
        mass_kg = max(leg.vehicle.craft.weight_n for leg in self.legs) / GRAVITY_MPS2
        return sora.Aircraft(craft.size_m or 0.0, craft.max_airspeed_mps or 0.0, round(mass_kg, 9))

    def volumes(self, speed_mps: float, top_m: float) -> sora.Volumes:
        return sora.volumes(self.settings.sora, self.aircraft.size_m, speed_mps, top_m)

    @property
    def return_m(self) -> float:
        """The least height of a return over its landing. From a roof, it leads up to the cruise."""
        homes_m = [self.airspace.destinations.sites[0].place_m, self.request.start_m]
        homes_m += [leg.start_m for leg in self.legs if self.world.autopilot.moves_home]
        highest_m = max(map(self.world.pads.at_m, homes_m))
        return self.settings.contingency.return_m or max(self.altitude_m - highest_m, LOWEST_M)

    def within(self, world: World) -> "Itinerary":
        """The same legs, under other coverage."""
        other = copy.copy(self)
        other.world, other.links = world, {}
        other.source = world.source_at(self.altitude_m, bounded=False)
        return other

    def seen_by(self, source: "CoverageSource") -> "Itinerary":
        """The same, with a simpler view of the link for a search."""
        other = copy.copy(self)
        other.source, other.links = source, {}
        return other

    @property
    def is_tour(self) -> bool:
        return self.legs[0].stop.number > 0

    @property
    def simulated(self) -> bool:
        """Whether simulated flights give the link's figures. If not, the mean signal does.

        A flown track is judged on the mean signal, since the luck of other flights is not its own.
        """
        return (
            self.settings.fidelity == "field" and self.source.link.uncertain and not self.is_flown
        )

    @property
    def confidence(self) -> float | None:
        """None also where it is 0, where nothing is uncertain, and for a flown track."""
        applies = self.source.link.uncertain and not self.is_flown
        return (self.settings.limits.confidence or None) if applies else None

    @property
    def is_flown(self) -> bool:
        """Whether it is a timed track, which is judged as what happened."""
        return self.legs[0].stop.logged is not None

    @property
    def charge(self) -> float | None:
        """The lesser of what is stated and what is measured. With neither, the battery is full."""
        known = (
            one for one in (self.settings.battery.charge, self.state.charge) if one is not None
        )
        return min(known, default=None)

    @property
    def usable_kj(self) -> float:
        """What the battery holds above its reserve."""
        battery, charge = self.settings.battery, self.charge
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
                at_start = (x_m, y_m) == self.legs[0].start_m
                raise (StartOutsideError if at_start else GoalOutsideError)(
                    f"The mission's point ({x_m:g}, {y_m:g}) is outside the area, x {west_m:g} to "
                    f"{east_m:g} and y {south_m:g} to {north_m:g}: move it, or widen the area."
                )
        return grid


def _home_m(world: World, request: PlanRequest) -> Point | None:
    """Where the aircraft took off, which its autopilot keeps as home."""
    on_the_ground = request.state.z_m <= 0 and world.settings.mission.phase == "outbound"
    if on_the_ground or request.state.home_m is not None:
        return request.state.home_m or request.start_m
    known_m = world.place_m("home")
    if world.settings.mission.phase == "return":
        return known_m or request.stops[-1].place_m
    return known_m or world.place_m("start")


def _legs(world: World, request: PlanRequest) -> list[Leg]:
    start_m, state, legs = request.start_m, request.state, []
    for index, (stop, aboard_kg) in enumerate(
        zip(request.stops, loads_kg(request.stops), strict=True)
    ):
        last = index == len(request.stops) - 1
        legs.append(
            leg_to(world, start_m, stop, state, aboard_kg + request.state.cargo_kg, last=last)
        )
        start_m, state = stop.place_m, VehicleState()
    return legs


def leg_to(
    world: World,
    start_m: Point,
    stop: Stop,
    state: VehicleState,
    aboard_kg: float,
    *,
    last: bool,
) -> Leg:
    settings, pads_m = world.settings, (world.pads.at_m(start_m), world.pads.at_m(stop.place_m))
    vehicle = vehicle_for(settings, aboard_kg)
    _check_mass(settings, vehicle.craft.weight_n / GRAVITY_MPS2, aboard_kg)
    hops = last and stop.drop_kg > 0 and AUTOPILOTS[settings.export.autopilot].climbs_after_release
    return Leg(start_m, stop, state, vehicle, stop.drop_kg > 0 or not last, hops, pads_m)


def _check_mass(settings: Settings, mass_kg: float, payload_kg: float) -> None:
    vehicle = settings.vehicle
    load = "total drop_kg in mission.stops" if settings.mission.stops else "mission.payload_kg"
    if any(stop.pickup_kg for stop in settings.mission.stops):
        load = "load of drop_kg and pickup_kg"
    if vehicle.max_mass_kg is not None and mass_kg > vehicle.max_mass_kg + 1e-9:
        most_kg = vehicle.max_mass_kg - (mass_kg - payload_kg)
        fix = f"carry at most {most_kg:.3g} kg" if most_kg > 0 else "check the aircraft's mass"
        raise InputError(
            f"With a {load} of {payload_kg:g} the aircraft weighs {mass_kg:.4g} kg, "
            f"over vehicle.max_mass_kg ({vehicle.max_mass_kg:g}): {fix}."
        )


def _check_chance_is_known(world: World) -> None:
    settings, coverage = world.settings, world.coverage
    wanted = settings.limits.confidence and world.uncertainty.settings.shadowing_db
    if wanted and coverage is not None and coverage.sinr_db is None:
        raise InputError(
            "limits.confidence needs the SINR to judge shadowing, and the coverage map has none: "
            "give a map with SINR or a layout, or set uncertainty.shadowing_db to 0."
        )


def _check_masts_are_near(world: World, stops_m: list[Point]) -> None:
    if (layout := world.layout) is None:
        return
    farthest_m = max(math.hypot(*stop_m) for stop_m in stops_m)
    if farthest_m > world.modems[0].reach_m:
        raise InputError(
            f"The mission goes {farthest_m / 1000:,.0f} km from the origin, where masts were "
            "not read: raise layout.radius_km, or check whether latitude and longitude are swapped."
        )
    nearest_m = max(np.hypot(layout.x_m - x_m, layout.y_m - y_m).min() for x_m, y_m in stops_m)
    if nearest_m > _STRAY_M:
        raise InputError(
            f"The nearest mast is {nearest_m / 1000:,.0f} km from an end of the mission: "
            "check whether latitude and longitude are swapped, and that both use the same origin. "
            "For masts in a national grid, set layout.crs."
        )
