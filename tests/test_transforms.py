"""The transform that scan_ingest publishes when motion capture leaves TF without the map frame."""

import math
from typing import Any

import pytest
from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage

from harness.client import LATCHED, Client
from harness.stack import NODES, Stack, goal
from support.scenes import assert_arrives


def link(parent: str, child: str, x: float) -> TFMessage:
    stamped = TransformStamped(header=goal(0, 0, frame=parent).header, child_frame_id=child)
    stamped.transform.translation.x = x
    return TFMessage(transforms=[stamped])


def test_the_map_frame_is_joined_to_the_robots_frames_until_another_node_does_it(stack: Stack, client: Client) -> None:
    def place(child: str) -> Any:
        newest = messages[-1].transforms[0] if messages else TransformStamped()
        is_meant = (newest.header.frame_id, newest.child_frame_id) == ("world", child)
        return (newest.transform.translation.x, newest.transform.translation.y) if is_meant else (math.nan, math.nan)

    messages = client.record(TFMessage, "/tf")
    optitrack = {"map_frame": "world", "sim.start": [1.0, 0.5]}
    stack.start(*NODES, parameters=optitrack)
    stack.start("simulator", parameters=optitrack, remap=["/tf:=unused", "/tf_static:=unused_static"])
    stack.wait(lambda: place("base_footprint") == pytest.approx((1.0, 0.5)), "the base, which has no parent yet")

    fixed = client.publisher(TFMessage, "/tf_static", LATCHED, readers=2)
    fixed.publish(link("odom", "base_footprint", 3.0))
    stack.wait(lambda: place("odom") == pytest.approx((-2.0, 0.5)), "the root of the robot's frames")
    stack.send_goal(goal(3, 0, frame="world"))
    assert_arrives(stack, (3, 0))
    stack.wait(lambda: place("odom") == pytest.approx((0.0, 0.0), abs=0.2), "the transform to follow the robot")

    fixed.publish(link("world", "odom", 0.0))
    stack.wait(lambda: client.node.count_publishers("/tf") == 0, "scan_ingest to give way")


def test_nothing_is_added_to_a_whole_tree(stack: Stack, client: Client) -> None:
    messages = client.record(TFMessage, "/tf")
    stack.start(parameters={"sim.speed": 1.0})
    stack.let_pass(5.0)
    assert {stamped.child_frame_id for message in messages for stamped in message.transforms} == {"base_footprint"}
    assert client.node.count_publishers("/tf") == 1
