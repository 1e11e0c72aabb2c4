"""The five nodes with the built-in simulator."""

import json
import math
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node


def numbers(name: str, text: str, counts: range, form: str) -> list[float]:
    try:
        values = [float(part) for part in text.strip("[]").split(",")]
    except ValueError:
        values = []
    if len(values) not in counts or not all(map(math.isfinite, values)):
        raise ValueError(f"{name} must be {form}, not '{text}'")
    return values


def simulator(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    setup = json.loads(arguments["keyscan_setup"])
    if not arguments["seed"].isdecimal():
        raise ValueError(f"seed must be a whole number, not '{arguments['seed']}'")
    values: dict[str, Any] = {
        "sim.world": arguments["world"],
        "sim.start": [*numbers("start", arguments["start"], range(2, 4), "X,Y or X,Y,YAW"), 0.0][:3],
        "sim.speed": numbers("speed", arguments["speed"], range(1, 2), "a number")[0],
        "sim.seed": int(arguments["seed"]),
    }
    if arguments["scenario"]:
        values["sim.scenario"] = arguments["scenario"]
    return [
        Node(
            package="keyscan",
            executable="simulator",
            namespace=arguments["namespace"],
            parameters=[setup["file"], setup["overrides"] | values],
            remappings=[tuple(pair) for pair in setup["remappings"]],
            output="screen",
            # A new simulator would put the robot back at the start, under a map that says otherwise.
            on_exit=lambda _event, context: None if context.is_shutdown else Shutdown(reason="the simulator ended"),
        )
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("world", default_value="office", description="office, lab, an SDF or a map YAML"),
            DeclareLaunchArgument("start", default_value="0,0,0", description="The robot's start, X,Y[,YAW]"),
            DeclareLaunchArgument("speed", default_value="1", description="Times real time"),
            DeclareLaunchArgument("scenario", default_value="", description="A file of scripted events"),
            DeclareLaunchArgument("seed", default_value="0", description="The seed of the sensors' noise"),
            DeclareLaunchArgument("explore", default_value="true", description="Start exploring at once"),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(Path(__file__).with_name("keyscan.launch.py"))),
                launch_arguments=[("use_sim_time", "true"), ("own_tf_and_clock", "true")],
            ),
            OpaqueFunction(function=simulator),
        ]
    )
