"""Quality of service, and hearing every kind of publisher."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from .compat import no_event_callbacks

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SERVICES = QoSProfile(depth=100)  # the default of 10 would drop requests from a crowd of clients
_TWINS_S, _MOST_UNPAIRED = 2.0, 64
_Unpaired = deque[tuple[int, float]]  # what one subscription has heard, and when


def listen(
    node: Any,
    kind: Any,
    topic: str,
    callback: Callable[[Any], None],
    *,
    state: bool = False,
    depth: int = 1,
) -> None:
    """A latched subscriber hears no volatile publisher, and a volatile one misses what was latched.

    So subscribe both ways and drop the repeats. Autopilots send `state` as best effort. A depth
    of 1 makes a service call see the newest message, and not the next of a backlog.
    """

    def once(own: _Unpaired, twin: _Unpaired, data: bytes) -> None:
        # Repeats are told by their bytes, since Humble gives a callback nothing else.
        digest, now_s = hash(data), time.monotonic()
        for entry in twin:
            if entry[0] == digest and now_s - entry[1] < _TWINS_S:
                twin.remove(entry)
                return
        own.append((digest, now_s))
        callback(deserialize_message(data, kind))

    reliability = ReliabilityPolicy.BEST_EFFORT if state else ReliabilityPolicy.RELIABLE
    latched = QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    volatile = QoSProfile(depth=depth, reliability=reliability)
    one, other = _Unpaired(maxlen=_MOST_UNPAIRED), _Unpaired(maxlen=_MOST_UNPAIRED)
    for profile, own, twin in ((latched, one, other), (volatile, other, one)):
        node.create_subscription(
            kind,
            topic,
            partial(once, own, twin),
            profile,
            event_callbacks=no_event_callbacks(),  # one of the two must mismatch
            raw=True,
        )
