"""An rclpy node that spins only while it waits for something."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.task import Future

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def seconds(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


class Client:
    def __init__(self) -> None:
        self.node = Node("client", start_parameter_services=False)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()

    def wait(self, condition: Callable[[], object], what: str, timeout: float = 30.0) -> None:
        """Spin until the condition holds; raise TimeoutError after `timeout` real seconds."""
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError(f"waited {timeout} s for {what}")
            self._executor.spin_once(timeout_sec=0.02)

    def result(self, future: Future, timeout: float = 30.0) -> Any:
        self.wait(future.done, "an answer", timeout)
        return future.result()

    def record(self, kind: type, topic: str, qos: QoSProfile | int = 1000) -> list[Any]:
        """A list that grows by each message on the topic."""
        messages: list[Any] = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def newest(self, kind: type, topic: str, qos: QoSProfile | int = 1) -> deque[Any]:
        """A queue that holds the topic's newest message, once there is one."""
        messages: deque[Any] = deque(maxlen=1)
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), qos)
        return messages

    def publisher(self, kind: type, topic: str, qos: QoSProfile | int = 1000, readers: int = 1) -> Publisher:
        """A publisher that has found its readers."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.wait(lambda: publisher.get_subscription_count() >= readers, f"readers of {topic}")
        return publisher

    def call(self, kind: Any, service: str, **fields: Any) -> Any:
        """Call a service and return its response."""
        client = self.node.create_client(kind, service)
        self.wait(client.service_is_ready, service)
        response = self.result(client.call_async(kind.Request(**fields)))
        self.node.destroy_client(client)
        return response
