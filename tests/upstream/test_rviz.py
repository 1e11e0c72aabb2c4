"""The real rviz2. Screenshots go to out/upstream."""

import json
import math
from pathlib import Path

import pytest
from ament_index_python.packages import get_package_prefix
from sensor_msgs.msg import JointState

from harness.client import Client
from harness.paths import ROOT
from harness.processes import Processes
from harness.stack import Stack, goal
from support.files import robot_urdf
from support.scenes import IN_A_WALL, assert_arrives
from upstream.conftest import StartLaunch
from upstream.launching import needs
from upstream.screen import NAMES, OK, PICTURE, Screen

pytestmark = needs("rviz2", programs=["Xvfb", "xdotool", "import"])
SCREENSHOTS = ROOT / "out/upstream"
WALL, ROBOT, PLAN = (0, 0, 0), (232, 89, 13), (28, 102, 217)


@pytest.fixture
def screen(processes: Processes, client: Client, monkeypatch: pytest.MonkeyPatch) -> Screen:
    screen = Screen(processes, client)
    monkeypatch.setenv("DISPLAY", screen.display)
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    return screen


def assert_all_is_shown(screen: Screen, stack: Stack) -> None:
    stack.wait(lambda: screen.count(OK, NAMES) and screen.count(WALL, PICTURE) > 200, "the map's walls", 120)
    stack.wait(lambda: not screen.shows_trouble(), "every display to be OK")
    stack.wait(lambda: len(screen.pixels(ROBOT, PICTURE, 30)) > 100, "the robot")


def assert_a_click_drives(screen: Screen, stack: Stack, name: str) -> None:
    """The robot is at the office's start, and gets a goal down the corridor."""
    x, y = screen.find(ROBOT)
    screen.set_goal(x + 180, y)
    stack.wait(lambda: stack.planner.goal.purpose == "user", "the goal")
    target = stack.planner.goal.position
    assert (target.x, target.y) == pytest.approx((2.9, 0), abs=0.3)
    stack.wait(lambda: screen.count(PLAN, PICTURE) > 100, "the plan")
    screen.save(SCREENSHOTS / f"{name}_goal.png")
    assert_arrives(stack, (target.x, target.y))
    assert stack.truth.pose.yaw == pytest.approx(math.pi / 2, abs=0.1)
    assert not screen.shows_trouble()


def test_the_simulators_launch(screen: Screen, launch: StartLaunch, stack: Stack) -> None:
    running = launch("sim.launch.py", "explore:=false", "speed:=1")
    assert_all_is_shown(screen, stack)
    assert_a_click_drives(screen, stack, "simulator")
    stack.send_goal(goal(*IN_A_WALL))
    assert stack.outcome() == "goal_occupied"
    stack.let_pass(1.0)
    screen.save(SCREENSHOTS / "simulator_failure.png")

    stack.resume(True)
    stack.wait(lambda: stack.truth.pose.x > 12 and screen.count(PLAN, PICTURE) > 300, "the far room", 600)
    screen.save(SCREENSHOTS / "simulator_exploring.png")
    assert not screen.shows_trouble()
    assert running.interrupt() == 0


@needs("robot_state_publisher")
def test_a_turtlebot3_under_optitrack(
    screen: Screen, launch: StartLaunch, processes: Processes, client: Client, tmp_path: Path
) -> None:
    """The simulator gives what the drivers do: poses in `world` on a topic, and TF only from `odom` down."""
    stack = Stack(processes, client, {"map_frame": "world"}, "waffle-pi")
    running = launch("turtlebot3.launch.py")
    stack.wait(screen.shows_trouble, "rviz2 to miss the fixed frame", 120)

    description, urdf = tmp_path / "description.yaml", robot_urdf("waffle_pi", "harmonic")
    description.write_text(json.dumps({"/**": {"ros__parameters": {"robot_description": urdf}}}))
    program = Path(get_package_prefix("robot_state_publisher"), "lib/robot_state_publisher/robot_state_publisher")
    processes.start([program, "--ros-args", "--params-file", description])
    joints = client.node.create_publisher(JointState, "joint_states", 1)
    wheels = JointState(name=["wheel_left_joint", "wheel_right_joint"], position=[0.0, 0.0])

    def turn_wheels() -> None:
        wheels.header.stamp = client.node.get_clock().now().to_msg()
        joints.publish(wheels)

    client.node.create_timer(0.1, turn_wheels)
    stack.start("simulator", remap=["/tf_static:=unused"])
    assert_all_is_shown(screen, stack)
    dropped = running.output.count("dropping message")
    assert_a_click_drives(screen, stack, "optitrack")
    assert running.output.count("dropping message") == dropped
