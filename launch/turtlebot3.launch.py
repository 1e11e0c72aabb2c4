"""The nodes for a real TurtleBot3 whose bring-up is running, located by keyscan, by OptiTrack or by TF."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PythonExpression


def by_localization(**values: str) -> PythonExpression:
    return PythonExpression([f"{values}['", LaunchConfiguration("localization"), "']"])


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "robot", default_value="waffle-pi", choices=["waffle-pi", "burger"], description="The model"
            ),
            DeclareLaunchArgument(
                "localization",
                default_value="optitrack",
                choices=["keyscan", "optitrack", "tf"],
                description="keyscan's localizer, motion capture on pose_topic, or TF from slam_toolbox or AMCL",
            ),
            DeclareLaunchArgument(
                "map_frame",
                default_value=by_localization(keyscan="map", optitrack="world", tf="map"),
                description="The fixed frame",
            ),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(Path(__file__).with_name("keyscan.launch.py"))),
                launch_arguments=[("pose_source", by_localization(keyscan="odom", optitrack="pose", tf="tf"))],
            ),
        ]
    )
