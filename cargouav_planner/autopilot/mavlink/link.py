"""A connection to one autopilot: its latest messages, and requests that survive lost packets."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from ...errors import AutopilotError, InputError, NoAnswerError
from ...runtime.extras import imported

# Not a ground station's identity, whose heartbeats would hide a lost link from the failsafe.
SYSTEM, COMPONENT = 200, 195
_ONBOARD_CONTROLLER, _NO_AUTOPILOT, _ACTIVE = 18, 8, 4
_ADDRESS = re.compile(r"(udpin|udpout|tcp):[\w.-]+:\d{1,5}|/dev/[\w./-]+,\d+")
_REPLIES = ("MISSION_ACK", "MISSION_COUNT", "MISSION_ITEM", "MISSION_REQUEST", "PARAM_VALUE")
RETRY_S, PATIENCE_S = 0.3, 4.0  # PX4 gives a transfer up after 5 s
_BEAT_S = 1.0


class Link:
    """It binds to the first autopilot that it hears. One thread at a time may make requests."""

    def __init__(self, url: str) -> None:
        if not _ADDRESS.fullmatch(url):  # pymavlink would also open a log, or run a program
            raise InputError(
                f"The autopilot's address is {url!r}: give udpin:HOST:PORT to listen, "
                "udpout:HOST:PORT or tcp:HOST:PORT to call, or a serial port as /dev/ttyACM0,57600."
            )
        mavutil = imported("pymavlink.mavutil", "mavlink", "Talking to an autopilot")
        self.dialect = imported("pymavlink.dialects.v20.common", "mavlink", "MAVLink")
        if "," in url:
            imported("serial", "mavlink", "A serial port", package="pyserial")
        try:
            self._port = mavutil.mavlink_connection(url, retries=1, autoreconnect=True)
        except (OSError, OverflowError) as error:
            raise NoAnswerError(f"{url} cannot be opened ({error}): check the address.") from None
        self.url, self.target = url, (0, 0)
        self.rival: int | None = None  # another aircraft on the same link
        self._codec = self.dialect.MAVLink(self._port, SYSTEM, COMPONENT)
        self._codec.robust_parsing = True
        self._latest: dict[str, tuple[Any, float]] = {}
        self._inbox: SimpleQueue[Any] | None = None
        self._sending, self._closed = threading.Lock(), threading.Event()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self) -> "Link":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed.set()
        self._reader.join(1.0)
        with suppress(OSError, AttributeError):  # a TCP port that is reconnecting has no socket
            self._port.close()

    def latest(self, kind: str, within_s: float = float("inf")) -> Any:
        """The newest message of a kind, or None if none is that recent."""
        message, heard_s = self._latest.get(kind, (None, 0.0))
        return message if time.monotonic() - heard_s <= within_s else None

    def send(self, name: str, **fields: Any) -> None:
        """Send a message, named as pymavlink names it, to the autopilot."""
        system, component = self.target
        self._write(name, target_system=system, target_component=component, **fields)

    def command(self, command: int, *params: float) -> None:
        values = {f"param{at}": value for at, value in enumerate([*params, *[0] * 7][:7], start=1)}
        self.send("command_long", command=command, confirmation=0, **values)

    def replies(self, ask: Callable[[], None], patience_s: float = PATIENCE_S) -> Iterator[Any]:
        """Yield what the autopilot sends from now on, and ask again and again until time is up."""
        inbox = self._inbox = SimpleQueue()
        end_s, due_s = time.monotonic() + patience_s, 0.0
        try:
            while (now_s := time.monotonic()) < end_s and not self._closed.is_set():
                if now_s >= due_s:
                    due_s = now_s + RETRY_S
                    ask()
                with suppress(Empty):
                    yield inbox.get(timeout=max(due_s - time.monotonic(), 0.0))
        finally:
            self._inbox = None if self._inbox is inbox else self._inbox

    def request(self, ask: Callable[[], None], answers: Callable[[Any], bool], what: str) -> Any:
        """Return the first message that answers a request."""
        if (answer := next(filter(answers, self.replies(ask)), None)) is None:
            raise self.silence(what)
        return answer

    def silence(self, what: str) -> AutopilotError:
        return NoAnswerError(f"The autopilot at {self.url} did not answer {what}: check the link.")

    def _write(self, name: str, **fields: Any) -> None:
        with self._sending, suppress(OSError):  # to a request, this is one more lost packet
            self._codec.send(getattr(self._codec, f"{name}_encode")(**fields))

    def _read(self) -> None:
        beat_s = 0.0
        while not self._closed.is_set():
            if (now_s := time.monotonic()) >= beat_s:
                beat_s = now_s + _BEAT_S
                state = {"base_mode": 0, "custom_mode": 0, "system_status": _ACTIVE}
                self._write("heartbeat", type=_ONBOARD_CONTROLLER, autopilot=_NO_AUTOPILOT, **state)
            data = b""
            with suppress(OSError, ValueError):  # the port opens itself again
                data = self._port.recv(4096)
            if not data:
                self._closed.wait(0.005)
            for message in self._codec.parse_buffer(data or b"") or ():
                self._hear(message)

    def _hear(self, message: Any) -> None:
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if kind == "HEARTBEAT" and message.autopilot != _NO_AUTOPILOT and source[1] == 1:
            self.target = source if self.target == (0, 0) else self.target
            self.rival = self.rival if source == self.target else source[0]
        is_for_another = kind.startswith(_REPLIES) and (
            getattr(message, "target_system", 0) not in (0, SYSTEM)
        )
        if source != self.target or source == (0, 0) or is_for_another:
            return
        self._latest[kind] = message, time.monotonic()
        if (inbox := self._inbox) is not None:
            inbox.put(message)
