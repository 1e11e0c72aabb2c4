"""The fixtures that give a test a second machine."""

import os
import subprocess
from collections.abc import Iterator

import pytest

from long.link import Link


@pytest.fixture(scope="session", autouse=True)
def cable() -> Iterator[Link | None]:
    """Made before any test, because Fast DDS lists the network interfaces only once in a process."""
    if os.environ.get("KEYSCAN_ISOLATED") != "namespace":
        yield None
        return
    command = ["unshare", "--net", "sh", "-c", "echo ready; exec cat"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout
        assert holder.stdout.readline() == b"ready\n"
        yield Link(holder.pid)


@pytest.fixture
def link(cable: Link | None, monkeypatch: pytest.MonkeyPatch) -> Link:
    """Ask for this before any ROS fixture, as it changes how participants find each other."""
    if cable is None:
        pytest.skip("this needs network namespaces, which scripts/isolated could not make here")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.delenv("ROS_LOCALHOST_ONLY", raising=False)
    # Shared memory would bypass the link.
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    return cable
