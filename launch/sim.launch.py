"""The nodes with the built-in simulator."""

import json
from pathlib import Path
from typing import Any

import xacro
from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, SetLaunchConfiguration
from launch.launch_description_sources import PythonLaunchDescriptionSource

from keyscan_launch.arguments import numbers, start_pose
from keyscan_launch.processes import end_launch, tethered_node

# Arguments that, when given, replace the parameter sim.NAME.
SIMULATOR = {
    "world": "office (the default), lab, an SDF file or a map's YAML file",
    "start": "The robot's start, X,Y[,YAW]; by default the world's own",
    "speed": "At most this many times real time",
    "scenario": "A file of scripted events",
    "seed": "The seed of the sensors' noise",
    "odometry_error": "The share by which the odometry is wrong, such as 0.02",
}


def parameters(arguments: dict[str, str]) -> dict[str, Any]:
    """The simulator's parameters that the launch arguments set."""
    values: dict[str, Any] = {name: arguments[name] for name in ("world", "scenario") if arguments[name]}
    if arguments["start"]:
        values["start"] = start_pose(arguments["start"])
    for name in ("speed", "odometry_error"):
        if arguments[name]:
            values[name] = numbers(name, arguments[name], range(1, 2), "a number")[0]
    if arguments["seed"]:
        if not arguments["seed"].isdecimal():
            raise ValueError(f"seed must be a whole number, not '{arguments['seed']}'")
        values["seed"] = int(arguments["seed"])
    return {f"sim.{name}": value for name, value in values.items()}


def prepare(context: LaunchContext) -> list[Action]:
    """Refuse bad arguments before any node has started, and say what rviz2 is to show."""
    arguments = context.launch_configurations
    parameters(arguments)
    is_shipped = not arguments.get("params_file")
    robot = arguments.get("robot", "holonomic").replace("-", "_")
    model = Path(get_package_share_directory("keyscan")) / f"urdf/{robot}.urdf.xacro"
    shown = {
        "keyscan_world": arguments["world"] or ("office" if is_shipped else ""),
        "keyscan_urdf": xacro.process_file(str(model)).toxml() if is_shipped and model.is_file() else "",
    }
    return [SetLaunchConfiguration(name, value) for name, value in shown.items()]


def simulator(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    setup = json.loads(arguments["keyscan_setup"])
    return [
        tethered_node(
            context,
            package="keyscan",
            executable="simulator",
            namespace=arguments["namespace"],
            parameters=[setup["file"], setup["overrides"] | parameters(arguments)],
            remappings=[tuple(pair) for pair in setup["remappings"]],
            output="screen",
            # A new simulator would put the robot back at the start, under a map that says otherwise.
            on_exit=end_launch,
        )
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(name, default_value="", description=text) for name, text in SIMULATOR.items()),
            DeclareLaunchArgument("explore", default_value="true", description="Start exploring at once"),
            OpaqueFunction(function=prepare),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(Path(__file__).with_name("keyscan.launch.py"))),
                launch_arguments=[("use_sim_time", "true"), ("own_tf_and_clock", "true")],
            ),
            OpaqueFunction(function=simulator),
        ]
    )
