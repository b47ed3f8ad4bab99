"""What the aircraft has reported: its position, its charge, and how old each report is."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..errors import InputError
from ..mission.leg import AT_CRUISE_M
from ..mission.request import VehicleState
from ..radio.channel import HIGHEST_M
from ..radio.source import CoverageSource
from ..runtime.stop import StopToken
from ..settings.schema import Settings
from ..world.polyline import Point

MOST_PACKS = 16
_ALOFT_M = 2.0  # below this, a height is the noise of an aircraft that stands on the ground
_OLD_BATTERY_S = 10.0


class Clock(Protocol):
    def steady_s(self) -> float:
        """Real time, which never jumps."""

    def now_ns(self) -> int:
        """The time that messages are stamped with; 0 before it has started."""

    def is_simulated(self) -> bool:
        """Whether that time comes from a simulator."""


@dataclass(frozen=True)
class Position:
    x_m: float
    y_m: float
    z_m: float = 0.0  # above the ground

    @property
    def place_m(self) -> Point:
        return self.x_m, self.y_m


@dataclass(frozen=True)
class _Heard:
    steady_s: float
    stamp_ns: int  # the message's stamp, or else its arrival


class Telemetry:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.odom: Position | None = None
        self.initial: Position | None = None  # a start that was given by hand
        self.clock_s = (0.0, 0.0)  # the outage clock, as `VehicleState` has it
        self._odom_heard = self._link_sampled = _Heard(0.0, 0)
        self._packs: dict[str, tuple[float | None, _Heard]] = {}

    def hear_odom(self, position: Position, stamp_ns: int = 0) -> None:
        self.odom = position
        self._odom_heard = _Heard(self._clock.steady_s(), stamp_ns or self._clock.now_ns())

    def hear_battery(self, pack: str, share: float | None) -> None:
        if len(self._packs) >= MOST_PACKS and pack not in self._packs:
            raise InputError(
                f"its location is the {MOST_PACKS + 1}th: give each pack one fixed name."
            )
        if share is not None or pack not in self._packs:
            # A new dictionary, since the health thread may be reading the old one.
            self._packs = {**self._packs, pack: (share, _Heard(self._clock.steady_s(), 0))}

    @property
    def position(self) -> Position | None:
        return self.odom or self.initial

    @property
    def charge(self) -> float | None:
        """That of the emptiest pack that has ever reported one."""
        return min((share for share, _ in self._packs.values() if share is not None), default=None)

    def state_at(self, start: Position | None) -> VehicleState:
        """An outage under way counts only for a start where the aircraft is."""
        z_m = start.z_m if start is not None and start.z_m > _ALOFT_M else 0.0
        live = start is not None and start is self.odom
        return VehicleState(z_m, self.charge, self.clock_s if live else (0.0, 0.0))

    def stale_odom(self, limit_s: float) -> str | None:
        if self.odom is None or (age_s := self._age_s(self._odom_heard)) <= limit_s:
            return None
        return f"odom is stale: it is {age_s:.1f} s old, over state_timeout_s ({limit_s:g} s)"

    def battery_doubt(self) -> str | None:
        if self._packs and self.charge is None:
            return "The battery's charge is unknown, so battery.capacity_wh is assumed to be there."
        ages_s = [self._age_s(heard) for share, heard in self._packs.values() if share is not None]
        if max(ages_s, default=0) > _OLD_BATTERY_S:
            return f"The battery's charge is stale: it was last known {max(ages_s):.0f} s ago."
        return None

    def track_link(self, source: CoverageSource | None, settings: Settings) -> None:
        """Run the outage clock on the link that is predicted where the aircraft is."""
        before, now = self._link_sampled, self._odom_heard
        self._link_sampled = now
        if source is None or self.odom is None or now is before:
            return
        elapsed_s = (now.stamp_ns - before.stamp_ns) / 1e9 if before.stamp_ns else 0.0
        if elapsed_s <= 0 and before.steady_s:
            elapsed_s = now.steady_s - before.steady_s
        outage_s, wait_s = self.clock_s
        if _counts_as_outage(self.odom, source, settings):
            self.clock_s = outage_s + elapsed_s, settings.radio.reconnect_s
        elif wait_s > elapsed_s:
            self.clock_s = outage_s + elapsed_s, wait_s - elapsed_s
        else:
            self.clock_s = 0.0, 0.0

    def _age_s(self, heard: _Heard) -> float:
        """Simulated time may pause or crawl, so it alone counts where it runs."""
        waited_s, now_ns = self._clock.steady_s() - heard.steady_s, self._clock.now_ns()
        if not (now_ns and heard.stamp_ns):
            return waited_s
        stamped_s = (now_ns - heard.stamp_ns) / 1e9
        simulated = self._clock.is_simulated()
        return stamped_s if simulated and stamped_s > -1 else max(stamped_s, waited_s)


def _counts_as_outage(position: Position, source: CoverageSource, settings: Settings) -> bool:
    if settings.vehicle.motion != "instant":
        point_m = np.array([[*position.place_m, min(position.z_m, HIGHEST_M)]])
        return position.z_m > settings.limits.link_above_m and source.serving_at(point_m)[0] == 0
    if position.z_m <= source.altitude_m - AT_CRUISE_M:  # take-off is outside the limit
        return False
    spot_m = np.array([position.place_m])
    return bool(source.sketch(spot_m, spot_m, StopToken(), fine=False).serving[0] == 0)
