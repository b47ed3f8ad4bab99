"""The flight to one stop."""

from dataclasses import dataclass, field

import numpy as np

from ..runtime.arrays import Floats
from ..vehicle.flight import Flight
from ..world.polyline import Point
from .column import Column, hold, vertical
from .request import Stop, VehicleState

AT_CRUISE_M = 5.0  # this near its altitude, an aircraft is cruising


@dataclass(frozen=True, eq=False)
class Leg:
    """A climb, a cruise, a hover and a descent."""

    start_m: Point
    stop: Stop
    state: VehicleState  # at its start
    flight: Flight  # with the parcels that are still aboard
    drops: bool = False  # whether it waits on the ground with its rotors turning
    hops: bool = False  # whether it then lifts off again, only to land for good
    _columns: dict[tuple[str, float], Column] = field(default_factory=dict, init=False)

    @property
    def name(self) -> str:
        return self.stop.leg_name

    @property
    def goal_m(self) -> Point:
        return self.stop.place_m

    def climb(self, to_z_m: float) -> Column:
        if self.stop.logged is not None:
            return self.stop.logged[0]
        if (key := ("climb", to_z_m)) not in self._columns:
            self._columns[key] = self._climb(to_z_m)
        return self._columns[key]

    def descent(self, from_z_m: float) -> Column:
        """With the hover before it, and the drop after it."""
        if self.stop.logged is not None:
            return self.stop.logged[1]
        if (key := ("descent", from_z_m)) not in self._columns:
            self._columns[key] = self._descent(from_z_m)
        return self._columns[key]

    def terminal_kj(self, first_z_m: float, last_z_m: float) -> dict[str, float]:
        """The energy of all but a cruise that starts and ends at these heights."""
        hover_s, rise_m = self.stop.hover_s, first_z_m - self.state.z_m
        return {
            "climb": self._vertical_kj(rise_m, self.climb(first_z_m).duration_s),
            "hover": self.flight.hover_kj(hover_s),
            "descent": self._vertical_kj(-last_z_m, self.descent(last_z_m).duration_s - hover_s),
        }

    def _vertical_kj(self, rise_m: float, duration_s: float) -> float:
        slower_s = round(duration_s - self.flight.vertical_s(rise_m), 6)
        return self.flight.vertical_kj(rise_m) + self.flight.hover_kj(max(slower_s, 0.0))

    def _climb(self, to_z_m: float) -> Column:
        flight, from_z_m, top_m = self.flight, self.state.z_m, self._above(self.start_m, to_z_m)
        if flight.instant:
            return vertical(flight, self._above(self.start_m, from_z_m), to_z_m)
        if from_z_m > 0 and abs(to_z_m - from_z_m) < AT_CRUISE_M:  # it mends that as it cruises
            return hold(top_m, 0.0)
        if self.state.climbing and from_z_m < to_z_m:
            column = vertical(flight, self._above(self.start_m, 0.0), to_z_m).above(from_z_m)
        else:
            column = vertical(flight, self._above(self.start_m, from_z_m), to_z_m)
        return column + hold(top_m, flight.vehicle.pause_s)

    def _descent(self, from_z_m: float) -> Column:
        flight, vehicle, top_m = (
            self.flight,
            self.flight.vehicle,
            self._above(self.goal_m, from_z_m),
        )
        if flight.instant:
            return hold(top_m, self.stop.hover_s) + vertical(flight, top_m, 0.0)
        slow_z_m = min(self.stop.place_from_m or vehicle.land_below_m, from_z_m)
        slow_m, ground_m = self._above(self.goal_m, slow_z_m), self._above(self.goal_m, 0.0)
        landing = vertical(flight, slow_m, 0.0, vehicle.land_mps)
        column = hold(top_m, self.stop.hover_s + vehicle.pause_s)
        column += vertical(flight, top_m, slow_z_m) + landing
        if self.drops:
            column += hold(ground_m, vehicle.drop_s)
        if self.hops:
            column += vertical(flight, ground_m, slow_z_m) + hold(slow_m, vehicle.pause_s) + landing
        return column

    @staticmethod
    def _above(place_m: Point, z_m: float) -> Floats:
        return np.array([*place_m, z_m], float)
