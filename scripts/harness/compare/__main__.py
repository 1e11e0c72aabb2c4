"""Runs keyscan and the Nav2 of the sourced ROS on the same simulated Waffle Pi, in real time, and prints a table for
each map. A run takes about five minutes, and each map has three: keyscan, keyscan with its localizer, and Nav2."""

import argparse
import csv
import os
import signal
import sys
from pathlib import Path

from harness.compare.floor_plan import FloorPlan
from harness.compare.job import KEYSCAN, LOCALIZING, NAV2, Job, robot_radius
from harness.compare.nav2 import missing_packages
from harness.compare.places import OPENING, TRIP, choose_places
from harness.compare.runs import run_all
from harness.compare.tables import EXPLORING, TRIPS, table
from harness.paths import ROOT

MAPS = ("aws_small_house", "aws_bookstore", "ekumen_room_309")
STACKS = (KEYSCAN, LOCALIZING, NAV2)
TRIP_LIMIT, EXPLORING_LIMIT = 180.0, 1200.0


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/compare", description=__doc__)
    add = parser.add_argument
    add("maps", nargs="*", type=Path, help=f"YAML files of map_server (default: {', '.join(MAPS)} in KEYSCAN_DATA)")
    add("--explore", action="store_true", help="explore on drifting odometry; Nav2 gets slam_toolbox and explore_lite")
    add("--only", action="append", choices=STACKS, help="run just this stack; may be repeated")
    add("--goals", type=int, default=6, metavar="N", help="trips on each map (default: 6)")
    add("--seed", type=int, default=1, metavar="N", help="of the start, the goals and the noise (default: 1)")
    add("--together", type=int, nargs="?", const=3, default=1, metavar="N", help="make N runs at once, or three")
    limits = f"{TRIP_LIMIT:.0f} for a trip, {EXPLORING_LIMIT:.0f} for exploring"
    add("--time-limit", type=float, metavar="SECONDS", help=f"when to give up (default: {limits})")
    add("--out", type=Path, default=ROOT / "out/compare", metavar="DIR", help="for the logs (default: out/compare)")
    add("--no-build", action="store_true", help="run keyscan's nodes as they were last built")
    arguments = parser.parse_args()
    if arguments.time_limit is None:
        arguments.time_limit = EXPLORING_LIMIT if arguments.explore else TRIP_LIMIT
    if not (arguments.goals > 0 and arguments.together > 0 and arguments.time_limit > 0 and arguments.seed >= 0):
        parser.error("--goals, --together and --time-limit must be positive, and --seed must not be negative")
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
    explore, seed = arguments.explore, arguments.seed
    # keyscan always explores with its localizer.
    stacks = dict.fromkeys(KEYSCAN if explore and name == LOCALIZING else name for name in arguments.only or STACKS)
    if NAV2 in stacks and (missing := missing_packages(explore)):
        raise ValueError(f"the sourced ROS lacks {', '.join(missing)}; source one that has them, or use --only keyscan")
    count, way = (1, OPENING) if explore else (arguments.goals, TRIP)
    jobs = []
    for number, file in enumerate(dict.fromkeys(file.resolve() for file in arguments.maps or default_maps()), 1):
        plan = FloorPlan(file)
        try:
            start, *goals = choose_places(plan, robot_radius(), count, way, seed)
        except ValueError as error:
            raise ValueError(f"{file}: {error}") from None
        folder = arguments.out.absolute() / ("exploring" if explore else "trips") / f"{number}-{map_name(file)}"
        jobs += [Job(name, file, start, goals, explore, seed, arguments.time_limit, folder / name) for name in stacks]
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
        by_stack = {job.stack: figures for job, figures in zip(jobs, results, strict=True) if job.map_file == file}
        print(table(map_name(file), EXPLORING if arguments.explore else TRIPS, by_stack), end="\n\n")
    if arguments.together > 1:
        print("The runs overlapped and shared their libraries, which lowers the proportional memory of each.")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
