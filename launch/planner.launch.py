"""The planner node and, if asked, RViz."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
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
    "use_sim_time": (bool, "Follow /clock."),
}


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
    return [node]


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
            OpaqueFunction(function=planner),
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=["-d", str(CONFIG / "planner.rviz"), "-f", frame],
                **with_rviz,
            ),
            # RViz warns of a fixed frame that no transform mentions.
            Node(
                package="tf2_ros",
                executable="static_transform_publisher",
                arguments=["--frame-id", frame, "--child-frame-id", "cargouav_origin"],
                **with_rviz,
            ),
        ]
    )
