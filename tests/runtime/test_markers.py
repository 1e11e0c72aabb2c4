"""Markers as a viewer receives them."""

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from visualization_msgs.msg import Marker, MarkerArray

from runtime.conftest import StartProbe
from support.client import Client


def test_markers_are_built_for_a_listener_and_deleted_when_stale(probe: StartProbe, client: Client) -> None:
    probe("-p", "drive.speed:=0.3")
    reports = client.record(DiagnosticArray, "/diagnostics")
    client.wait(lambda: len(reports) >= 2, "two reports")
    assert reports[-1].status[0].values[0].value == "0", "drawn with nobody listening"

    arrays = client.record(MarkerArray, "markers/probe")

    def latest() -> list[tuple[int, str]]:
        return [(marker.action, marker.ns) for marker in arrays[-1].markers]

    client.wait(lambda: arrays, "a drawing")
    assert latest() == [(Marker.DELETEALL, ""), (Marker.ADD, "robot"), (Marker.ADD, "velocity")]
    stop = Parameter("drive.speed", value=0.0).to_parameter_msg()
    client.call(SetParameters, "probe/set_parameters", parameters=[stop])
    client.wait(lambda: latest() == [(Marker.DELETE, "velocity"), (Marker.ADD, "robot")], "the arrow's deletion")
