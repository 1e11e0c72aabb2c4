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
LARGE = "nav2_100by100_20"
# Each criterion iteration plans this many trips, or builds this many regions.
BATCH = 20


@dataclass
class Usage:
    """What one process took."""

    wall: float
    cpu: float
    megabytes: float


def run(*arguments: str | Path) -> Usage:
    began = time.monotonic()
    process = subprocess.Popen([KEYSCAN, *arguments], stdout=subprocess.DEVNULL)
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
    for name in PLANNED:
        usage, report = explore(name, maps / plans[name]["yaml"], "{start_x},{start_y}".format(**plans[name]))
        cost[name] = usage.cpu / report["time"]
        row(f"`keyscan explore`, {name}", f"{report['time'] / usage.wall:.0f} times real time")
    row("CPU per simulated second", f"{cost['nav2_warehouse'] / cost['aws_bookstore']:.2f} (warehouse over bookstore)")

    usage, report = explore(LARGE, maps / LARGE / "100by100_20.yaml", "49.875,50.025")
    pace, loading = report["time"] / usage.wall, run("info", OUT / LARGE / "map.keyscan").wall
    row(LARGE, f"{report['coverage']:.2%} covered, {report['scans']} key scans, {pace:.0f} times real time")
    row(LARGE, f"{usage.megabytes:.0f} MB; its map loads in {loading:.2f} s")


def criterion_rows(maps: Path) -> None:
    environment = {**os.environ, "KEYSCAN_BENCH_MAPS": str(OUT), "KEYSCAN_DATA": str(maps.parent)}
    command = ["cargo", "bench", "--quiet", "-p", "keyscan-bench", "--", "--quiet"]
    output = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout
    for name in PLANNED:
        ours, grid, mesh = (median(name, planner) / BATCH for planner in ("keyscan", "grid", "polyanya"))
        against = f"{grid / ours:.0f} times the grid's speed ({grid * 1e3:.2f} ms), {mesh / ours:.1f} times polyanya's"
        row(f"Policy, {name}", f"{ours * 1e6:.1f} µs: {against}")
    ours, theirs = (median("safe_region", library) / BATCH for library in ("keyscan", "geo"))
    row("Safe region", f"{ours * 1e6:.0f} µs: {theirs / ours:.1f} times geo's speed")
    for *_, robot, seconds in (line.split() for line in output.splitlines() if line.startswith("control step p99")):
        row(f"Control step at p99, {robot}", f"{float(seconds) * 1e6:.0f} µs: {float(seconds) * 30:.2%} of a period")
    for work in ("control_step", "add_key_scan", "update_candidates"):
        row(f"{work} with ten times the key scans", f"{median(work, 'large') / median(work, 'small'):.2f} times")


if __name__ == "__main__":
    plans_folder = Path(os.environ["KEYSCAN_DATA"], "maps").resolve()
    exploration_rows(plans_folder)
    criterion_rows(plans_folder)
