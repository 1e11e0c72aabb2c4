"""Parameters at start-up, and through the services that `ros2 param` calls."""

from pathlib import Path

import pytest
from rcl_interfaces import srv
from rcl_interfaces.msg import ParameterType
from rclpy.parameter import Parameter

from harness.client import Client
from harness.paths import RELEASE
from harness.processes import Processes
from harness.stack import NODES, Stack
from support.files import write_room
from support.scenes import assert_arrives, set_off, set_parameter


def number(client: Client, node: str, name: str) -> float:
    return float(client.call(srv.GetParameters, f"{node}/get_parameters", names=[name]).values[0].double_value)


@pytest.mark.parametrize(
    ("node", "arguments", "complaint"),
    [
        *((node, ["-p", "radios:=0.2"], "`radios`; the nearest is `radius`") for node in (*NODES, "simulator")),
        ("planner", ["-p", "radius:=-1"], "`radius`: must be from 0.03 to 2"),
        ("planner", ["-p", "radius:=.nan"], "radius must be finite"),
        ("mapper", ["--params-file", "missing.yaml"], "missing.yaml"),
        ("mapper", ["-r", "__ns:=no spaces"], "cannot start ROS"),
        ("controller", ["-p", "use_sim_time:=3"], "use_sim_time must be true or false"),
        ("controller", ["-p", "enable_stamped_cmd_vel:=2"], "must be true or false"),
        ("simulator", ["-p", "sim.world:=moon"], "there is no such file"),
        ("simulator", ["-p", "sim.start:=[-1.1, 0.0]"], "from an obstacle"),
    ],
)
def test_f2_bad_arguments_are_named(tmp_path: Path, node: str, arguments: list[str], complaint: str) -> None:
    # With no client: Fast DDS 2.14 can spin for ever in closing one just as a node leaves.
    processes = Processes(tmp_path)
    process = processes.start([RELEASE / node, "--ros-args", *arguments])
    try:
        assert process.wait(30) == 2
    finally:
        processes.close()
    assert complaint in processes.output(process)
    assert "panicked" not in processes.output(process)


def test_reading_with_no_robot_file(processes: Processes, client: Client) -> None:
    processes.start([RELEASE / "controller", "--ros-args", "-p", "max_speed:=1"])
    listed = client.call(srv.ListParameters, "controller/list_parameters").result.names
    assert {"radius", "enable_stamped_cmd_vel", "use_sim_time"} < set(listed)
    assert (number(client, "controller", "max_speed"), number(client, "controller", "radius")) == (1.0, 0.25)
    names = ["max_speed", "use_sim_time", "absent"]
    types = client.call(srv.GetParameterTypes, "controller/get_parameter_types", names=names).types
    kinds = [ParameterType.PARAMETER_DOUBLE, ParameterType.PARAMETER_BOOL, ParameterType.PARAMETER_NOT_SET]
    assert list(types) == kinds
    described = client.call(srv.DescribeParameters, "controller/describe_parameters", names=names).descriptors
    assert "m/s" in described[0].description


def test_changes_are_checked_and_take_effect(stack: Stack, client: Client) -> None:
    stack.start()
    assert "must be from" in set_parameter(stack, "controller", "max_speed", 7.0)
    assert "set it on the controller" in set_parameter(stack, "planner", "max_speed", 0.2)
    assert "set it on the mapper" in set_parameter(stack, "controller", "keep_out", "")
    assert "only at start-up" in set_parameter(stack, "controller", "radius", 0.2)
    assert "only at start-up" in set_parameter(stack, "controller", "use_sim_time", False)
    assert "the nearest is `max_speed`" in set_parameter(stack, "controller", "max_sped", 0.2)
    changes = [Parameter(name, value=0.1).to_parameter_msg() for name in ("max_speed", "absent")]
    atomic = client.call(srv.SetParametersAtomically, "controller/set_parameters_atomically", parameters=changes)
    assert (atomic.result.successful, number(client, "controller", "max_speed")) == (False, 0.5)

    assert set_parameter(stack, "controller", "max_speed", 0.2) == ""
    assert set_parameter(stack, "planner", "policy", "through_center") == ""
    began = stack.time
    set_off(stack, (3, 0))
    assert_arrives(stack, (3, 0))
    assert stack.truth.distance / (stack.time - began) <= 0.2


def test_a_mask_serves_as_keep_out(stack: Stack, tmp_path: Path) -> None:
    mask = write_room(tmp_path / "mask.yaml")
    stack.start("mapper", parameters={"keep_out": mask})
    assert "absent.yaml" in set_parameter(stack, "mapper", "keep_out", str(tmp_path / "absent.yaml"))
    assert set_parameter(stack, "mapper", "keep_out", str(mask)) == ""
    (zones,) = stack.client.call(srv.GetParameters, "mapper/get_parameters", names=["keep_out"]).values
    assert "-2.05" in zones.string_value


def test_a_zone_whose_sides_cross_is_reported_until_it_is_mended(stack: Stack) -> None:
    stack.start(parameters={"keep_out": "5,5 6,5 5,6 6,6"})
    stack.wait_for_report("mapper", "keep_out cross at 5.50,5.50")
    assert not set_parameter(stack, "mapper", "keep_out", "5,5 6,5 6,6 5,6")
    stack.wait_for_report("mapper", "mapping")
