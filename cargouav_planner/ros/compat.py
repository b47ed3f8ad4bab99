"""All that Humble's rclpy does in another way than Jazzy's."""

from collections.abc import Callable
from typing import Any

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:
    from rclpy.qos_event import SubscriptionEventCallbacks


def no_event_callbacks() -> Any:
    return SubscriptionEventCallbacks(use_default_callbacks=False)


def watch_parameters(
    node: Any, check: Callable[[list[Any]], Any], after: Callable[[], None]
) -> None:
    """`check` may refuse a change. `after` runs once the node holds the new values."""
    if hasattr(node, "add_post_set_parameters_callback"):
        node.add_on_set_parameters_callback(check)
        node.add_post_set_parameters_callback(lambda _: after())
        return
    bell = node.create_guard_condition(after)  # it is heard at the executor's next turn

    def check_and_ring(parameters: list[Any]) -> Any:
        bell.trigger()
        return check(parameters)

    node.add_on_set_parameters_callback(check_and_ring)
