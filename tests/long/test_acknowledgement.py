"""How soon a resting planner acknowledges a goal."""

import statistics
import time

from nav2_msgs.action import NavigateToPose

from harness.client import Client
from harness.processes import Processes
from harness.stack import Stack, goal
from support.actions import Action

# Nav2's behaviour trees wait this many seconds.
SERVER_TIMEOUT = 0.02


def test_goals_are_acknowledged_before_nav2s_clients_give_up(processes: Processes, client: Client) -> None:
    stack = Stack(processes, client, {"autostart": False})
    stack.start()
    navigate = Action(stack, NavigateToPose, "navigate_to_pose")
    waits = []
    for number in range(20):
        # Long enough for the planner to rest again, and out of step with its rests.
        stack.let_pass(1.3 + 0.035 * number)
        began = time.monotonic()
        handle = navigate.send(pose=goal(0, 0))
        waits.append(time.monotonic() - began)
        navigate.outcome(handle)
    print(f"median {statistics.median(waits) * 1e3:.1f} ms, longest {max(waits) * 1e3:.1f} ms")
    assert max(waits) < SERVER_TIMEOUT
