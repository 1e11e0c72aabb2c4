"""The loop of a node: its input, clocks, end and cost."""

import signal
import time
from itertools import pairwise

import pytest
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from runtime.conftest import StartProbe
from support.client import Client, seconds
from support.processes import Processes, cpu_seconds, resident_megabytes


def test_a_burst_arrives_whole_and_in_order(probe: StartProbe, client: Client) -> None:
    process = probe("-r", "__ns:=/robot", "-r", "out:=echo")
    echoes, reports = client.record(LaserScan, "/robot/echo"), client.record(DiagnosticArray, "/diagnostics")
    publisher = client.publisher(LaserScan, "/robot/in")
    client.wait(lambda: len(reports) >= 2, "discovery to settle")
    process.send_signal(signal.SIGSTOP)
    for number in range(90):
        publisher.publish(LaserScan(scan_time=float(number)))
    process.send_signal(signal.SIGCONT)
    client.wait(lambda: len(echoes) >= 90, "every echo")
    assert [echo.scan_time for echo in echoes] == list(range(90))


@pytest.mark.parametrize("stamped", [False, True])
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_with_a_zero_command(probe: StartProbe, client: Client, ending: int, stamped: bool) -> None:
    process = probe("-p", "drive.speed:=0.3", "-p", f"enable_stamped_cmd_vel:={stamped}")
    commands = client.record(TwistStamped if stamped else Twist, "cmd_vel")

    def speed() -> float:
        return float((commands[-1].twist if stamped else commands[-1]).linear.x)

    client.wait(lambda: commands, "a command")
    assert speed() == 0.3
    process.send_signal(ending)
    assert process.wait(5) == 0
    client.wait(lambda: speed() == 0, "the zero command", 5)


def test_simulated_time_can_pause_and_jump_back(probe: StartProbe, client: Client) -> None:
    probe("-p", "use_sim_time:=true", "-p", "drive.speed:=0.3", "-p", "enable_stamped_cmd_vel:=true")
    commands, reports = client.record(TwistStamped, "cmd_vel"), client.record(DiagnosticArray, "/diagnostics")
    clock = client.publisher(Clock, "/clock")
    for second in (100, 101, 5):
        paused_until = len(reports) + 2
        client.wait(lambda: len(reports) >= paused_until, "reports while the clock stands")  # noqa: B023
        clock.publish(Clock(clock=Time(sec=second)))
        client.wait(lambda: commands and commands[-1].header.stamp.sec == second, "a command")  # noqa: B023
    assert [time for command in commands if (time := seconds(command.header.stamp))] == [100, 101, 5]


def test_status_repeats_once_a_second(probe: StartProbe, client: Client) -> None:
    probe()
    reports = client.record(DiagnosticArray, "/diagnostics")
    client.wait(lambda: len(reports) >= 3, "three reports")
    status = reports[-1].status[0]
    assert (status.name, status.level, status.message) == ("/probe", status.WARN, "waiting for a speed")
    for before, after in pairwise(reports):
        assert 0.99 < seconds(after.header.stamp) - seconds(before.header.stamp) < 1.5


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--params-file", "missing.yaml"], "missing.yaml"),
        (["-p", "use_sim_time:=3"], "use_sim_time must be true or false"),
        (["-p", "drive.speed:=.nan"], "drive.speed must be finite"),
        (["-p", "drive.speed:=-1"], "drive.speed cannot be -1"),
        (["-r", "__ns:=no spaces"], "cannot start ROS"),
    ],
)
def test_bad_arguments_are_named(probe: StartProbe, processes: Processes, arguments: list[str], complaint: str) -> None:
    process = probe(*arguments)
    assert process.wait(30) == 2
    assert complaint in processes.output(process)
    assert "panicked" not in processes.output(process)


def test_five_busy_nodes_are_light(probe: StartProbe, client: Client) -> None:
    """Each reads and republishes a 1081-beam scan, and sends a command, at 30 Hz."""
    nodes = [probe("-r", f"__node:=probe{i}", "-r", f"out:=out{i}", "-p", "drive.speed:=0.1") for i in range(5)]
    echoes = client.record(LaserScan, "out0")
    publisher, scan = client.publisher(LaserScan, "in", readers=5), LaserScan(ranges=[1.0] * 1081)
    client.node.create_timer(1 / 30, lambda: publisher.publish(scan))
    client.wait(lambda: len(echoes) >= 60, "discovery to settle")

    used, start = sum(map(cpu_seconds, nodes)), time.monotonic()
    client.wait(lambda: len(echoes) >= 210, "five seconds of scans")
    share = (sum(map(cpu_seconds, nodes)) - used) / (time.monotonic() - start)
    memory = max(map(resident_megabytes, nodes))
    print(f"five nodes: {share:.1%} of a core, at most {memory:.1f} MB each")
    assert share < 0.10
    assert memory < 40
