"""A copy of a world for Gazebo Harmonic, with the robot and the systems that it needs.

A robot that is spawned into a running world is removed by a reset; one that is part of the world returns to its start.
The text is edited, not parsed, since Gazebo reads files that are not well-formed XML.
"""

import re
import xml.etree.ElementTree as ET
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import escape, unescape

COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
FILE_NAME = re.compile(r"<(uri|filename|diffuse|normal|\w+_map)>\s*([^<>]{1,255}?)\s*</\1>")
# Metres above the floor, so that the robot does not start inside it.
DROP = 0.005


def with_robot(world: Path, robot: Path, start: Sequence[float], server_config: Path) -> str:
    """The world's text with `robot` at X,Y[,YAW], and with those systems of `server_config` that it does not name."""
    text = COMMENT.sub("", world.read_text(encoding="utf-8-sig", errors="surrogateescape"))
    head, end, tail = anchor_files(text, world.parent).partition("</world>")
    if not end:
        raise ValueError(f"{world} has no <world>")
    x, y, yaw = (*start, 0.0)[:3]
    include = (
        f"<include><uri>{escape(str(robot))}</uri><name>robot</name><pose>{x} {y} {DROP} 0 0 {yaw}</pose></include>"
    )
    return "\n".join([head, *missing_systems(head, server_config), include, end + tail])


def missing_systems(world: str, server_config: Path) -> list[str]:
    missing = []
    for plugin in ET.parse(server_config).iter("plugin"):
        system = plugin.attrib["name"].rpartition("::")[2]
        if not re.search(rf"""<plugin\s[^>]*::systems::{system}["']""", world):
            plugin.attrib = {key: plugin.attrib[key] for key in ("filename", "name")}
            missing.append(ET.tostring(plugin, encoding="unicode").strip())
    return missing


def anchor_files(text: str, folder: Path) -> str:
    """Make absolute the names of files that lie relative to `folder`, so that a copy elsewhere finds them."""

    def anchored(match: re.Match[str]) -> str:
        file = folder / unescape(match[2]).removeprefix("file://")
        return f"<{match[1]}>{escape(str(file))}</{match[1]}>" if file.exists() else match[0]

    return FILE_NAME.sub(anchored, text)
