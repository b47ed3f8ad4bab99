"""The node between an autopilot and the planner: it feeds the inputs, and sends the missions."""

import logging
import math
import os
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.clock import Clock, ClockType
from rclpy.parameter import Parameter, parameter_value_to_python
from sensor_msgs.msg import BatteryState, NavSatFix
from std_msgs.msg import String

from ..autopilot.flight_plan import FlightPlan, Place
from ..autopilot.mavlink.aircraft import charge_of, home_of, is_armed, place_of
from ..autopilot.mavlink.link import Link
from ..errors import InputError
from ..flight.sender import Sender
from ..settings.rules import FileName, Switch, Text
from ..world.projection import LocalProjection
from . import encode
from .logs import log_to
from .plain_node import PlainNode
from .qos import LATCHED

_TICK_S, _SECOND_S = 0.05, 1.0
_ASKED = ("origin.lat", "origin.lon", "origin.projection", "frame_id")
_NO_HEADING = 65535


class AutopilotBridge(PlainNode):
    """Positions go through the planner's own projection, so its frame needs no autopilot's."""

    def __init__(self) -> None:
        super().__init__("autopilot_bridge")
        log_to(self, logging.INFO)
        if not (url := self.declare_parameter("url", "").value):
            raise InputError("url is not set: give the autopilot's, as udpin:127.0.0.1:14540.")
        planner = self.option("planner", "cargouav_planner", Text(), "The planner's node.")
        sends = self.option("send_missions", False, Switch(), "Write routes to the autopilot.")
        usual = Path(os.environ.get("ROS_HOME", "~/.ros")) / "cargouav"
        backups = self.option("backups", str(usual), FileName(), "Where old parameters are saved.")
        self._link = Link(url)
        self._sender = Sender(self._link, Path(backups).expanduser() if sends else None)
        self._frame: LocalProjection | None = None
        self._origin: Place | None = None  # the first home, whose height is z = 0
        self._shown: dict[str, Any] = {}  # what was last published, by its kind
        self._faults: dict[str, str] = {}
        kinds = {"odom": Odometry, "fix": NavSatFix, "battery": BatteryState}
        kinds |= {"home_pose": PoseStamped, "autopilot": String}
        self._out = {
            name: self.create_publisher(kind, name, LATCHED) for name, kind in kinds.items()
        }
        self._out["health"] = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.create_subscription(String, f"{planner}/mission", self._on_mission, LATCHED)
        self._getter = self.create_client(GetParameters, f"{planner}/get_parameters")
        self._setter = self.create_client(
            SetParametersAtomically, f"{planner}/set_parameters_atomically"
        )
        for period_s, callback in ((_TICK_S, self._tick), (_SECOND_S, self._each_second)):
            self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def close(self) -> None:
        self._sender.close()
        self._link.close()

    def _on_mission(self, message: Any) -> None:
        self._faults.pop("mission", None)
        try:
            self._sender.offer(FlightPlan.from_json(message.data))
        except InputError as error:
            self._faults["mission"] = f"A mission was refused: {error}"

    def _tick(self) -> None:
        if self._is_new("report", report := self._sender.report):
            self._out["autopilot"].publish(String(data=report.to_json()))
        if (status := self._link.latest("SYS_STATUS")) and self._is_new("status", status.get_seq()):
            share = math.nan if (charge := charge_of(status)) is None else charge
            self._out["battery"].publish(encode.battery(self.header(), share))
        position, home = self._link.latest("GLOBAL_POSITION_INT", _SECOND_S), self._home()
        if position and home and self._frame and self._is_new("position", position.time_boot_ms):
            self._publish_home(home)
            self._publish_position(position)

    def _home(self) -> Place | None:
        """Arming sets home, so until then it is where the aircraft stands."""
        beat, home, here = map(
            self._link.latest, ("HEARTBEAT", "HOME_POSITION", "GLOBAL_POSITION_INT")
        )
        if not (self._sender.aircraft and home and here and here.lat):
            return None
        place = home_of(home) if is_armed(beat) else place_of(here)
        self._origin = self._origin or place
        return place

    def _publish_home(self, home: Place) -> None:
        point_m = self._local_m(home)
        if math.dist(point_m, self._shown.get("home", (math.inf,) * 3)) > 0.3:
            self._shown["home"] = point_m
            self._out["home_pose"].publish(
                PoseStamped(header=self.header(), pose=encode.pose(point_m))
            )

    def _publish_position(self, position: Any) -> None:
        header, place = self.header(), place_of(position)
        yaw_rad = 0.0 if position.hdg == _NO_HEADING else math.radians(90 - position.hdg / 100)
        odom = Odometry(header=header, child_frame_id="base_link")
        odom.pose.pose, linear = encode.pose(self._local_m(place), yaw_rad), odom.twist.twist.linear
        ahead_mps = (
            complex(position.vy, position.vx) / 100 * complex(math.cos(yaw_rad), -math.sin(yaw_rad))
        )
        linear.x, linear.y, linear.z = ahead_mps.real, ahead_mps.imag, -position.vz / 100
        self._out["odom"].publish(odom)
        # A fix's altitude is above the ellipsoid, which the autopilot does not give.
        self._out["fix"].publish(
            NavSatFix(header=header, latitude=place[0], longitude=place[1], altitude=math.nan)
        )

    def _local_m(self, place: Place) -> tuple[float, float, float]:
        assert self._frame is not None
        assert self._origin is not None
        x_m, y_m = self._frame.to_local(*place[:2])
        return float(x_m), float(y_m), place[2] - self._origin[2]

    def _is_new(self, kind: str, value: object) -> bool:
        before, self._shown[kind] = self._shown.get(kind), value
        return bool(before != value)

    def _each_second(self) -> None:
        """The planner may restart, or be given another origin, so it is asked again and again."""
        if self._getter.service_is_ready():
            self._getter.call_async(GetParameters.Request(names=_ASKED)).add_done_callback(
                self._on_origin
            )
        self._out["health"].publish(
            encode.diagnostics(self.header(), [self._health()], self.get_fully_qualified_name())
        )

    def _on_origin(self, answer: Any) -> None:
        if len(values := answer.result().values) != len(_ASKED):
            return
        lat, lon, projection, self.frame_id = map(parameter_value_to_python, values)
        self._frame = None if "" in (lat, lon) else LocalProjection(lat, lon, projection)
        if self._frame is None and self._origin is not None:
            pairs = zip(_ASKED, self._origin[:2], strict=False)
            parameters = [Parameter(name, value=deg).to_parameter_msg() for name, deg in pairs]
            self._setter.call_async(
                SetParametersAtomically.Request(parameters=parameters)
            ).add_done_callback(self._on_origin_set)

    def _on_origin_set(self, answer: Any) -> None:
        self._faults.pop("origin", None)
        if not (result := answer.result().result).successful:
            self._faults["origin"] = f"The planner has refused the origin: {result.reason}"

    def _health(self) -> Any:
        sender, report = self._sender, self._sender.report
        values = {
            "autopilot": str(sender.aircraft or ""),
            "sending": sender.sending,
            **vars(report),
        }
        level, message = encode.OK, f"The aircraft holds route {report.flying}."
        if faults := " ".join(filter(None, [report.trouble, *self._faults.values()])):
            level, message = encode.ERROR, faults
        elif self._link.latest("HEARTBEAT", 3 * _SECOND_S) is None:
            level, message = encode.ERROR, f"The autopilot at {self._link.url} is silent."
        elif self._origin is None or self._frame is None:
            awaited = "a satellite fix" if self._origin is None else "the planner"
            level, message = encode.WARN, f"Waiting for {awaited}."
        elif not report.flying:
            message = "The aircraft holds none of the planner's routes."
        if self._is_new("health", message):
            self.get_logger().info(message)
        return encode.status(
            f"{self.get_fully_qualified_name().lstrip('/')}: autopilot", level, message, values
        )
