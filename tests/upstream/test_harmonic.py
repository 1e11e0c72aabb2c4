"""gazebo.launch.py in Gazebo Harmonic."""

import json
import math
import subprocess
import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any

import pytest
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from harness.client import Client, seconds
from harness.paths import ROOT
from harness.stack import Stack, goal, map_facts
from support.files import child
from upstream.conftest import StartLaunch
from upstream.launching import needs

pytestmark = needs("ros_gz_sim", "ros_gz_bridge", "robot_state_publisher")
ROBOTS = ["holonomic", "waffle-pi"]
START_TIME = 180.0


class Robot:
    """The true pose, and the base's own input."""

    def __init__(self, client: Client) -> None:
        self._client, self._odometry = client, client.newest(Odometry, "odom")
        client.wait(lambda: self._odometry, "Gazebo", START_TIME)
        self._commands = client.publisher(Twist, "cmd_vel")

    @property
    def time(self) -> float:
        return seconds(self._odometry[0].header.stamp)

    @property
    def pose(self) -> tuple[float, float, float]:
        pose = self._odometry[0].pose.pose
        return pose.position.x, pose.position.y, 2 * math.atan2(pose.orientation.z, pose.orientation.w)

    def let_pass(self, duration: float) -> None:
        end = self.time + duration
        self._client.wait(lambda: self.time >= end, f"{duration} simulated seconds", START_TIME)

    def command(self, forward: float, turn: float) -> None:
        self._commands.publish(Twist(linear=Vector3(x=forward), angular=Vector3(z=turn)))


def office_that_feels(file: Path) -> Path:
    """The office with contact sensors on all but the floor. It names no other system, as a user's world may."""
    document = ET.parse(ROOT / "worlds/office.sdf")
    world = child(document.getroot(), "world")
    ET.SubElement(world, "plugin", filename="gz-sim-contact-system", name="gz::sim::systems::Contact")
    for model in world.findall("model"):
        for link in model.findall("link") if model.get("name") != "ground_plane" else []:
            contact = ET.SubElement(ET.SubElement(link, "sensor", name="touch", type="contact"), "contact")
            ET.SubElement(contact, "topic").text = "/touch"
            for collision in link.findall("collision"):
                ET.SubElement(contact, "collision").text = collision.get("name")
    document.write(file)
    return file


@pytest.mark.parametrize("name", ROBOTS)
def test_explores_the_office_without_contact(launch: StartLaunch, stack: Stack, tmp_path: Path, name: str) -> None:
    file, world = tmp_path / "map.keyscan", office_that_feels(tmp_path / "office.sdf")
    touches = stack.processes.start(["gz", "topic", "--echo", "--topic", "/touch", "--num", "1"], "touches")
    running = launch("gazebo.launch.py", f"robot:={name}", f"world:={world}", f"map_file:={file}", "headless:=true")
    robot = Robot(stack.client)
    stack.wait_for_exploration("complete", 3600)
    status, facts = stack.exploration, map_facts(file, "--world", "office", "--robot", name)
    print(f"{robot.time:.0f} s, {status.distance:.1f} m, {status.key_scans} key scans, {facts['coverage']:.2%} covered")
    assert facts["coverage"] >= 0.99
    assert touches.poll() is None, stack.processes.output(touches)

    def has_hit_a_wall() -> bool:
        robot.command(0.25, 0.0)
        return "collision" in stack.processes.output(touches)

    stack.wait(has_hit_a_wall, "the sensors to notice a wall", 240)
    assert running.interrupt() == 0
    assert not running.survivors()


def true_position() -> tuple[float, float]:
    """Where a robot that localises itself really is."""
    echo = ["gz", "topic", "--echo", "--topic", "/true_odom", "--num", "1", "--json-output"]
    output = subprocess.run(echo, check=True, capture_output=True, text=True, timeout=START_TIME).stdout
    position = json.loads(output.splitlines()[0])["pose"]["position"]
    return position.get("x", 0.0), position.get("y", 0.0)


def test_explores_on_diffdrives_odometry_and_finds_itself_after_a_restart(
    launch: StartLaunch, stack: Stack, tmp_path: Path
) -> None:
    file, world = tmp_path / "map.keyscan", office_that_feels(tmp_path / "office.sdf")
    common = ("robot:=waffle-pi", "localization:=keyscan", f"world:={world}", f"map_file:={file}", "headless:=true")
    touches = stack.processes.start(["gz", "topic", "--echo", "--topic", "/touch", "--num", "1"], "touches")
    running = launch("gazebo.launch.py", *common)
    robot = Robot(stack.client)
    stack.wait_for_exploration("complete", 3600)
    status, facts = stack.exploration, map_facts(file, "--world", "office")
    drift = math.dist(robot.pose[:2], true_position())
    print(f"{robot.time:.0f} s, {status.distance:.1f} m, odometry off by {drift:.2f} m, {facts}")
    assert facts["coverage"] >= 0.98
    assert running.interrupt() == 0

    launch("gazebo.launch.py", *common, "start:=9,0,2", "explore:=false")
    stack.wait(lambda: robot.time < 30, "the second Gazebo", START_TIME)
    stack.send_goal(goal(3, 0))
    assert stack.outcome(900) == "succeeded"
    miss = math.dist(true_position(), (3, 0))
    print(f"after the restart, the goal is missed by {miss:.3f} m")
    assert miss < 0.1
    assert touches.poll() is None, stack.processes.output(touches)


@pytest.mark.parametrize("name", ROBOTS)
def test_the_robot_turns_as_told_and_sees_no_phantom(launch: StartLaunch, client: Client, name: str) -> None:
    def phantoms(scan: Any) -> list[int]:
        ranges = scan.ranges
        return [i for i in range(1, len(ranges) - 1) if ranges[i] < min(ranges[i - 1], ranges[i + 1], 3.0) - 0.1]

    room = ROOT / "tests/gazebo/room.sdf"
    launch("gazebo.launch.py", f"robot:={name}", f"world:={room}", "nodes:=mapper", "headless:=true")
    robot, scans = Robot(client), client.record(LaserScan, "scan")
    client.wait(lambda: scans, "the lidar", START_TIME)
    robot.command(0.0, 0.5)
    robot.let_pass(1.0)
    began, before = robot.time, robot.pose[2]
    robot.let_pass(4.0)
    rate = (robot.pose[2] - before) % math.tau / (robot.time - began)
    print(f"turned at {rate / 0.5:.3f} of the commanded rate, with {len(scans)} scans")
    assert rate == pytest.approx(0.5, rel=0.01)
    assert not [beam for scan in scans for beam in phantoms(scan)]


def test_a_reset_puts_the_robot_back_and_it_drives_on(launch: StartLaunch, stack: Stack) -> None:
    launch("gazebo.launch.py", "robot:=waffle-pi", "explore:=false", "headless:=true")
    robot = Robot(stack.client)
    stack.send_goal(goal(1, 0))
    assert stack.outcome(300) == "succeeded"

    before = robot.time
    kinds = ["--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean", "--timeout", "20000"]
    subprocess.run(["gz", "service", "-s", "/world/office/control", *kinds, "--req", "reset: {all: true}"], check=True)
    stack.wait(lambda: robot.time < before, "odometry after the reset")
    robot.let_pass(1.0)
    assert math.hypot(*robot.pose[:2]) < 0.05
    stack.send_goal(goal(0.5, 0.5))
    assert stack.outcome(300) == "succeeded"
    assert math.dist(robot.pose[:2], (0.5, 0.5)) < 0.05
