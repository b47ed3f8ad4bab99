"""What has happened since take-off, which no setting says and no plan may guess."""

from dataclasses import dataclass

from ..world.polyline import Point

_LANDED_M = 2.0  # above the ground, with room for a barometer's drift


@dataclass
class Journey:
    home_m: Point | None = None  # where it took off
    aboard_kg: float = 0.0
    knows_progress: bool = False  # which stops have been served
    has_fixed_home: bool = False  # whether mission.home is a plan's, and not the user's
    is_under_way: bool = False  # from take-off until the last landing
    is_aloft: bool = False
    has_flown: bool = False  # since it last stood on the ground
    _stood_m: Point | None = None

    def watch(self, place_m: Point, above_m: float, altitude_m: float) -> bool:
        """Follow the aircraft's height. Return whether it has just landed."""
        if above_m < _LANDED_M:
            landed, self.has_flown, self.is_aloft = self.has_flown, False, False
            self.knows_progress |= not self.is_under_way
            self._stood_m = place_m
            return landed
        self.is_aloft |= above_m >= _LANDED_M  # unknown ground is NaN, and changes nothing
        if above_m > altitude_m / 2:
            self.home_m = self.home_m or (None if self.is_under_way else self._stood_m)
            self.has_flown = self.is_under_way = True
        return False
