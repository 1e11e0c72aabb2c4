"""The frame round everything that runs nodes."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import rclpy
from rclpy.signals import SignalHandlerOptions

from harness.client import Client
from harness.processes import Processes


@contextmanager
def session(logs: Path) -> Iterator[tuple[Processes, Client]]:
    """A client, and a starter of processes that all end with the block, on a signal too."""
    if not os.environ.get("KEYSCAN_ISOLATED"):
        sys.exit("keyscan: this publishes cmd_vel, which must never reach a real robot; run it under scripts/isolated")
    logs.mkdir(parents=True, exist_ok=True)
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    with ExitStack() as cleanup:
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        cleanup.callback(rclpy.shutdown)
        client, processes = Client(), Processes(logs)
        cleanup.callback(client.close)
        cleanup.callback(processes.close)
        yield processes, client
