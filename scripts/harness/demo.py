"""Explores the office with the five nodes and the simulator, drives across it, and checks the result."""

import argparse
import math
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from keyscan_msgs.msg import GroundTruth
from keyscan_msgs.srv import SaveMap

from harness.client import seconds
from harness.paths import RELEASE, ROOT
from harness.session import session
from harness.stack import Stack, goal, map_facts

WORLD = "office"
GOAL = (14.0, 0.0)
# Simulated seconds after which a job has failed. The office takes a few minutes.
TIME_LIMIT = 900.0


class Progress:
    """One line that is rewritten on a terminal, and repeated now and then elsewhere."""

    def __init__(self, stack: Stack) -> None:
        self._stack, self._due = stack, 0.0

    def show(self, job: str, final: bool = False) -> None:
        if time.monotonic() < self._due and not final:
            return
        terminal = sys.stdout.isatty()
        self._due = time.monotonic() + (0.1 if terminal else 2.0)
        stack, status = self._stack, self._stack.exploration
        line = f"{job:10} {stack.time:4.0f} s, {stack.truth.distance:5.1f} m driven, {status.key_scans:3} key scans"
        line += f", {status.targets:2} targets left"
        print(f"\r{line}" if terminal else line, end="" if terminal and not final else "\n", flush=True)


def drive(stack: Stack, speed: float) -> str:
    """Explore, then drive to the goal. Gives the goal's outcome."""
    progress, timeout = Progress(stack), max(300.0, TIME_LIMIT / speed)

    def is_over(job: str, done: bool) -> bool:
        progress.show(job, final=done)
        if stack.time > TIME_LIMIT:
            raise RuntimeError(f"still {job} after {TIME_LIMIT:.0f} simulated seconds")
        return done

    stack.wait(lambda: is_over("exploring", stack.exploration.state == "complete"), "exploration to end", timeout)
    stack.send_goal(goal(*GOAL))
    stack.wait(lambda: is_over("driving", stack.planner.state != "active"), "the goal", timeout)
    return stack.outcome()


def write_trajectory(file: Path, samples: list[Any]) -> None:
    rows = (f"{seconds(s.header.stamp):.4f},{s.pose.x:.4f},{s.pose.y:.4f},{s.pose.yaw:.4f}\n" for s in samples)
    file.write_text("t,x,y,yaw\n" + "".join(rows))


def run(out: Path, speed: float) -> bool:
    map_file, trajectory, picture = out / "map.keyscan", out / "trajectory.csv", out / "overview.png"
    with session(out / "logs") as (processes, client):
        samples = client.record(GroundTruth, "ground_truth")
        parameters = {"use_sim_time": True, "sim.world": WORLD, "sim.speed": speed}
        stack = Stack(processes, client, parameters)
        stack.start()
        print("started", ", ".join(stack.nodes), flush=True)
        outcome = drive(stack, speed)
        saved = client.call(SaveMap, "save_map", path=str(map_file.absolute()))
        print(saved.message, flush=True)
        if not saved.success:
            return False
    write_trajectory(trajectory, samples)
    render = ["render", str(map_file), "--world", WORLD, "--trajectory", str(trajectory), "--out", str(picture)]
    subprocess.run([RELEASE / "keyscan", *render, "--overwrite"], check=True)

    facts, truth = map_facts(map_file, "--world", WORLD), samples[-1]
    miss = math.dist(GOAL, (truth.pose.x, truth.pose.y))
    failed = [name for name, process in stack.nodes.items() if process.returncode != 0]
    checks = {
        f"goal {GOAL}: {outcome}, {miss:.3f} m away": outcome == "succeeded" and miss < 0.1,
        f"coverage: {facts['coverage']:.1%} of the floor": facts["coverage"] >= 0.99,
        f"graph: {facts['key_scans']['total']} key scans in {facts['components']} component": facts["components"] == 1,
        f"least clearance: {truth.least_clearance:.3f} m": not truth.has_collision,
        f"nodes that did not exit cleanly: {', '.join(failed) or 'none'}": not failed,
    }
    for text, passed in checks.items():
        print("ok    " if passed else "FAILED", text)
    print(f"wrote {picture}, with {map_file.name} and {trajectory.name} beside it")
    return all(checks.values())


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "out/demo", help="where to write (default: out/demo)")
    parser.add_argument("--speed", type=float, default=10.0, help="at most this many times real time (default: 10)")
    arguments = parser.parse_args()
    if not 0.01 <= arguments.speed <= 1000:
        parser.error("--speed must be from 0.01 to 1000")
    try:
        return 0 if run(arguments.out.absolute(), arguments.speed) else 1
    except (OSError, RuntimeError, subprocess.CalledProcessError) as error:
        print(f"\nkeyscan: {error}; the nodes' output is in {arguments.out / 'logs'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
