"""What a change of the map costs each node, in a large map against one with a tenth of the key scans."""

import math
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from keyscan_msgs.srv import AddKeyScan

from harness.load import cpu_shares
from harness.paths import RELEASE
from harness.session import session
from harness.stack import NODES, Stack, goal

SIZES = (3000, 30_000)
# The lattice of the example lattice_map starts at the origin and has this spacing, in metres.
SPACING = 1.5
# Simulated seconds of each job. They are longer than the time between two saves of the large map.
DURATION = 25.0
# Metres after which the mapper believes the pose in a loaded map that has no walls, and begins to save.
CONFIRMED = 22.0
OPEN_WORLD = """<sdf version="1.9"><world name="open"><model name="far"><static>true</static>
<pose>-400 -400 0 0 0 0</pose><link name="box"><collision name="box">
<geometry><box><size>1 1 1</size></box></geometry></collision></link>
</model></world></sdf>"""


def cost_of_revision(stack: Stack, adds_scans: bool) -> dict[str, float]:
    """Each node's processor seconds over the number of revisions, while the robot drives."""
    additions = stack.client.node.create_client(AddKeyScan, "add_key_scan")

    def drive() -> None:
        for _ in range(int(DURATION)):
            if adds_scans:
                additions.call_async(AddKeyScan.Request())
            stack.let_pass(1.0)

    first, began = stack.planner.revision.number, time.monotonic()
    shares = cpu_shares(stack, drive)
    seconds, revisions = time.monotonic() - began, stack.planner.revision.number - first
    if revisions < DURATION / 5 or stack.planner.state != "active":
        raise RuntimeError(f"the map changed {revisions} times, and the planner is {stack.planner.state}")
    return {name: share * seconds / revisions for name, share in shares.items()}


def costs(folder: Path, size: int) -> dict[str, dict[str, float]]:
    """For each job, each node's cost of a revision in one connected map of this many key scans."""
    file, world = folder / f"lattice_{size}.keyscan", folder / "open.sdf"
    subprocess.run([RELEASE / "examples/lattice_map", str(size), file], check=True)
    world.write_text(OPEN_WORLD)
    with session(folder) as (processes, client):
        parameters = {"map_file": file, "autostart": False, "sim.world": world, "sim.start": [0.0, 0.0]}
        stack = Stack(processes, client, parameters)
        stack.start()
        stack.resume(True)
        stack.wait(lambda: stack.truth.distance > CONFIRMED, "the robot to explore", 120)
        exploring = cost_of_revision(stack, adds_scans=False)
        far = SPACING * (math.isqrt(size) - 1)
        stack.send_goal(goal(far, far))
        return {"while exploring": exploring, "on a trip across the map": cost_of_revision(stack, adds_scans=True)}


def rows(folder: Path) -> Iterator[tuple[str, str]]:
    small, large = (costs(folder, size) for size in SIZES)
    for job in small:
        for name in NODES:
            before, after = small[job][name], large[job][name]
            yield f"a revision {job}: {name}", f"{before * 1e3:.1f}, {after * 1e3:.1f} ms: {after / before:.2f}"
