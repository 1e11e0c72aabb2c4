"""The processor time that the nodes take."""

import time
from collections.abc import Callable

from harness.processes import cpu_seconds
from harness.stack import Stack


def cpu_shares(stack: Stack, work: Callable[[], object]) -> dict[str, float]:
    """Each node's share of one core while `work` runs."""
    began = time.monotonic()
    used = {name: cpu_seconds(node) for name, node in stack.nodes.items() if name != "simulator"}
    work()
    elapsed = time.monotonic() - began
    return {name: (cpu_seconds(stack.nodes[name]) - used[name]) / elapsed for name in used}
