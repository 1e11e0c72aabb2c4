"""Our robots in Gazebo 11: they see, move and collide as their URDF says."""

import math
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist, Vector3
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from gazebo.conftest import StartGazebo
from gazebo.rig import Gazebo
from harness.client import Client, seconds
from harness.paths import ROOT

ROOM = Path(__file__).with_name("room.sdf")


def range_in_room(x: float, y: float, bearing: float) -> float:
    dx, dy = math.cos(bearing), math.sin(bearing)
    walls = [(-1 - x, dx), (1.5 - x, dx), (-2 - y, dy), (4 - y, dy)]
    return min(distance / pace for distance, pace in walls if distance * pace > 0)


def run_for(client: Client, simulation: Gazebo, duration: float) -> None:
    end = simulation.time + duration
    client.wait(lambda: simulation.time >= end, f"{duration} simulated seconds", 60)


@pytest.mark.parametrize(
    ("robot", "beams", "rate", "reach", "mount"), [("holonomic", 1081, 30, 3.0, 0), ("waffle_pi", 360, 5, 3.5, -0.064)]
)
def test_lidar_measures_the_room(
    gazebo: StartGazebo, client: Client, robot: str, beams: int, rate: int, reach: float, mount: float
) -> None:
    scans, clock = client.record(LaserScan, "scan"), client.record(Clock, "/clock", 1)
    simulation = gazebo(robot, ROOM, start=(0.2, -0.3, 0.7))
    client.wait(lambda: len(scans) > 2 * rate and clock, "two seconds of scans", 60)

    x, y, yaw = simulation.pose
    assert (x, y, yaw) == pytest.approx((0.2, -0.3, 0.7), abs=0.005)
    scan = scans[-1]
    assert len(scan.ranges) == beams
    for beam, measured in enumerate(scan.ranges):
        bearing = yaw + scan.angle_min + beam * scan.angle_increment
        true = range_in_room(x + mount * math.cos(yaw), y + mount * math.sin(yaw), bearing)
        if abs(true - reach) > 0.005:
            assert measured == pytest.approx(true if true < reach else math.inf, abs=0.005), f"beam {beam}"
    stamps = [seconds(scan.header.stamp) for scan in scans]
    assert (len(stamps) - 1) / (stamps[-1] - stamps[0]) == pytest.approx(rate, rel=0.2)
    assert seconds(clock[-1].clock) == pytest.approx(stamps[-1], abs=0.5)


@pytest.mark.parametrize(("robot", "sideways"), [("holonomic", 0.15), ("waffle_pi", 0.0)])
def test_velocity_is_in_the_body_frame(gazebo: StartGazebo, client: Client, robot: str, sideways: float) -> None:
    simulation = gazebo(robot, ROOM, start=(0, 0, 1.0))
    forward, turn = 0.15, 0.4
    client.publisher(Twist, "cmd_vel").publish(Twist(linear=Vector3(x=forward, y=sideways), angular=Vector3(z=turn)))
    client.wait(lambda: simulation.pose[2] > 1.2, "the robot to get going")
    (x0, y0, yaw0), start = simulation.pose, simulation.time
    run_for(client, simulation, 2.0)

    yaw = yaw0 + turn * (simulation.time - start)
    along, across = (math.sin(yaw) - math.sin(yaw0)) / turn, (math.cos(yaw0) - math.cos(yaw)) / turn
    expected = (x0 + forward * along - sideways * across, y0 + forward * across + sideways * along, yaw)
    assert simulation.pose == pytest.approx(expected, abs=0.03)
    assert not simulation.touched


@pytest.mark.parametrize(("robot", "front"), [("holonomic", 0.25), ("waffle_pi", 0.069)])
def test_driving_into_a_wall_is_a_contact(gazebo: StartGazebo, client: Client, robot: str, front: float) -> None:
    simulation = gazebo(robot, ROOM, start=(0.8, 0, 0))
    client.publisher(Twist, "cmd_vel").publish(Twist(linear=Vector3(x=0.2)))
    client.wait(lambda: simulation.touched, "a contact", 60)
    assert simulation.touched == {"room::shell::east"}
    assert simulation.pose[0] == pytest.approx(1.5 - front, abs=0.02)


@pytest.mark.parametrize(("robot", "world"), [("holonomic", "office"), ("waffle_pi", "lab")])
def test_robot_stands_free_in_our_world(gazebo: StartGazebo, client: Client, robot: str, world: str) -> None:
    scans = client.record(LaserScan, "scan")
    simulation = gazebo(robot, ROOT / f"worlds/{world}.sdf")
    run_for(client, simulation, 2.0)
    assert simulation.pose == pytest.approx((0, 0, 0), abs=0.005)
    assert not simulation.touched
    assert 0.25 < min(scans[-1].ranges) < 3.0
