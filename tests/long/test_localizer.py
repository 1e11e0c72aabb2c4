"""What the localizer costs."""

from harness.client import Client
from harness.load import cpu_shares
from harness.processes import Processes
from harness.stack import NODES, Stack

LDS_02 = {"sim.trim_ends": True, "sim.no_return": "not_a_number", "no_return": "not_a_number"}


def test_the_localizer_takes_a_twentieth_of_a_core_while_exploring(processes: Processes, client: Client) -> None:
    drifting = {"localize": True, "pose_source": "odom", "sim.odometry_error": 0.02}
    stack = Stack(processes, client, drifting | LDS_02, "waffle-pi")
    stack.start(*NODES, "localizer", "simulator")
    stack.wait_for_report("localizer", "tracking")
    shares = cpu_shares(stack, lambda: stack.let_pass(100.0))
    print({name: f"{share:.2%}" for name, share in shares.items()}, f"{stack.truth.distance:.1f} m")
    assert stack.truth.distance > 10
    assert shares["localizer"] < 0.05
