"""Gazebo 11 with one of our robots in a world, bridged to ROS."""

import math
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String

from harness.client import BEST_EFFORT, Client, seconds
from harness.paths import ROOT
from harness.processes import Processes
from support.files import child, robot_urdf

IN_GAZEBO = ROOT / "scripts/setup/in-gazebo"
PLUGIN = ROOT / "target/gazebo/plugin/librig.so"

# What keyscan's nodes need in order to run against it, after their robot's file.
NODE_PARAMETERS = {"use_sim_time": True, "pose_source": "pose", "enable_stamped_cmd_vel": False}

Pose = tuple[float, float, float]


def robot_model(robot: str, start: Pose, directory: Path) -> ET.Element:
    """The robot as Gazebo converts our URDF, with the rig's plugin in the place of gazebo_ros's."""
    (directory / "robot.urdf").write_text(robot_urdf(robot, "classic"))
    converted = subprocess.check_output([IN_GAZEBO, directory, "gz", "sdf", "--print", "robot.urdf"], timeout=60)
    model = child(ET.fromstring(converted), "model")
    drive = child(model, "plugin[@name='drive']")
    drive.set("filename", f"/mnt/{PLUGIN.name}")
    for parent in model.findall(".//plugin/.."):
        for plugin in parent.findall("plugin"):
            if plugin is not drive:
                parent.remove(plugin)
    ET.SubElement(model, "pose").text = f"{start[0]} {start[1]} 0 0 0 {start[2]}"
    return model


def set_speed(world: ET.Element, speed: float) -> None:
    physics = world.find("physics")
    if physics is None:
        physics = ET.SubElement(world, "physics", type="ode")
    for element in physics.findall("real_time_update_rate"):
        physics.remove(element)
    step = float(physics.findtext("max_step_size", "0.001"))
    ET.SubElement(physics, "real_time_update_rate").text = str(speed / step)


class Gazebo:
    """A running simulation, and what the client has seen of its ground truth."""

    def __init__(
        self, processes: Processes, client: Client, robot: str, world: Path, start: Pose, speed: float
    ) -> None:
        directory = processes.directory / "gazebo"
        directory.mkdir()
        shutil.copy(PLUGIN, directory)
        tree = ET.parse(world)
        scene = child(tree.getroot(), "world")
        scene.append(robot_model(robot, start, directory))
        set_speed(scene, speed)
        tree.write(directory / "world.sdf")

        self._contacts = client.record(String, "contacts")
        self._poses = client.newest(PoseStamped, "pose", BEST_EFFORT)
        processes.start([sys.executable, Path(__file__).with_name("bridge.py")], "bridge", directory)
        client.wait(lambda: (directory / "bridge").exists(), "the bridge's socket")
        processes.start([IN_GAZEBO, directory, "gzserver", "--verbose", "world.sdf"], "gzserver")
        client.wait(lambda: self._poses and client.node.count_publishers("contacts"), "Gazebo's first pose", 120)

    @property
    def time(self) -> float:
        """Simulated seconds."""
        return seconds(self._poses[-1].header.stamp)

    @property
    def pose(self) -> Pose:
        """The robot's true x, y and yaw."""
        pose = self._poses[-1].pose
        return pose.position.x, pose.position.y, 2 * math.atan2(pose.orientation.z, pose.orientation.w)

    @property
    def touched(self) -> set[str]:
        """Every collision shape but the floor that the robot has touched, by Gazebo's physics."""
        return {contact.data for contact in self._contacts}
