"""Starts Nav2 in one process: at its lightest, but among people on MPPI. To explore, slam_toolbox and explore_lite
take the place of AMCL and the map."""

import json
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_prefix, get_package_share_directory, get_packages_with_prefixes
from rclpy.parameter import Parameter

from harness.compare.job import EXPLORING, PEOPLE, Job, robot_parameters
from harness.compare.robot import Robot

PARAMETERS = Path(__file__).with_name("nav2.yaml")
# Each node's package and class.
SERVERS = {
    "controller_server": ("nav2_controller", "nav2_controller::ControllerServer"),
    "planner_server": ("nav2_planner", "nav2_planner::PlannerServer"),
    "behavior_server": ("nav2_behaviors", "behavior_server::BehaviorServer"),
    "bt_navigator": ("nav2_bt_navigator", "nav2_bt_navigator::BtNavigator"),
}
ON_A_MAP = {
    "map_server": ("nav2_map_server", "nav2_map_server::MapServer"),
    "amcl": ("nav2_amcl", "nav2_amcl::AmclNode"),
}
SMOOTHER = {"velocity_smoother": ("nav2_velocity_smoother", "nav2_velocity_smoother::VelocitySmoother")}
THROUGH_SMOOTHER = (
    "controller_server:cmd_vel:=cmd_vel_nav",
    "velocity_smoother:cmd_vel:=cmd_vel_nav",
    "cmd_vel_smoothed:=cmd_vel",
)
SHIPPED = ("nav2_bringup", "nav2_mppi_controller")
MANAGER = {"lifecycle_manager": ("nav2_lifecycle_manager", "nav2_lifecycle_manager::LifecycleManager")}
PLUGINS = ("nav2_costmap_2d", "nav2_navfn_planner", "nav2_regulated_pure_pursuit_controller")
# Each program's package and executable.
CONTAINER = ("rclcpp_components", "component_container_isolated")
SLAM = ("slam_toolbox", "async_slam_toolbox_node")
EXPLORER = ("explore_lite", "explore")


def components(task: str) -> dict[str, tuple[str, str]]:
    return ({} if task == EXPLORING else ON_A_MAP) | SERVERS | (SMOOTHER if task == PEOPLE else {}) | MANAGER


def missing_packages(task: str) -> list[str]:
    """Those that a run needs and the sourced ROS lacks."""
    parts = [CONTAINER, *components(task).values(), *([SLAM, EXPLORER] if task == EXPLORING else [])]
    needed = {"composition_interfaces", *PLUGINS, *(SHIPPED if task == PEOPLE else ()), *(name for name, _ in parts)}
    return sorted(needed - get_packages_with_prefixes().keys())


def shipped_parameters(job: Job) -> Path:
    """A file with nav2_bringup's own controller, costmaps and smoother, for this robot's size and limits."""
    shipped = yaml.safe_load(Path(get_package_share_directory("nav2_bringup"), "params/nav2_params.yaml").read_text())
    nodes = {name: shipped[name] for name in ("controller_server", "local_costmap", "global_costmap", *SMOOTHER)}
    robot = robot_parameters()
    speed, turn_rate = robot["max_speed"], robot["max_turn_rate"]
    follower = nodes["controller_server"]["ros__parameters"]["FollowPath"]
    follower |= {"vx_max": speed, "vx_min": -speed, "wz_max": turn_rate, "visualize": False}
    for costmap in ("local_costmap", "global_costmap"):
        nodes[costmap][costmap]["ros__parameters"]["robot_radius"] = robot["radius"]
    file = job.folder / "shipped.yaml"
    file.write_text(yaml.safe_dump(nodes))
    return file


class Nav2:
    def __init__(self, robot: Robot, job: Job) -> None:
        self._robot = robot
        nodes = components(job.task)
        managed = ["slam_toolbox"] * (job.task == EXPLORING) + [name for name in nodes if name not in MANAGER]
        if job.task == EXPLORING:
            self._start(*SLAM)
        parameters = [
            f"lifecycle_manager:node_names:={json.dumps(managed)}",
            f"map_server:yaml_filename:={json.dumps(str(job.map_file))}",
            *(f"amcl:initial_pose.{name}:={value}" for name, value in zip(("x", "y", "yaw"), job.start, strict=True)),
        ]
        arguments = [word for parameter in parameters for word in ("-p", parameter)]
        if job.task == PEOPLE:
            arguments += ["--params-file", str(shipped_parameters(job))]
            arguments += [word for rule in THROUGH_SMOOTHER for word in ("-r", rule)]
        self._start(*CONTAINER, *arguments)
        self._load(nodes)

    def _start(self, package: str, executable: str, *arguments: str) -> None:
        program = Path(get_package_prefix(package), "lib", package, executable)
        command = [str(program), "--ros-args", "--params-file", str(PARAMETERS), *arguments]
        self._robot.nodes[executable] = self._robot.processes.start(command)

    def _load(self, nodes: dict[str, tuple[str, str]]) -> None:
        # Imported late, so that keyscan can run alone in a ROS that lacks it.
        from composition_interfaces.srv import LoadNode

        robot = self._robot
        service = robot.client.node.create_client(LoadNode, "ComponentManager/_container/load_node")
        robot.wait(service.service_is_ready, "Nav2's container")
        # Fast DDS drops the answer to a client that it has only half discovered.
        robot.let_pass(2.0)
        with_parameters = [Parameter("forward_global_arguments", value=True).to_parameter_msg()]
        for name, (package, plugin) in nodes.items():
            request = LoadNode.Request(package_name=package, plugin_name=plugin, extra_arguments=with_parameters)
            answer = service.call_async(request)
            robot.wait(answer.done, f"{name} to load")
            if not answer.result().success:
                raise RuntimeError(f"{name} did not load: {answer.result().error_message}")

    def explore(self) -> None:
        self._start(*EXPLORER)

    def has_explored(self) -> bool:
        # explore_lite says so nowhere else.
        return "Exploration stopped" in self._robot.processes.output(self._robot.nodes[EXPLORER[1]])
