"""The planner node and, if asked, RViz."""

import atexit
from pathlib import Path
from tempfile import TemporaryDirectory

from ament_index_python.packages import (
    PackageNotFoundError,
    get_package_prefix,
    get_package_share_directory,
)
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessExit, OnProcessIO
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription

CONFIG = Path(get_package_share_directory("cargouav_planner")) / "config"
ARGUMENTS = {
    "params_file": (str(CONFIG / "planner_params.yaml"), "The node's parameters."),
    "namespace": ("", "For several planners side by side."),
    "rviz": ("false", "Open RViz."),
    "rviz_frame": ("map", "RViz's fixed frame: the node's frame_id."),
}
# Left empty, these keep the parameter file's values.
OVERRIDES = {
    "scenario": (str, "A scenario file."),
    "plan_on_goal": (bool, "Plan as soon as a goal arrives."),
    "auto_replan": (bool, "Plan anew when the route no longer holds."),
    "state_file": (str, "Where a flight's state outlives a restart."),
    "link_log": (str, "A CSV file that keeps the modem's samples."),
    "await_origin": (bool, "Wait for the origin that autopilot_bridge sets."),
    "use_sim_time": (bool, "Follow /clock."),
}


def require_rviz(_):
    for package in ("rviz2", "tf2_ros"):
        try:
            get_package_prefix(package)
        except PackageNotFoundError:
            raise RuntimeError(
                f"rviz:=true needs the package {package}, which is not installed: run sudo "
                f"apt install ros-$ROS_DISTRO-{package.replace('_', '-')}, or give rviz:=false."
            ) from None


def ending_with(node):
    """Ends the launch when the planner ends. If it failed, so does the launch, and says why."""
    errors = []

    def note(event):
        lines = event.text.decode(errors="replace").splitlines()
        errors[:] = [line for line in lines if line.strip()][-1:] or errors

    def ended(event, context):
        if context.is_shutdown:
            return None
        if event.returncode < 0:
            raise RuntimeError(f"The planner was killed by signal {-event.returncode}.")
        if event.returncode:
            raise RuntimeError(
                " ".join([f"The planner ended with status {event.returncode}:", *errors])
            )
        return Shutdown(reason="the planner was stopped")

    return [
        RegisterEventHandler(OnProcessIO(target_action=node, on_stderr=note)),
        RegisterEventHandler(OnProcessExit(target_action=node, on_exit=ended)),
    ]


def planner(context):
    overrides = {
        name: ParameterValue(LaunchConfiguration(name), value_type=kind)
        for name, (kind, _) in OVERRIDES.items()
        if LaunchConfiguration(name).perform(context)
    }
    node = Node(
        package="cargouav_planner",
        executable="planner_node",
        name="cargouav_planner",
        namespace=LaunchConfiguration("namespace"),
        parameters=[LaunchConfiguration("params_file"), *([overrides] if overrides else [])],
        output="screen",
    )
    return [*ending_with(node), node]


def rviz(context):
    from cargouav_planner.ros.view.config import CAMERA_FRAME, CAMERA_HEIGHT_M, framed_config

    scenario, params_file, frame, namespace = (
        LaunchConfiguration(name).perform(context)
        for name in ("scenario", "params_file", "rviz_frame", "namespace")
    )
    folder = TemporaryDirectory()
    atexit.register(folder.cleanup)
    config = Path(folder.name) / "planner.rviz"
    config.write_text(framed_config(CONFIG / "planner.rviz", scenario, params_file))
    camera = ["--frame-id", frame, "--child-frame-id", CAMERA_FRAME, "--z", str(CAMERA_HEIGHT_M)]
    return [
        Node(package=package, executable=executable, arguments=arguments, namespace=namespace)
        for package, executable, arguments in (
            ("rviz2", "rviz2", ["-d", str(config), "-f", frame]),
            ("tf2_ros", "static_transform_publisher", camera),
        )
    ]


def generate_launch_description():
    frame = LaunchConfiguration("rviz_frame")
    with_rviz = {
        "namespace": LaunchConfiguration("namespace"),
        "condition": IfCondition(LaunchConfiguration("rviz")),
    }
    declared = {**ARGUMENTS, **{name: ("", about) for name, (_, about) in OVERRIDES.items()}}
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=about)
                for name, (default, about) in declared.items()
            ),
            OpaqueFunction(function=require_rviz, condition=with_rviz["condition"]),
            OpaqueFunction(function=planner),
            OpaqueFunction(function=rviz, condition=with_rviz["condition"]),
            # RViz warns of a fixed frame that no transform mentions.
            Node(
                package="tf2_ros",
                executable="static_transform_publisher",
                arguments=["--frame-id", frame, "--child-frame-id", "cargouav_origin"],
                **with_rviz,
            ),
        ]
    )
