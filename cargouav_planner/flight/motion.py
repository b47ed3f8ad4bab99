"""The aircraft's velocity over the ground, from its odometry."""

import math
from collections import deque

from ..world.polyline import Point

MOVING_MPS = 2.0
_LEAST_S, _MOST_S = 0.4, 3.0  # between the two positions that give it
_JUMP_MPS = 100.0


class Motion:
    """Positions come first, since publishers disagree on the frame of a twist."""

    def __init__(self) -> None:
        self.velocity_mps: Point = 0.0, 0.0
        self.heading: Point = 0.0, 0.0  # its velocity when it last moved
        self._track: deque[tuple[float, Point]] = deque(maxlen=1000)

    @property
    def speed_mps(self) -> float:
        return math.hypot(*self.velocity_mps)

    def hear(self, time_s: float, place_m: Point, twist_mps: Point) -> None:
        track = self._track
        if track and not 0 <= time_s - track[-1][0] <= _MOST_S:
            track.clear()
        track.append((time_s, place_m))
        while len(track) > 1 and time_s - track[1][0] >= _LEAST_S:
            track.popleft()
        then_s, (x_m, y_m) = track[0]
        self.velocity_mps = twist_mps if math.hypot(*twist_mps) < _JUMP_MPS else (0.0, 0.0)
        if (span_s := time_s - then_s) >= _LEAST_S:
            moved_mps = (place_m[0] - x_m) / span_s, (place_m[1] - y_m) / span_s
            if MOVING_MPS <= math.hypot(*moved_mps) < _JUMP_MPS:
                self.velocity_mps = moved_mps
        if self.speed_mps >= MOVING_MPS:
            self.heading = self.velocity_mps
