"""The flight to one stop."""

from dataclasses import dataclass, field

import numpy as np

from ..vehicle.base import Landing, Vehicle
from ..vehicle.column import Column
from ..world.polyline import Point
from .request import Stop, VehicleState


@dataclass(frozen=True, eq=False)
class Leg:
    """A climb, a cruise, a hover and a descent."""

    start_m: Point
    stop: Stop
    state: VehicleState  # at its start
    vehicle: Vehicle  # with the parcels that are still aboard
    drops: bool = False  # whether it waits on the ground with its rotors turning
    hops: bool = False  # whether it then lifts off again, only to land for good
    pads_m: tuple[float, float] = (0.0, 0.0)  # above the ground, at its start and at its stop
    _columns: dict[tuple[str, float], Column] = field(default_factory=dict, init=False)

    @property
    def name(self) -> str:
        return self.stop.leg_name

    @property
    def goal_m(self) -> Point:
        return self.stop.place_m

    @property
    def from_m(self) -> float:
        """The height above the ground at which it begins."""
        return self.state.z_m or self.pads_m[0]

    def climb(self, to_z_m: float) -> Column:
        if self.stop.logged is not None:
            return self.stop.logged[0]
        if (key := ("climb", to_z_m)) not in self._columns:
            state, pad_m = self.state, self.from_m - self.state.z_m
            self._columns[key] = self.vehicle.climb(
                self.start_m, state.z_m, to_z_m - pad_m, climbing=state.climbing
            ).raised(pad_m)
        return self._columns[key]

    def descent(self, from_z_m: float) -> Column:
        """With the hover before it, and the drop after it."""
        if self.stop.logged is not None:
            return self.stop.logged[1]
        if (key := ("descent", from_z_m)) not in self._columns:
            landing = Landing(self.stop.hover_s, self.stop.place_from_m, self.drops, self.hops)
            fall_m = max(from_z_m - self.pads_m[1], 0.0)
            self._columns[key] = self.vehicle.descent(self.goal_m, fall_m, landing).raised(
                self.pads_m[1]
            )
        return self._columns[key]

    def direct_s(self, altitude_m: float) -> float:
        """Return about the time from take-off to landing, along the straight line."""
        east_m, north_m = np.subtract(self.goal_m, self.start_m)
        cruise_s = float(np.hypot(east_m, north_m) / self.vehicle.ground_mps(east_m, north_m))
        return self.climb(altitude_m).duration_s + cruise_s + self.descent(altitude_m).duration_s

    def terminal_kj(self, first_z_m: float, last_z_m: float) -> dict[str, float]:
        """The energy of all but a cruise that starts and ends at these heights."""
        hover_s, rise_m = self.stop.hover_s, first_z_m - self.from_m
        fall_m = max(last_z_m - self.pads_m[1], 0.0)
        return {
            "climb": self._vertical_kj(rise_m, self.climb(first_z_m).duration_s),
            "hover": self.vehicle.hover_kj(hover_s),
            "descent": self._vertical_kj(-fall_m, self.descent(last_z_m).duration_s - hover_s),
        }

    def _vertical_kj(self, rise_m: float, duration_s: float) -> float:
        slower_s = round(duration_s - self.vehicle.vertical_s(rise_m), 6)
        return self.vehicle.vertical_kj(rise_m) + self.vehicle.hover_kj(max(slower_s, 0.0))
