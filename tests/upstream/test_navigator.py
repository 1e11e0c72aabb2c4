"""Nav2's Python client."""

import sys
from pathlib import Path

from harness.stack import Stack
from support.scenes import assert_arrives
from upstream.conftest import StartLaunch
from upstream.launching import needs

pytestmark = needs("nav2_simple_commander")


def test_a_basic_navigator_script_runs_unchanged(launch: StartLaunch, stack: Stack) -> None:
    script = stack.processes.start([sys.executable, Path(__file__).with_name("navigator_script.py")], "script")
    launch("sim.launch.py", "headless:=true", "explore:=false", "speed:=4")
    stack.wait(lambda: script.poll() is not None, "the script to end", 180)
    assert script.returncode == 0
    assert [line for line in stack.processes.output(script).splitlines() if not line.startswith("[")] == [
        "getPath: 1.0 1.0",
        "getPathThroughPoses: 1.0 1.0",
        "cancelTask: CANCELED",
        "goToPose: SUCCEEDED",
        "followWaypoints: SUCCEEDED",
        "goThroughPoses: SUCCEEDED",
    ]
    assert_arrives(stack, (7, 0))
