"""Watches the active route, and has the rest of it judged again when an input changes."""

from dataclasses import dataclass

from ..errors import PlannerError
from ..mission.free_space import HeightBand
from ..mission.request import VehicleState
from ..mission.world import World
from ..runtime.stop import Stopped, StopToken
from ..settings.tree import Flat
from ..world.polyline import Point
from .active_route import ActiveRoute
from .height import Height
from .telemetry import Position

_CHARGE_STEP = 0.005  # a battery falls all the time; this much of it is a change


@dataclass(frozen=True, eq=False)
class Finding:
    route: ActiveRoute
    fault: str | None  # why it no longer holds


@dataclass(frozen=True, eq=False)
class Recheck:
    """One version of every input, so it may run on any thread."""

    route: ActiveRoute
    world: World
    state: VehicleState
    overrides: Flat  # the settings that this route has of its own

    def run(self, token: StopToken) -> Finding | None:
        """None if it was cancelled."""
        try:
            world = self.world.changed(self.overrides) if self.overrides else self.world
            fault, route = self.route.recheck(world, self.state, token)
        except Stopped:
            return None
        except Exception as error:  # a route that cannot be checked is not to be trusted
            return Finding(self.route, explained(error))
        return Finding(route, fault)


class RouteMonitor:
    def __init__(self) -> None:
        self.route: ActiveRoute | None = None
        self.fault: str | None = None
        self.unsent: str | None = None  # why a flying autopilot has not taken the route
        self._heading: Point = 0.0, 0.0
        self.height: tuple[Height, str | None] | None = None  # over terrain, and what is wrong
        self._doubted = False
        self._charge: float | None = None  # what the route was last judged on

    def follow(self, route: ActiveRoute | None, charge: float | None) -> None:
        self.route, self._charge, self._doubted = route, charge, False
        self.fault = self.unsent = None

    def doubt(self) -> None:
        self._doubted = True

    def move_to(self, place_m: Point, heading: Point) -> None:
        self._heading = heading
        if (before := self.route) is not None:
            self.route = before.moved_to(place_m, heading)
            self._doubted |= before.place_m is not None and before.off_route != self.route.off_route

    def watch_height(self, world: World, here: Position | None, altitude_m: float) -> None:
        """Against the route's band, or before there is a route, the ceiling of an altitude."""
        if world.terrain is None or here is None:
            self.height = None
            return
        route, height = self.route, Height.of(world.terrain, here)
        band = HeightBand.of(world, altitude_m if route is None else route.source.altitude_m)
        self.height = height, height.fault(band, cruising=route is not None and route.cruising)

    def recheck(self, world: World, state: VehicleState, overrides: Flat) -> Recheck | None:
        """The work to do, if the route is in doubt or the battery has drained."""
        now, before = state.charge, self._charge
        drained = now is not None and (before is None or abs(now - before) >= _CHARGE_STEP)
        if self.route is None or self.route.finished or not (self._doubted or drained):
            return None
        if self.route.served:  # the next leg is being planned
            return None
        self._doubted, self._charge = False, now
        return Recheck(self.route, world, state, overrides)

    def accept(self, finding: Finding | None) -> bool:
        """False where there is none, or a new route has come in the meantime."""
        if finding is None or self.route is None or self.route.line_m is not finding.route.line_m:
            return False
        if self.route.served:
            return False
        place_m, self.route = self.route.place_m, finding.route
        self.fault = finding.fault or self.unsent
        if place_m is not None:
            self.move_to(place_m, self._heading)
        return True


def explained(error: Exception) -> str:
    return str(error) if isinstance(error, PlannerError) else f"Internal error: {error!r}"
