"""Processes that live no longer than whoever started them."""

import os
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

Process = subprocess.Popen[bytes]


class Processes:
    """Starts processes with their output in files under `directory`."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self._logs: dict[Process, Path] = {}

    def start(self, command: Sequence[str | Path], name: str = "", cwd: Path | None = None) -> Process:
        log = self.directory / f"{len(self._logs)}-{name or Path(command[0]).name}.log"
        environment = os.environ | {"ROS_LOG_DIR": str(self.directory)}
        with log.open("wb") as output:
            process = subprocess.Popen(command, stdout=output, stderr=output, cwd=cwd, env=environment)
        self._logs[process] = log
        return process

    def output(self, process: Process) -> str:
        return self._logs[process].read_text(errors="replace")

    def close(self) -> None:
        """End them all."""
        for process in self._logs:
            process.terminate()
        for process in self._logs:
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def transcript(self) -> str:
        """The end of each one's output."""
        return "\n".join(
            f"--- {log.name}, exit status {process.poll()}\n{self.output(process)[-3000:]}"
            for process, log in self._logs.items()
        )


def cpu_seconds(process: Process) -> float:
    """The processor time that its threads have used, with those that have ended."""
    # The id that clock_getcpuclockid(3) gives, which Python does not offer.
    return time.clock_gettime(~process.pid << 3 | 2)


def resident_megabytes(process: Process) -> float:
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
