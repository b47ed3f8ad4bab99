"""The demo's side of the conversation with a real planner node."""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path as PathMessage
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from ..errors import PlannerError
from .loopback import keep_local, planner_process
from .qos import LATCHED
from .simulation.aircraft import SimulatedAircraft
from .simulation.logbook import Logbook
from .simulation.publisher import ScenarioPublisher, points_of

_PATIENCE_S = 300.0  # a small computer compiles slowly
_SPEEDUP = 20.0


class _Stage:
    def __init__(self, process: Any, scenario: Path, namespace: str) -> None:
        self._process, self._scenario, self._namespace = process, scenario, namespace
        self._executor = SingleThreadedExecutor()

    def add(self, kind: Any, **values: Any) -> Any:
        given = {"scenario": str(self._scenario), **values}
        overrides = [Parameter(name, value=value) for name, value in given.items()]
        node = kind(namespace=self._namespace, parameter_overrides=overrides)
        self._executor.add_node(node)
        return node

    def until(self, done: Callable[[], object], what: str) -> None:
        deadline_s = time.monotonic() + _PATIENCE_S
        while not done():
            if self._process.poll() is not None or time.monotonic() > deadline_s:
                raise PlannerError(f"The planner node gave no {what}: see its messages above.")
            self._executor.spin_once(timeout_sec=0.05)


@contextmanager
def _staged(scenario: Path, *parameters: str) -> Iterator[_Stage]:
    keep_local()
    namespace = f"/demo_{os.getpid()}"
    given = (f"scenario:={json.dumps(str(scenario))}", *parameters)
    arguments = ["-r", f"__ns:={namespace}", *(part for value in given for part in ("-p", value))]
    with planner_process(arguments) as process:
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        try:
            yield _Stage(process, scenario, namespace)
        finally:
            rclpy.shutdown()


def plan_through_node(scenario: Path, say: Callable[[str], None]) -> tuple[str, Any]:
    """Publish the towers and the goal, and call ~/plan. Gives the reply, and the path's points."""
    with _staged(scenario) as stage:
        say("Started the planner node on loopback; publishing cells and goal_pose.")
        node = stage.add(ScenarioPublisher)
        paths: list[Any] = []
        health: list[Any] = []
        node.create_subscription(PathMessage, "cargouav_planner/path", paths.append, LATCHED)
        node.create_subscription(DiagnosticArray, "/diagnostics", health.append, 10)
        client = node.create_client(Trigger, "cargouav_planner/plan")
        stage.until(
            lambda: client.service_is_ready() and health and _all_well(health[-1]), "sign of health"
        )
        say("Calling ~/plan.")
        call = client.call_async(Trigger.Request())
        stage.until(lambda: call.done() and (paths or not call.result().success), "reply")
        return call.result().message, points_of(paths[-1]) if paths else None


def fly(scenario: Path, say: Callable[[str], None], *, mast_fails: bool = True) -> Logbook:
    """What simulation.launch.py does."""
    with _staged(scenario, "plan_on_goal:=true", "auto_replan:=true") as stage:
        say(f"Started the planner node on loopback; flying at {_SPEEDUP:g} times real speed.")
        aircraft = stage.add(SimulatedAircraft, speedup=_SPEEDUP)
        stage.add(ScenarioPublisher, **({"fail_site": "auto"} if mast_fails else {}))
        stage.until(lambda: aircraft.airframe.phase == "landed", "route")
        logbook: Logbook = aircraft.logbook
        return logbook


def _all_well(health: Any) -> bool:
    return all(status.level == status.OK for status in health.status)
