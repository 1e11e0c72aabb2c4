"""Robot and workstation apart: two network namespaces, joined by a link that loses packets."""

import os
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

from harness.client import Client
from harness.processes import Processes
from harness.stack import Stack
from support.scenes import assert_covers, assert_stands, speed


class Link:
    """A veth pair from the namespace that scripts/isolated made, the robot's, to that of the process `far_end`."""

    def __init__(self, far_end: int) -> None:
        self.workstation = ["nsenter", f"--net=/proc/{far_end}/ns/net"]
        self._run([], "ip", f"link add radio type veth peer name radio netns {far_end}")
        for number, side in enumerate([[], self.workstation], 1):
            steps = ["link set lo up", f"address add 192.0.2.{number}/24 dev radio", "link set radio up"]
            for step in [*steps, "route add 224.0.0.0/4 dev radio"]:
                self._run(side, "ip", step)

    @staticmethod
    def _run(side: list[str], tool: str, arguments: str) -> str:
        environment = os.environ | {"PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"}
        return subprocess.check_output([*side, tool, *arguments.split()], text=True, env=environment)

    def lose(self, percent: int) -> None:
        """Drop this share of the frames, each way, before fragments are reassembled."""
        chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
        for side in ([], self.workstation):
            self._run(side, "nft", "add table netdev loss")
            self._run(side, "nft", "add chain netdev loss in { type filter hook ingress device radio priority 0 ; }")
            self._run(side, "nft", f"flush chain netdev loss in ; add rule netdev loss in {chance} counter drop")

    def dropped(self) -> int:
        """The frames dropped on their way to the workstation since the loss was last set."""
        return int(re.findall(r"packets (\d+)", self._run(self.workstation, "nft", "list table netdev loss"))[0])

    def remove(self) -> None:
        self._run([], "nft", "delete table netdev loss")
        self._run([], "ip", "link delete radio")


@pytest.fixture
def link(monkeypatch: pytest.MonkeyPatch) -> Iterator[Link]:
    """Ask for this before any ROS fixture, as it changes how participants find each other."""
    if os.environ.get("KEYSCAN_ISOLATED") != "namespace":
        pytest.skip("this needs network namespaces, which scripts/isolated could not make here")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.delenv("ROS_LOCALHOST_ONLY", raising=False)
    # Shared memory would bypass the link.
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    command = ["unshare", "--net", "sh", "-c", "echo ready; exec cat"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout
        assert holder.stdout.readline() == b"ready\n"
        created = Link(holder.pid)
        created.lose(5)
        yield created
        created.remove()


def test_exploration_outlasts_loss_and_a_cut(link: Link, processes: Processes, client: Client, tmp_path: Path) -> None:
    file = tmp_path / "map.keyscan"
    stack = Stack(processes, client, {"sim.world": "lab", "map_file": file})
    stack.start("simulator", "scan_ingest", "controller")
    stack.start("mapper", "planner", "explorer", under=link.workstation)
    stack.wait(lambda: stack.truth.distance > 3 and speed(stack.truth.velocity) > 0.2, "the robot to move", 120)
    assert link.dropped() > 0

    link.lose(100)
    stack.wait_for_report("controller", "the planner is silent")
    # Longer than the 20 s after which Fast DDS forgets a participant.
    assert_stands(stack, 25.0)
    link.lose(5)
    stack.wait_for_exploration("complete", 400)
    print(f"{stack.truth.distance:.1f} m, least clearance {stack.truth.least_clearance:.3f} m, {link.dropped()} lost")
    assert not stack.truth.has_collision
    assert_covers(stack, file, "lab")
