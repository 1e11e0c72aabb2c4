"""One stack on one map. It reads its job from the standard input."""

import json
import pickle
import subprocess
import sys

from harness.compare.braking import measure_braking
from harness.compare.exploring import measure_exploring
from harness.compare.job import EXPLORING, NAV2, Job
from harness.compare.keyscan import Keyscan
from harness.compare.nav2 import Nav2
from harness.compare.robot import Robot
from harness.compare.trips import measure_trips
from harness.session import session


def run(job: Job) -> None:
    with session(job.folder) as (processes, client):
        robot = Robot(processes, client, job)
        stack = Nav2(robot, job) if job.stack == NAV2 else Keyscan(robot, job)
        if robot.obstacles:
            figures = measure_braking(robot, robot.obstacles, job)
        else:
            figures = measure_exploring(robot, stack, job) if job.task == EXPLORING else measure_trips(robot, job)
        job.figures_file.write_text(json.dumps(figures, indent=2) + "\n")


def main() -> int:
    try:
        run(pickle.load(sys.stdin.buffer))
    except (OSError, RuntimeError, ValueError, subprocess.CalledProcessError) as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
