"""Runs keyscan and the Nav2 of the sourced ROS on the same simulated Waffle Pi, in real time, and prints a table for
each map. A run takes about five minutes, and each map has three: keyscan in one process, its nodes, and Nav2."""

import argparse
import csv
import os
import signal
import sys
from pathlib import Path

from harness.compare.floor_plan import FloorPlan
from harness.compare.job import BRAKING, EXPLORING, KEYSCAN, NAV2, PEOPLE, SEPARATE, TRIPS, Job, robot_radius
from harness.compare.nav2 import missing_packages
from harness.compare.places import OPENING, TRIP, choose_places, choose_walks
from harness.compare.runs import run_all
from harness.compare.tables import ROWS, summary, table
from harness.paths import ROOT

MAPS = ("aws_small_house", "aws_bookstore", "ekumen_room_309")
STACKS = (KEYSCAN, SEPARATE, NAV2)
# Seconds for one trip, or for all of the task.
TIME_LIMITS = {TRIPS: 180.0, PEOPLE: 180.0, BRAKING: 400.0, EXPLORING: 1200.0}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/compare", description=__doc__)
    add = parser.add_argument
    add("maps", nargs="*", type=Path, help=f"YAML files of map_server (default: {', '.join(MAPS)} in KEYSCAN_DATA)")
    tasks = parser.add_mutually_exclusive_group()
    for flag, task, words in [
        ("--people", PEOPLE, "make the trips among people; Nav2 gets MPPI, as nav2_bringup sets it up"),
        ("--braking", BRAKING, "time the command that brakes for a new obstacle"),
        ("--explore", EXPLORING, "explore from no map; Nav2 gets slam_toolbox and explore_lite"),
    ]:
        tasks.add_argument(flag, dest="task", action="store_const", const=task, default=TRIPS, help=words)
    add("--runs", type=int, default=1, metavar="N", help="give the median of N runs, with the seeds that follow")
    add("--only", action="append", choices=STACKS, help="run just this stack; may be repeated")
    add("--goals", type=int, default=6, metavar="N", help="trips on each map (default: 6)")
    add("--seed", type=int, default=1, metavar="N", help="of the start, the goals and the noise (default: 1)")
    add("--together", type=int, nargs="?", const=3, default=1, metavar="N", help="make N runs at once, or three")
    limits = f"{TIME_LIMITS[TRIPS]:.0f} for a trip, {TIME_LIMITS[EXPLORING]:.0f} for exploring"
    add("--time-limit", type=float, metavar="SECONDS", help=f"when to give up (default: {limits})")
    add("--out", type=Path, default=ROOT / "out/compare", metavar="DIR", help="for the logs (default: out/compare)")
    add("--no-build", action="store_true", help="run keyscan's nodes as they were last built")
    arguments = parser.parse_args()
    if arguments.time_limit is None:
        arguments.time_limit = TIME_LIMITS[arguments.task]
    if min(arguments.goals, arguments.runs, arguments.together, arguments.time_limit) <= 0 or arguments.seed < 0:
        parser.error("--goals, --runs, --together and --time-limit must be positive, and --seed must not be negative")
    return arguments


def default_maps() -> list[Path]:
    if not (data := os.environ.get("KEYSCAN_DATA")):
        raise ValueError("name the maps, or set KEYSCAN_DATA as docs/testing.md describes")
    with Path(data, "maps/index.tsv").open() as index:
        files = {row["name"]: row["yaml"] for row in csv.DictReader(index, delimiter="\t")}
    if missing := [name for name in MAPS if name not in files]:
        raise ValueError(f"{index.name} lacks {', '.join(missing)}")
    return [Path(data, "maps", files[name]) for name in MAPS]


def map_name(file: Path) -> str:
    return file.parent.name if file.stem == "map" else file.stem


def plan_jobs(arguments: argparse.Namespace) -> list[Job]:
    task, limit = arguments.task, arguments.time_limit
    stacks = dict.fromkeys(arguments.only or (STACKS if task == TRIPS else (KEYSCAN, NAV2)))
    if NAV2 in stacks and (missing := missing_packages(task)):
        raise ValueError(f"the sourced ROS lacks {', '.join(missing)}; source one that has them, or use --only keyscan")
    count, way = (1, OPENING) if task == EXPLORING else (arguments.goals, TRIP)
    jobs = []
    for number, file in enumerate(dict.fromkeys(file.resolve() for file in arguments.maps or default_maps()), 1):
        plan = FloorPlan(file)
        for seed in range(arguments.seed, arguments.seed + arguments.runs):
            try:
                start, *goals = choose_places(plan, robot_radius(), count, way, seed)
                walks = choose_walks(plan, [start, *goals], seed) if task == PEOPLE else []
            except ValueError as error:
                raise ValueError(f"{file}: {error}") from None
            folder = arguments.out.absolute() / task / f"{number}-{map_name(file)}-{seed}"
            jobs += [Job(name, file, start, goals, task, walks, seed, limit, folder / name) for name in stacks]
    return jobs


def main() -> int:
    arguments = parse()
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    try:
        jobs = plan_jobs(arguments)
        results = run_all(jobs, arguments.together)
    except (OSError, ValueError) as error:
        print(f"keyscan: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    for file in dict.fromkeys(job.map_file for job in jobs):
        runs = [(job.stack, figures) for job, figures in zip(jobs, results, strict=True) if job.map_file == file]
        by_stack = {stack: summary([figures for name, figures in runs if name == stack]) for stack, _ in runs}
        print(table(map_name(file), ROWS[arguments.task], by_stack), end="\n\n")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
