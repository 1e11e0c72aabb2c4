"""The five nodes in Gazebo 11."""

import math
from pathlib import Path

import pytest

from gazebo.conftest import StartGazebo
from gazebo.rig import NODE_PARAMETERS
from harness.client import Client
from harness.paths import ROOT
from harness.processes import Processes
from harness.stack import NODES, Stack, goal
from support.scenes import assert_covers


@pytest.mark.parametrize(("robot", "world", "place"), [("holonomic", "office", (14, 0)), ("waffle_pi", "lab", (0, 0))])
def test_explores_and_arrives_without_a_contact(
    gazebo: StartGazebo,
    processes: Processes,
    client: Client,
    tmp_path: Path,
    robot: str,
    world: str,
    place: tuple[float, float],
) -> None:
    file = tmp_path / "map.keyscan"
    simulation = gazebo(robot, ROOT / f"worlds/{world}.sdf", speed=2.0)
    stack = Stack(processes, client, NODE_PARAMETERS | {"map_file": file}, robot)
    stack.start(*NODES)
    began = simulation.time
    stack.wait_for_exploration("complete", 900)
    print(f"explored in {simulation.time - began:.0f} s and {stack.exploration.distance:.1f} m")

    stack.send_goal(goal(*place))
    assert stack.outcome(300) == "succeeded"
    miss = math.dist(simulation.pose[:2], place)
    print(f"ended {miss:.3f} m from the goal")
    assert miss < 0.05
    assert not simulation.touched
    assert_covers(stack, file, world, robot)
