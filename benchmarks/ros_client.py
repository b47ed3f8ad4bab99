"""A real planner node in another process, and a client of it."""

import json
import os
import subprocess
from contextlib import contextmanager

import rclpy
from nav_msgs.srv import GetPlan
from rclpy.executors import SingleThreadedExecutor

from cargouav_planner.ros.loopback import keep_local, planner_process


@contextmanager
def planner(scenario_path):
    """Gives the process, and a function that plans between two points through a service."""
    keep_local()
    namespace = f"/bench_{os.getpid()}"
    arguments = ["-r", f"__ns:={namespace}", "-p", f"scenario:={json.dumps(str(scenario_path))}"]
    with planner_process(arguments, stderr=subprocess.DEVNULL) as process:
        rclpy.init(args=[])
        node, executor = rclpy.create_node("client", namespace=namespace), SingleThreadedExecutor()
        executor.add_node(node)
        clients = {
            n: node.create_client(GetPlan, f"cargouav_planner/{n}") for n in ("plan_to", "get_plan")
        }
        if not all(client.wait_for_service(60) for client in clients.values()):
            raise TimeoutError("the planner node did not start")

        def call(start_m, goal_m, service="plan_to"):
            request = GetPlan.Request()
            for pose, (x_m, y_m) in ((request.start.pose, start_m), (request.goal.pose, goal_m)):
                pose.position.x, pose.position.y = float(x_m), float(y_m)
            reply, deadline = (
                clients[service].call_async(request),
                node.get_clock().now().nanoseconds + 60e9,
            )
            while not reply.done() and node.get_clock().now().nanoseconds < deadline:
                executor.spin_once(timeout_sec=0.5)
            return reply.result().plan.poses if reply.done() else None

        try:
            yield process, call
        finally:
            rclpy.shutdown()
