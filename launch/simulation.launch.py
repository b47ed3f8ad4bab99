"""The planner, a publisher of the scenario, a simulated aircraft and, if asked, RViz."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription

SHARE = Path(get_package_share_directory("cargouav_planner"))
ARGUMENTS = {
    "scenario": (str(SHARE / "config" / "drill.yaml"), "The scenario to fly."),
    "fail_site": ("none", "The site that fails in flight: a name, none or auto."),
    "fail_after_m": ("400", "It fails this far from the start."),
    "speedup": ("1", "Simulated seconds in each real one."),
    "seed": ("0", "Of the aircraft's position error."),
    "position_error_m": ("1", "Its standard deviation."),
    "auto_replan": ("true", "Plan anew when the route no longer holds."),
    "base_frame": ("base_link", "The aircraft's frame; each simulation needs its own."),
    "namespace": ("", "For several simulations side by side."),
    "rviz": ("false", "Open RViz."),
}


def simulated(executable, *names):
    # As text, which the nodes check themselves: a site may be named 12.
    parameters = {
        name: ParameterValue(LaunchConfiguration(name), value_type=str)
        for name in ("scenario", *names)
    }
    return Node(
        package="cargouav_planner",
        executable=executable,
        namespace=LaunchConfiguration("namespace"),
        parameters=[parameters],
        output="screen",
        on_exit=Shutdown(reason=f"{executable} has ended"),
    )


def generate_launch_description():
    planner = PythonLaunchDescriptionSource(str(SHARE / "launch" / "planner.launch.py"))
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=about)
                for name, (default, about) in ARGUMENTS.items()
            ),
            IncludeLaunchDescription(planner, launch_arguments={"plan_on_goal": "true"}.items()),
            simulated("scenario_publisher", "fail_site", "fail_after_m"),
            simulated("simulated_aircraft", "speedup", "seed", "position_error_m", "base_frame"),
        ]
    )
