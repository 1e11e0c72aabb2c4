"""ROS's half of the test bridge to Gazebo 11; plugin.cpp is the other, and describes the packets.

It publishes /clock, scan, pose (the truth, in the frame map) and contacts (a String naming what the robot touches), and
reads cmd_vel as Twist. Run it in the directory that Gazebo sees as /mnt.
"""

import socket
import struct
import threading
from array import array

import rclpy
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Twist
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header, String

HEAD = struct.Struct("=cd")


def scan_message(stamp: Time, body: bytes) -> LaserScan:
    values = array("f", body)
    scan = LaserScan(header=Header(stamp=stamp, frame_id="base_scan"))
    scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max = values[:4]
    scan.ranges = values[4:]
    scan.angle_max = scan.angle_min + (len(scan.ranges) - 1) * scan.angle_increment
    return scan


def pose_message(stamp: Time, body: bytes) -> PoseStamped:
    x, y, z, qx, qy, qz, qw = array("d", body)
    pose = Pose(position=Point(x=x, y=y, z=z), orientation=Quaternion(x=qx, y=qy, z=qz, w=qw))
    return PoseStamped(header=Header(stamp=stamp, frame_id="map"), pose=pose)


def relay(gazebo: socket.socket) -> None:
    """Carry messages both ways until Gazebo ends."""
    node = Node("gazebo_bridge", start_parameter_services=False)
    clock = node.create_publisher(Clock, "/clock", 1)
    scan = node.create_publisher(LaserScan, "scan", 10)
    pose = node.create_publisher(PoseStamped, "pose", 100)
    contacts = node.create_publisher(String, "contacts", 100)

    def command(twist: Twist) -> None:
        gazebo.send(struct.pack("=3d", twist.linear.x, twist.linear.y, twist.angular.z))

    node.create_subscription(Twist, "cmd_vel", command, 1)
    threading.Thread(target=rclpy.spin, args=[node], daemon=True).start()

    while packet := gazebo.recv(1 << 16):
        kind, time = HEAD.unpack_from(packet)
        sec, nanosec = divmod(round(time * 1e9), 10**9)
        stamp, body = Time(sec=sec, nanosec=nanosec), packet[HEAD.size :]
        if kind == b"P":
            clock.publish(Clock(clock=stamp))
            pose.publish(pose_message(stamp, body))
        elif kind == b"S":
            scan.publish(scan_message(stamp, body))
        else:
            contacts.publish(String(data=body.decode()))


def main() -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind("bridge")
        listener.listen()
        relay(listener.accept()[0])


if __name__ == "__main__":
    main()
