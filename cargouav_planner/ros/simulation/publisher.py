"""Publishes a scenario's towers and goal, and can let a mast fail in mid-flight."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import PointCloud2

from ...errors import InputError
from ...radio.terrain.profiles import network_on
from ...settings.rules import Number, Text
from ...world.polyline import project_m, rest_of
from ...world.terrain import above_ground_m
from .. import encode
from ..qos import LATCHED, listen
from .common import SimulationNode


class ScenarioPublisher(SimulationNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("scenario_publisher", **options)
        world = self.scenario.world
        assert world.layout is not None
        self._network = network_on(world.layout, world.settings.radio, world.terrain)
        self._doomed = self.option(
            "fail_site",
            "none",
            Text(),
            "The site that fails: a name, none, or auto for the most needed.",
        )
        self._after_m = self.option(
            "fail_after_m", 400.0, Number(0, 1e6), "It fails this far from the start."
        )
        names = self._network.sectors.site_names
        if self._doomed != "none" and (len(names) < 2 or self._doomed not in ("auto", *names)):
            raise InputError(
                f"fail_site is {self._doomed!r}: give none, or one of several sites: {names[:12]}."
            )
        self.failed: int | None = None  # the site's index
        self._route_m = np.zeros((0, 3))
        self._cells = self.create_publisher(PointCloud2, "cells", LATCHED)
        self._cells.publish(encode.cells(self.header(), self._network.sectors))
        self._goal = self.create_publisher(PoseStamped, "goal_pose", LATCHED)
        if (goal_m := self.scenario.place_m("goal")) is not None:
            self._goal.publish(PoseStamped(header=self.header(), pose=encode.pose((*goal_m, 0.0))))
        self.create_subscription(Path, "cargouav_planner/path", self._on_path, LATCHED)
        listen(self, Odometry, "odom", self._on_odom, state=True)

    def _on_path(self, message: Any) -> None:
        self._route_m = points_of(message)

    def _on_odom(self, message: Any) -> None:
        here_m = message.pose.pose.position.x, message.pose.pose.position.y
        if self._doomed == "none" or self.failed is not None or len(self._route_m) == 0:
            return
        if math.dist(here_m, self.start_m) >= self._after_m:
            sectors = self._network.sectors
            auto = self._doomed == "auto"
            self.failed = (
                self._most_needed(*here_m) if auto else sectors.site_names.index(self._doomed)
            )
            self.get_logger().warning(f"Site {sectors.site_names[self.failed]} has failed.")
            self._cells.publish(encode.cells(self.header(), sectors, self.failed))

    def _most_needed(self, x_m: float, y_m: float) -> int:
        """The site that serves most of the route ahead."""
        rest_m = rest_of(self._route_m, project_m(self._route_m, x_m, y_m))
        along_m = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(rest_m, axis=0), axis=1))])
        spots_m = np.linspace(0, along_m[-1], 200)
        samples_m = np.column_stack([np.interp(spots_m, along_m, axis) for axis in rest_m.T])
        cells, _ = self._network.best_cell(*above_ground_m(self._network.terrain, samples_m, 0).T)
        records = self._network.sectors.records
        return int(
            np.bincount([records["site"][records["cell"] == cell][0] for cell in cells]).argmax()
        )


def points_of(path: Any) -> Any:
    return np.array([(p.pose.position.x, p.pose.position.y, p.pose.position.z) for p in path.poses])
