"""Processes that live no longer than their test."""

import os
import subprocess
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
        """End them all, and print their output for pytest to show if the test failed."""
        for process in self._logs:
            process.terminate()
        for process, log in self._logs.items():
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            print(f"--- {log.name}, exit status {process.returncode}\n{self.output(process)[-4000:]}")


def cpu_seconds(process: Process) -> float:
    """The processor time that all its threads have used."""
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def resident_megabytes(process: Process) -> float:
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
