"""MAVLink's mission protocol, which also carries fences and rally points."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import Any, TypeVar

from ...errors import AutopilotError
from ..items import NO_POSITION, Item
from .link import PATIENCE_S, Link

_ACCEPTED, _ERROR, _INVALID_SEQUENCE, _DENIED, _CANCELLED = 0, 1, 13, 14, 15
# These also answer a late or repeated packet, so they end a transfer only if nothing else comes.
_IN_DOUBT = (_ERROR, _INVALID_SEQUENCE, _DENIED, _CANCELLED)
_REQUESTS = ("MISSION_REQUEST", "MISSION_REQUEST_INT")
_PER_DEG = 1e7
_ATTEMPTS, _STALL_S = 8, 1.5
Value = TypeVar("Value")


class Kind(IntEnum):
    MISSION, FENCE, RALLY_POINTS = 0, 1, 2

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


class _Stalled(Exception):
    """A transfer has stopped. `results` are the autopilot's refusals since it last moved on."""

    def __init__(self, results: list[int]) -> None:
        self.results = results


def download(link: Link, kind: Kind, first: int = 0) -> list[Item]:
    """Read a list. Only ArduPilot can begin at a later item."""

    def attempt() -> list[Item]:
        count = _answer(link, kind, "mission_request_list", "MISSION_COUNT").count
        items = [
            _item(_answer(link, kind, "mission_request_int", "MISSION_ITEM_INT", seq=seq))
            for seq in range(first, count)
        ]
        link.send("mission_ack", type=_ACCEPTED, mission_type=kind)
        return items

    return _restarting(link, kind, attempt)


def upload(
    link: Link, kind: Kind, items: Sequence[Item], before_last: Callable[[], None] = lambda: None
) -> None:
    """Replace a list. `before_last` may raise, which calls the transfer off before it commits."""
    opening = partial(link.send, "mission_count", count=len(items), mission_type=kind)
    transfer = _Transfer(link, kind, dict(enumerate(items)), before_last)
    _restarting(link, kind, partial(transfer.run, opening, range(len(items))))


def append(link: Link, first: int, items: Sequence[Item]) -> None:
    """Add to the end of ArduPilot's mission, which lets a partial write add one item at a time."""
    transfer = _Transfer(link, Kind.MISSION, dict(enumerate(items, first)), lambda: None)
    last = first + len(items) - 1

    def attempt(seq: int) -> None:
        opening = partial(link.send, "mission_write_partial_list", start_index=seq, end_index=seq)
        transfer.run(opening, range(seq, seq + 1))
        # An acceptance names no item, so it may be a late one. Each next write proves the one
        # before it, and the count proves the last.
        ask = partial(_answer, link, Kind.MISSION, "mission_request_list", "MISSION_COUNT")
        if seq == last and ask().count <= last:
            raise _Stalled([])

    for seq in range(first, last + 1):
        _restarting(link, Kind.MISSION, partial(attempt, seq))


def _restarting(link: Link, kind: Kind, attempt: Callable[[], Value]) -> Value:
    """PX4 ends a transfer at a packet that is out of turn, and the protocol cannot resume one."""
    results: list[int] = []
    for _ in range(_ATTEMPTS):
        try:
            return attempt()
        except BaseException as error:
            for each in Kind:  # it may still be in a transfer whose last packet was lost
                link.send("mission_ack", type=_CANCELLED, mission_type=each)
            if not isinstance(error, _Stalled):
                raise
            results = error.results
        if link.latest("HEARTBEAT", PATIENCE_S) is None:
            raise link.silence(f"about its {kind}")
    raise _refusal(link, kind, results[-1]) if results else link.silence(f"about its {kind}")


def verify(link: Link, kind: Kind, items: Sequence[Item], first: int = 0, skip: int = 0) -> None:
    """Read a list back from item `first`. The `skip` items there are the autopilot's own."""
    held = download(link, kind, first)[skip:]
    if len(held) != len(items):
        raise AutopilotError(
            f"The autopilot holds {len(held)} items of the {len(items)} in its {kind}."
        )
    for count, (theirs, ours) in enumerate(zip(held, items, strict=True), start=1):
        if not ours.is_stored_as(theirs):
            raise AutopilotError(
                f"Item {count} of the autopilot's {kind} (command {ours.command}) is not as it was "
                "sent: check that no other program is writing to it."
            )


@dataclass
class _Transfer:
    """Serves whichever item the autopilot asks for. Only reading back proves that it worked."""

    link: Link
    kind: Kind
    items: dict[int, Item]
    before_last: Callable[[], None]

    def run(self, opening: Callable[[], None], span: range) -> None:
        asked: int | None = None
        last, seen, doubts = max(span, default=None), set[int](), list[int]()

        def ask() -> None:
            if asked is not None and asked in span:
                self._send(asked, last)
            else:
                opening()

        while True:  # each new request renews the patience
            for message in _about(self.kind, self.link.replies(ask, _STALL_S)):
                if message.get_type() in _REQUESTS and message.seq in self.items:
                    asked, doubts = message.seq, []
                    if message.seq in span and message.seq not in seen:
                        seen.add(message.seq)
                        break
                    self._send(message.seq, last)
                elif message.get_type() == "MISSION_ACK":
                    doubts += [message.type] * (message.type != _ACCEPTED)
                    if message.type not in (_ACCEPTED, *_IN_DOUBT):
                        raise _refusal(self.link, self.kind, message.type)
                    # Once its acceptance is lost, ArduPilot answers the last item with errors.
                    if asked == last and (message.type == _ACCEPTED or doubts.count(_ERROR) > 2):
                        return
            else:
                raise _Stalled(doubts)

    def _send(self, seq: int, last: int | None) -> None:
        if seq == last:
            self.before_last()
        fields = _fields(self.kind, seq, self.items[seq])
        self.link.send("mission_item_int", mission_type=self.kind, **fields)


def _answer(link: Link, kind: Kind, name: str, answer: str, **fields: int) -> Any:
    ask, doubts = partial(link.send, name, mission_type=kind, **fields), []
    for message in _about(kind, link.replies(ask, _STALL_S)):
        if message.get_type() == answer and all(
            getattr(message, k) == v for k, v in fields.items()
        ):
            return message
        if message.get_type() == "MISSION_ACK" and message.type != _ACCEPTED:
            doubts.append(message.type)
    raise _Stalled(doubts)


def _about(kind: Kind, messages: Iterator[Any]) -> Iterator[Any]:
    return (message for message in messages if getattr(message, "mission_type", None) == kind)


def _refusal(link: Link, kind: Kind, result: int) -> AutopilotError:
    name = getattr(link.dialect.enums["MAV_MISSION_RESULT"].get(result), "name", result)
    busy = " Another program may be reading or writing it." * (result in _IN_DOUBT)
    return AutopilotError(f"The autopilot refused the transfer of its {kind} ({name}).{busy}")


def _fields(kind: Kind, seq: int, item: Item) -> dict[str, Any]:
    params = (math.nan if value is None else value for value in item.params)
    scale = 1 if item.frame == NO_POSITION else _PER_DEG
    return {
        "seq": seq,
        "frame": item.datum,  # in a frame's integer form, PX4 loses a rally point's height
        "command": item.command,
        "current": int(
            seq == 0 and kind == Kind.MISSION
        ),  # else PX4 keeps its place in the old one
        "autocontinue": 1,
        **{f"param{at}": value for at, value in enumerate(params, start=1)},
        "x": round(item.lat * scale),
        "y": round(item.lon * scale),
        "z": item.altitude_m,
    }


def _item(message: Any) -> Item:
    params = message.param1, message.param2, message.param3, message.param4
    scale = 1 if message.frame == NO_POSITION else _PER_DEG
    known = tuple(None if math.isnan(value) else value for value in params)
    return Item(
        message.command, message.frame, known, message.x / scale, message.y / scale, message.z
    )
