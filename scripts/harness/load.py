"""The processor time that the five nodes take."""

import time
from collections.abc import Callable

from harness.processes import cpu_seconds
from harness.stack import NODES, Stack


def cpu_shares(stack: Stack, work: Callable[[], object]) -> dict[str, float]:
    """Each node's share of one core while `work` runs."""
    began, used = time.monotonic(), {name: cpu_seconds(stack.nodes[name]) for name in NODES}
    work()
    elapsed = time.monotonic() - began
    return {name: (cpu_seconds(stack.nodes[name]) - used[name]) / elapsed for name in NODES}
