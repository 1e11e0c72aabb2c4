"""The simulated robot, which is the same for every stack."""

import json
import math
import time
from pathlib import Path
from typing import Any

from geometry_msgs.msg import TwistStamped
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState

from harness.client import Client
from harness.compare.job import BRAKING, KEYSCAN, NAV2, ROBOT, Figures, Job
from harness.obstacles import CLEAR_SCAN, Obstacles
from harness.processes import Process, Processes
from harness.stack import Stack

# An LDS-02's, in metres. Left to itself the simulator sees only as far as keyscan looks.
LIDAR_RANGE = 8.0
# A share of each metre and each radian.
ODOMETRY_ERROR = 0.02
START_UP_LIMIT = 120.0
# Seconds for which a person stands at the end of their way.
PAUSE = 5.0


def write_scenario(job: Job) -> Path:
    """Each person stands at both ends of their way, and stops for the robot."""
    routes = [[[*way[0], PAUSE], *way[1:-1], [*way[-1], PAUSE], *way[-2:0:-1]] for way in job.walks]
    file = job.folder / "people.yaml"
    file.write_text(json.dumps({"people": [{"route": route, "loop": True} for route in routes]}))
    return file


class Robot(Stack):
    """Starts the simulator in real time, and watches what it is told to do."""

    def __init__(self, processes: Processes, client: Client, job: Job) -> None:
        parameters = {
            "pose_source": "tf",
            "localize": job.stack != NAV2,
            "autostart": False,
            "enable_stamped_cmd_vel": True,
            "sim.world": job.map_file,
            "sim.start": job.start,
            "sim.seed": job.seed,
            "sim.lidar_range": LIDAR_RANGE,
            "sim.odometry_error": ODOMETRY_ERROR,
        }
        if job.walks:
            parameters["sim.scenario"] = write_scenario(job)
        super().__init__(processes, client, parameters, ROBOT, composed=job.stack == KEYSCAN, hears_planner=False)
        # When each command that is not zero was sent, by DDS's stamp on the system's clock.
        self.commanded: list[float] = []
        client.node.create_subscription(TwistStamped, "cmd_vel", self._note_command, 100)
        self.obstacles = Obstacles(self) if job.task == BRAKING else None
        self.start("simulator", remap=[CLEAR_SCAN] if self.obstacles else [])

    def _note_command(self, command: Any, info: Any) -> None:
        if command.twist.linear.x or command.twist.angular.z:
            self.commanded.append(info["source_timestamp"] / 1e9)

    def stack_processes(self) -> list[Process]:
        return list({process for name, process in self.nodes.items() if name != "simulator"})

    def is_done_within(self, future: Any, limit: float) -> bool:
        end = time.monotonic() + limit
        self.wait(lambda: future.done() or time.monotonic() > end, "an answer", math.inf)
        return bool(future.done())

    def wait_for_navigator(self) -> None:
        """Wait, as Nav2's own client does, until the stack says that it takes goals."""
        service = self.client.node.create_client(GetState, "bt_navigator/get_state")

        def is_active() -> bool:
            self.let_pass(0.5)
            answer = service.call_async(GetState.Request())
            return self.is_done_within(answer, 2.0) and answer.result().current_state.id == State.PRIMARY_STATE_ACTIVE

        self.wait(service.service_is_ready, "the navigator", START_UP_LIMIT)
        self.wait(is_active, "the navigator to be active", START_UP_LIMIT)
        self.client.node.destroy_client(service)

    def record(self) -> Figures:
        """What has really happened so far."""
        truth = self.truth
        return {"distance": truth.distance, "clearance": truth.least_clearance, "contact": float(truth.has_collision)}
