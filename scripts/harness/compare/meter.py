"""The processor time and the memory that a set of processes takes."""

import os
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from harness.compare.job import Figures
from harness.processes import Process, cpu_seconds, family

PAGE = os.sysconf("SC_PAGE_SIZE")
# The top three bits of an entry of /proc/PID/pagemap whose page is resident and belongs to a file.
RESIDENT_FILE_PAGE = 0b101


class Meter:
    """Adds up wall and processor time over the blocks that it is running for."""

    def __init__(self, processes: Sequence[Process]) -> None:
        self._processes = processes
        self.seconds, self._used = 0.0, 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        began, used = time.monotonic(), sum(map(cpu_seconds, self._processes))
        yield
        self._used += sum(map(cpu_seconds, self._processes)) - used
        self.seconds += time.monotonic() - began

    @property
    def share(self) -> float:
        """Of one core."""
        return self._used / self.seconds


def rollup_bytes(pid: int, field: str) -> int:
    text = Path(f"/proc/{pid}/smaps_rollup").read_text()
    return 1024 * int(re.findall(rf"^{field}:\s+(\d+) kB", text, re.MULTILINE)[0])


def file_pages(pid: int) -> Iterator[tuple[str, str, int]]:
    """The device, inode and number of each page of a file that is resident in it."""
    with open(f"/proc/{pid}/pagemap", "rb", buffering=0) as pagemap:
        for line in Path(f"/proc/{pid}/maps").read_text().splitlines():
            addresses, _, offset, device, inode = line.split()[:5]
            if inode != "0":
                first, end = (int(address, 16) // PAGE for address in addresses.split("-"))
                entries = np.frombuffer(os.pread(pagemap.fileno(), 8 * (end - first), 8 * first), np.uint64)
                pages = np.flatnonzero(entries >> np.uint64(61) == RESIDENT_FILE_PAGE) + int(offset, 16) // PAGE
                yield from ((device, inode, page) for page in pages.tolist())


def memory(processes: Sequence[Process]) -> Figures:
    """The resident memory of them and their children. A page of a file counts once, however many of them use it."""
    pids = [pid for process in processes for pid in family(process)]
    shared = {page for pid in pids for page in file_pages(pid)}
    return {"memory": (sum(rollup_bytes(pid, "Anonymous") for pid in pids) + len(shared) * PAGE) / 1e6}
