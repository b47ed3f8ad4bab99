"""The planner with its bridge to an autopilot. It takes planner.launch.py's arguments too."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription

SHARE = Path(get_package_share_directory("cargouav_planner"))


def ended(event, context):
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"The bridge ended with status {event.returncode}: see its log above.")
    return Shutdown(reason="the bridge was stopped")


def generate_launch_description():
    planner = PythonLaunchDescriptionSource(str(SHARE / "launch" / "planner.launch.py"))
    parameters = {
        name: ParameterValue(LaunchConfiguration(name), value_type=kind)
        for name, kind in (("url", str), ("send_missions", bool))
    }
    return LaunchDescription(
        [
            DeclareLaunchArgument("url", description="The autopilot, as udpin:127.0.0.1:14540."),
            DeclareLaunchArgument(
                "send_missions", default_value="false", description="Write routes to the autopilot."
            ),
            IncludeLaunchDescription(planner, launch_arguments={"await_origin": "true"}.items()),
            Node(
                package="cargouav_planner",
                executable="autopilot_bridge",
                namespace=LaunchConfiguration("namespace"),
                parameters=[parameters],
                output="screen",
                on_exit=ended,
            ),
        ]
    )
