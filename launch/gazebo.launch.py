"""The five nodes with Gazebo: Harmonic, or Classic 11 on Humble."""

import math
import os
import shlex
from pathlib import Path

import xacro
from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    SetEnvironmentVariable,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

PACKAGES = {"harmonic": ["ros_gz_sim", "ros_gz_bridge"], "classic": ["gazebo_ros"]}


def share(package: str) -> Path:
    return Path(get_package_share_directory(package))


def include_apart(package: str, name: str, environment: dict[str, str], **arguments: str) -> Action:
    """Include a launch file without showing it our arguments: gzserver has a params_file, a world and a seed too."""
    source = PythonLaunchDescriptionSource(str(share(package) / "launch" / name))
    # Such a group resets the environment as well, so the variables are set inside it.
    variables = [SetEnvironmentVariable(variable, value) for variable, value in environment.items()]
    include = IncludeLaunchDescription(source, launch_arguments=list(arguments.items()))
    return GroupAction([*variables, include], forwarding=False)


def placement(text: str) -> list[str]:
    """The options that both Gazebos' spawners take for a start pose."""
    try:
        values = [float(part) for part in text.strip("[]").split(",")]
    except ValueError:
        values = []
    if len(values) not in (2, 3) or not all(map(math.isfinite, values)):
        raise ValueError(f"start must be X,Y or X,Y,YAW, not '{text}'")
    return [word for option, value in zip(["-x", "-y", "-Y"], values, strict=False) for word in (option, f"{value:f}")]


def harmonic(world: Path, namespace: str, headless: bool, spawn: list[str]) -> list[Action]:
    config = share("keyscan") / "config"
    options = "-r -s --headless-rendering" if headless else "-r"
    return [
        include_apart(
            "ros_gz_sim",
            "gz_sim.launch.py",
            {"GZ_SIM_SERVER_CONFIG_PATH": str(config / "harmonic_server.config")},
            gz_args=f"{options} {shlex.quote(str(world))}",
            on_exit_shutdown="true",
        ),
        Node(package="ros_gz_sim", executable="create", namespace=namespace, arguments=["-name", "robot", *spawn]),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=namespace,
            parameters=[{"config_file": str(config / "harmonic_bridge.yaml")}],
            respawn=True,
            respawn_delay=1.0,
        ),
    ]


def classic(world: Path, namespace: str, headless: bool, spawn: list[str]) -> list[Action]:
    parameters = share("keyscan") / "config/classic_server.yaml"
    spawn = ["-entity", "robot", *spawn, *(["-robot_namespace", namespace] if namespace else [])]
    offline = {"GAZEBO_MODEL_DATABASE_URI": ""}
    return [
        include_apart(
            "gazebo_ros",
            "gzserver.launch.py",
            offline,
            world=str(world),
            params_file=str(parameters),
            server_required="true",
        ),
        *([] if headless else [include_apart("gazebo_ros", "gzclient.launch.py", offline)]),
        Node(package="gazebo_ros", executable="spawn_entity.py", namespace=namespace, arguments=spawn),
    ]


def world_file(name: str) -> Path:
    world = share("keyscan") / f"worlds/{name}.sdf" if name in ("office", "lab") else Path(name).expanduser().absolute()
    if not world.is_file():
        raise ValueError(f"world must be office, lab or an SDF file; there is no {world}")
    return world


def check(context: LaunchContext) -> None:
    """Refuse bad arguments and missing packages before any node has started; keyscan.launch.py says why."""
    arguments = context.launch_configurations
    world_file(arguments["world"])
    placement(arguments["start"])
    needed = {"robot_state_publisher", *PACKAGES[arguments["gazebo"]]}
    if missing := needed - set(get_packages_with_prefixes()):
        raise ValueError(f"gazebo:={arguments['gazebo']} needs {', '.join(sorted(missing))} to be installed")


def start(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    world, namespace, version = world_file(arguments["world"]), arguments["namespace"], arguments["gazebo"]
    model = share("keyscan") / f"urdf/{arguments['robot'].replace('-', '_')}.urdf.xacro"
    description = xacro.process_file(str(model), mappings={"gazebo": version}).toxml()
    spawn = ["-topic", "robot_description", "-z", "0.005", *placement(arguments["start"])]
    simulator = harmonic if version == "harmonic" else classic
    return [
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            namespace=namespace,
            parameters=[{"robot_description": ParameterValue(description, value_type=str), "use_sim_time": True}],
        ),
        *simulator(world, namespace, arguments["headless"].lower() == "true", spawn),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "robot", default_value="holonomic", choices=["holonomic", "waffle-pi"], description="The robot"
            ),
            DeclareLaunchArgument("world", default_value="office", description="office, lab or an SDF file"),
            DeclareLaunchArgument("start", default_value="0,0,0", description="The robot's start, X,Y[,YAW]"),
            DeclareLaunchArgument("explore", default_value="true", description="Start exploring at once"),
            DeclareLaunchArgument(
                "gazebo",
                default_value="classic" if os.environ.get("ROS_DISTRO") == "humble" else "harmonic",
                choices=["harmonic", "classic"],
                description="Which Gazebo",
            ),
            OpaqueFunction(function=check),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(Path(__file__).with_name("keyscan.launch.py"))),
                launch_arguments=[
                    ("use_sim_time", "true"),
                    ("pose_source", "odom"),
                    ("enable_stamped_cmd_vel", "false"),
                ],
            ),
            OpaqueFunction(function=start),
        ]
    )
