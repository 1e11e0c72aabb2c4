"""Running `ros2 launch`, and skipping what the sourced ROS lacks."""

import contextlib
import os
import re
import shutil
import signal
from collections.abc import Sequence
from pathlib import Path

import pytest
from ament_index_python.packages import get_packages_with_prefixes

from harness.processes import Processes


def needs(*packages: str, programs: Sequence[str] = ()) -> pytest.MarkDecorator:
    missing = [name for name in ("ros2launch", *packages) if name not in get_packages_with_prefixes()]
    missing += [name for name in programs if not shutil.which(name)]
    return pytest.mark.skipif(bool(missing), reason=f"not installed: {', '.join(missing)}")


class Launch:
    """A launch in a session of its own, by which even its orphans can be told from all other processes."""

    def __init__(self, processes: Processes, file: str, arguments: Sequence[str]) -> None:
        self._processes = processes
        # A shell starts its background jobs with SIGINT ignored.
        command = ["env", "--default-signal=INT", "setsid", "ros2", "launch", "keyscan", file, *arguments]
        self.process = processes.start(command, "launch")

    @property
    def output(self) -> str:
        return self._processes.output(self.process)

    def pid_of(self, name: str) -> int:
        return int(re.findall(rf"\[{name}-\d+\]: process started with pid \[(\d+)\]", self.output)[-1])

    def survivors(self) -> list[int]:
        found = []
        for file in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                state, _parent, _group, session, *_ = file.read_text().rpartition(")")[2].split()
                if int(session) == self.process.pid and state != "Z":
                    found.append(int(file.parent.name))
        return found

    def interrupt(self) -> int:
        """Send SIGINT to the launch alone, and give its exit status."""
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(60)

    def close(self) -> None:
        if self.process.poll() is None:
            self.interrupt()
        for pid in self.survivors():
            os.kill(pid, signal.SIGKILL)
