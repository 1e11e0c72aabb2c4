"""Gives each job a process, a ROS domain and a network namespace of its own."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence

from harness.compare.job import Figures, Job
from harness.paths import ROOT
from harness.processes import Process

LOG = "run.log"


def start(job: Job) -> Process:
    print(f"running {job.stack} on {job.map_file}", file=sys.stderr, flush=True)
    job.folder.mkdir(parents=True, exist_ok=True)
    job.figures_file.unlink(missing_ok=True)
    # With that variable, scripts/isolated would join the namespace of this process instead of making another.
    environment = {name: value for name, value in os.environ.items() if name != "KEYSCAN_ISOLATED"}
    command = [str(ROOT / "scripts/isolated"), sys.executable, "-m", "harness.compare.run"]
    with tempfile.TemporaryFile() as order, (job.folder / LOG).open("wb") as log:
        pickle.dump(job, order)
        order.seek(0)
        # In a session of its own it gets one signal to end, from here, and no second one while it cleans up.
        return subprocess.Popen(command, stdin=order, stdout=log, stderr=log, env=environment, start_new_session=True)


def figures(job: Job) -> Figures:
    """What a job has measured; nothing if it failed."""
    if job.figures_file.exists():
        return dict(json.loads(job.figures_file.read_text()))
    cause = (job.folder / LOG).read_text(errors="replace").strip().rpartition("\n")[2]
    print(f"keyscan: {job.stack} failed on {job.map_file}: {cause}; see {job.folder}", file=sys.stderr)
    return {}


def run_all(jobs: Sequence[Job], together: int) -> list[Figures]:
    """Run them in order, at most so many at once."""
    started: list[Process] = []
    try:
        for job in jobs:
            while sum(process.poll() is None for process in started) >= together:
                time.sleep(0.5)
            started.append(start(job))
        for process in started:
            process.wait()
    finally:
        for process in started:
            process.terminate()
        for process in started:
            process.wait()
    return [figures(job) for job in jobs]
