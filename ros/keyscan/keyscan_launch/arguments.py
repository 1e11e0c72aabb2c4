"""Reading launch arguments and the robot's file."""

import math
from pathlib import Path
from typing import Any

import yaml


def numbers(name: str, text: str, counts: range, form: str) -> list[float]:
    """The finite numbers in a list with commas. `form` tells the user what was expected."""
    try:
        values = [float(part) for part in text.strip("[]").split(",")]
    except ValueError:
        values = []
    if len(values) not in counts or not all(map(math.isfinite, values)):
        raise ValueError(f"{name} must be {form}, not '{text}'")
    return values


def start_pose(text: str) -> list[float]:
    return numbers("start", text, range(2, 4), "X,Y or X,Y,YAW")


def read_parameters(file: Path) -> dict[str, Any]:
    """The parameters in all sections of a file. What is wrong with it is left for the nodes to say."""

    def within(section: object) -> dict[str, Any]:
        if not isinstance(section, dict):
            return {}
        if isinstance(own := section.get("ros__parameters"), dict):
            return own
        return {name: value for inner in section.values() for name, value in within(inner).items()}

    try:
        return within(yaml.safe_load(file.read_bytes()))
    except yaml.YAMLError:
        return {}


def map_topic(given: str, pose_source: str) -> str:
    """Where the mapper's grid goes. A localiser that gives poses by TF has its own use for `map`."""
    return given or ("keyscan/map" if pose_source == "tf" else "map")
