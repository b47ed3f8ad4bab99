"""MAVLink's parameter protocol."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...errors import AutopilotError
from ..parameters import Parameter
from .link import PATIENCE_S, Link

_REAL32 = 9  # MAV_PARAM_TYPE
_OPTIONAL_S = 1.5  # to wait for a parameter that older firmware does not have


@dataclass(frozen=True)
class Change:
    """A parameter under the name that this firmware gives it, with the value that it holds."""

    wanted: Parameter
    held: float
    wire_type: int

    @property
    def is_needed(self) -> bool:
        return not math.isclose(self.held, self.wanted.value, rel_tol=1e-6, abs_tol=1e-6)

    @property
    def undone(self) -> "Change":
        old = Parameter(self.wanted.name, self.held, "", is_whole=self.wire_type != _REAL32)
        return replace(self, wanted=old, held=self.wanted.value)


class Parameters:
    """`bytewise` is for PX4, which sends an integer's bytes in the place of a float."""

    def __init__(self, link: Link, version: tuple[int, ...], *, bytewise: bool) -> None:
        self._link, self._version, self._bytewise = link, version, bytewise

    def read(self, wanted: Sequence[Parameter]) -> list[Change]:
        """Read each under whichever of its names the firmware has. A missing one is an error."""
        forms = {form.name: (one.name, form) for one in wanted for form in one.forms}
        found: dict[str, Change] = {}

        def ask() -> None:
            for name in (name for name, (first, _) in forms.items() if first not in found):
                self._link.send("param_request_read", param_id=name.encode(), param_index=-1)

        needed = [one.name for one in wanted if self._version >= one.since]
        for patience_s, awaited in (
            (2 * PATIENCE_S, needed),
            (_OPTIONAL_S, [p.name for p in wanted]),
        ):
            replies = self._link.replies(ask, patience_s)
            while set(awaited) - found.keys() and (message := next(replies, None)) is not None:
                if message.get_type() == "PARAM_VALUE" and message.param_id in forms:
                    first, form = forms[message.param_id]
                    found[first] = Change(form, self._value(message), message.param_type)
        if missing := [name for name in needed if name not in found]:
            if not found or self._link.latest("HEARTBEAT", PATIENCE_S) is None:
                raise self._link.silence("about its parameters")
            raise AutopilotError(
                f"The autopilot has no {', '.join(missing)}, so it cannot be set to fly as was "
                "judged: use PX4 1.14 or ArduCopter 4.5, or a later one."
            )
        return [found[one.name] for one in wanted if one.name in found]

    def write(self, change: Change) -> None:
        """Set a parameter. The autopilot's echo is the reading back."""
        name, value, held = change.wanted.name, change.wanted.value, None
        if self._bytewise and change.wire_type != _REAL32:
            (value,) = struct.unpack("<f", struct.pack("<i", round(value)))

        def ask() -> None:
            fields = {"param_value": value, "param_type": change.wire_type}
            self._link.send("param_set", param_id=name.encode(), **fields)

        for message in self._link.replies(ask):
            if message.get_type() == "PARAM_VALUE" and message.param_id == name:
                held = self._value(message)  # an old value may be the late answer to a read
                if not replace(change, held=held).is_needed:
                    return
        if held is None:
            raise self._link.silence(f"the setting of {name}")
        raise AutopilotError(
            f"The autopilot keeps {name} at {held:g}, not {change.wanted.value:g}."
        )

    def _value(self, message: Any) -> float:
        if self._bytewise and message.param_type != _REAL32:
            return float(struct.unpack("<i", struct.pack("<f", message.param_value))[0])
        return float(f"{message.param_value:.7g}")
