"""Whether the planner's origin is the autopilot's, from satellite fixes beside the odometry."""

from collections import deque
from dataclasses import replace

import numpy as np

from ..runtime.arrays import Floats
from ..world.polyline import Point
from ..world.projection import PROJECTIONS, LocalProjection

MOST_APART_M = 5.0
_PAIRS = 5  # their median counts, so one wild fix does not
_HISTORY = 200
_WIDEST_GAP_S = 1.0  # between the two positions that a fix is placed between
_SAME_MOMENT_S = 0.05


class OriginCheck:
    """A fix is set beside where the odometry was at its stamp, so speed adds no error."""

    def __init__(self) -> None:
        self._track: deque[tuple[float, float, float]] = deque(maxlen=_HISTORY)  # time, x, y
        self._fixes: deque[tuple[float, float, float]] = deque(maxlen=_HISTORY)  # time, lat, lon
        self._pairs: tuple[tuple[float, ...], ...] = ()  # lat, lon, x, y
        self.heard_fix = False

    def hear_odom(self, stamp_s: float, place_m: Point) -> None:
        if self._track and stamp_s < self._track[-1][0]:
            self._track.clear()
        self._track.append((stamp_s, *place_m))
        self._pair_up()

    def hear_fix(self, stamp_s: float, lat: float, lon: float) -> None:
        self.heard_fix = True
        self._fixes.append((stamp_s, lat, lon))
        self._pair_up()

    def apart_m(self, frame: LocalProjection | None) -> float | None:
        """None until there is something to compare."""
        if frame is None or not (pairs := self._pairs):
            return None
        return float(np.median(_misses_m(frame, np.array(pairs))))

    def fault(self, frame: LocalProjection | None) -> str | None:
        if frame is None or (apart_m := self.apart_m(frame)) is None or apart_m <= MOST_APART_M:
            return None
        said = f"The origin is {apart_m:.1f} m from the autopilot's, by fix and odom:"
        for name in PROJECTIONS:
            if (self.apart_m(replace(frame, projection=name)) or 0.0) <= MOST_APART_M / 2:
                return f"{said} set origin.projection to {name}."
        pairs = np.array(self._pairs)
        lat, lon, x_m, y_m = pairs[np.argsort(_misses_m(frame, pairs))[len(pairs) // 2]]
        own_lat, own_lon = LocalProjection(lat, lon, frame.projection).to_geographic(-x_m, -y_m)
        return f"{said} set origin.lat to {own_lat:.7f} and origin.lon to {own_lon:.7f}."

    def _pair_up(self) -> None:
        if not (self._track and self._fixes):
            return
        track, newest_s = np.array(self._track), self._track[-1][0] + _SAME_MOMENT_S
        due = [fix for fix in self._fixes if fix[0] <= newest_s]
        self._fixes = deque((fix for fix in self._fixes if fix[0] > newest_s), _HISTORY)
        for stamp_s, lat, lon in due:
            after = int(np.searchsorted(track[:, 0], stamp_s))
            between = (
                0 < after < len(track) and np.ptp(track[after - 1 : after + 1, 0]) <= _WIDEST_GAP_S
            )
            if between or np.abs(track[:, 0] - stamp_s).min() <= _SAME_MOMENT_S:
                place_m = (float(np.interp(stamp_s, track[:, 0], axis)) for axis in track.T[1:])
                self._pairs = (*self._pairs, (lat, lon, *place_m))[-_PAIRS:]


def _misses_m(frame: LocalProjection, pairs: Floats) -> Floats:
    x_m, y_m = frame.to_local(pairs[:, 0], pairs[:, 1])
    return np.asarray(np.hypot(x_m - pairs[:, 2], y_m - pairs[:, 3]))
