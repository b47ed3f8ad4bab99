"""The executables: start a node, spin it, and leave with status 0 on SIGINT or SIGTERM."""

import gc
import os
import signal
import sys
import time
from importlib import import_module
from typing import NoReturn

from ..errors import MissingDependencyError, PlannerError
from ..runtime.extras import require_versions

_FAREWELL_S = 0.5  # for replies to calls that the shutdown cancels


def planner_node() -> None:
    _run("node", "PlannerNode")


def autopilot_bridge() -> None:
    _run("bridge", "AutopilotBridge")


def scenario_publisher() -> None:
    _run("simulation.publisher", "ScenarioPublisher")


def simulated_aircraft() -> None:
    _run("simulation.aircraft", "SimulatedAircraft")


def require_ros() -> None:
    try:
        for name in (
            "rclpy",
            "diagnostic_msgs",
            "nav_msgs",
            "sensor_msgs",
            "std_srvs",
            "visualization_msgs",
        ):
            import_module(name)
    except ImportError as error:
        raise MissingDependencyError(
            f"ROS 2 cannot be imported ({error}): source its setup.bash, or on x86-64 Linux "
            "install this package with its ros extra."
        ) from None


def _run(module: str, name: str) -> NoReturn:
    _on_signals(lambda *_: _leave(0))  # until there is a node to close
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and help no plan
    try:
        gc.disable()  # imports make much to look through, and no garbage
        require_versions()
        require_ros()
        import rclpy
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.signals import SignalHandlerOptions

        # rclpy's own handlers shut the context down in mid-callback, and the status is then 1.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = getattr(import_module(f".{module}", __package__), name)()
    except PlannerError as error:
        print(f"error: {error}", file=sys.stderr)
        _leave(2)
    gc.freeze()
    gc.enable()
    signals: list[int] = []
    _on_signals(lambda number, _: signals.append(number))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    while not signals:
        executor.spin_once(timeout_sec=0.1)
    node.close()
    deadline_s = time.monotonic() + _FAREWELL_S
    while node.busy and time.monotonic() < deadline_s:
        executor.spin_once(timeout_sec=0.02)
    rclpy.shutdown()
    _leave(0)


def _on_signals(handler: "signal._HANDLER") -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)


def _leave(status: int) -> NoReturn:
    """A thread may be deep in the compiler, which Python's own exit would wait for or break."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
