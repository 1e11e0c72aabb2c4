"""What one run is to do."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from harness.paths import robot_file

ROBOT = "waffle-pi"
# keyscan in one process, keyscan as separate nodes, and Nav2.
KEYSCAN, SEPARATE, NAV2 = "keyscan", "keyscan-nodes", "nav2"
TRIPS, PEOPLE, BRAKING, EXPLORING = "trips", "people", "braking", "exploring"

# x, y and heading.
Place = tuple[float, float, float]
# What a run has measured, by name, in metres, seconds, megabytes and shares of one.
Figures = dict[str, float]


@dataclass(frozen=True)
class Job:
    stack: str
    map_file: Path
    start: Place
    goals: list[Place]
    task: str
    # The way of each person who walks there and back.
    walks: list[list[tuple[float, float]]]
    seed: int
    # The seconds after which a trip, or the exploration, is given up.
    time_limit: float
    # Where its logs and figures go.
    folder: Path

    @property
    def figures_file(self) -> Path:
        return self.folder / "figures.json"


def robot_parameters() -> Any:
    return yaml.safe_load(robot_file(ROBOT).read_text())["/**"]["ros__parameters"]


def robot_radius() -> float:
    return float(robot_parameters()["radius"])
