"""Inputs, clocks and nodes that fail."""

import os
import signal
import time
from pathlib import Path
from typing import Any

import pytest
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from keyscan_msgs.msg import RobotState
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan

from harness.client import Client, seconds
from harness.processes import Processes
from harness.stack import COMPOSED, NODES, Stack
from support.scenes import FAST, assert_arrives, assert_covers, assert_stands, set_off, speed

STAMPED = {"enable_stamped_cmd_vel": True, "autostart": False}
NEAR = (3.0, 0.0)


class Relay:
    """Passes on what the simulator publishes on NAME_source, through a change that can be swapped."""

    def __init__(self, client: Client, kind: type, name: str, reliability: ReliabilityPolicy) -> None:
        self.is_open, self.shift, self.last_stamp = True, 0, 0.0
        self.remap = [f"{name}:={name}_source"]
        self._publisher = client.node.create_publisher(kind, name, QoSProfile(depth=10, reliability=reliability))
        client.node.create_subscription(kind, f"{name}_source", self._pass_on, 10)

    def _pass_on(self, message: Any) -> None:
        if self.is_open:
            self.last_stamp = seconds(message.header.stamp)
            message.header.stamp.sec += self.shift
            self._publisher.publish(message)


def wait_for_commands(stack: Stack, commands: list[Any]) -> None:
    """The client may find the controller and its watchdog later than the simulator does."""
    stack.wait(lambda: commands and stack.client.node.count_publishers("cmd_vel") == 2, "the senders of cmd_vel")


def stopped_at(stack: Stack, commands: list[Any]) -> float:
    """Wait until the base has been sent zero and stands. Gives the stamp of the zero that ended the motion."""
    stack.wait(lambda: speed(commands[-1].twist) == 0, "a zero command")
    assert_stands(stack, 0.5)
    last_motion = max(index for index, command in enumerate(commands) if speed(command.twist) > 0)
    return seconds(commands[last_motion + 1].header.stamp)


@pytest.mark.parametrize(
    ("kind", "topic", "reliability"),
    [
        (LaserScan, "scan", ReliabilityPolicy.BEST_EFFORT),
        (LaserScan, "scan", ReliabilityPolicy.RELIABLE),
        (PoseStamped, "pose", ReliabilityPolicy.BEST_EFFORT),
    ],
)
def test_input_of_any_qos_stops_and_returns(
    processes: Processes, client: Client, kind: type, topic: str, reliability: ReliabilityPolicy
) -> None:
    stack = Stack(processes, client, FAST | STAMPED | {"sim.speed": 2.0})
    relay, commands = Relay(client, kind, topic, reliability), client.record(TwistStamped, "cmd_vel")
    stack.start(*NODES)
    stack.start("simulator", remap=relay.remap)
    set_off(stack, NEAR)
    wait_for_commands(stack, commands)
    relay.is_open = False
    stack.wait_for_report("scan_ingest", f"waiting for {topic}s on `{topic}`")
    stack.wait_for_report("controller", "stopped: no fresh")
    delay = stopped_at(stack, commands) - relay.last_stamp
    print(f"zero after {delay:.3f} s")
    assert delay <= 0.5
    relay.is_open = True
    assert_arrives(stack, NEAR)


def test_a_paused_clock_stops_the_base(processes: Processes, client: Client) -> None:
    stack = Stack(processes, client, FAST | STAMPED | {"sim.speed": 2.0})
    commands = client.record(TwistStamped, "cmd_vel")
    stack.start()
    set_off(stack, NEAR)
    wait_for_commands(stack, commands)
    stack.nodes["simulator"].send_signal(signal.SIGSTOP)
    try:
        stack.wait_for_report("controller", "/clock has paused")
        stack.wait(lambda: speed(commands[-1].twist) == 0, "a zero command")
    finally:
        stack.nodes["simulator"].send_signal(signal.SIGCONT)
    assert_arrives(stack, NEAR)


def test_a_clock_that_jumps_back(stack: Stack, client: Client) -> None:
    states = client.record(RobotState, "robot_state")
    stack.start(parameters={"sim.speed": 2.0})
    stack.let_pass(20.0)
    set_off(stack)
    stack.wait(lambda: states and seconds(states[-1].header.stamp) > 20, "scan_ingest's state in mid-drive")
    states.clear()
    stack.restart_simulator()
    # The client may find the new simulator late, but it hears scan_ingest already.
    stack.wait(lambda: any(seconds(state.header.stamp) < 20 for state in states), "scan_ingest's clock to go back")
    assert_arrives(stack)


def test_a_reset_that_takes_the_robot_away_is_named(stack: Stack) -> None:
    stack.start()
    stack.let_pass(5.0)
    stack.wait_for_report("scan_ingest", "receiving")
    assert stack.stop("simulator") == 0
    stack.start("simulator", remap=["pose:=unused"])
    stack.wait_for_report("scan_ingest", "the simulation was reset")
    assert stack.stop("simulator") == 0
    stack.start("simulator")
    stack.wait_for_report("scan_ingest", "receiving")


@pytest.mark.parametrize("forgetful", ["scan_ingest", "controller"])
def test_a_forgotten_use_sim_time_is_named(stack: Stack, forgetful: str) -> None:
    stack.start(*(name for name in (*NODES, "simulator") if name != forgetful), parameters={"autostart": True})
    stack.start(forgetful, parameters={"use_sim_time": False})
    stack.wait_for_report(forgetful, "set use_sim_time alike")
    stack.let_pass(5.0)
    assert stack.truth.distance == 0


def test_a_senders_clock_that_is_ahead_is_named(stack: Stack, client: Client) -> None:
    relay = Relay(client, PoseStamped, "pose", ReliabilityPolicy.RELIABLE)
    relay.shift = 2
    stack.start(*NODES, parameters={"autostart": True})
    stack.start("simulator", parameters={"sim.speed": 1.0}, remap=relay.remap)
    stack.wait_for_report("scan_ingest", "ahead of this node's clock")
    stack.let_pass(2.0)
    assert stack.truth.distance == 0


@pytest.mark.skipif(COMPOSED, reason="navigator cannot end only one node")
@pytest.mark.parametrize("victim", NODES)
def test_a_killed_node_leaves_the_robot_safe_and_recovers(
    processes: Processes, client: Client, tmp_path: Path, victim: str
) -> None:
    """In real time, on a base that truncates commands and has no timeout."""
    stack = Stack(processes, client, STAMPED | {"sim.command_step": 0.01, "map_file": tmp_path / "map.keyscan"})
    commands, place = client.record(TwistStamped, "cmd_vel"), (4.5, 0.0)
    stack.start()
    set_off(stack, place)
    wait_for_commands(stack, commands)
    killed = time.time()
    stack.kill(victim)
    if victim in ("controller", "scan_ingest", "planner"):
        delay = stopped_at(stack, commands) - killed
        print(f"zero after {delay:.3f} s")
        assert delay <= (1.5 if victim == "planner" else 0.5)
    else:
        stack.let_pass(1.5)
    stack.start(victim)
    stack.wait(lambda: stack.report(victim), "the new node")
    assert_arrives(stack, place)


@pytest.mark.skipif(os.environ.get("ROS_DISTRO") == "humble", reason="its isolation forces shared memory on")
@pytest.mark.parametrize(("choice", "is_shared"), [([], False), (["FASTDDS_BUILTIN_TRANSPORTS=DEFAULT"], True)])
def test_nodes_share_no_locks_unless_asked_to(stack: Stack, choice: list[str], is_shared: bool) -> None:
    """OFF leaves the transports as ROS's usual range does, but finds no other node."""
    plain = ["env", "-u", "FASTRTPS_DEFAULT_PROFILES_FILE", "-u", "FASTDDS_BUILTIN_TRANSPORTS"]
    stack.start("controller", under=[*plain, "ROS_AUTOMATIC_DISCOVERY_RANGE=OFF", *choice])
    controller = stack.nodes["controller"]
    stack.wait(lambda: "waiting for /clock" in stack.processes.output(controller), "the controller to run")
    assert ("/dev/shm/fastrtps" in Path(f"/proc/{controller.pid}/maps").read_text()) == is_shared


@pytest.mark.parametrize(
    ("late", "witness", "words"),
    [("controller", "planner", "waiting for the controller"), ("base", "controller", "nothing listens on cmd_vel")],
)
def test_exploration_waits_for_a_late_controller_or_base(
    processes: Processes, client: Client, tmp_path: Path, late: str, witness: str, words: str
) -> None:
    file = tmp_path / "map.keyscan"
    scene = {"autostart": True, "patience": 10.0, "sim.world": "lab", "sim.speed": 20.0, "map_file": file}
    stack = Stack(processes, client, FAST | STAMPED | scene)
    stack.start(*(name for name in NODES if name != late))
    stack.start("simulator", remap=["cmd_vel:=wheels"] if late == "base" else [])
    stack.wait_for_exploration("exploring")
    stack.let_pass(100.0)
    assert (stack.exploration.state, stack.truth.distance) == ("exploring", 0)
    stack.wait_for_report(witness, words)

    if late == "base":
        wheels = client.publisher(TwistStamped, "wheels")
        client.node.create_subscription(TwistStamped, "cmd_vel", wheels.publish, 1)
    else:
        stack.start(late)
    stack.wait_for_exploration("complete", 200)
    assert not stack.truth.has_collision
    assert_covers(stack, file, "lab")


def test_a_waffle_pi_arrives_and_stops_without_its_controller(processes: Processes, client: Client) -> None:
    stack = Stack(processes, client, FAST | STAMPED, "waffle-pi")
    stack.start()
    set_off(stack, NEAR)
    assert_arrives(stack, NEAR)
    set_off(stack, (0, 0))
    stack.kill("controller")
    stack.wait_for_report("scan_ingest", "the controller fell silent")
    assert_stands(stack)
    assert not stack.truth.has_collision


@pytest.mark.parametrize(("ending", "stamped"), [(signal.SIGINT, False), (signal.SIGTERM, True)])
def test_nodes_end_cleanly_and_the_controller_sends_zero(
    stack: Stack, client: Client, ending: int, stamped: bool
) -> None:
    commands = client.record(TwistStamped if stamped else Twist, "cmd_vel")
    stack.start(parameters={"enable_stamped_cmd_vel": stamped, "sim.speed": 2.0})
    stack.wait_for_report("controller", "idle")
    stack.let_pass(1.0)
    assert not commands, "an idle controller leaves cmd_vel to others"
    set_off(stack)
    wait_for_commands(stack, commands)
    for process in stack.nodes.values():
        process.send_signal(ending)
    assert [process.wait(30) for process in stack.nodes.values()] == [0] * 6
    client.wait(lambda: speed(commands[-1].twist if stamped else commands[-1]) == 0, "a zero command", 5)
