"""A client of the planner's actions."""

from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from harness.stack import Stack

SUCCEEDED, CANCELED, ABORTED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_CANCELED, GoalStatus.STATUS_ABORTED


class Action:
    def __init__(self, stack: Stack, kind: Any, name: str) -> None:
        self._client, self._kind = stack.client, kind
        self._action = ActionClient(stack.client.node, kind, name)
        self.feedback: list[Any] = []
        stack.wait_for_nodes()
        stack.wait(lambda: self._action.server_is_ready() and stack.planner.has_epoch, name)

    def send(self, goal_uuid: Any = None, **fields: Any) -> Any:
        """Send a goal and give its handle."""
        goal = self._kind.Goal(**fields)
        sent = self._action.send_goal_async(goal, lambda message: self.feedback.append(message.feedback), goal_uuid)
        return self._client.result(sent)

    def outcome(self, handle: Any) -> Any:
        return self._client.result(handle.get_result_async(), 120)

    def run(self, **fields: Any) -> Any:
        return self.outcome(self.send(**fields))

    def cancel(self, handle: Any) -> Any:
        return self._client.result(handle.cancel_goal_async())


def assert_aborted(outcome: Any, code: int, words: str) -> None:
    assert outcome.status == ABORTED
    if hasattr(outcome.result, "error_code"):  # Humble's results have none
        assert outcome.result.error_code == code
        assert words in outcome.result.error_msg
