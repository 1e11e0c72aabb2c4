"""What Nav2's clients use beyond single goals, and living beside a real AMCL."""

import json
import math
from pathlib import Path
from typing import Any

import pytest
from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseWithCovarianceStamped
from keyscan_msgs.msg import ScanGraph
from lifecycle_msgs.msg import TransitionEvent
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import ComputePathThroughPoses, FollowWaypoints, NavigateThroughPoses
from nav2_msgs.srv import ClearEntireCostmap
from nav_msgs.msg import OccupancyGrid

from harness.client import LATCHED, Client
from harness.stack import NODES, Stack, goal
from support.actions import CANCELED, SUCCEEDED, Action, assert_aborted
from support.scenes import IN_A_WALL, assert_arrives, assert_stands, set_off, speed

FAR = (14.0, 0.0)


def state(client: Client, node: str) -> str:
    return str(client.call(GetState, f"{node}/get_state").current_state.label)


def publishers(client: Client, topic: str) -> set[str]:
    return {publisher.node_name for publisher in client.node.get_publishers_info_by_topic(topic)}


def test_through_poses_passes_each_without_stopping(stack: Stack, client: Client) -> None:
    stack.start(parameters={"sim.speed": 3.0})
    through = Action(stack, NavigateThroughPoses, "navigate_through_poses")
    truths = client.record(type(stack.truth), "ground_truth")
    assert through.run(poses=[goal(1, 0.8, 3.0), goal(2, 0, 3.0), goal(4, 0, 1.0)]).status == SUCCEEDED
    assert_arrives(stack, (4, 0))
    assert stack.truth.pose.yaw == pytest.approx(1.0, abs=0.05)
    for place in [(1, 0.8), (2, 0)]:
        near = [truth for truth in truths if math.dist((truth.pose.x, truth.pose.y), place) < 0.3]
        assert max(speed(truth.velocity) for truth in near) > 0.1
        assert all(abs(truth.pose.yaw) < 2 for truth in near), "only the last heading counts"
    assert {feedback.number_of_poses_remaining for feedback in through.feedback} == {1, 2, 3}
    assert through.feedback[0].distance_remaining > 3

    assert_aborted(through.run(poses=[]), 300, "empty")
    assert_aborted(through.run(poses=[goal(0, 0)] * 1001), 300, "at most 1000")
    assert_aborted(through.run(poses=[goal(0, 0), goal(0, 0, frame="moon")]), 302, "`moon`")
    assert_aborted(through.run(poses=[goal(*IN_A_WALL), goal(0, 0)]), 306, "obstacle")
    handle = through.send(poses=[goal(*FAR), goal(0, 0)])
    through.cancel(handle)
    assert through.outcome(handle).status == CANCELED
    assert_stands(stack)


def test_a_path_through_poses(stack: Stack) -> None:
    stack.start()
    paths = Action(stack, ComputePathThroughPoses, "compute_path_through_poses")
    stack.wait(lambda: paths.run(goals=[goal(1, 1)]).result.path.poses, "the planner to have the first key scan")
    poses = paths.run(goals=[goal(1, 1), goal(1, -1, 2.0)]).result.path.poses
    points = [(pose.pose.position.x, pose.pose.position.y) for pose in poses]
    assert (points[0], points[-1]) == (pytest.approx((0, 0)), pytest.approx((1, -1)))
    assert pytest.approx((1, 1)) in points
    assert max(map(math.dist, points, points[1:])) < 0.3
    assert poses[-1].pose.orientation.z == pytest.approx(math.sin(1.0))
    assert_aborted(paths.run(goals=[goal(1, 1), goal(100, 0)]), 308, "no known route")
    assert_aborted(paths.run(goals=[]), 300, "empty")


def test_a_goal_from_the_topic_is_listed_and_can_be_cancelled(stack: Stack, client: Client) -> None:
    lists = client.newest(GoalStatusArray, "navigate_to_pose/_action/status", LATCHED)
    stack.start(parameters={"sim.speed": 2.0})
    set_off(stack, FAR)
    stack.wait(lambda: lists, "the list of goals")
    assert [entry.status for entry in lists[0].status_list] == [GoalStatus.STATUS_EXECUTING]
    assert len(client.call(CancelGoal, "navigate_to_pose/_action/cancel_goal").goals_canceling) == 1
    assert stack.outcome() == "canceled"
    assert_stands(stack)


@pytest.mark.parametrize("by_id", [False, True])
def test_a_goal_taken_up_after_a_restart_can_be_cancelled(stack: Stack, client: Client, by_id: bool) -> None:
    stack.start(parameters={"sim.speed": 2.0})
    handle = Action(stack, FollowWaypoints, "follow_waypoints").send(poses=[goal(*FAR)])
    stack.wait(lambda: stack.truth.distance > 0.5, "the robot to move")
    stack.kill("planner")
    stack.wait_for_report("controller", "planner is silent")
    stack.start("planner")
    stack.wait_for_report("planner", "pursuing a goal")
    action, wanted = ("follow_waypoints", handle.goal_id) if by_id else ("navigate_to_pose", GoalInfo().goal_id)
    client.call(CancelGoal, f"{action}/_action/cancel_goal", goal_info=GoalInfo(goal_id=wanted))
    assert stack.outcome() == "canceled"
    assert_stands(stack)


def test_the_states_and_the_pose_that_clients_wait_for_are_true(stack: Stack, client: Client) -> None:
    poses = client.record(PoseWithCovarianceStamped, "amcl_pose", LATCHED)
    stack.start(*NODES)
    assert state(client, "bt_navigator") == "inactive"
    stack.start("simulator", parameters={"sim.start": [1.0, 0.5]})
    assert state(client, "amcl") == "active"
    stack.wait(lambda: poses and state(client, "bt_navigator") == "active", "navigation to be ready")

    poses.clear()
    # As Nav2's client does, it repeats the pose: the planner may not have discovered the publisher yet.
    initial = client.publisher(PoseWithCovarianceStamped, "initialpose")
    stack.wait(lambda: poses or initial.publish(PoseWithCovarianceStamped()), "an answer to the initial pose")
    assert (poses[0].pose.pose.position.x, poses[0].pose.pose.position.y) == pytest.approx((1.0, 0.5))
    stack.wait(lambda: "initialpose is 1.1 m from" in stack.processes.output(stack.nodes["planner"]), "a warning")

    client.node.create_publisher(TransitionEvent, "amcl/transition_event", 1)
    stack.wait(lambda: not publishers(client, "/amcl_pose"), "the planner to give way to a late AMCL")


def test_a_real_amcl_keeps_its_names_and_its_map(stack: Stack, client: Client) -> None:
    client.node.create_publisher(TransitionEvent, "amcl/transition_event", 1)
    server = client.node.create_publisher(OccupancyGrid, "map", LATCHED)
    grids = client.record(OccupancyGrid, "map", LATCHED)
    stack.start(parameters={"pose_source": "tf", "sim.speed": 2.0})
    stack.wait_for_report("mapper", "/client publishes `map` too")
    stack.send_goal(goal(3, 0))
    assert_arrives(stack, (3, 0))
    assert not grids
    assert not publishers(client, "/amcl_pose")
    assert "/amcl/get_state" not in dict(client.node.get_service_names_and_types())

    client.node.destroy_publisher(server)
    stack.wait(lambda: grids, "the grid, once the topic is free")


def test_clearing_the_costmaps_forgets_obstructions_and_keeps_the_map(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    def obstructions() -> list[Any]:
        return next((list(graph.obstructions) for graph in reversed(graphs) if graph.has_obstructions), [])

    scenario = tmp_path / "box.yaml"
    scenario.write_text(json.dumps({"obstacles": [{"at": [1.0, -1.0], "cylinder": 0.2}]}))
    graphs = client.record(ScanGraph, "scan_graph")
    stack.start()
    stack.wait(lambda: any(graph.scans for graph in graphs), "the first key scan")
    stack.let_pass(2.0)
    stack.restart_simulator({"sim.scenario": scenario})
    stack.wait(obstructions, "the box to be mapped")
    assert stack.stop("simulator") == 0

    for name in ("local", "global"):
        client.call(ClearEntireCostmap, f"{name}_costmap/clear_entirely_{name}_costmap")
    stack.wait(lambda: not obstructions(), "the box to be forgotten")
    assert not any(graph.removed_scans or (graph.complete and not graph.scans) for graph in graphs[-1:])
