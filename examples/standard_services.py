"""Asks a running planner for a route, and reads why where there is none.

    ros2 launch cargouav_planner planner.launch.py scenario:=config/town.yaml
    python3 examples/standard_services.py 0 200 2500 1250

It needs only standard ROS 2 interfaces: nothing of cargouav_planner is imported.
"""

import argparse
import json
import sys
import time

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.srv import GetPlan
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.utilities import remove_ros_args


def wait(node, done, timeout_s=120):
    deadline_s = time.monotonic() + timeout_s
    while not (value := done()):
        if time.monotonic() > deadline_s:
            sys.exit("The planner does not answer.")
        rclpy.spin_once(node, timeout_sec=0.1)
    return value


def places():
    parser = argparse.ArgumentParser(description="Asks for a route. Places are in metres.")
    for name in ("start_x", "start_y", "goal_x", "goal_y"):
        parser.add_argument(name, type=float)
    return vars(parser.parse_args(remove_ros_args()[1:])).values()


def main():
    places_m = places()
    rclpy.init()
    node = rclpy.create_node("mission_manager")
    reports = []
    latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node.create_subscription(
        DiagnosticArray, "cargouav_planner/diagnostics", reports.append, latched
    )
    client = node.create_client(GetPlan, "cargouav_planner/plan_to")
    wait(node, client.service_is_ready)

    request = GetPlan.Request()
    start, goal = request.start.pose.position, request.goal.pose.position
    start.x, start.y, goal.x, goal.y = places_m  # z = 0: the usual altitude
    call = client.call_async(request)
    path = wait(node, call.result).plan

    # GetPlan's reply has no status. The report with the same stamp has.
    report = wait(
        node, lambda: next((r for r in reports if r.header.stamp == path.header.stamp), None)
    )
    values = {pair.key: pair.value for pair in report.status[0].values}
    print(f"{values['status']}: {values['message']}")
    for pose in path.poses:
        print(f"  fly to {pose.pose.position.x:7.1f} {pose.pose.position.y:7.1f}")
    for setting, value in json.loads(values.get("nearest", "{}")).items():
        print(f"  would be possible with {setting} = {value}")
    for warning in json.loads(values.get("warnings", "[]")):
        print(f"  warning: {warning}")
    rclpy.shutdown()
    return 0 if path.poses else 1


if __name__ == "__main__":
    sys.exit(main())
