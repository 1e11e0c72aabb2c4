"""The transform that scan_ingest publishes when motion capture leaves TF without the map frame."""

import math
from typing import Any

import pytest
from geometry_msgs.msg import TransformStamped
from keyscan_msgs.msg import RobotState
from nav_msgs.msg import Odometry
from tf2_msgs.msg import TFMessage

from harness.client import LATCHED, Client
from harness.stack import NODES, Stack, goal
from support.scenes import assert_arrives


def link(parent: str, child: str, x: float, yaw: float = 0.0) -> TFMessage:
    stamped = TransformStamped(header=goal(0, 0, frame=parent).header, child_frame_id=child)
    stamped.transform.translation.x = x
    stamped.transform.rotation = goal(0, 0, yaw).pose.orientation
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


TURNED_LIDAR = {"sim.start": [1.0, 0.5, 0.3], "lidar_mount": [0.1, 0.0, 2.0]}
NO_TF = ["/tf:=unused", "/tf_static:=unused_static"]


def test_a_lidar_is_placed_by_tf_on_a_robot_with_only_base_link_or_not_at_all(stack: Stack, client: Client) -> None:
    fixed = client.node.create_publisher(TFMessage, "/tf_static", LATCHED)
    fixed.publish(link("bracket", "base_scan", 0.0, yaw=2.0))
    stack.start(*NODES)
    stack.start("simulator", parameters=TURNED_LIDAR, remap=NO_TF)
    stack.wait_for_report("scan_ingest", "TF has no way from the lidar's frame `base_scan` to `base_footprint`")
    stack.wait_for_report("mapper", "no usable scan")

    fixed.publish(link("base_link", "bracket", 0.1))
    stack.send_goal(goal(5, 0))
    assert_arrives(stack, (5, 0))


def test_odometry_of_another_frame_is_brought_to_the_base(stack: Stack, client: Client) -> None:
    def pass_on(odometry: Any) -> None:
        """The robot stands facing along x, and its camera is 0.2 m ahead of its centre."""
        odometry.child_frame_id = "camera"
        odometry.pose.pose.position.x += 0.2
        relay.publish(odometry)

    relay, states = client.node.create_publisher(Odometry, "odom", 10), client.record(RobotState, "robot_state")
    client.node.create_subscription(Odometry, "true_odom", pass_on, 1)
    fixed = client.node.create_publisher(TFMessage, "/tf_static", LATCHED)
    fixed.publish(link("base_link", "base_scan", 0.0))
    stack.start("scan_ingest", parameters={"pose_source": "odom"})
    scene = {"pose_source": "odom", "sim.start": [1.0, 0.5], "sim.speed": 1.0}
    stack.start("simulator", parameters=scene, remap=[*NO_TF, "odom:=true_odom"])
    stack.wait_for_report("scan_ingest", "TF has no way from the odometry's frame `camera`")

    states.clear()
    fixed.publish(link("base_link", "camera", 0.2))
    stack.wait(lambda: states and states[-1].valid and states[-1].pose.x == pytest.approx(1.0), "the base's pose")


def test_nothing_is_added_to_a_whole_tree(stack: Stack, client: Client) -> None:
    messages = client.record(TFMessage, "/tf")
    stack.start(parameters={"sim.speed": 1.0})
    stack.let_pass(5.0)
    assert {stamped.child_frame_id for message in messages for stamped in message.transforms} == {"base_footprint"}
    assert client.node.count_publishers("/tf") == 1
