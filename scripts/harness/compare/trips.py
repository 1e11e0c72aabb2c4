"""Sends a stack to each goal in turn, and then lets it stand."""

import math
import random
import statistics
import time
from typing import Any

from action_msgs.msg import GoalStatus
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient

from harness.compare.job import Figures, Job, Place
from harness.compare.meter import Meter, memory
from harness.compare.robot import Robot
from harness.stack import goal

# Seconds: for the stack to finish starting; for the base to stop; before the idle cost is taken, and over which.
WARM_UP, STOPPING, SETTLING, IDLING = 5.0, 1.0, 10.0, 20.0


def drive(robot: Robot, action: Any, place: Place, limit: float) -> tuple[bool, float]:
    """Whether the stack says that it has arrived, and the seconds to its first command, infinite if there was none."""
    request = NavigateToPose.Goal(pose=goal(*place))
    sent = time.time()
    answer = action.send_goal_async(request)
    robot.wait(answer.done, "the goal to be taken")
    handle = answer.result()
    if not handle.accepted:
        raise RuntimeError("the goal was refused")
    result = handle.get_result_async()
    if not robot.is_done_within(result, limit):
        handle.cancel_goal_async()
        robot.wait(result.done, "the goal to be cancelled")
    first = min((stamp for stamp in robot.commanded if stamp > sent), default=math.inf)
    return result.result().status == GoalStatus.STATUS_SUCCEEDED, first - sent


def navigator(robot: Robot) -> Any:
    """A client of navigate_to_pose, once the stack is ready for goals."""
    action = ActionClient(robot.client.node, NavigateToPose, "navigate_to_pose")
    robot.wait_for_navigator()
    robot.wait(action.server_is_ready, "navigate_to_pose")
    robot.let_pass(WARM_UP)
    return action


def measure_trips(robot: Robot, job: Job) -> Figures:
    action, processes = navigator(robot), robot.stack_processes()
    driving, idle, chance = Meter(processes), Meter(processes), random.Random(job.seed)
    delays, misses, reached = [], [], 0
    for place in job.goals:
        # Otherwise each goal would come at the same moment of the simulator's tick.
        time.sleep(chance.uniform(0.0, 0.2))
        with driving.running():
            arrived, delay = drive(robot, action, place, job.time_limit)
        robot.let_pass(STOPPING)
        reached += arrived
        delays.append(delay)
        misses.append(robot.distance_to(*place[:2]))
        print(
            f"to {place[0]:.2f},{place[1]:.2f}: {'reached' if arrived else 'failed'} by {driving.seconds:.1f} s,",
            f"{misses[-1]:.3f} m off; first command after {delay * 1e3:.0f} ms;",
            f"least clearance so far {robot.truth.least_clearance:.3f} m",
            flush=True,
        )
    robot.let_pass(SETTLING)
    with idle.running():
        robot.let_pass(IDLING)
    return {
        "delay": statistics.median(delays),
        "worst_delay": max(delays),
        "cpu": driving.share,
        "idle": idle.share,
        "time": driving.seconds,
        "miss": statistics.median(misses),
        "worst_miss": max(misses),
        "reached": reached,
        "failed": len(job.goals) - reached,
        **robot.record(),
        **memory(processes),
    }
