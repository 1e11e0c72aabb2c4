"""Measures the figures that need no ROS, and prints them as rows of a Markdown table."""

import csv
import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

KEYSCAN = "target/release/keyscan"
OUT = Path("target/bench").resolve()
PLANNED = ["aws_bookstore", "nav2_depot", "intel", "nav2_warehouse"]
EXPLORED = ["turtlebot3_world", *PLANNED]
LARGE = "nav2_100by100_20"
# Each criterion iteration plans this many trips, or builds this many regions.
BATCH = 20


@dataclass
class Usage:
    """What one process took."""

    wall: float
    cpu: float
    megabytes: float


def run(*arguments: str | Path, threads: int = 0) -> Usage:
    """Run keyscan on this many threads, or on all cores."""
    began, environment = time.monotonic(), {**os.environ, "RAYON_NUM_THREADS": str(threads)}
    process = subprocess.Popen([KEYSCAN, *arguments], stdout=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"keyscan {arguments[0]} {arguments[1]} failed")
    return Usage(time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def explore(name: str, world: Path, start: str) -> tuple[Usage, dict[str, float]]:
    usage = run("explore", world, f"--start={start}", "--out", OUT / name)
    report = json.loads((OUT / name / "report.json").read_text())
    return usage, {"time": report["time_s"], "coverage": report["coverage"], "scans": report["key_scans"]["total"]}


def median(group: str, function: str) -> float:
    """Criterion's median of one iteration, in seconds."""
    estimates = json.loads(Path("target/criterion", group, function, "new/estimates.json").read_text())
    return float(estimates["median"]["point_estimate"]) * 1e-9


def row(work: str, figure: str) -> None:
    print(f"| {work} | {figure} |", flush=True)


def exploration_rows(maps: Path) -> None:
    with open(maps / "index.tsv") as index:
        plans = {plan["name"]: plan for plan in csv.DictReader(index, delimiter="\t")}
    cost = {}
    for name in EXPLORED:
        usage, report = explore(name, maps / plans[name]["yaml"], "{start_x},{start_y}".format(**plans[name]))
        cost[name] = usage.cpu / report["time"]
        row(f"`keyscan explore`, {name}", f"{report['time'] / usage.cpu:.0f} times real time")
    row("CPU per simulated second", f"{cost['nav2_warehouse'] / cost['aws_bookstore']:.2f} (warehouse over bookstore)")

    usage, report = explore(LARGE, maps / LARGE / "100by100_20.yaml", "49.875,50.025")
    pace = report["time"] / usage.cpu
    row(LARGE, f"{report['coverage']:.2%} covered, {report['scans']} key scans, {pace:.0f} times real time")
    row("Its peak memory", f"{usage.megabytes:.0f} MB")


def thread_rows(maps: Path) -> None:
    jobs: dict[str, list[str | Path]] = {
        "Loading its map": ["info", OUT / LARGE / "map.keyscan"],
        "Importing its floor plan": ["import", maps / LARGE / "100by100_20.yaml", "--out", OUT / "imported"],
    }
    for work, arguments in jobs.items():
        one, all_cores = (run(*arguments, threads=threads).wall for threads in (1, 0))
        row(work, f"{all_cores:.2f} s: {one / all_cores:.2f} times as fast as on one thread")


def criterion_rows(maps: Path) -> None:
    environment = {**os.environ, "KEYSCAN_BENCH_MAPS": str(OUT), "KEYSCAN_DATA": str(maps.parent)}
    command = ["cargo", "bench", "--quiet", "-p", "keyscan-bench", "--", "--quiet"]
    output = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout
    lines = [line.split() for line in output.splitlines()]
    for _, name, robot, added, idle in (words for words in lines if words[:1] == ["goal"]):
        cost = f"{float(added) * 1e3:.2f} ms: {float(added) / float(idle):.1f} idle steps"
        row(f"A new goal, {name}, {robot}", cost)
    for name in PLANNED:
        grid, mesh = (median(name, planner) / BATCH for planner in ("grid", "polyanya"))
        row(f"One path, {name}", f"grid Dijkstra {grid * 1e3:.2f} ms, polyanya {mesh * 1e3:.2f} ms")
    ours, theirs = (median("safe_region", library) / BATCH for library in ("keyscan", "geo"))
    row("Safe region", f"{ours * 1e6:.0f} µs: {theirs / ours:.1f} times geo's speed")
    for _, robot, tracks, seconds in (words for words in lines if words[:1] == ["control"]):
        cost = f"{float(seconds) * 1e6:.0f} µs: {float(seconds) * 30:.2%} of a period"
        row(f"Control at p99, {robot}, {tracks} tracks", cost)


if __name__ == "__main__":
    plans_folder = Path(os.environ["KEYSCAN_DATA"], "maps").resolve()
    exploration_rows(plans_folder)
    thread_rows(plans_folder)
    criterion_rows(plans_folder)
