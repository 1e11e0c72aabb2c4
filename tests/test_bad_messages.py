"""Messages that make no sense, from other nodes and from the robot."""

import math
import signal
from collections.abc import Callable
from functools import partial
from typing import Any

from keyscan_msgs import msg
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from harness.client import LATCHED
from harness.stack import NODES, Stack, goal
from support.scenes import assert_arrives, set_off

NEAR = (3.0, 0.0)
RAGGED = msg.Outline(x=[1.0, 2.0], y=[1.0], wall=[True])
FAR = msg.Outline(x=[1e30, 0.0, -1.0], y=[0.0, 1e30, -1.0], wall=[True] * 3)
WHOLE = {"complete": True, "revision": msg.Revision(session=1, number=1)}
KEY_SCANS = [msg.KeyScan(kind="start", outline=RAGGED), msg.KeyScan(kind="start", outline=FAR), msg.KeyScan(kind="odd")]

# For each topic between the nodes: those that read it, and its bad messages.
LOGGED: dict[str, tuple[list[str], list[Any]]] = {
    "robot_state": (["planner", "controller", "explorer"], [msg.RobotState(pose=msg.Pose2(x=math.nan), valid=True)]),
    "sweep": (
        ["mapper", "controller"],
        [msg.Sweep(outline=outline, beam_step=0.01) for outline in (RAGGED, FAR, msg.Outline())],
    ),
    "scan_graph": (
        ["planner", "controller", "explorer"],
        [
            *(msg.ScanGraph(**WHOLE, scans=[scan]) for scan in KEY_SCANS),
            msg.ScanGraph(**WHOLE, has_keep_out=True, keep_out=[msg.Zone()]),
        ],
    ),
    "policy": (["controller"], [msg.Policy(goal=msg.Point2(x=math.inf))]),
    "planner/status": (["mapper", "controller", "explorer"], [msg.PlannerStatus()]),
    "controller/status": (
        ["scan_ingest", "planner"],
        [
            msg.ControllerStatus(state="driving", remaining=math.nan),
            msg.ControllerStatus(state="yielding", yields_to=[msg.Track(radius=-1.0)]),
        ],
    ),
    "explore/status": (["planner"], [msg.ExploreStatus(state="lost")]),
}
# Bad input from the robot: the topic, the message, the nodes that must name it on /diagnostics, and their words.
REPORTED = [
    ("scan", LaserScan(), ["scan_ingest"], "a scan has 0 beams"),
    ("scan", LaserScan(angle_increment=math.nan, ranges=[1.0] * 9), ["scan_ingest"], "angles make no sense"),
    ("pose", goal(math.nan, 0), ["scan_ingest"], "not made of usable numbers"),
    ("/clock", Clock(), list(NODES), "waiting for /clock"),
]


def deliver(stack: Stack, topic: str, message: Any, has_arrived: Callable[[], bool]) -> None:
    """Repeat the message until it has had its effect, since most readers may miss one."""
    publisher = stack.client.publisher(type(message), topic, QoSProfile(depth=10, durability=LATCHED.durability))
    stack.wait(lambda: has_arrived() or publisher.publish(message), f"{message} to arrive on {topic}")
    stack.client.node.destroy_publisher(publisher)


def test_bad_messages_reach_every_reader_and_end_none(stack: Stack) -> None:
    def complaints(topic: str, name: str) -> int:
        return stack.processes.output(stack.nodes[name]).count(f"ignoring a message on {topic}:")

    def have_complained(topic: str, before: dict[str, int]) -> bool:
        return all(complaints(topic, name) > count for name, count in before.items())

    def have_reported(names: list[str], words: str) -> bool:
        return all(words in stack.report(name) for name in names)

    stack.start()
    stack.wait_for_report("planner", "ready for a goal")
    # In one process, these topics have no reader that another process could reach.
    for topic, (readers, messages) in ({} if stack.composed else LOGGED).items():
        for message in messages:
            before = {name: complaints(topic, name) for name in readers}
            deliver(stack, topic, message, partial(have_complained, topic, before))

    # A good scan or pose would end the report before it is sent.
    stack.nodes["simulator"].send_signal(signal.SIGSTOP)
    try:
        for topic, message, readers, words in REPORTED:
            deliver(stack, topic, message, partial(have_reported, readers, words))
    finally:
        stack.nodes["simulator"].send_signal(signal.SIGCONT)
    stack.let_pass(5.0)
    set_off(stack, NEAR)
    assert_arrives(stack, NEAR)
