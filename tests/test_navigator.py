"""All nodes in one process."""

import os
import signal
from pathlib import Path

import pytest
from geometry_msgs.msg import TwistStamped
from keyscan_msgs.msg import Sweep

from harness.client import Client
from harness.paths import RELEASE
from harness.processes import Processes, family
from harness.stack import NODES, Stack
from support.scenes import FAST, assert_arrives, assert_covers, assert_stands, set_off, speed


def test_it_explores_on_odometry_under_the_nodes_names_and_saves_at_the_end(
    processes: Processes, client: Client, tmp_path: Path
) -> None:
    file = tmp_path / "office.keyscan"
    parameters = FAST | {"localize": True, "pose_source": "odom", "sim.odometry_error": 0.02, "map_file": file}
    stack = Stack(processes, client, parameters | {"sim.speed": 6.0}, "waffle-pi", composed=True)
    stack.start(*NODES, "localizer", "simulator")
    stack.wait_for_nodes()
    stack.wait_for_exploration("complete", 240)
    assert not stack.truth.has_collision
    assert_covers(stack, file, "office", "waffle-pi")


def test_inner_topics_pass_in_memory_and_reach_whoever_listens(processes: Processes, client: Client) -> None:
    stack = Stack(processes, client, FAST | {"autostart": False}, "waffle-pi", composed=True)
    stack.start()
    set_off(stack, (2.0, 0.0))
    assert [client.node.count_subscribers(topic) for topic in ("sweep", "scan")] == [0, 1]
    sweeps = client.record(Sweep, "sweep")
    stack.wait(lambda: sweeps, "a sweep")
    assert_arrives(stack, (2.0, 0.0))


def test_a_topic_that_is_remapped_for_one_node_goes_through_ros(processes: Processes, client: Client) -> None:
    stack = Stack(processes, client, FAST | {"autostart": False}, "waffle-pi", composed=True)
    relay = client.node.create_publisher(Sweep, "filtered", 10)
    client.node.create_subscription(Sweep, "sweep", relay.publish, 10)
    stack.start(remap=["controller:sweep:=filtered"])
    set_off(stack, (2.0, 0.0))
    assert relay.get_subscription_count() == 1
    assert_arrives(stack, (2.0, 0.0))


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGSTOP])
def test_a_base_without_a_timeout_stops_when_navigator_is_killed_or_hangs(
    processes: Processes, client: Client, ending: int
) -> None:
    parameters = FAST | {"autostart": False, "enable_stamped_cmd_vel": True, "sim.speed": 1.0}
    stack = Stack(processes, client, parameters, "waffle-pi", "/robot", composed=True)
    commands = client.record(TwistStamped, "/robot/wheels")
    stack.start(*NODES, remap=["controller:cmd_vel:=wheels"])
    stack.start("simulator", remap=["cmd_vel:=wheels"])
    set_off(stack)
    navigator = stack.nodes["controller"]
    watchdog = family(navigator)[1]
    navigator.send_signal(ending)
    stack.nodes = {"simulator": stack.nodes["simulator"]}
    stack.wait(lambda: speed(commands[-1].twist) == 0, "a zero command")
    assert_stands(stack, 0.5)
    assert "fell silent while driving" in processes.output(navigator)
    navigator.kill()
    stat = Path(f"/proc/{watchdog}/stat")
    client.wait(lambda: not stat.exists() or ") Z " in stat.read_text(), "the watchdog to end")


def test_it_stops_the_base_and_ends_when_its_watchdog_is_gone(processes: Processes, client: Client) -> None:
    stack = Stack(processes, client, FAST | {"autostart": False, "sim.speed": 4.0}, "waffle-pi", composed=True)
    stack.start()
    set_off(stack, (2.0, 0.0))
    assert_arrives(stack, (2.0, 0.0))
    set_off(stack)
    navigator, stack.nodes = stack.nodes["controller"], {"simulator": stack.nodes["simulator"]}
    os.kill(family(navigator)[1], signal.SIGKILL)
    assert navigator.wait(30) == 1
    assert "watchdog process has ended" in processes.output(navigator)
    assert_stands(stack)


@pytest.mark.parametrize(
    ("arguments", "words"), [(["-p", "radius:=-1.0"], "radius"), (["-r", "__node:=one"], "cannot share a name")]
)
def test_bad_arguments_are_named_once(processes: Processes, arguments: list[str], words: str) -> None:
    navigator = processes.start([RELEASE / "navigator", "--ros-args", *arguments])
    assert navigator.wait(30) == 2
    assert len([line for line in processes.output(navigator).splitlines() if words in line]) == 1
