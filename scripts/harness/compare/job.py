"""What one run is to do."""

from dataclasses import dataclass
from pathlib import Path

import yaml

from harness.paths import robot_file

ROBOT = "waffle-pi"
KEYSCAN, LOCALIZING, NAV2 = "keyscan", "keyscan-localizer", "nav2"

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
    explore: bool
    seed: int
    # The seconds after which a trip, or the exploration, is given up.
    time_limit: float
    # Where its logs and figures go.
    folder: Path

    @property
    def figures_file(self) -> Path:
        return self.folder / "figures.json"


def robot_radius() -> float:
    return float(yaml.safe_load(robot_file(ROBOT).read_text())["/**"]["ros__parameters"]["radius"])
