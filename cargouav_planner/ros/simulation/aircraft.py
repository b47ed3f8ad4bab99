"""The simulated aircraft's node: it follows the planner's path, and publishes odom and battery."""

import math
from typing import Any

from nav_msgs.msg import Odometry, Path
from rclpy.clock import Clock, ClockType
from sensor_msgs.msg import BatteryState, PointCloud2

from ...errors import InputError
from ...reporting.summary import aligned
from ...settings.node import Options
from ...settings.rules import Number
from ...vehicle.flight import KJ_PER_WH, Flight
from ...vehicle.models import rotorcraft
from .. import decode, encode
from ..qos import LATCHED, listen
from .airframe import Airframe
from .autopilot import AutopilotAirframe
from .common import SimulationNode
from .logbook import Fix, Logbook
from .publisher import points_of

STEP_S = 0.1
_FASTEST_TICK_S = 0.02


class SimulatedAircraft(SimulationNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("simulated_aircraft", **options)
        speedup = self.option(
            "speedup", 1.0, Number(0.1, 200), "Simulated seconds in each real one."
        )
        seed = self.option("seed", 0, Number(0, 2**31, whole=True), "Of the position error.")
        error_m = self.option(
            "position_error_m", 1.0, Number(0, 50), "Its standard deviation, each way."
        )
        settings = self.scenario.settings
        craft = rotorcraft(settings.vehicle).carrying(settings.mission.payload_kg)
        self._flight = Flight(craft, settings.vehicle, settings.wind)
        self._world = self.scenario.replace({"mission.round_trip": False})
        self.airframe: Airframe | AutopilotAirframe = (
            Airframe(self.start_m, error_m, seed)
            if self._flight.instant
            else AutopilotAirframe(self.start_m, error_m, seed, self._flight)
        )
        self.logbook = Logbook()
        self._spent_kj = 0.0  # on earlier flights
        self._odom = self.create_publisher(Odometry, "odom", LATCHED)
        self._battery = self.create_publisher(BatteryState, "battery", LATCHED)
        self.create_subscription(Path, "cargouav_planner/path", self._on_path, LATCHED)
        listen(self, PointCloud2, "cells", self._on_cells)
        self._steps_per_tick = math.ceil(_FASTEST_TICK_S * speedup / STEP_S)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(self._steps_per_tick * STEP_S / speedup, self._tick, clock=steady)

    def _on_cells(self, message: Any) -> None:
        try:
            self._world = self._world.replace(
                layout=decode.cells(message, Options(frame_id=self.frame_id))
            )
        except InputError as error:
            self.get_logger().error(f"A message on cells was refused: {error}")

    def _on_path(self, message: Any) -> None:
        if self.airframe.phase == "landed":
            self._spent_kj, self.logbook = self._spent_kj + self.logbook.flown_kj, Logbook()
        route_m = points_of(message)
        self.logbook.routes.append((route_m, self._world))
        self.airframe.follow(route_m, self.scenario.settings.mission.hover_s)

    def _tick(self) -> None:
        airframe, logbook = self.airframe, self.logbook
        for _ in range(self._steps_per_tick):
            if airframe.phase in ("waiting", "landed"):
                break
            airframe.step(self._flight, STEP_S)
            fix = Fix(
                airframe.believed_m,
                airframe.phase == "cruise",
                len(logbook.routes) - 1,
                self._world,
            )
            logbook.record(fix, self._flight, airframe.velocity_mps, airframe.climb_mps, STEP_S)
            if airframe.phase == "landed":
                routes = f"{len(logbook.routes)} route{'s' * (len(logbook.routes) > 1)}"
                print(
                    f"Landed, after following {routes}.\n{aligned(logbook.comparison())}",
                    flush=True,
                )
        self._publish()

    def _publish(self) -> None:
        airframe, header = self.airframe, self.header()
        east_mps, north_mps = airframe.velocity_mps
        odom = Odometry(header=header, child_frame_id="base_link")
        odom.pose.pose = encode.pose(airframe.believed_m, math.atan2(north_mps, east_mps))
        odom.twist.twist.linear.x = math.hypot(east_mps, north_mps)
        odom.twist.twist.linear.z = float(airframe.climb_mps)
        self._odom.publish(odom)
        capacity_kj = self.scenario.settings.battery.capacity_wh * KJ_PER_WH
        left = max(1 - (self._spent_kj + self.logbook.flown_kj) / capacity_kj, 0.0)
        unmeasured = dict.fromkeys(
            ("voltage", "current", "charge", "capacity", "design_capacity"), math.nan
        )
        self._battery.publish(
            BatteryState(header=header, percentage=float(left), present=True, **unmeasured)
        )
