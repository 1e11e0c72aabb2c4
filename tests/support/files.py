"""The project's files, as the tests read them."""

import xml.etree.ElementTree as ET

import xacro

from harness.paths import ROOT


def robot_urdf(robot: str, gazebo: str) -> str:
    """The URDF of holonomic or waffle_pi, for the Gazebo harmonic or classic."""
    return str(xacro.process_file(str(ROOT / f"urdf/{robot}.urdf.xacro"), mappings={"gazebo": gazebo}).toxml())


def child(parent: ET.Element, path: str) -> ET.Element:
    """The first element at a path, which must exist."""
    found = parent.find(path)
    assert found is not None, f"<{parent.tag}> has no {path}"
    return found
