"""Robot and workstation apart: two network namespaces, joined by a link that loses packets."""

from pathlib import Path

from harness.client import Client
from harness.processes import Processes
from harness.stack import Stack
from long.link import Link
from support.scenes import assert_covers, assert_stands, speed


def test_exploration_outlasts_loss_and_a_cut(link: Link, processes: Processes, client: Client, tmp_path: Path) -> None:
    file = tmp_path / "map.keyscan"
    stack = Stack(processes, client, {"sim.world": "lab", "map_file": file})
    link.lose(5)
    stack.start("simulator", "scan_ingest", "controller")
    stack.start("mapper", "planner", "explorer", under=link.workstation)
    stack.wait(lambda: stack.truth.distance > 3 and speed(stack.truth.velocity) > 0.2, "the robot to move", 120)
    stack.wait_for_exploration("exploring")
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
