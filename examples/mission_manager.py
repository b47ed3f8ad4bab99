"""Asks a running planner for a route through its action, and reads why where there is none.

    ros2 launch cargouav_planner planner.launch.py scenario:=config/town.yaml
    python3 examples/mission_manager.py 0 200 2500 1250

Without the package cargouav_interfaces it runs standard_services.py, which does the same job.
"""

import json
import sys

import rclpy
import standard_services
from rclpy.action import ActionClient
from standard_services import places, wait

try:
    from cargouav_interfaces.action import PlanRoute
    from cargouav_interfaces.msg import ErrorCode
except ImportError:
    sys.exit(standard_services.main())

ADVICE = {
    ErrorCode.NOT_READY: "ask again in a moment",
    ErrorCode.START_BLOCKED: "move the aircraft",
    ErrorCode.GOAL_BLOCKED: "ask the customer for another place",
    ErrorCode.BATTERY_LIMIT: "charge the battery, or send a lighter parcel",
}


def show_feedback(message):
    print(f"{message.feedback.stage} after {message.feedback.elapsed_s:.1f} s", file=sys.stderr)


def main():
    places_m = places()
    rclpy.init()
    node = rclpy.create_node("mission_manager")
    client = ActionClient(node, PlanRoute, "cargouav_planner/plan_route")
    wait(node, client.server_is_ready)

    request = PlanRoute.Goal(use_start=True, publish=True)
    request.goal.header.stamp = node.get_clock().now().to_msg()
    start, goal = request.start.pose.position, request.goal.pose.position
    start.x, start.y, goal.x, goal.y = places_m  # z = 0: the usual height
    handle = wait(node, client.send_goal_async(request, show_feedback).result)
    result = wait(node, handle.get_result_async().result).result

    details = json.loads(result.result_json or "{}")
    print(f"{details.get('status', 'bad_input')}: {result.message}")
    for pose in result.path.poses:
        print(f"  fly to {pose.pose.position.x:7.1f} {pose.pose.position.y:7.1f}")
    for setting, value in details.get("nearest", {}).items():
        print(f"  would be possible with {setting} = {value}")
    for warning in result.warnings:
        print(f"  warning: {warning}")
    if result.error_code in ADVICE:
        print(f"  next: {ADVICE[result.error_code]}")
    rclpy.shutdown()
    return 0 if result.error_code == ErrorCode.NONE else 1


if __name__ == "__main__":
    sys.exit(main())
