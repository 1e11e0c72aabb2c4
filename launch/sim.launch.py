"""The five nodes with the built-in simulator."""

import json
import math
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

# Arguments that, when given, replace the parameter sim.NAME.
SIMULATOR = {
    "world": "office (the default), lab, an SDF file or a map's YAML file",
    "start": "The robot's start, X,Y[,YAW]; by default the world's own",
    "speed": "At most this many times real time",
    "scenario": "A file of scripted events",
    "seed": "The seed of the sensors' noise",
}


def numbers(name: str, text: str, counts: range, form: str) -> list[float]:
    try:
        values = [float(part) for part in text.strip("[]").split(",")]
    except ValueError:
        values = []
    if len(values) not in counts or not all(map(math.isfinite, values)):
        raise ValueError(f"{name} must be {form}, not '{text}'")
    return values


def parameters(arguments: dict[str, str]) -> dict[str, Any]:
    """The simulator's parameters that the launch arguments set."""
    values: dict[str, Any] = {name: arguments[name] for name in ("world", "scenario") if arguments[name]}
    if arguments["start"]:
        values["start"] = numbers("start", arguments["start"], range(2, 4), "X,Y or X,Y,YAW")
    if arguments["speed"]:
        values["speed"] = numbers("speed", arguments["speed"], range(1, 2), "a number")[0]
    if arguments["seed"]:
        if not arguments["seed"].isdecimal():
            raise ValueError(f"seed must be a whole number, not '{arguments['seed']}'")
        values["seed"] = int(arguments["seed"])
    return {f"sim.{name}": value for name, value in values.items()}


def check(context: LaunchContext) -> None:
    """Refuse bad arguments before any node has started; keyscan.launch.py says why."""
    parameters(context.launch_configurations)


def simulator(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    setup = json.loads(arguments["keyscan_setup"])
    return [
        Node(
            package="keyscan",
            executable="simulator",
            namespace=arguments["namespace"],
            parameters=[setup["file"], setup["overrides"] | parameters(arguments)],
            remappings=[tuple(pair) for pair in setup["remappings"]],
            output="screen",
            # A new simulator would put the robot back at the start, under a map that says otherwise.
            on_exit=lambda _event, context: None if context.is_shutdown else Shutdown(reason="the simulator ended"),
        )
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(name, default_value="", description=text) for name, text in SIMULATOR.items()),
            DeclareLaunchArgument("explore", default_value="true", description="Start exploring at once"),
            OpaqueFunction(function=check),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(Path(__file__).with_name("keyscan.launch.py"))),
                launch_arguments=[("use_sim_time", "true"), ("own_tf_and_clock", "true")],
            ),
            OpaqueFunction(function=simulator),
        ]
    )
