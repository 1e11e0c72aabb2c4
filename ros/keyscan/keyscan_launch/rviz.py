"""Fitting config/keyscan.rviz to one launch.

rviz2's own `-f` changes the fixed frame only after the displays have subscribed, and the map is then never drawn.
"""

import xml.etree.ElementTree as ET
from dataclasses import dataclass
from pathlib import Path

import yaml


@dataclass(frozen=True)
class View:
    """The middle of the picture in metres, and its pixels per metre."""

    x: float
    y: float
    scale: float


# These worlds are shown whole. Anywhere else the view follows the robot.
VIEWS = {"office": View(6.8, 0.0, 62.0), "lab": View(2.0, 0.0, 100.0)}


def fitted(template: Path, map_frame: str, base_frame: str, world: str = "", model: Path | None = None) -> str:
    """The configuration for these frames. A `model` file takes the place of the topic robot_description."""
    config = yaml.safe_load(template.read_text())
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = map_frame
    camera = manager["Views"]["Current"]
    camera["Target Frame"] = base_frame
    if view := VIEWS.get(world):
        camera |= {"Target Frame": "<Fixed Frame>", "X": view.x, "Y": view.y, "Scale": view.scale}
    if model:
        (display,) = (display for display in manager["Displays"] if display["Class"].endswith("/RobotModel"))
        display |= {"Description Source": "File", "Description File": str(model)}
    return yaml.safe_dump(config, sort_keys=False)


def rigid_model(urdf: str, frame: str) -> str:
    """A robot of urdf/ as one link named `frame`, which rviz2 can show without robot_state_publisher.

    No joint of those robots is turned, so the offsets simply add up.
    """
    robot = ET.fromstring(urdf)
    joints = {child.attrib["link"]: joint for joint in robot.findall("joint") for child in joint.findall("child")}
    model = ET.Element("robot", name=robot.attrib["name"])
    model.extend(robot.findall("material"))
    body = ET.SubElement(model, "link", name=frame)
    for link in robot.findall("link"):
        for visual in link.findall("visual"):
            origins, name = visual.findall("origin"), link.attrib["name"]
            while name in joints:
                origins += joints[name].findall("origin")
                name = joints[name].findall("parent")[0].attrib["link"]
            offsets = (map(float, origin.attrib["xyz"].split()) for origin in origins)
            origins[0].set("xyz", " ".join(str(sum(axis)) for axis in zip(*offsets, strict=True)))
            body.append(visual)
    return ET.tostring(model, encoding="unicode")
