"""Starts Nav2 at its lightest, all in one process; to explore, also slam_toolbox and explore_lite."""

import json
from pathlib import Path

from ament_index_python.packages import get_package_prefix, get_packages_with_prefixes
from rclpy.parameter import Parameter

from harness.compare.job import Job
from harness.compare.robot import Robot

PARAMETERS = Path(__file__).with_name("nav2.yaml")
# Each node's package and class.
SERVERS = {
    "controller_server": ("nav2_controller", "nav2_controller::ControllerServer"),
    "planner_server": ("nav2_planner", "nav2_planner::PlannerServer"),
    "behavior_server": ("nav2_behaviors", "behavior_server::BehaviorServer"),
    "bt_navigator": ("nav2_bt_navigator", "nav2_bt_navigator::BtNavigator"),
}
MAP_SERVER = {"map_server": ("nav2_map_server", "nav2_map_server::MapServer")}
MANAGER = {"lifecycle_manager": ("nav2_lifecycle_manager", "nav2_lifecycle_manager::LifecycleManager")}
PLUGINS = ("nav2_costmap_2d", "nav2_navfn_planner", "nav2_regulated_pure_pursuit_controller")
# Each program's package and executable.
CONTAINER = ("rclcpp_components", "component_container_isolated")
SLAM = ("slam_toolbox", "async_slam_toolbox_node")
EXPLORER = ("explore_lite", "explore")


def components(explore: bool) -> dict[str, tuple[str, str]]:
    return ({} if explore else MAP_SERVER) | SERVERS | MANAGER


def missing_packages(explore: bool) -> list[str]:
    """Those that a run needs and the sourced ROS lacks."""
    parts = [CONTAINER, *components(explore).values(), *([SLAM, EXPLORER] if explore else [])]
    needed = {"composition_interfaces", *PLUGINS, *(package for package, _ in parts)}
    return sorted(needed - get_packages_with_prefixes().keys())


class Nav2:
    def __init__(self, robot: Robot, job: Job) -> None:
        self._robot = robot
        managed = ["slam_toolbox" if job.explore else "map_server", *SERVERS]
        if job.explore:
            self._start(*SLAM)
        self._start(
            *CONTAINER,
            f"lifecycle_manager:node_names:={json.dumps(managed)}",
            f"map_server:yaml_filename:={json.dumps(str(job.map_file))}",
        )
        self._load(components(job.explore))

    def _start(self, package: str, executable: str, *parameters: str) -> None:
        program = Path(get_package_prefix(package), "lib", package, executable)
        arguments = ["--ros-args", "--params-file", str(PARAMETERS), *(word for p in parameters for word in ("-p", p))]
        self._robot.nodes[executable] = self._robot.processes.start([program, *arguments])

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
