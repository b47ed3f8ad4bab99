"""Quality of service, and hearing every kind of publisher."""

from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SERVICES = QoSProfile(depth=100)  # the default of 10 would drop requests from a crowd of clients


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
    heard: deque[int] = deque(maxlen=depth)

    def once(message: Any, info: dict[str, Any]) -> None:
        if (sent_ns := info["source_timestamp"]) == 0 or sent_ns not in heard:
            heard.append(sent_ns)
            callback(message)

    reliability = ReliabilityPolicy.BEST_EFFORT if state else ReliabilityPolicy.RELIABLE
    latched = QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    for profile in (latched, QoSProfile(depth=depth, reliability=reliability)):
        quiet = SubscriptionEventCallbacks(
            use_default_callbacks=False
        )  # one of the two must mismatch
        node.create_subscription(kind, topic, once, profile, event_callbacks=quiet)
