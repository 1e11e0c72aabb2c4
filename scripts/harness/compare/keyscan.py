"""Starts keyscan's nodes, with the localizer."""

import subprocess
from pathlib import Path

from geometry_msgs.msg import PoseWithCovarianceStamped

from harness.compare.job import EXPLORING, ROBOT, Job
from harness.compare.robot import Robot
from harness.paths import RELEASE
from harness.stack import NODES, goal


def imported(job: Job) -> Path:
    """The floor plan as key scans."""
    folder = job.folder / "imported"
    command = ["import", str(job.map_file), "--robot", ROBOT, "--out", str(folder), "--overwrite"]
    subprocess.run([RELEASE / "keyscan", *command], check=True)
    return folder / "map.keyscan"


def give_start(robot: Robot, job: Job) -> None:
    """Tell the localizer where the robot is, as a user would in rviz2."""
    start, estimate = goal(*job.start), PoseWithCovarianceStamped()
    estimate.header, estimate.pose.pose = start.header, start.pose
    robot.wait(lambda: robot.report("localizer") and robot.report("mapper"), "the localizer and the mapper")
    robot.client.publisher(PoseWithCovarianceStamped, "initialpose").publish(estimate)


class Keyscan:
    def __init__(self, robot: Robot, job: Job) -> None:
        self._robot = robot
        robot.start(*NODES, "localizer", parameters={} if job.task == EXPLORING else {"map_file": imported(job)})
        if job.task != EXPLORING:
            give_start(robot, job)

    def explore(self) -> None:
        self._robot.resume(True)

    def has_explored(self) -> bool:
        return bool(self._robot.exploration.state == "complete")
