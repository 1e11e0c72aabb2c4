"""Fixtures for the tests with other projects' real programs."""

from collections.abc import Callable, Iterator

import pytest

from harness.processes import Processes
from upstream.launching import Launch

StartLaunch = Callable[..., Launch]


@pytest.fixture
def launch(processes: Processes) -> Iterator[StartLaunch]:
    """Runs `ros2 launch keyscan FILE ARGUMENT...`. What a failed test leaves running is ended."""
    launches: list[Launch] = []

    def start(file: str, *arguments: str) -> Launch:
        launches.append(Launch(processes, file, arguments))
        return launches[-1]

    yield start
    for each in launches:
        each.close()
