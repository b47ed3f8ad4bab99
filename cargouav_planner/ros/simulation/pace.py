"""When the simulation keeps to real time, since the planner is not sped up with it."""

from typing import Any

from ..encode import ERROR

_PATIENCE_S = 5.0  # after the change, or after the planner's last sign of work on it


class Pace:
    """`planner` is the full name of the planner's node."""

    def __init__(self, planner: str) -> None:
        self._planner, self._until_s = planner, 0.0

    def is_real_time(self, now_s: float) -> bool:
        return now_s < self._until_s

    def pause(self, now_s: float) -> None:
        self._until_s = now_s + _PATIENCE_S

    def resume(self) -> None:
        self._until_s = 0.0

    def hear_health(self, message: Any, now_s: float) -> None:
        """A slow computer gets the time that it needs, but not for retries after a refusal."""
        for status in message.status:
            if status.hardware_id == self._planner and status.name.endswith(": last plan"):
                counts = [pair.value for pair in status.values if pair.key.endswith("_under_way")]
                working = status.level != ERROR and any(count != "0" for count in counts)
                if working and self.is_real_time(now_s):
                    self.pause(now_s)
