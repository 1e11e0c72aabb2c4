"""A lossy link between two network namespaces."""

import os
import re
import subprocess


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
