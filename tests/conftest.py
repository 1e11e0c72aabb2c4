"""Fixtures for tests that run ROS nodes."""

from collections.abc import Iterator
from pathlib import Path

import pytest

from harness.client import Client
from harness.processes import Processes
from harness.session import session
from harness.stack import Stack
from support.scenes import FAST


@pytest.fixture
def ros(tmp_path: Path) -> Iterator[tuple[Processes, Client]]:
    with session(tmp_path) as (processes, client):
        yield processes, client
    print(processes.transcript())


@pytest.fixture
def processes(ros: tuple[Processes, Client]) -> Processes:
    return ros[0]


@pytest.fixture
def client(ros: tuple[Processes, Client]) -> Client:
    return ros[1]


@pytest.fixture
def stack(processes: Processes, client: Client) -> Stack:
    """The holonomic robot in the office, in fast simulated time, not exploring. No node is started yet."""
    return Stack(processes, client, FAST | {"autostart": False})
