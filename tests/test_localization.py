"""Six nodes on odometry that drifts."""

import math
from pathlib import Path
from typing import Any

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from keyscan_msgs.srv import LoadMap
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from harness.client import LATCHED, Client, seconds
from harness.processes import Processes
from harness.stack import COMMAND, NODES, Stack, goal, map_facts
from support.files import write_room
from support.scenes import CORRIDOR_END, FAST, assert_arrives, assert_covers, assert_stands, set_off, speed

DRIFTING: dict[str, object] = {"localize": True, "pose_source": "odom", "sim.odometry_error": 0.02, "autostart": False}
SIX = (*NODES, "localizer")


def error(stack: Stack, estimate: Any) -> float:
    place = estimate.pose.pose.position
    return stack.distance_to(place.x, place.y)


def test_six_nodes_explore_save_restart_elsewhere_and_reach_a_goal(
    processes: Processes, client: Client, tmp_path: Path
) -> None:
    file = tmp_path / "office.keyscan"
    stack = Stack(processes, client, FAST | DRIFTING | {"map_file": file, "sim.speed": 20.0}, "waffle-pi")
    stack.start(*SIX, "simulator", parameters={"autostart": True})
    stack.wait_for_exploration("complete", 300)
    assert not stack.truth.has_collision
    assert_covers(stack, file, "office", "waffle-pi")
    assert map_facts(file)["keyframes"] > 20
    for name in list(stack.nodes):
        assert stack.stop(name) == 0

    # The odometry starts at zero, as a real base's does.
    stack = Stack(processes, client, FAST | DRIFTING | {"map_file": file}, "waffle-pi", "/again")
    stack.start(*SIX, "simulator", parameters={"sim.start": [9.0, 0.0, 0.0], "sim.pose_offset": [-9.0, 0.0, 0.0]})
    stack.send_goal(goal(3.0, 0.0))
    assert_arrives(stack, (3.0, 0.0))


def test_the_pose_is_announced_as_amcl_does_and_drawn(processes: Processes, client: Client) -> None:
    stack = Stack(processes, client, FAST | DRIFTING | {"pose_source": "tf", "sim.odometry_error": 0.05}, "waffle-pi")
    estimates = client.newest(PoseWithCovarianceStamped, "amcl_pose", LATCHED)
    drawings = client.newest(MarkerArray, "markers/localizer")
    corrections: dict[tuple[str, str], Any] = {}

    def note(message: Any) -> None:
        corrections.update({(tf.header.frame_id, tf.child_frame_id): tf.transform for tf in message.transforms})

    client.node.create_subscription(TFMessage, "/tf", note, 100)
    stack.start(*SIX, "simulator")
    stack.send_goal(goal(*CORRIDOR_END))
    assert_arrives(stack)
    stack.wait(lambda: estimates and error(stack, estimates[0]) < 0.03, "amcl_pose at the goal")
    assert 0 < estimates[0].pose.covariance[0] < 0.05**2
    drift = corrections["map", "odom"].translation
    assert math.hypot(drift.x, drift.y) > 0.1
    assert client.node.count_publishers("amcl_pose") == 1
    layers = {"pose graph", "keyframes", "uncertainty"}
    stack.wait(lambda: drawings and layers <= {marker.ns for marker in drawings[0].markers}, "the drawing")


@pytest.mark.parametrize("name", ["localizer", "mapper"])
def test_a_restarted_node_gets_the_pose_graph_back(
    processes: Processes, client: Client, tmp_path: Path, name: str
) -> None:
    stack = Stack(processes, client, FAST | DRIFTING | {"map_file": tmp_path / "map.keyscan"}, "waffle-pi")
    stack.start(*SIX, "simulator")
    stack.send_goal(goal(3.0, 0.0))
    assert_arrives(stack, (3.0, 0.0))
    assert stack.stop(name) == 0
    stack.start(name)
    stack.wait_for_report("mapper", "mapping")
    stack.wait_for_report("localizer", "tracking")
    stack.send_goal(goal(0.0, 0.0))
    assert_arrives(stack, (0.0, 0.0))


def test_a_killed_localizer_stops_the_robot_within_half_a_second(processes: Processes, client: Client) -> None:
    stack = Stack(processes, client, FAST | DRIFTING | {"sim.speed": 1.0}, "waffle-pi")
    moved: list[float] = []

    def note(command: Any) -> None:
        if speed(getattr(command, "twist", command)):
            moved.append(seconds(command.header.stamp) if hasattr(command, "header") else stack.time)

    client.node.create_subscription(COMMAND, "cmd_vel", note, 100)
    stack.start(*SIX, "simulator")
    set_off(stack)
    stack.kill("localizer")
    # The client hears of the simulator's time a little late, which only makes the check stricter.
    killed = stack.time
    stack.wait_for_report("scan_ingest", "waiting for the localizer")
    assert_stands(stack, 1.0)
    assert moved[-1] - killed <= 0.5


def test_a_lost_robot_stands_until_it_is_given_its_pose(processes: Processes, client: Client, tmp_path: Path) -> None:
    room = write_room(tmp_path / "square.yaml")
    where = {"sim.world": room, "sim.start": [1.0, 0.5, 0.0], "sim.pose_offset": [5.0, 5.0, 1.0]}
    stack = Stack(processes, client, FAST | DRIFTING | where, "burger")
    hints = client.node.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
    stack.start(*SIX, "simulator")
    stack.wait_for_report("localizer", "tracking")
    assert client.call(LoadMap, "load_map", path=str(room)).success
    stack.wait_for_report("localizer", "several places alike")
    stack.wait_for_report("scan_ingest", "lost")

    hint = PoseWithCovarianceStamped(header=goal(0, 0).header)
    hint.pose.pose = goal(1.3, 0.2, 0.2).pose
    hints.publish(hint)
    stack.send_goal(goal(-1.0, -0.5))
    assert_arrives(stack, (-1.0, -0.5))

    assert client.call(Trigger, "reset_map").success
    stack.send_goal(goal(0.0, 1.0))
    assert_arrives(stack, (0.0, 1.0))
