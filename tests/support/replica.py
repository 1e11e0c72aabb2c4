"""A copy of the map, kept as any outside client would keep it."""

from typing import Any

from keyscan_msgs.msg import ScanGraph
from rclpy.qos import QoSProfile

from harness.client import Client


class Replica:
    def __init__(self, client: Client, qos: QoSProfile | int = 100) -> None:
        self.scans: dict[int, Any] = {}
        self.edges: set[tuple[int, int]] = set()
        self.messages: list[Any] = []
        self.revision: tuple[int, int] | None = None
        client.node.create_subscription(ScanGraph, "scan_graph", self._apply, qos)

    def _apply(self, message: Any) -> None:
        self.messages.append(message)
        session, number = message.revision.session, message.revision.number
        if message.complete:
            self.scans, self.edges = {}, set()
        elif self.revision != (session, number - 1):
            return
        self.revision = (session, number)
        self.scans = {key: scan for key, scan in self.scans.items() if key not in message.removed_scans}
        self.scans |= {scan.id: scan for scan in message.scans}
        self.edges -= {(edge.first, edge.second) for edge in message.removed_edges}
        self.edges |= {(edge.first, edge.second) for edge in message.edges}
