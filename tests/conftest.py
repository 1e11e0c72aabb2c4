"""Fixtures for tests that run ROS nodes."""

import os
from collections.abc import Iterator
from pathlib import Path

import pytest
import rclpy
from rclpy.signals import SignalHandlerOptions

from support.client import Client
from support.processes import Processes


@pytest.fixture
def isolation() -> None:
    """Tests publish cmd_vel, which must never reach a real robot."""
    if not os.environ.get("KEYSCAN_ISOLATED"):
        pytest.exit("run these tests with scripts/test, or under scripts/isolated", returncode=2)


@pytest.fixture
def processes(isolation: None, tmp_path: Path) -> Iterator[Processes]:
    started = Processes(tmp_path)
    yield started
    started.close()


@pytest.fixture
def client(isolation: None) -> Iterator[Client]:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    created = Client()
    yield created
    created.close()
    rclpy.shutdown()
