"""Obstacles that appear in the scans from one moment to the next."""

import math
import random
import time
from typing import Any

from geometry_msgs.msg import TwistStamped
from sensor_msgs.msg import LaserScan

from harness.stack import Stack

# The simulator needs this rule of remapping.
CLEAR_SCAN = "scan:=clear_scan"
# An obstacle appears this many metres before the lidar, in this many beams to each side.
OBSTACLE_RANGE = 0.32
OBSTACLE_BEAMS = 12


class Obstacles:
    """Passes the simulator's scans on, and puts an obstacle into some. Times the command that then brakes."""

    def __init__(self, stack: Stack) -> None:
        node = stack.client.node
        self.is_on, self.delays = False, list[float]()
        self._speed, self._shown = 0.0, math.inf
        self._scans = node.create_publisher(LaserScan, "scan", 10)
        node.create_subscription(LaserScan, "clear_scan", self._pass_on, 10)
        node.create_subscription(TwistStamped, "cmd_vel", self._time, 10)

    def _pass_on(self, scan: LaserScan) -> None:
        if self.is_on and self._speed > 0.2:
            ahead = round(-scan.angle_min / scan.angle_increment)
            for beam in range(ahead - OBSTACLE_BEAMS, ahead + OBSTACLE_BEAMS + 1):
                scan.ranges[beam % len(scan.ranges)] = OBSTACLE_RANGE
            # A real lidar does not keep in step with the controller's ticks.
            time.sleep(random.uniform(0.0, 0.05))
            self._shown = min(self._shown, time.time())
        self._scans.publish(scan)

    def _time(self, command: TwistStamped, info: Any) -> None:
        before, self._speed = self._speed, command.twist.linear.x
        if self._speed < 0.9 * before and (delay := info["received_timestamp"] / 1e9 - self._shown) > 0:
            self.delays.append(delay)
            self._shown = math.inf
