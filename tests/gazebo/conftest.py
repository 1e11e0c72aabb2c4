"""The fixture that starts Gazebo."""

from pathlib import Path
from typing import Protocol

import pytest

from gazebo.rig import PLUGIN, Gazebo, Pose
from harness.client import Client
from harness.processes import Processes


class StartGazebo(Protocol):
    def __call__(self, robot: str, world: Path, start: Pose = ..., speed: float = ...) -> Gazebo: ...


@pytest.fixture
def gazebo(processes: Processes, client: Client) -> StartGazebo:
    """Start Gazebo with `robot` (holonomic or waffle_pi) in `world`, at most `speed` times as fast as real time."""
    if not PLUGIN.exists():
        pytest.fail("Gazebo is not set up; run scripts/test gazebo")

    def start_gazebo(robot: str, world: Path, start: Pose = (0, 0, 0), speed: float = 1.0) -> Gazebo:
        return Gazebo(processes, client, robot, world, start, speed)

    return start_gazebo
