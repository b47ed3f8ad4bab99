"""The planner beside a running MAVROS. It takes every argument of planner.launch.py too."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import SetRemap

from launch import LaunchDescription

SHARE = Path(get_package_share_directory("cargouav_planner"))
REMAPPINGS = {
    "odom": "local_position/odom",
    "fix": "global_position/global",
    "battery": "battery",
}


def generate_launch_description():
    planner = PythonLaunchDescriptionSource(str(SHARE / "launch" / "planner.launch.py"))
    remappings = [
        SetRemap(ours, [LaunchConfiguration("mavros"), f"/{theirs}"])
        for ours, theirs in REMAPPINGS.items()
    ]
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "mavros", default_value="/mavros", description="The namespace of MAVROS's topics."
            ),
            GroupAction([*remappings, IncludeLaunchDescription(planner)]),
        ]
    )
