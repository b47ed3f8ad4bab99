"""The base of the nodes beside the planner, whose parameters are fixed at their start."""

from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from std_msgs.msg import Header

from ..settings.rules import Rule, checked


class PlainNode(Node):  # type: ignore[misc]
    busy = False
    frame_id = "map"

    def option(self, name: str, default: Any, rule: Rule, help_text: str) -> Any:
        about = ParameterDescriptor(description=help_text, dynamic_typing=True, read_only=True)
        return checked(name, self.declare_parameter(name, default, about).value, rule, help_text)

    def header(self) -> Any:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self.frame_id)

    def close(self) -> None:
        """Stop any threads."""
