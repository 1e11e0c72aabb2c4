"""Lets a stack explore from nothing on drifting odometry, and holds its map and its pose against the truth."""

import math
import time
from typing import Any

from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from harness.client import LATCHED
from harness.compare.floor_plan import FloorPlan
from harness.compare.job import Figures, Job, robot_radius
from harness.compare.keyscan import Keyscan
from harness.compare.meter import Meter, memory
from harness.compare.nav2 import Nav2
from harness.compare.robot import Robot
from harness.compare.trips import drive, navigator

# The floor is wherever the robot's centre can get with this gap round the body, in metres.
FLOOR_GAP = 0.08
# Seconds: for the opening drive; between two looks at whether the stack is done; for its next map to come out.
OPENING_LIMIT, LOOK, NEXT_MAP = 60.0, 0.25, 6.0
# A cell of an occupancy grid is free below this.
FREE_BELOW = 25


def coverage(grid: Any, job: Job) -> float:
    """The share of the true floor that is free in the grid. Both start in the same frame."""
    plan = FloorPlan(job.map_file)
    floor = plan.routes(plan.cell(*job.start[:2]), plan.room_for(robot_radius() + FLOOR_GAP))
    info, cells, corner = grid.info, grid.data, grid.info.origin.position

    def is_free(x: float, y: float) -> bool:
        row, column = math.floor((y - corner.y) / info.resolution), math.floor((x - corner.x) / info.resolution)
        is_inside = 0 <= row < info.height and 0 <= column < info.width
        return bool(is_inside and 0 <= cells[row * info.width + column] < FREE_BELOW)

    return sum(is_free(*plan.center(cell)) for cell in floor) / len(floor)


def pose_error(robot: Robot) -> float:
    """The metres between where TF has the robot and where it is."""
    links: dict[str, Any] = {}

    def note(message: Any) -> None:
        links.update({link.child_frame_id: link.transform for link in message.transforms})

    robot.client.node.create_subscription(TFMessage, "/tf", note, 10)
    robot.wait(lambda: "odom" in links and "base_footprint" in links, "the robot's pose on TF")
    odom, base = links["odom"], links["base_footprint"].translation
    turn = complex(odom.rotation.w, odom.rotation.z) ** 2
    place = complex(odom.translation.x, odom.translation.y) + turn * complex(base.x, base.y)
    return robot.distance_to(place.real, place.imag)


def measure_exploring(robot: Robot, stack: Keyscan | Nav2, job: Job) -> Figures:
    """The clock runs from the explorer's first command, so that neither stack pays for starting its explorer."""
    # A first scan's frontier can be a ring round the robot. explore_lite then aims at its centre and gives up, so
    # both stacks are first sent a short way.
    drive(robot, navigator(robot), job.goals[0], OPENING_LIMIT)
    robot.let_pass(NEXT_MAP)
    robot.commanded.clear()
    stack.explore()
    processes = robot.stack_processes()
    robot.wait(lambda: robot.commanded or stack.has_explored(), "exploration to begin")
    meter, end = Meter(processes), time.monotonic() + job.time_limit
    with meter.running():
        while not (finished := stack.has_explored()) and time.monotonic() < end:
            robot.let_pass(LOOK)
    figures = {"finished": float(finished), "time": meter.seconds, "cpu": meter.share}
    figures |= robot.record() | memory(processes)
    if not finished:
        # explore_lite pauses on the same topic as keyscan.
        robot.client.publisher(Bool, "explore/resume").publish(Bool(data=False))
    # keyscan builds its grid only for a listener, so there is none until now.
    grids = robot.client.newest(OccupancyGrid, "map", LATCHED)
    robot.let_pass(NEXT_MAP)
    robot.wait(lambda: grids, "the map")
    return figures | {"pose_error": pose_error(robot), "coverage": coverage(grids[0], job)}
