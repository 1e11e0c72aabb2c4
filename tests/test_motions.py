"""Nav2's behaviours, paths to follow, and docking."""

import math
from pathlib import Path

import pytest
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, PoseStamped
from nav2_msgs.action import AssistedTeleop, BackUp, ComputePathToPose, DriveOnHeading, FollowPath, SmoothPath, Spin
from sensor_msgs.msg import BatteryState

from harness.client import Client
from harness.stack import COMMAND, Stack, goal
from support.actions import CANCELED, SUCCEEDED, Action, assert_aborted
from support.scenes import assert_stands
from support.site import DOCK, DOCKS, write

actions = pytest.importorskip("nav2_msgs.action")
needs_docking = pytest.mark.skipif(not hasattr(actions, "DockRobot"), reason="this nav2_msgs has no docking")


def test_behaviours_go_as_far_as_they_are_told_and_stop_short_of_a_wall(stack: Stack) -> None:
    stack.start(parameters={"sim.speed": 4.0})
    spin, back_up = Action(stack, Spin, "spin"), Action(stack, BackUp, "backup")
    drive = Action(stack, DriveOnHeading, "drive_on_heading")
    assert drive.run(target=Point(x=0.5), speed=0.2).status == SUCCEEDED
    stack.wait(lambda: stack.distance_to(0.5, 0) < 0.03, "the truth to show it", 5)
    assert drive.feedback[-1].distance_traveled == pytest.approx(0.5, abs=0.1)
    assert_aborted(back_up.run(target=Point(x=3.0), speed=0.3), 714, "a wall is in the way at -1.2")
    assert_aborted(back_up.run(target=Point(x=0.1, y=0.1), speed=0.1), 713, "y and z must be 0")
    assert_aborted(drive.run(target=Point(x=2.0), speed=0.05, time_allowance=Duration(sec=2)), 721, "time")

    assert spin.run(target_yaw=-2.0).status == SUCCEEDED
    stack.wait(lambda: abs(stack.truth.pose.yaw + 2.0) < 0.05, "the truth to show it", 5)
    assert spin.feedback[-1].angular_distance_traveled == pytest.approx(-2.0, abs=0.3)
    handle = spin.send(target_yaw=60.0)
    spin.cancel(handle)
    assert spin.outcome(handle).status == CANCELED
    assert_stands(stack)
    assert not stack.truth.has_collision


def test_a_planned_path_is_smoothed_and_followed(stack: Stack) -> None:
    stack.start(parameters={"sim.speed": 4.0})
    paths = Action(stack, ComputePathToPose, "compute_path_to_pose")
    stack.wait(lambda: paths.run(goal=goal(1, 1)).status == SUCCEEDED, "the planner to have the first key scan")
    path = paths.run(goal=goal(1, 1, 2.0)).result.path
    smooth = Action(stack, SmoothPath, "smooth_path").run(path=path).result.path
    assert smooth.poses[-1].pose == path.poses[-1].pose
    follow = Action(stack, FollowPath, "follow_path")
    assert follow.run(path=smooth).status == SUCCEEDED
    stack.wait(lambda: stack.distance_to(1, 1) < 0.04 and abs(stack.truth.pose.yaw - 2) < 0.05, "the arrival", 5)
    assert_aborted(follow.run(), 103, "1 to 100000 poses")


def test_assisted_teleop_stops_the_user_short_of_a_wall(stack: Stack, client: Client) -> None:
    stack.start(parameters={"sim.speed": 2.0})
    teleop, command = Action(stack, AssistedTeleop, "assisted_teleop"), COMMAND()
    getattr(command, "twist", command).linear.x = -0.5
    commands, handle = client.publisher(COMMAND, "cmd_vel_teleop"), teleop.send(time_allowance=Duration(sec=8))
    result = handle.get_result_async()
    stack.wait(lambda: result.done() or commands.publish(command), "the time to be over")
    assert stack.truth.pose.x < -0.6
    assert not stack.truth.has_collision


@needs_docking
def test_docking_waits_for_the_charge_and_undocking_backs_out(stack: Stack, client: Client, tmp_path: Path) -> None:
    from nav2_msgs.srv import ReloadDockDatabase

    stack.start(parameters={"dock_database": DOCKS, "sim.start": [0.5, 0.5]})
    dock, undock = Action(stack, actions.DockRobot, "dock_robot"), Action(stack, actions.UndockRobot, "undock_robot")
    assert_aborted(dock.run(dock_id="kitchen"), 901, "it has: charger")
    assert_aborted(undock.run(dock_type="ramp"), 902, "`ramp`")
    bad = write(tmp_path / "docks.yaml", "docks: {other: {type: ramp, pose: [1, 2]}}")
    assert not client.call(ReloadDockDatabase, "docking_server/reload_database", filepath=str(bad)).success

    # A battery reports all the time. The planner reads it by best effort, so a single message could be lost.
    battery, state = client.publisher(BatteryState, "battery_state"), BatteryState(current=-1.0)
    client.node.create_timer(0.05, lambda: battery.publish(state))
    dead = dock.run(dock_id="charger")
    assert_aborted(dead, 906, "charg")
    assert (dead.result.success, dead.result.num_retries) == (False, 3)
    assert {feedback.state for feedback in dock.feedback} >= {1, 3, 4, 5}

    state.current = 1.0
    assert dock.run(dock_id="charger").result.success
    assert stack.distance_to(*DOCK[:2]) < 0.015
    assert undock.run().result.success
    stack.wait(lambda: stack.distance_to(DOCK[0] + 0.7, 0) < 0.03, "the truth to show it", 5)
    assert not stack.truth.has_collision


@needs_docking
def test_a_detector_leads_to_a_dock_that_has_been_moved(stack: Stack, client: Client) -> None:
    plain = {f"external_detection_{name}": 0.0 for name in ("translation_x", "rotation_roll", "rotation_pitch")}
    stack.start(parameters={"dock_database": DOCKS, "use_external_detection_pose": True, "sim.speed": 3.0} | plain)
    dock = Action(stack, actions.DockRobot, "dock_robot")
    assert_aborted(dock.run(dock_id="charger"), 904, "detect")

    detections, result = (
        client.publisher(PoseStamped, "detected_dock_pose"),
        dock.send(dock_id="charger").get_result_async(),
    )

    def detect() -> None:
        truth = stack.truth
        ahead, aside, yaw = DOCK[0] - truth.pose.x, 0.2 - truth.pose.y, truth.pose.yaw
        x, y = ahead * math.cos(yaw) + aside * math.sin(yaw), aside * math.cos(yaw) - ahead * math.sin(yaw)
        seen = goal(x, y, math.pi - yaw, "base_footprint")
        seen.header.stamp = truth.header.stamp
        detections.publish(seen)

    stack.wait(lambda: result.done() or detect(), "the docking")
    assert result.result().status == SUCCEEDED
    assert stack.distance_to(DOCK[0], 0.2) < 0.015
