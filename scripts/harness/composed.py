"""The separate nodes against `navigator`, in real time: processor, memory, and how soon the robot brakes."""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from harness.obstacles import CLEAR_SCAN, Obstacles
from harness.processes import cpu_seconds, resident_megabytes
from harness.session import session
from harness.stack import NODES, Stack, goal

PARAMETERS = {"autostart": False, "enable_stamped_cmd_vel": True, "localize": True, "pose_source": "odom"}
SECONDS = 20.0
OBSTACLES = 40


def share_of_core(stack: Stack) -> float:
    """What the robot's processes take while the client only waits."""
    processes = {process for name, process in stack.nodes.items() if name != "simulator"}
    began, used = time.monotonic(), sum(map(cpu_seconds, processes))
    stack.let_pass(SECONDS)
    return (sum(map(cpu_seconds, processes)) - used) / (time.monotonic() - began)


def measure(folder: Path, composed: bool) -> dict[str, float]:
    with session(folder) as (processes, client):
        stack = Stack(processes, client, PARAMETERS, "waffle-pi", composed=composed)
        obstacles = Obstacles(stack)
        stack.start(*NODES, "localizer")
        stack.start("simulator", remap=[CLEAR_SCAN])
        stack.wait_for_nodes()
        figures = {"idle, % of a core": 100 * share_of_core(stack)}
        stack.send_goal(goal(14, 0))
        figures["driving, % of a core"] = 100 * share_of_core(stack)
        ours = {process for name, process in stack.nodes.items() if name != "simulator"}
        figures["resident memory, MB"] = sum(map(resident_megabytes, ours))
        obstacles.is_on = True
        while len(obstacles.delays) < OBSTACLES:
            stack.send_goal(goal(0, 0) if stack.truth.pose.x > 7 else goal(14, 0))
            stack.wait(lambda: len(obstacles.delays) >= OBSTACLES or stack.planner.state != "active", "obstacles", 300)
        figures["scan to braking, median ms"] = 1e3 * statistics.median(obstacles.delays)
        figures[f"scan to braking, worst of {OBSTACLES}, ms"] = 1e3 * max(obstacles.delays)
        return figures


def rows(folder: Path) -> Iterator[tuple[str, str]]:
    separate, composed = measure(folder, False), measure(folder, True)
    for what, figure in composed.items():
        yield f"navigator: {what}", f"{figure:.1f}, or {figure / separate[what]:.2f} of the nodes' {separate[what]:.1f}"
