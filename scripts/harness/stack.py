"""One robot's nodes, and what a client sees of them."""

import json
import math
import os
import subprocess
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any
from unittest import SkipTest

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Twist, TwistStamped
from keyscan_msgs.msg import ExploreStatus, GroundTruth, PlannerStatus
from std_msgs.msg import Bool, Header

from harness.client import BEST_EFFORT, LATCHED, Client, seconds
from harness.paths import RELEASE, robot_file
from harness.processes import Process, Processes

NODES = ("scan_ingest", "mapper", "planner", "controller", "explorer")
# What cmd_vel is unless enable_stamped_cmd_vel says otherwise.
COMMAND = Twist if os.environ.get("ROS_DISTRO") == "humble" else TwistStamped
# Whether the tests run `navigator` in place of the separate nodes.
COMPOSED = bool(os.environ.get("KEYSCAN_COMPOSED"))

Parameters = Mapping[str, object]


def goal(x: float, y: float, yaw: float = 0.0, frame: str = "map") -> PoseStamped:
    orientation = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    pose = Pose(position=Point(x=float(x), y=float(y)), orientation=orientation)
    return PoseStamped(header=Header(frame_id=frame), pose=pose)


def map_facts(file: Path, *options: str | Path) -> Any:
    """What `keyscan info` says of a map file."""
    return json.loads(subprocess.check_output([RELEASE / "keyscan", "info", file, "--json", *options]))


class Stack:
    """Starts nodes as the launch files do: with the robot's file, and a few parameters on top of it."""

    def __init__(
        self,
        processes: Processes,
        client: Client,
        parameters: Parameters,
        robot: str = "holonomic",
        namespace: str = "",
        composed: bool = COMPOSED,
        hears_planner: bool = True,
    ) -> None:
        self.composed = composed
        self.processes, self.client, self.namespace = processes, client, namespace
        self.nodes: dict[str, Process] = {}
        self._robot, self._parameters = robot, parameters
        self._truth = client.newest(GroundTruth, f"{namespace}/ground_truth", BEST_EFFORT)
        self._exploration = client.newest(ExploreStatus, f"{namespace}/explore/status", LATCHED)
        # navigator publishes this only while someone listens, so a measurement of its cost must not.
        self._planner = (
            client.newest(PlannerStatus, f"{namespace}/planner/status", BEST_EFFORT) if hears_planner else []
        )
        self._goals = client.node.create_publisher(PoseStamped, f"{namespace}/goal_pose", 10)
        self._resume = client.node.create_publisher(Bool, f"{namespace}/explore/resume", 10)
        self._reports: dict[str, str] = {}
        client.node.create_subscription(DiagnosticArray, "/diagnostics", self._note_reports, 100)

    def _note_reports(self, array: DiagnosticArray) -> None:
        self._reports |= {status.name: status.message for status in array.status}

    def start(
        self, *names: str, parameters: Parameters | None = None, remap: Sequence[str] = (), under: Sequence[str] = ()
    ) -> None:
        """Start these nodes, or else the five and the simulator. `under` is a command that runs each."""
        if self.namespace:
            remap = [*remap, f"__ns:={self.namespace}", *(f"/{name}:={name}" for name in ("tf", "tf_static", "clock"))]
        arguments = ["--ros-args", "--params-file", str(robot_file(self._robot))]
        for key, value in {**self._parameters, **(parameters or {})}.items():
            arguments += ["-p", f"{key}:={json.dumps(value, default=str)}"]
        arguments += [word for rule in remap for word in ("-r", rule)]
        names = names or (*NODES, "simulator")
        hosted = [name for name in names if self.composed and name != "simulator"]
        if hosted and not set(NODES) <= set(hosted):
            raise SkipTest(f"navigator cannot start only {', '.join(hosted)}")
        if hosted:
            navigator = self.processes.start([*under, RELEASE / "navigator", *arguments], "navigator")
            self.nodes |= dict.fromkeys(hosted, navigator)
        for name in names:
            self._reports.pop(f"{self.namespace}/{name}", None)
            if name not in hosted:
                self.nodes[name] = self.processes.start([*under, RELEASE / name, *arguments], name)

    def _take(self, name: str) -> Process:
        """A node's process, which is about to be ended. `navigator` stands for all the nodes that it hosts."""
        if self.composed and name not in ("navigator", "simulator"):
            raise SkipTest(f"navigator cannot end only {name}")
        process = self.nodes["mapper" if name == "navigator" else name]
        for node in [node for node, other in self.nodes.items() if other is process]:
            del self.nodes[node]
        return process

    def stop(self, name: str) -> int:
        """End a node with SIGTERM, and give its exit status."""
        process = self._take(name)
        process.terminate()
        return process.wait(30)

    def restart_simulator(self, parameters: Parameters | None = None) -> None:
        """Replace the simulator, so that the clock starts again, and wait until `truth` comes from the new one."""
        assert self.stop("simulator") == 0
        # The clock cannot tell them apart: a fast one passes the old time before a slow client has found it.
        self._truth = self.client.newest(GroundTruth, f"{self.namespace}/ground_truth", BEST_EFFORT)
        self.start("simulator", parameters=parameters)
        self.wait(lambda: self._truth, "the new simulator")

    def kill(self, name: str) -> None:
        process = self._take(name)
        process.kill()
        process.wait()

    def wait(self, condition: Callable[[], object], what: str, timeout: float = 60.0) -> None:
        """Like the client's, but it fails at once if a node ends, and says what the nodes report."""

        def holds() -> object:
            for name, process in self.nodes.items():
                if process.poll() is not None:
                    raise ChildProcessError(f"{name} ended with status {process.returncode}")
            return condition()

        try:
            self.client.wait(holds, what, timeout)
        except TimeoutError as error:
            raise TimeoutError(f"{error}; the nodes report {self._reports}") from None

    def report(self, name: str) -> str:
        """A node's latest message on /diagnostics."""
        return self._reports.get(f"{self.namespace}/{name}", "")

    def wait_for_report(self, name: str, words: str) -> None:
        self.wait(lambda: words in self.report(name), f"{name} to report '{words}'")

    def wait_for_nodes(self) -> None:
        """Wait until the client hears every node. Finding one can take seconds, in which a fast robot ends its trip."""
        ours = self.nodes.keys() & {*NODES, "localizer", "simulator"}
        self.wait(lambda: all(self.report(name) for name in ours), "every node to be heard")

    @property
    def truth(self) -> Any:
        self.wait(lambda: self._truth, "the simulator")
        return self._truth[0]

    @property
    def time(self) -> float:
        return seconds(self.truth.header.stamp)

    @property
    def exploration(self) -> Any:
        return self._exploration[0] if self._exploration else ExploreStatus()

    @property
    def planner(self) -> Any:
        return self._planner[0] if self._planner else PlannerStatus()

    def distance_to(self, x: float, y: float) -> float:
        pose = self.truth.pose
        return math.hypot(pose.x - x, pose.y - y)

    def let_pass(self, duration: float) -> None:
        """Wait until the simulator's time has advanced this far."""
        end = self.time + duration
        self.wait(lambda: self.time >= end, f"{duration} simulated seconds", 60 + duration)

    def wait_for_exploration(self, state: str, timeout: float = 60.0) -> None:
        self.wait(lambda: self.exploration.state == state, f"exploration to be {state}", timeout)

    def resume(self, resume: bool) -> None:
        self.wait_for_nodes()
        self.wait(lambda: self._exploration and self._resume.get_subscription_count(), "the explorer")
        self._resume.publish(Bool(data=resume))

    def send_goal(self, pose: PoseStamped) -> None:
        """Publish on goal_pose, and wait until the planner has taken the goal."""
        self.wait_for_nodes()
        self.wait(lambda: self.planner.has_epoch and self._goals.get_subscription_count(), "the planner")
        before = self.planner.goal.id
        self._goals.publish(pose)
        self.wait(lambda: self.planner.goal.purpose == "user" and self.planner.goal.id != before, "the goal to start")

    def outcome(self, timeout: float = 60.0) -> str:
        """Wait for the planner's goal to end: `succeeded`, `canceled`, or the name of the failure."""
        self.wait(lambda: self.planner.state not in ("idle", "active"), "the goal to end", timeout)
        return str(self.planner.failure or self.planner.state)
