"""What the simulation's nodes share: the scenario that they name."""

import math
from typing import Any

from ...errors import InputError
from ...scenario import Scenario
from ...settings.rules import FileName, Text
from ...shipped import shipped
from ...world.terrain import ground_at_m
from ..plain_node import PlainNode


class SimulationNode(PlainNode):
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
