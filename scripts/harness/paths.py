"""Where the project's files are."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RELEASE = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release"


def robot_file(robot: str) -> Path:
    """The parameter file that the launch files use for this robot."""
    return ROOT / f"config/{robot.replace('-', '_')}.yaml"
