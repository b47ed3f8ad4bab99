"""The parcels that the simulated aircraft still carries."""

import math

from ...mission.request import Stop, stated_stops
from ...mission.tour import AT_STOP_M
from ...mission.world import World
from ...runtime.arrays import Floats
from ...settings.tree import Flat


class Cargo:
    def __init__(self, world: World) -> None:
        self._mission, self.waiting = world.settings.mission, list(stated_stops(world))
        self._next: Stop | None = None
        self._picked_up_kg = 0.0

    def head_for(self, end_m: Floats) -> Flat:
        """The settings of the leg that ends there, as a mission of its own."""
        if not self._mission.stops:
            return {}
        there = (stop for stop in self.waiting if math.dist(stop.place_m, end_m[:2]) <= AT_STOP_M)
        self._next = next(there, None)
        return {
            "mission.stops": None,
            "mission.payload_kg": self._picked_up_kg + sum(stop.drop_kg for stop in self.waiting),
            "mission.hover_s": 0.0 if self._next is None else self._next.hover_s,
        }

    def must_land_before(self, end_m: Floats) -> bool:
        """Whether a route to there is for after the stop that it is heading for."""
        return self._next is not None and math.dist(self._next.place_m, end_m[:2]) > AT_STOP_M

    def unload(self) -> None:
        if self._next is not None:
            self.waiting.remove(self._next)
            self._picked_up_kg += self._next.pickup_kg
        self._next = None
