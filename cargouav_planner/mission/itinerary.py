"""A request at one altitude, as legs that share a battery."""

import copy
import math
from typing import TYPE_CHECKING

import numpy as np

from ..autopilot import AUTOPILOTS
from ..errors import GoalOutsideError, InputError, StartOutsideError
from ..runtime.arrays import Ints
from ..settings.presets import GRAVITY_MPS2
from ..settings.schema import Settings
from ..settings.tree import about_modem
from ..vehicle.base import KJ_PER_WH
from ..vehicle.column import Column
from ..vehicle.models import vehicle_for
from ..world.grid import Grid
from ..world.polyline import Point
from .area import mission_grid
from .free_space import FreeSpace
from .leg import Leg
from .request import PlanRequest, Stop, VehicleState
from .world import World

if TYPE_CHECKING:
    from ..radio.source import CoverageSource

_STRAY_M = 50_000.0  # no link reaches this far, so the masts must be in the wrong place


class Itinerary:
    """It holds prepared shapes, so it serves one thread."""

    def __init__(self, world: World, request: PlanRequest, altitude_m: float) -> None:
        self.world, self.settings = world, world.settings
        self.request, self.state, self.altitude_m = request, request.state, altitude_m
        self.source = world.source_at(altitude_m)
        ends_m = [request.start_m, *(stop.place_m for stop in request.stops)]
        for name, network in world.networks.items():
            with about_modem(name):
                _check_masts_are_near(network, ends_m)
                _check_chance_is_known(network)
        home_m = _home_m(world, request)
        self.knows_home = home_m is not None
        self.airspace = FreeSpace(world, altitude_m, ends_m, home_m)
        self.legs = _legs(world, request)
        self.links: dict[Column, Ints] = {}  # each modem's cells in a climb or a descent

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
    settings, start_m, state = world.settings, request.start_m, request.state
    legs = []
    for index, stop in enumerate(request.stops):
        aboard_kg = request.state.cargo_kg + sum(later.drop_kg for later in request.stops[index:])
        last = index == len(request.stops) - 1
        legs.append(leg_to(settings, start_m, stop, state, aboard_kg, last=last))
        start_m, state = stop.place_m, VehicleState()
    return legs


def leg_to(
    settings: Settings,
    start_m: Point,
    stop: Stop,
    state: VehicleState,
    aboard_kg: float,
    *,
    last: bool,
) -> Leg:
    vehicle = vehicle_for(settings, aboard_kg)
    _check_mass(settings, vehicle.craft.weight_n / GRAVITY_MPS2, aboard_kg)
    hops = last and stop.drop_kg > 0 and AUTOPILOTS[settings.export.autopilot].climbs_after_release
    return Leg(start_m, stop, state, vehicle, stop.drop_kg > 0 or not last, hops)


def _check_mass(settings: Settings, mass_kg: float, payload_kg: float) -> None:
    vehicle = settings.vehicle
    load = "total drop_kg in mission.stops" if settings.mission.stops else "mission.payload_kg"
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
