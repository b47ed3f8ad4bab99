"""What the launch tests share."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest

from launch import LaunchDescription


def launching(name, arguments):
    """The installed launch file, as a user would run it."""
    path = Path(get_package_share_directory("cargouav_planner")) / "launch" / name
    source = PythonLaunchDescriptionSource(str(path))
    return LaunchDescription(
        [IncludeLaunchDescription(source, launch_arguments=arguments.items()), ReadyToTest()]
    )


def assert_all_left_with_0(proc_info):
    assert {process.returncode for process in proc_info} == {0}
