"""Publishes a scenario's towers and goal, and can let a mast fail in mid-flight."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import PointCloud2

from ...errors import InputError
from ...flight.topics import topic_prefixes
from ...mission.in_common import Sites, sites_by_mast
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
        self._networks = {
            modem: network_on(one.layout, one.settings.radio, one.terrain)
            for modem, one in world.networks.items()
            if one.layout is not None
        }
        self._masts = sites_by_mast(world)
        self._doomed = self.option(
            "fail_site",
            "none",
            Text(),
            "The site that fails: a name, none, or auto for the most needed.",
        )
        self._after_m = self.option(
            "fail_after_m", 400.0, Number(0, 1e6), "It fails this far from the start."
        )
        names = tuple(site for layout in world.layouts for site in dict.fromkeys(layout.site))
        is_alone = any(len(set(layout.site)) < 2 for layout in world.layouts)
        if self._doomed != "none" and (is_alone or self._doomed not in ("auto", *names)):
            raise InputError(
                f"fail_site is {self._doomed!r}: give none, or one of several sites: {names[:12]}."
            )
        self.failed: Sites | None = None  # those on the mast
        self._route_m = np.zeros((0, 3))
        self._cells = {}
        for modem, network in self._networks.items():
            topic = f"{topic_prefixes(world)[modem]}cells"
            self._cells[modem] = self.create_publisher(PointCloud2, topic, LATCHED)
            self._cells[modem].publish(encode.cells(self.header(), network.sectors))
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
            doomed = self._most_needed(*here_m) if self._doomed == "auto" else self._doomed
            self.failed = next(
                mast for mast in self._masts if any(doomed in sites for sites in mast.values())
            )
            self.get_logger().warning(f"Site {doomed} has failed.")
            for modem, (site, *_) in self.failed.items():
                sectors = self._networks[modem].sectors
                without = sectors.site_names.index(site)
                self._cells[modem].publish(encode.cells(self.header(), sectors, without))

    def _most_needed(self, x_m: float, y_m: float) -> str:
        """The first modem's site that serves most of the route ahead."""
        network = next(iter(self._networks.values()))
        rest_m = rest_of(self._route_m, project_m(self._route_m, x_m, y_m))
        along_m = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(rest_m, axis=0), axis=1))])
        spots_m = np.linspace(0, along_m[-1], 200)
        samples_m = np.column_stack([np.interp(spots_m, along_m, axis) for axis in rest_m.T])
        cells, _ = network.best_cell(*above_ground_m(network.terrain, samples_m, 0).T)
        records = network.sectors.records
        sites = [records["site"][records["cell"] == cell][0] for cell in cells]
        return network.sectors.site_names[np.bincount(sites).argmax()]


def points_of(path: Any) -> Any:
    return np.array([(p.pose.position.x, p.pose.position.y, p.pose.position.z) for p in path.poses])
