"""Our action server against rclpy's action client."""

import time
from collections.abc import Iterator
from typing import Any

import pytest
from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from diagnostic_msgs.msg import DiagnosticArray
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from rclpy.qos import qos_profile_action_status_default
from unique_identifier_msgs.msg import UUID

from runtime.conftest import StartProbe
from support.client import Client
from support.processes import Process, cpu_seconds

FOREVER = 1e6
CANCEL = "navigate_to_pose/_action/cancel_goal"


class Session:
    """A probe, and an action client connected to it."""

    def __init__(self, process: Process, client: Client) -> None:
        self.process, self.client = process, client
        self.action = ActionClient(client.node, NavigateToPose, "navigate_to_pose")
        self._statuses = client.record(
            GoalStatusArray, "navigate_to_pose/_action/status", qos_profile_action_status_default
        )
        client.wait(self.action.server_is_ready, "the action server")

    def send(self, duration: float, **options: Any) -> Any:
        goal = NavigateToPose.Goal()
        goal.pose.pose.position.x = duration
        return self.client.result(self.action.send_goal_async(goal, **options))

    def outcome(self, handle: Any) -> Any:
        return self.client.result(handle.get_result_async())

    def wait_for_statuses(self, expected: list[int]) -> None:
        self.client.wait(
            lambda: self._statuses and [goal.status for goal in self._statuses[-1].status_list] == expected,
            f"the statuses {expected}",
        )


@pytest.fixture
def session(probe: StartProbe, client: Client) -> Iterator[Session]:
    created = Session(probe(), client)
    yield created
    created.action.destroy()


def test_succeed_with_feedback(session: Session) -> None:
    feedback: list[Any] = []
    handle = session.send(1.0, feedback_callback=feedback.append)
    assert session.outcome(handle).status == GoalStatus.STATUS_SUCCEEDED
    assert 0 < feedback[-1].feedback.distance_remaining < feedback[0].feedback.distance_remaining <= 1
    assert session.client.result(handle.cancel_goal_async()).return_code == CancelGoal.Response.ERROR_GOAL_TERMINATED


def test_abort_says_why(session: Session) -> None:
    outcome = session.outcome(session.send(-1.0))
    assert outcome.status == GoalStatus.STATUS_ABORTED
    if hasattr(outcome.result, "error_code"):  # Humble's has none
        assert (outcome.result.error_code, outcome.result.error_msg) == (208, "negative")


def test_cancel_one_of_two(session: Session) -> None:
    first, _second = session.send(FOREVER), session.send(FOREVER)
    pending = first.get_result_async()
    assert len(session.client.result(first.cancel_goal_async()).goals_canceling) == 1
    session.wait_for_statuses([GoalStatus.STATUS_CANCELED, GoalStatus.STATUS_EXECUTING])
    assert session.client.result(pending).status == GoalStatus.STATUS_CANCELED


def test_cancel_all(session: Session) -> None:
    handles = [session.send(FOREVER) for _ in range(3)]
    response = session.client.call(CancelGoal, CANCEL)
    assert (response.return_code, len(response.goals_canceling)) == (CancelGoal.Response.ERROR_NONE, 3)
    assert [session.outcome(handle).status for handle in handles] == [GoalStatus.STATUS_CANCELED] * 3


def test_unknown_and_repeated_goals(session: Session) -> None:
    goal_id = UUID(uuid=[7] * 16)
    response = session.client.call(CancelGoal, CANCEL, goal_info=GoalInfo(goal_id=goal_id))
    assert response.return_code == CancelGoal.Response.ERROR_UNKNOWN_GOAL_ID
    get_result = NavigateToPose.Impl.GetResultService
    response = session.client.call(get_result, "navigate_to_pose/_action/get_result", goal_id=goal_id)
    assert response.status == GoalStatus.STATUS_UNKNOWN
    assert [session.send(FOREVER, goal_uuid=goal_id).accepted for _ in range(2)] == [True, False]


def test_ending_the_node_aborts_its_goal(session: Session) -> None:
    feedback: list[Any] = []
    pending = session.send(FOREVER, feedback_callback=feedback.append).get_result_async()
    seen = len(feedback)
    session.client.wait(lambda: len(feedback) > seen + 5, "the server to hold the request")
    session.process.terminate()
    assert session.client.result(pending).status == GoalStatus.STATUS_ABORTED


def test_results_expire_and_the_node_idles_after_fifty_goals(session: Session) -> None:
    for _ in range(25):
        assert session.outcome(session.send(0.0)).status == GoalStatus.STATUS_SUCCEEDED
        handle = session.send(FOREVER)
        session.client.result(handle.cancel_goal_async())
        assert session.outcome(handle).status == GoalStatus.STATUS_CANCELED
    session.wait_for_statuses([])
    assert session.outcome(handle).status == GoalStatus.STATUS_UNKNOWN

    reports = session.client.record(DiagnosticArray, "/diagnostics")
    used, start = cpu_seconds(session.process), time.monotonic()
    session.client.wait(lambda: len(reports) >= 10, "ten idle seconds")
    share = (cpu_seconds(session.process) - used) / (time.monotonic() - start)
    print(f"idle: {share:.2%} of a core")
    assert share < 0.01
