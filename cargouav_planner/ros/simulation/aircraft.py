"""The simulated aircraft's node: it follows the planner's path, and publishes odom and battery."""

import math
import time
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped, Vector3
from nav_msgs.msg import Odometry, Path
from rclpy.clock import Clock, ClockType
from rclpy.time import Time
from sensor_msgs.msg import BatteryState, PointCloud2

from ...api import Planner
from ...errors import InputError
from ...flight.topics import topic_prefixes
from ...reporting.summary import aligned
from ...settings.node import Options
from ...settings.rules import Number, Text
from ...vehicle.base import KJ_PER_WH
from ...vehicle.models import vehicle_for
from .. import decode, encode
from ..qos import LATCHED, listen
from .airframe import Airframe, joined_from
from .autopilot import AutopilotAirframe
from .cargo import Cargo
from .common import SimulationNode
from .logbook import Fix, Logbook
from .pace import Pace
from .publisher import points_of

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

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
        self._base_frame = self.option("base_frame", "base_link", Text(), "The aircraft's frame.")
        settings = self.scenario.settings
        self._vehicle = vehicle_for(settings, settings.mission.payload_kg)
        self._world = self.scenario.replace({"mission.round_trip": False})
        ground = self.scenario.world.terrain, self.scenario.world.pads
        self.airframe: Airframe | AutopilotAirframe = (
            Airframe(self.start_m, error_m, seed, *ground)
            if self._vehicle.instant
            else AutopilotAirframe(self.start_m, error_m, seed, self._vehicle, *ground)
        )
        self.logbook, self.cargo = Logbook(), Cargo(self.scenario.world)
        self._next_path: Any = None  # that came while it was still landing
        self._pace = Pace(f"{self.get_namespace().rstrip('/')}/cargouav_planner")
        self._stepped_s = 0.0
        self._spent_kj = 0.0  # on earlier flights
        self._odom = self.create_publisher(Odometry, "odom", LATCHED)
        self._battery = self.create_publisher(BatteryState, "battery", LATCHED)
        self._tf = None if TFMessage is None else self.create_publisher(TFMessage, "/tf", 100)
        self.create_subscription(Path, "cargouav_planner/path", self._on_path, LATCHED)
        for modem, prefix in topic_prefixes(self.scenario.world).items():
            listen(self, PointCloud2, f"{prefix}cells", partial(self._on_cells, modem))
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_health, 10)
        self._steps_per_tick = math.ceil(_FASTEST_TICK_S * speedup / STEP_S)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(self._steps_per_tick * STEP_S / speedup, self._tick, clock=steady)

    def _on_health(self, message: Any) -> None:
        self._pace.hear_health(message, time.monotonic())

    def _on_cells(self, modem: str, message: Any) -> None:
        self._pace.pause(time.monotonic())
        try:
            self._world = self._world.replace(
                layout={modem: decode.cells(message, Options(frame_id=self.frame_id))}
            )
        except InputError as error:
            self.get_logger().error(f"A message on cells was refused: {error}")

    def _on_path(self, message: Any) -> None:
        if not message.poses:  # the route was cleared, which leaves an autopilot its mission
            return
        end_m = points_of(message)[-1]
        if self.airframe.phase == "descent" and self.cargo.must_land_before(end_m):
            self._next_path = message
            return
        self._prepare(message)
        if self.airframe.phase == "landed":
            self._spent_kj, self.logbook = self._spent_kj + self.logbook.flown_kj, Logbook()
        self._pace.resume()
        route_m = points_of(message)
        if self.airframe.phase == "cruise":
            route_m = joined_from(self.airframe.believed_m, route_m)
        self.logbook.routes.append((route_m, self._world))
        self.airframe.follow(route_m, self._world.settings.mission.hover_s)

    def _prepare(self, path: Any) -> None:
        """Take the load of a leg, and of several speeds the one that the path's stamps show."""
        route_m, speeds_mps = points_of(path), self.scenario.world.speeds_mps
        if changes := self.cargo.head_for(route_m[-1]):
            self._world = self._world.replace(changes)
        if len(speeds_mps) > 1:
            first, last = (Time.from_msg(path.poses[end].header.stamp) for end in (0, -1))
            planned_s = (last - first).nanoseconds / 1e9
            worlds = [self._world.replace({"vehicle.speed_mps": mps}) for mps in speeds_mps]
            self._world = min(
                worlds,
                key=lambda one: abs((Planner(one).check(route_m).duration_s or 0) - planned_s),
            )
        settings = self._world.settings
        self._vehicle = vehicle_for(settings, settings.mission.payload_kg)
        if isinstance(self.airframe, AutopilotAirframe):
            self.airframe.vehicle = self._vehicle

    def _tick(self) -> None:
        airframe, logbook = self.airframe, self.logbook
        steps, now_s = self._steps_per_tick, time.monotonic()
        if self._pace.is_real_time(now_s):
            steps = int(now_s >= self._stepped_s + STEP_S)
        self._stepped_s = now_s if steps else self._stepped_s
        for _ in range(steps):
            if airframe.phase in ("waiting", "landed"):
                break
            airframe.step(self._vehicle, STEP_S)
            fix = Fix(
                airframe.believed_m,
                airframe.phase == "cruise",
                len(logbook.routes) - 1,
                self._world,
            )
            logbook.record(fix, self._vehicle, airframe.velocity_mps, airframe.climb_mps, STEP_S)
            if airframe.phase == "landed":
                routes = f"{len(logbook.routes)} route{'s' * (len(logbook.routes) > 1)}"
                print(
                    f"Landed, after following {routes}.\n{aligned(logbook.comparison())}",
                    flush=True,
                )
                self.cargo.unload()
        self._publish()
        if airframe.phase == "landed" and self._next_path is not None:
            path, self._next_path = self._next_path, None
            self._on_path(path)

    def _publish(self) -> None:
        airframe, header = self.airframe, self.header()
        east_mps, north_mps = airframe.velocity_mps
        odom = Odometry(header=header, child_frame_id=self._base_frame)
        odom.pose.pose = encode.pose(airframe.believed_m, math.atan2(north_mps, east_mps))
        odom.twist.twist.linear.x = math.hypot(east_mps, north_mps)
        odom.twist.twist.linear.z = float(airframe.climb_mps)
        self._odom.publish(odom)
        if self._tf is not None:
            self._tf.publish(TFMessage(transforms=[_transform(odom)]))
        capacity_kj = self.scenario.settings.battery.capacity_wh * KJ_PER_WH
        left = max(1 - (self._spent_kj + self.logbook.flown_kj) / capacity_kj, 0.0)
        self._battery.publish(encode.battery(header, left))


def _transform(odom: Any) -> Any:
    message = TransformStamped(header=odom.header, child_frame_id=odom.child_frame_id)
    place = odom.pose.pose.position
    message.transform.translation = Vector3(x=place.x, y=place.y, z=place.z)
    message.transform.rotation = odom.pose.pose.orientation
    return message
