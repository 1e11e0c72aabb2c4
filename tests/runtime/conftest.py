"""The fixture that starts crates/keyscan-ros/examples/probe.rs."""

from collections.abc import Callable

import pytest

from support.files import RELEASE
from support.processes import Process, Processes

StartProbe = Callable[..., Process]


@pytest.fixture
def probe(processes: Processes) -> StartProbe:
    """Start a probe with the given ROS arguments."""
    return lambda *arguments: processes.start([RELEASE / "examples/probe", "--ros-args", *arguments])
