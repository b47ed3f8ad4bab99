"""A real planner node in another process, and a client of it."""

import json
import os
import subprocess
import time
from contextlib import contextmanager

import rclpy
from nav_msgs.srv import GetPlan
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor

from cargouav_planner.ros.loopback import keep_local, planner_process

try:
    from cargouav_interfaces.action import PlanRoute
except ImportError:
    PlanRoute = None

SERVICES = ("plan_to", "get_plan")
ACTIONS = ("plan_route, published", "plan_route, what-if") if PlanRoute else ()


@contextmanager
def planner(scenario_path, parameters=None):
    """Gives the process, and a function that plans between two points in one of the ways above."""
    keep_local()
    namespace = f"/bench_{os.getpid()}"
    arguments = ["-r", f"__ns:={namespace}"]
    for name, value in {"scenario": str(scenario_path), **(parameters or {})}.items():
        arguments += ["-p", f"{name}:={json.dumps(value)}"]
    with planner_process(arguments, stderr=subprocess.DEVNULL) as process:
        rclpy.init(args=[])
        try:
            yield process, _Client(namespace).call
        finally:
            rclpy.shutdown()


class _Client:
    def __init__(self, namespace):
        node = rclpy.create_node("client", namespace=namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._services = {n: node.create_client(GetPlan, f"cargouav_planner/{n}") for n in SERVICES}
        ready = [client.wait_for_service(60) for client in self._services.values()]
        if ACTIONS:
            self._action = ActionClient(node, PlanRoute, "cargouav_planner/plan_route")
            ready.append(self._action.wait_for_server(60))
        if not all(ready):
            raise TimeoutError("the planner node did not start")

    def call(self, start_m, goal_m, way="plan_to"):
        """The path's poses, or None if the reply was lost."""
        if way in SERVICES:
            request = _between(GetPlan.Request(), start_m, goal_m)
            reply = self._awaited(self._services[way].call_async(request))
            return reply and reply.plan.poses
        request = PlanRoute.Goal(use_start=True, publish=way == ACTIONS[0])
        handle = self._awaited(self._action.send_goal_async(_between(request, start_m, goal_m)))
        reply = handle and self._awaited(handle.get_result_async())
        return reply and reply.result.path.poses

    def _awaited(self, future):
        deadline_s = time.monotonic() + 60
        while not future.done() and time.monotonic() < deadline_s:
            self._executor.spin_once(timeout_sec=0.5)
        return future.result() if future.done() else None


def _between(request, start_m, goal_m):
    for pose, (x_m, y_m) in ((request.start.pose, start_m), (request.goal.pose, goal_m)):
        pose.position.x, pose.position.y = float(x_m), float(y_m)
    return request
