"""What the aircraft has reported: its position, its charge, and how old each report is."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Protocol

import numpy as np

from ..mission.request import VehicleState
from ..mission.world import World
from ..radio.joint_source import cells_at
from ..radio.model.channel import HIGHEST_M
from ..radio.source import CoverageSource
from ..settings.schema import Settings
from ..vehicle.base import AT_CRUISE_M
from ..world.polyline import Point
from ..world.terrain import Terrain, ground_at_m
from .motion import Motion
from .origin_check import OriginCheck
from .packs import Packs

_ALOFT_M = 2.0  # below this, a height is the noise of an aircraft that stands on the ground
_JITTER_S = 1.0  # stamps may be this much farther apart than their arrivals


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
    z_m: float = 0.0  # in the local frame; of a goal, the cruise's height above the ground

    @property
    def place_m(self) -> Point:
        return self.x_m, self.y_m


@dataclass(frozen=True)
class LinkReport:
    """What the modem measures. NaN is unknown."""

    connected: bool
    sinr_db: float = math.nan
    rsrp_dbm: float = math.nan
    cell: str = ""

    def is_usable(self, threshold_db: float) -> bool:
        return self.connected and not self.sinr_db < threshold_db


@dataclass(frozen=True)
class _Heard:
    steady_s: float
    stamp_ns: int  # the message's stamp, or else its arrival
    arrival_ns: int = 0


class Telemetry:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.odom: Position | None = None
        self.initial: Position | None = None  # a start that was given by hand
        self.clock_s = (0.0, 0.0)  # the outage clock, as `VehicleState` has it
        self._odom_heard = self._link_sampled = _Heard(0.0, 0)
        self.odom_refusal: str | None = None  # of the latest message
        self.packs = Packs(clock.steady_s)
        self.origin, self.motion = OriginCheck(), Motion()
        self.links: dict[str, LinkReport] = {}  # the latest of each modem, by its name
        self._links_heard: dict[str, _Heard] = {}
        self._link_timed = _Heard(0.0, 0)
        self._in_use = 0  # the router's modem
        self._down_s = math.inf  # how long that modem has been down

    def hear_odom(self, position: Position, stamp_ns: int = 0, twist_mps: Point = (0, 0)) -> None:
        self.odom, self.odom_refusal, self._odom_heard = position, None, self._heard(stamp_ns)
        self.motion.hear(self._moment_s(stamp_ns), position.place_m, twist_mps)
        self.origin.hear_odom(self._moment_s(stamp_ns), position.place_m)

    def hear_fix(self, lat: float, lon: float, stamp_ns: int = 0) -> None:
        self.origin.hear_fix(self._moment_s(stamp_ns), lat, lon)

    def hear_link(self, report: LinkReport, stamp_ns: int = 0, modem: str = "") -> None:
        self._links_heard[modem] = self._heard(stamp_ns)
        self.links = {**self.links, modem: report}  # other threads read it

    def silent_link(self, limit_s: float, modem: str = "") -> str | None:
        if modem not in self.links or (age_s := self._age_s(self._links_heard[modem])) <= limit_s:
            return None
        return (
            f"link is silent: it is {age_s:.1f} s old, over link_timeout_s ({limit_s:g} s), "
            "so the outage clock follows the model."
        )

    def hear_battery(self, pack: str, share: float | None) -> None:
        self.packs.hear(pack, share)

    @property
    def has_odometry(self) -> bool:
        """Whether any has come, good or bad. No other start then stands for the aircraft."""
        return self.odom is not None or self.odom_refusal is not None

    @property
    def position(self) -> Position | None:
        return self.odom or self.initial

    @property
    def charge(self) -> float | None:
        return self.packs.charge

    def is_measured(self, start: Position) -> bool:
        """Whether its z is a height. In a start given by hand, 0 means "on the ground"."""
        return start is self.odom or start.z_m != 0

    def state_at(self, start: Position | None, world: World) -> VehicleState:
        """An outage under way counts only for a start where the aircraft is."""
        z_m = 0.0
        if start is not None and self.is_measured(start):
            z_m = _above_m(start, world.terrain)
            z_m = z_m if z_m > _ALOFT_M + world.pads.at_m(start.place_m) else 0.0
        live = start is not None and start is self.odom
        clock_s = self.clock_s if live else (0.0, 0.0)
        return VehicleState(z_m, self.charge, clock_s, now_s=time.time())

    def stale_odom(self, limit_s: float) -> str | None:
        """Why the odometry does not say where the aircraft is now."""
        if refusal := self.odom_refusal:
            return f"odom is being refused: {refusal.rstrip('.')}"
        if self.odom is None or (age_s := self._age_s(self._odom_heard)) <= limit_s:
            return None
        return f"odom is stale: it is {age_s:.1f} s old, over state_timeout_s ({limit_s:g} s)"

    def battery_doubt(self) -> str | None:
        return self.packs.doubt()

    def track_link(
        self, source: CoverageSource | None, settings: Settings, terrain: Terrain | None = None
    ) -> None:
        """Run the outage clock on the link that is predicted where the aircraft is."""
        before, now = self._link_sampled, self._odom_heard
        self._link_sampled, self._link_timed = now, self._heard()
        if source is None or self.odom is None or now is before:
            return
        elapsed_s = _between_s(before, now)
        outage_s, wait_s = self.clock_s
        if not self._carried(self._predicted(source, settings, terrain), elapsed_s, settings):
            self.clock_s = outage_s + elapsed_s, settings.radio.reconnect_s
        elif wait_s > elapsed_s:
            self.clock_s = outage_s + elapsed_s, wait_s - elapsed_s
        else:
            self.clock_s = 0.0, 0.0

    def track_modems(
        self,
        usable: Sequence[bool | None],
        source: CoverageSource | None,
        settings: Settings,
        terrain: Terrain | None = None,
    ) -> None:
        """Run the outage clock on the modems' last reports. They know when they have reconnected.

        One with no report is None, and follows the model.
        """
        before, self._link_timed = self._link_timed, self._heard()
        self._link_sampled = self._odom_heard
        above_m = math.nan if self.odom is None else _above_m(self.odom, terrain)
        altitude_m = settings.mission.altitude_m[0] if source is None else source.altitude_m
        needed = math.isnan(above_m) or _needs_link(above_m, altitude_m, settings, terrain)
        predicted = []
        if None in usable and source is not None and self.odom is not None:
            predicted = self._predicted(source, settings, terrain)
        linked = [
            guess if said is None else said
            for said, guess in zip(usable, chain(predicted, repeat(False)), strict=False)
        ]
        elapsed_s = _between_s(before, self._link_timed)
        if self._clock.is_simulated() and before.stamp_ns == self._link_timed.stamp_ns:
            elapsed_s = 0.0  # the simulator is paused
        if self._carried(linked, elapsed_s, settings) or not needed:
            self.clock_s = 0.0, 0.0
        else:
            self.clock_s = self.clock_s[0] + elapsed_s, settings.radio.reconnect_s

    def _carried(self, linked: Sequence[bool], elapsed_s: float, settings: Settings) -> bool:
        """Whether the router has a link, as `Router.active` decides it for a whole flight."""
        self._in_use = min(self._in_use, len(linked) - 1)
        if not linked[self._in_use] and self._down_s >= settings.radio.switch_s and any(linked):
            self._in_use = linked.index(True)
        self._down_s = 0.0 if linked[self._in_use] else self._down_s + elapsed_s
        return linked[self._in_use]

    def _predicted(
        self, source: CoverageSource, settings: Settings, terrain: Terrain | None
    ) -> list[bool]:
        """For each modem, whether the model gives it a link here. True where none is needed."""
        assert self.odom is not None
        above_m = _above_m(self.odom, terrain)
        above_m = source.altitude_m if math.isnan(above_m) else above_m
        if not _needs_link(above_m, source.altitude_m, settings, terrain):
            return [True] * max(len(source.modems), 1)
        if settings.vehicle.motion == "instant" and terrain is None:
            above_m = source.altitude_m
        cells = cells_at(source, np.array([[*self.odom.place_m, min(above_m, HIGHEST_M)]]))
        return [bool(cell) for cell in cells[:, 0]]

    def _moment_s(self, stamp_ns: int) -> float:
        return (stamp_ns or self._clock.now_ns()) / 1e9 or self._clock.steady_s()

    def _heard(self, stamp_ns: int = 0) -> _Heard:
        """Nothing was measured after it arrived, so a stamp from the future is its arrival."""
        now_ns = self._clock.now_ns()
        stamp_ns = min(stamp_ns, now_ns) if stamp_ns and now_ns else stamp_ns or now_ns
        return _Heard(self._clock.steady_s(), stamp_ns, now_ns)

    def _age_s(self, heard: _Heard) -> float:
        """Simulated time may pause or crawl, so it alone counts where it runs."""
        waited_s, now_ns = self._clock.steady_s() - heard.steady_s, self._clock.now_ns()
        if not (now_ns and heard.stamp_ns):
            return waited_s
        stamped_s = (now_ns - heard.stamp_ns) / 1e9
        simulated = self._clock.is_simulated()
        return stamped_s if simulated and stamped_s > -1 else max(stamped_s, waited_s)


def _between_s(before: _Heard, now: _Heard) -> float:
    """By the stamps, as far as the arrivals bear them out."""
    if not before.steady_s:
        return 0.0
    waited_s = now.steady_s - before.steady_s
    if not before.stamp_ns or (stamped_s := (now.stamp_ns - before.stamp_ns) / 1e9) <= 0:
        return waited_s
    arrived_s = (now.arrival_ns - before.arrival_ns) / 1e9 if before.arrival_ns else waited_s
    return stamped_s if stamped_s <= arrived_s + _JITTER_S else max(arrived_s, 0.0)


def _above_m(position: Position, terrain: Terrain | None) -> float:
    return position.z_m - ground_at_m(terrain, position.place_m)


def _needs_link(
    above_m: float, altitude_m: float, settings: Settings, terrain: Terrain | None
) -> bool:
    if settings.vehicle.motion != "instant":
        return above_m > settings.limits.link_above_m
    if terrain is not None:  # a cruise may be anywhere in its band
        return above_m >= settings.terrain.clearance_m
    return above_m > altitude_m - AT_CRUISE_M  # take-off is outside the limit
