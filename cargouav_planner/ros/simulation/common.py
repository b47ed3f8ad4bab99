"""What the simulation's nodes share: checked parameters, and the scenario that they name."""

import math
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from std_msgs.msg import Header

from ...errors import InputError
from ...scenario import Scenario
from ...settings.rules import FileName, Rule, Text, checked
from ...shipped import shipped
from ...world.terrain import ground_at_m


class SimulationNode(Node):  # type: ignore[misc]
    busy = False

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        path = self.option(
            "scenario", str(shipped("drill.yaml")), FileName(), "The scenario to fly."
        )
        self.frame_id = self.option("frame_id", "map", Text(), "The planner's frame.")
        self.scenario = Scenario.load(path)
        start_m = self.scenario.place_m("start")
        if not self.scenario.world.layouts or start_m is None:
            raise InputError(f"{path} cannot be simulated: give it layout.file and mission.start.")
        if math.isnan(ground_at_m(self.scenario.world.terrain, start_m)):
            raise InputError(f"{path} has no ground at mission.start: move it, or add a file.")
        self.start_m = start_m

    def option(self, name: str, default: Any, rule: Rule, help_text: str) -> Any:
        about = ParameterDescriptor(description=help_text, dynamic_typing=True, read_only=True)
        return checked(name, self.declare_parameter(name, default, about).value, rule, help_text)

    def header(self) -> Any:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self.frame_id)

    def close(self) -> None:
        """These nodes have no threads to stop."""
