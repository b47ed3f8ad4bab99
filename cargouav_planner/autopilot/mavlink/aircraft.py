"""An aircraft as its autopilot reports it: what it is, where it is, and what it is doing."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...errors import AutopilotError, NoAnswerError
from .. import AUTOPILOTS
from ..flight_plan import Place
from .link import PATIENCE_S, Link
from .parameters import Parameters

_MULTIROTORS = (2, 13, 14, 15, 29, 35, 43)  # MAV_TYPE
_ARMED = 128
_SET_CURRENT, _REQUEST_MESSAGE = 224, 512
_CONNECT_S = 10.0


@dataclass(frozen=True)
class Progress:
    seq: int  # the item that is being flown
    is_valid: bool | None  # None from firmware that does not say

    @classmethod
    def of(cls, current: Any) -> "Progress":
        return cls(current.seq, current.mission_state != 1 if current.mission_state else None)


class Aircraft:
    """Making one waits for the autopilot, and refuses any that no plan is made for."""

    def __init__(self, link: Link, patience_s: float = _CONNECT_S) -> None:
        self.link = link
        beats = (one for one in link.replies(lambda: None, patience_s) if link.latest("HEARTBEAT"))
        if next(beats, None) is None:
            raise NoAnswerError(
                f"No autopilot was heard at {link.url} in {patience_s:g} s: check the address, "
                "and that no other program holds it."
            )
        beat = link.latest("HEARTBEAT")
        known = [one for one in AUTOPILOTS.values() if one.firmware == beat.autopilot]
        if not known or beat.type not in _MULTIROTORS:
            kind, maker = (
                getattr(link.dialect.enums[enum].get(value), "name", value)
                for enum, value in (("MAV_TYPE", beat.type), ("MAV_AUTOPILOT", beat.autopilot))
            )
            raise AutopilotError(
                f"The aircraft at {link.url} is a {kind} with {maker}: "
                "connect a multirotor with PX4 or ArduCopter."
            )
        self.autopilot = known[0]
        number = self.ask("AUTOPILOT_VERSION", "about its version").flight_sw_version
        self.version = tuple(number.to_bytes(4, "big")[:3])
        self.parameters = Parameters(link, self.version, bytewise=self.autopilot.bytewise_integers)

    def __str__(self) -> str:
        return f"{self.autopilot.name} {'.'.join(map(str, self.version))}"

    def ask(self, kind: str, what: str) -> Any:
        """Return a message of a kind that is sent from now on."""
        number = getattr(self.link.dialect, f"MAVLINK_MSG_ID_{kind}")
        return self.link.request(
            lambda: self.link.command(_REQUEST_MESSAGE, number),
            lambda message: message.get_type() == kind,
            what,
        )

    def require_alone(self) -> None:
        if (rival := self.link.rival) is not None:
            raise AutopilotError(
                f"The systems {self.link.target[0]} and {rival} both answer at {self.link.url}: "
                "give an address that reaches one aircraft."
            )

    def is_armed(self) -> bool:
        return is_armed(self._beat())

    def flies_mission(self) -> bool:
        return self.is_in_mission(self._beat())

    def is_in_mission(self, beat: Any) -> bool:
        """False under a pilot, and in the hold, return or landing of a failsafe."""
        return is_armed(beat) and bool(beat.custom_mode == self.autopilot.mission_mode)

    def position(self) -> tuple[Place, float]:
        """Return where it is now, and its speed over the ground in m/s."""
        message = self.ask("GLOBAL_POSITION_INT", "about its position")
        return place_of(message), math.hypot(message.vx, message.vy) / 100

    def home(self) -> Place:
        """Return where it took off. Arming sets home, so until then that is where it stands."""
        try:
            home = home_of(self.ask("HOME_POSITION", "about its home"))
        except NoAnswerError:
            if self.link.latest("HEARTBEAT", PATIENCE_S) is None:
                raise
            raise AutopilotError(f"{self} has no home yet: wait for a satellite fix.") from None
        return home if self.is_armed() else self.position()[0]

    def charge(self) -> float | None:
        """Return the share of the battery that is left, if the autopilot knows it."""
        return charge_of(self.ask("SYS_STATUS", "about its battery"))

    def progress(self) -> Progress:
        return Progress.of(self.ask("MISSION_CURRENT", "about its mission"))

    def go_on_from(self, seq: int, last: int, guard: Callable[[], None] = lambda: None) -> None:
        """Make an item the current one. It may at once move on, as far as `last`."""

        def ask() -> None:
            guard()
            if self.autopilot.sets_current_by_command:
                self.link.command(_SET_CURRENT, seq)
            else:
                self.link.send("mission_set_current", seq=seq)

        def is_there(message: Any) -> bool:
            return bool(message.get_type() == "MISSION_CURRENT" and seq <= message.seq <= last)

        self.link.request(ask, is_there, "the choice of its next item")

    def _beat(self) -> Any:
        return self.ask("HEARTBEAT", "about its state")


def is_armed(beat: Any) -> bool:
    return bool(beat.base_mode & _ARMED)


def place_of(position: Any) -> Place:
    return position.lat / 1e7, position.lon / 1e7, position.alt / 1000


def home_of(home: Any) -> Place:
    return home.latitude / 1e7, home.longitude / 1e7, home.altitude / 1000


def charge_of(status: Any) -> float | None:
    return status.battery_remaining / 100 if 0 <= status.battery_remaining <= 100 else None
