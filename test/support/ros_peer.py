"""A real ROS node that talks to a planner over DDS, as a mission manager would."""

import itertools
import json
import math
import os
import time
from collections import defaultdict

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Pose, PoseArray, PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from nav_msgs.srv import GetPlan
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

LATCHED = QoSProfile(depth=50, durability=DurabilityPolicy.TRANSIENT_LOCAL)
VOLATILE = QoSProfile(depth=50)
BEST_EFFORT = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
OUTPUTS = {
    "path": Path,
    "diagnostics": DiagnosticArray,
    "coverage": OccupancyGrid,
    "markers": MarkerArray,
    "mission": String,
}
OK, WARN, ERROR = b"\x00", b"\x01", b"\x02"
_counter = itertools.count()


def new_namespace():
    return f"/test_{os.getpid()}_{next(_counter)}"


def ros_arguments(namespace, parameters):
    given = [f"{name}:={json.dumps(value, default=str)}" for name, value in parameters.items()]
    return ["-r", f"__ns:={namespace}", *(part for text in given for part in ("-p", text))]


def pose(x_m, y_m, z_m=0.0, yaw_deg=0.0):
    message = Pose()
    message.position.x, message.position.y, message.position.z = float(x_m), float(y_m), float(z_m)
    half_rad = math.radians(yaw_deg) / 2
    message.orientation.z, message.orientation.w = math.sin(half_rad), math.cos(half_rad)
    return message


def framed(message, frame):
    message.header.frame_id = frame
    return message


def goal(*place, frame="map"):
    return framed(PoseStamped(pose=pose(*place)), frame)


def stations(places, frame="map"):
    return framed(PoseArray(poses=[pose(*place) for place in places]), frame)


def located(kind, *place):
    message = {"odom": Odometry, "initialpose": PoseWithCovarianceStamped}[kind]()
    message.pose.pose = pose(*place)
    return message


def points(path):
    return [(p.pose.position.x, p.pose.position.y, p.pose.position.z) for p in path.poses]


def values(status):
    def parsed(text):
        try:
            return json.loads(text)
        except ValueError:
            return text

    return {pair.key: parsed(pair.value) for pair in status.values}


class Peer:
    def __init__(self, namespace):
        self.namespace, self.context = namespace, rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node(
            f"peer_{next(_counter)}", namespace=namespace, context=self.context
        )
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.heard, self.beats_s = defaultdict(list), []
        self._publishers, self._clients = {}, {}
        for name, kind in OUTPUTS.items():
            self.node.create_subscription(
                kind, f"cargouav_planner/{name}", self.heard[name].append, LATCHED
            )
        self.node.create_subscription(String, "autopilot", self.heard["autopilot"].append, LATCHED)
        queries = self.heard["query_diagnostics"].append
        self.node.create_subscription(
            DiagnosticArray, "cargouav_planner/query_diagnostics", queries, VOLATILE
        )
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_health, VOLATILE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()

    def _on_health(self, message):
        if message.status[0].hardware_id == f"{self.namespace}/cargouav_planner":
            self.heard["health"].append({s.name.partition(": ")[2]: s for s in message.status})
            self.beats_s.append(time.monotonic())

    def until(self, condition, timeout_s=90):
        deadline_s = time.monotonic() + timeout_s
        while not (value := condition()):
            assert time.monotonic() < deadline_s, (
                f"waited in vain; health: {self.heard['health'][-1:]}"
            )
            self.executor.spin_once(timeout_sec=0.02)
        return value

    def spin(self, seconds):
        end_s = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end_s)

    def latest(self, name):
        return self.until(lambda: self.heard[name])[-1]

    def json(self, name):
        return json.loads(self.latest(name).data)

    def health(self, part, condition=lambda status: True):
        """The first status from now on that meets the condition."""
        seen = len(self.heard["health"])
        return self.until(
            lambda: next((h[part] for h in self.heard["health"][seen:] if condition(h[part])), None)
        )

    def publish(self, topic, message, profile=VOLATILE):
        if topic not in self._publishers:
            publisher = self._publishers[topic] = self.node.create_publisher(
                type(message), topic, profile
            )
            self.until(publisher.get_subscription_count)
            self.spin(0.3)  # the other side matches a little later
        self._publishers[topic].publish(message)
        if profile is not BEST_EFFORT:
            self._publishers[topic].wait_for_all_acked(rclpy.duration.Duration(seconds=0.2))

    def repeat(self, topic, message):
        """Publishes best effort at 20 Hz whenever the peer spins. Gives the timer."""
        self.publish(topic, message, BEST_EFFORT)
        return self.node.create_timer(0.05, lambda: self._publishers[topic].publish(message))

    def start(self, kind, name, client=None, **fields):
        if (name, client) not in self._clients:
            self._clients[name, client] = self.node.create_client(kind, f"cargouav_planner/{name}")
            self.until(self._clients[name, client].service_is_ready)
        return self._clients[name, client].call_async(kind.Request(**fields))

    def call(self, kind, name, **fields):
        return self.until(self.start(kind, name, **fields).result)

    def plan(self):
        return self.call(Trigger, "plan")

    def plan_between(self, start, end, service="plan_to"):
        return self.call(GetPlan, service, start=goal(*start), goal=goal(*end)).plan

    def report(self, path=None, topic="diagnostics"):
        """The plan's status that is stamped like a path; by default the newest path."""
        if path is None:
            self.spin(0.2)
        stamp = (path or self.latest("path")).header.stamp
        return self.until(
            lambda: next((m for m in self.heard[topic] if m.header.stamp == stamp), None)
        ).status[0]

    def set(self, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, "set_parameters", parameters=parameters).results[0]

    def get(self, name):
        return parameter_value_to_python(
            self.call(GetParameters, "get_parameters", names=[name]).values[0]
        )
