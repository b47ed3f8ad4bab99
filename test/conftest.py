import os
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from builders import SHARED, TOWN
from hypothesis import HealthCheck, settings

from cargouav_planner import Scenario
from cargouav_planner.cli import main
from cargouav_planner.ros.loopback import keep_local, planner_process
from cargouav_planner.runtime import stop

keep_local()
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # else a wrong field type publishes garbage in silence

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """Time limits see a clock that stands still, unless a test sets what each reading takes."""
    clock = SimpleNamespace(now_s=0.0, reading_s=0.0, worked_s=0.0)

    def read():
        clock.now_s += clock.reading_s
        return clock.now_s

    monkeypatch.setattr(stop, "now_s", read)
    monkeypatch.setattr(stop, "worked_s", lambda: clock.worked_s)
    return clock


@pytest.fixture
def shared():
    """Other people's tables and tower lists, which the project may read but not hold."""
    if not (SHARED / "reference").is_dir():
        pytest.skip("third-party data is absent; set CARGOUAV_SHARED to its folder")
    return SHARED


@pytest.fixture(scope="session")
def town():
    return Scenario.load(TOWN)


@pytest.fixture
def cli(capsys):
    """Runs the command line, and gives its exit status, stdout and stderr."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as leaving:
            status = leaving.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def planner():
    """Starts a planner node as a process, and gives a peer that is connected to it."""
    from ros_peer import Peer, new_namespace, ros_arguments

    with ExitStack() as stack:

        def start(parameters=None, namespace=None):
            namespace = namespace or new_namespace()
            arguments = ros_arguments(namespace, {"search.time_limit_s": 1e6, **(parameters or {})})
            process = stack.enter_context(planner_process(arguments))
            peer = stack.enter_context(Peer(namespace))
            peer.process = process
            peer.latest("health")
            return peer

        yield start


@pytest.fixture
def bridge(tmp_path):
    """Starts an autopilot's bridge as a process, beside a peer's planner."""
    from ros_peer import ros_arguments

    processes = []

    def start(peer, **parameters):
        arguments = ros_arguments(peer.namespace, {"backups": tmp_path, **parameters})
        code = "from cargouav_planner.ros.main import autopilot_bridge; autopilot_bridge()"
        processes.append(subprocess.Popen([sys.executable, "-c", code, "--ros-args", *arguments]))
        return processes[-1]

    yield start
    for process in processes:
        process.terminate()
        process.wait(10)


@pytest.fixture(scope="module")
def mavsdk_import():
    """MAVSDK's importer, fed one heartbeat in place of a vehicle. It opens no socket."""
    mavsdk = pytest.importorskip("mavsdk")
    from mavsdk.plugins.mission_raw import MissionRaw
    from pymavlink.dialects.v20 import common

    sdk = mavsdk.Mavsdk(
        mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)
    )
    sdk.add_any_connection("raw://")
    link = common.MAVLink(None, 1, 1)
    sdk.pass_received_raw_bytes(bytes(link.heartbeat_encode(2, 12, 0, 0, 3).pack(link)))
    yield MissionRaw(sdk.first_autopilot(10)).import_qgroundcontrol_mission
    sdk.destroy()
