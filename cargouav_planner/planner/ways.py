"""A mission as one or two ways, each a climb, a cruise and a descent."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..radio.coverage import CoverageMap, grid_of
from ..route.brief import Brief, Point
from ..route.gauge import Gauge
from ..route.signal import MapSignal, ModelSignal, Signal
from ..runtime.stop import StopToken
from ..search.problem import Limits, Prices
from ..vehicle.flight import KJ_PER_WH, Flight
from ..vehicle.models import rotorcraft
from ..world.airspace import Airspace
from ..world.grid import Grid
from .maps import MAPS, mission_grid

if TYPE_CHECKING:
    from ..scenario import Scenario

_STRAY_M = 50_000.0  # no link reaches this far, so the masts must be in the wrong place


@dataclass(frozen=True)
class State:
    """What is known of an aircraft that may already be flying."""

    z_m: float = 0.0
    charge: float | None = None  # the share of the capacity that is left
    clock_s: tuple[float, float] = (0.0, 0.0)  # an outage under way, and the wait for its end


@dataclass(frozen=True, eq=False)
class Way:
    name: str
    brief: Brief
    from_z_m: float
    hover_s: float

    def terminal_kj(self, first_z_m: float, last_z_m: float) -> dict[str, float]:
        flight = self.brief.gauge.flight
        return {
            "climb": flight.vertical_kj(first_z_m - self.from_z_m),
            "hover": flight.hover_kj(self.hover_s),
            "descent": flight.vertical_kj(-last_z_m),
        }


class Mission:
    """A scenario at one altitude. Each way's brief may use all the energy left for cruising."""

    def __init__(
        self, scenario: "Scenario", altitude_m: float, state: State, token: StopToken
    ) -> None:
        self.scenario, self.altitude_m, self.state, self.token = scenario, altitude_m, state, token
        self.settings = scenario.settings
        self.signal = signal_at(scenario, altitude_m)
        self.airspace = Airspace(scenario.zones, self.settings.zones.margin_m)
        battery = self.settings.battery
        self.charge = 1.0 if state.charge is None else state.charge
        self.usable_kj = (battery.capacity_wh * self.charge - battery.reserve_wh) * KJ_PER_WH

    def stops_m(self) -> list[Point]:
        """The ends of the ways that remain."""
        mission, place_m = self.settings.mission, self.scenario.place_m
        start_m, home_m = place_m("start"), place_m("home")
        if start_m is None:
            raise InputError("mission.start is not set: give {x: .., y: ..} or {lat: .., lon: ..}.")
        if mission.phase == "return":
            if home_m is None:
                raise InputError("mission.phase is return, but mission.home is not set: give it.")
            return [start_m, home_m]
        if (goal_m := place_m("goal")) is None:
            raise InputError("mission.goal is not set: give {x: .., y: ..} or {lat: .., lon: ..}.")
        return [start_m, goal_m, *([home_m or start_m] if mission.round_trip else [])]

    def ways(self, stops_m: list[Point]) -> list[Way]:
        self._check_masts_are_near(stops_m)
        names = ["return"] if self.settings.mission.phase == "return" else ["outbound", "return"]
        ways = [
            self._way(name, start_m, goal_m, self.state if name == names[0] else State())
            for name, start_m, goal_m in zip(names, stops_m, stops_m[1:], strict=False)
        ]
        cruise_kj = self.cruise_kj(ways)
        return [replace(way, brief=way.brief.limited(energy_kj=cruise_kj)) for way in ways]

    def cruise_kj(self, ways: list[Way]) -> float:
        """The paper's E_A: what take-off, hover and landing leave."""
        terminals = (way.terminal_kj(self.altitude_m, self.altitude_m) for way in ways)
        return self.usable_kj - sum(sum(parts.values()) for parts in terminals)

    def grid(self, brief: Brief) -> Grid:
        """The tiles to search for one way."""
        ends_m = [brief.start_m, brief.goal_m]
        if isinstance(self.signal, ModelSignal):
            grid = mission_grid(self.settings.area, ends_m)
        else:
            grid = grid_of(self.signal.coverage)
        for x_m, y_m in ends_m:
            if not grid.contains(x_m, y_m):
                west_m, south_m, east_m, north_m = grid.bounds_m
                raise InputError(
                    f"The mission's point ({x_m:g}, {y_m:g}) is outside the area, x {west_m:g} to "
                    f"{east_m:g} and y {south_m:g} to {north_m:g}: move it, or widen the area."
                )
        return grid

    def coverage(self, brief: Brief) -> CoverageMap:
        if isinstance(self.signal, ModelSignal):
            return MAPS.coverage(self.signal.altitude, self.grid(brief), self.token)
        return self.signal.coverage

    def _way(self, name: str, start_m: Point, goal_m: Point, state: State) -> Way:
        settings, laden = self.settings, name == "outbound"
        craft = rotorcraft(settings.vehicle).carrying(settings.mission.payload_kg * laden)
        flight = Flight(craft, settings.vehicle, settings.wind)
        outage_s, speed_mps = settings.limits.outage_s, settings.vehicle.speed_mps
        signal: Signal = self.signal
        gauge = Gauge(
            signal,
            flight,
            self.airspace,
            settings.radio.reconnect_s,
            self.token,
            outage_s is not None,
        )
        limits = Limits(
            settings.limits.outage_ratio,
            clock_m=math.inf if outage_s is None else outage_s * speed_mps,
            first_clock=(state.clock_s[0] * speed_mps, state.clock_s[1] * speed_mps),
        )
        prices = Prices(
            settings.weights.energy, settings.weights.handoff, settings.weights.reconnect
        )
        brief = Brief(gauge, start_m, goal_m, prices, limits)
        return Way(name, brief, state.z_m, settings.mission.hover_s * laden)

    def _check_masts_are_near(self, stops_m: list[Point]) -> None:
        if (layout := self.scenario.layout) is None:
            return
        farthest_m = max(math.hypot(*stop_m) for stop_m in stops_m)
        if farthest_m > self.scenario.reading.reach_m:
            raise InputError(
                f"The mission goes {farthest_m / 1000:,.0f} km from the origin, "
                "where masts were not "
                "read: raise layout.radius_km, or check whether latitude and longitude are swapped."
            )
        nearest_m = max(np.hypot(layout.x_m - x_m, layout.y_m - y_m).min() for x_m, y_m in stops_m)
        if nearest_m > _STRAY_M:
            raise InputError(
                f"The nearest mast is {nearest_m / 1000:,.0f} km from an end of the mission: "
                "check whether "
                "latitude and longitude are swapped, and that both use the same origin."
            )


def signal_at(scenario: "Scenario", altitude_m: float) -> ModelSignal | MapSignal:
    if scenario.layout is not None:
        return ModelSignal(MAPS.altitude(scenario.layout, scenario.settings.radio, altitude_m))
    if scenario.coverage is None:
        raise InputError("The scenario has no sites: set layout.file, or coverage.file.")
    if abs(scenario.coverage.altitude_m - altitude_m) > 0.01:
        raise InputError(
            f"mission.altitude_m is {altitude_m:g}, but the coverage map was made for "
            f"{scenario.coverage.altitude_m:g} m: set that altitude, or give a map for this one."
        )
    return MapSignal(scenario.coverage)
