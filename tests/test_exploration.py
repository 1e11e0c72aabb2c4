"""Whole explorations by the real processes."""

import os
import sys
from pathlib import Path

import pytest

from harness.client import Client
from harness.paths import ROOT
from harness.processes import Processes
from harness.stack import Stack, goal
from support.map_folder import copy_of
from support.scenes import FAST, assert_arrives, assert_covers, assert_stands, set_off

PATCHY_LIDAR = {"sim.beams": 205, "sim.beam_jitter": 8, "sim.dropouts": 20}


def processes_naming(path: Path) -> list[str]:
    found = []
    for file in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            found.append(file.read_text(errors="replace"))
        except OSError:
            continue
    return [command for command in found if str(path) in command]


def test_demo_explores_arrives_and_leaves_no_process(processes: Processes, tmp_path: Path) -> None:
    (out := tmp_path / "demo").mkdir()
    earlier = copy_of("v1-lab-burger", out / "map.keyscan").read_bytes()
    demo = processes.start([sys.executable, "-m", "harness.demo", "--out", out], "demo", ROOT / "scripts")
    assert demo.wait(600) == 0
    assert processes.output(demo).count("\nok ") == 5
    assert (out / "overview.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "trajectory.csv").read_text().startswith("t,x,y,yaw\n")
    assert (out / "map.backup-1.keyscan").read_bytes() == earlier
    assert not processes_naming(out)


@pytest.mark.parametrize(("name", "start"), [("lab", [0.0, 0.0]), ("turtlebot3_world", [-0.475, -1.725])])
def test_waffle_pi_explores_with_a_patchy_lidar(
    processes: Processes, client: Client, tmp_path: Path, name: str, start: list[float]
) -> None:
    world: str | Path = name
    if name != "lab":
        if "KEYSCAN_DATA" not in os.environ:
            pytest.skip(f"set KEYSCAN_DATA to a folder that has maps/{name}")
        (world,) = Path(os.environ["KEYSCAN_DATA"], "maps", name).absolute().glob("*.yaml")
    file = tmp_path / "map.keyscan"
    scene = {"sim.world": world, "sim.start": start, "sim.speed": 20.0, "map_file": file}
    stack = Stack(processes, client, FAST | PATCHY_LIDAR | scene, "waffle-pi")
    stack.start()
    stack.wait_for_exploration("complete", 300)
    print(f"{stack.time:.0f} s, {stack.truth.distance:.1f} m, least clearance {stack.truth.least_clearance:.3f} m")
    assert not stack.truth.has_collision
    stack.wait(lambda: "complete: " in processes.output(stack.nodes["explorer"]), "the explorer to log the end")
    assert_covers(stack, file, world, "waffle-pi")


def test_pause_resume_and_a_restarted_explorer(processes: Processes, client: Client) -> None:
    stack = Stack(processes, client, FAST | {"sim.world": "lab", "sim.speed": 4.0, "return_to_start": True})

    def restart_explorer() -> None:
        stack.wait(lambda: stack.planner.explore_state == stack.exploration.state, "the planner to know the state")
        stack.kill("explorer")
        stack.let_pass(1.0)
        stack.start("explorer")
        started = stack.time
        stack.wait(lambda: stack.exploration.header.stamp.sec > started, "the new explorer's status")

    stack.start()
    stack.wait(lambda: stack.truth.distance > 1, "exploration to begin")
    stack.resume(False)
    stack.wait_for_exploration("paused")
    restart_explorer()
    assert_stands(stack)
    assert stack.exploration.state == "paused"

    stack.resume(True)
    stack.wait_for_exploration("exploring")
    stack.send_goal(goal(0, 0))
    stack.wait_for_exploration("paused")
    assert_arrives(stack, (0, 0))

    stack.resume(True)
    # A successor that finds a user's goal in the planner cannot tell how old it is, and pauses.
    stack.wait(lambda: stack.planner.goal.purpose != "user", "the explorer's goal")
    stack.wait_for_exploration("exploring")
    restart_explorer()
    stack.wait_for_exploration("returning", 120)
    restart_explorer()
    stack.wait_for_exploration("complete", 120)
    restart_explorer()
    assert_stands(stack)
    assert stack.distance_to(0, 0) < 0.05
    assert stack.exploration.state == "complete"
    assert not stack.truth.has_collision


def test_two_namespaced_robots_leave_each_other_alone(processes: Processes, client: Client, tmp_path: Path) -> None:
    file, shared = tmp_path / "map.keyscan", FAST | {"sim.speed": 5.0}
    explorer = Stack(processes, client, shared | {"sim.world": "lab", "map_file": file}, namespace="/one")
    courier = Stack(processes, client, shared | {"autostart": False, "pose_source": "tf"}, namespace="/two")
    explorer.start()
    courier.start()
    explorer.wait(lambda: explorer.truth.distance > 1, "the first robot to move")
    assert (courier.truth.distance, courier.planner.has_goal) == (0, False)
    set_off(courier)
    assert_arrives(courier)
    explorer.wait_for_exploration("complete", 120)
    assert courier.exploration.state == "idle"
    assert not explorer.truth.has_collision
    assert_covers(explorer, file, "lab")
