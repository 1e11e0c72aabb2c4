"""The parameter services, as `ros2 param` calls them."""

from typing import Any

from rcl_interfaces import srv
from rcl_interfaces.msg import ParameterType
from rclpy.parameter import Parameter

from runtime.conftest import StartProbe
from support.client import Client


def changes(*pairs: tuple[str, Any]) -> list[Any]:
    return [Parameter(name, value=value).to_parameter_msg() for name, value in pairs]


def speed(client: Client) -> float:
    return float(client.call(srv.GetParameters, "probe/get_parameters", names=["drive.speed"]).values[0].double_value)


def test_reading(probe: StartProbe, client: Client) -> None:
    probe("-p", "drive.speed:=1")
    listed = client.call(srv.ListParameters, "probe/list_parameters").result
    assert (listed.names, listed.prefixes) == (["drive.speed", "enable_stamped_cmd_vel", "use_sim_time"], ["drive"])
    assert speed(client) == 1.0

    names = ["drive.speed", "use_sim_time", "absent"]
    types = client.call(srv.GetParameterTypes, "probe/get_parameter_types", names=names).types
    assert list(types) == [
        ParameterType.PARAMETER_DOUBLE,
        ParameterType.PARAMETER_BOOL,
        ParameterType.PARAMETER_NOT_SET,
    ]
    described = client.call(srv.DescribeParameters, "probe/describe_parameters", names=names).descriptors
    assert described[0].description == "Forward speed in m/s"
    assert [descriptor.read_only for descriptor in described] == [False, True, False]


def test_each_change_is_judged_alone(probe: StartProbe, client: Client) -> None:
    probe()
    wanted = changes(("drive.speed", 0.5), ("drive.speed", 7.0), ("use_sim_time", True))
    results = client.call(srv.SetParameters, "probe/set_parameters", parameters=wanted).results
    assert [(result.successful, result.reason) for result in results] == [
        (True, ""),
        (False, "drive.speed cannot be 7.0"),
        (False, "use_sim_time can be set only at start-up"),
    ]
    assert speed(client) == 0.5


def test_an_atomic_change_is_all_or_nothing(probe: StartProbe, client: Client) -> None:
    probe()
    for extra, expected in ((("absent", 1), 0.0), (("use_sim_time", False), 0.5)):
        wanted = changes(("drive.speed", 0.5), extra)
        result = client.call(srv.SetParametersAtomically, "probe/set_parameters_atomically", parameters=wanted).result
        assert (result.successful, speed(client)) == (expected > 0, expected)
