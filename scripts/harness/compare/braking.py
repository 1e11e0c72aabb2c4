"""Times the command that brakes for a new obstacle, while a stack drives from goal to goal."""

import itertools
import statistics
import time

from nav2_msgs.action import NavigateToPose

from harness.compare.job import Figures, Job
from harness.compare.robot import Robot
from harness.compare.trips import navigator
from harness.obstacles import Obstacles
from harness.stack import goal

COUNT = 100


def measure_braking(robot: Robot, obstacles: Obstacles, job: Job) -> Figures:
    action, delays = navigator(robot), obstacles.delays
    obstacles.is_on, end = True, time.monotonic() + job.time_limit
    for place in itertools.cycle(job.goals):
        answer = action.send_goal_async(NavigateToPose.Goal(pose=goal(*place)))
        robot.wait(answer.done, "the goal to be taken")
        result = answer.result().get_result_async()
        while not robot.is_done_within(result, 1.0):
            if len(delays) >= COUNT or time.monotonic() > end:
                slowest = statistics.quantiles(delays, n=100, method="inclusive")[-1]
                return {"obstacles": len(delays), "braking": statistics.median(delays), "slow_braking": slowest}
    raise RuntimeError("there are no goals")
