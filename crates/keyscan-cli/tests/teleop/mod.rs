//! Records a minute of driving by hand in the simulator, as a rosbag2.
#![allow(dead_code, reason = "each test file uses its own part of it")]

#[path = "../../../keyscan-io/tests/recorder/cdr.rs"]
mod cdr;

use std::fs::File;
use std::path::Path;

use cdr::Cdr;
use keyscan_core::ingest::RawScan;
use keyscan_core::messages::Command;
use keyscan_core::{Pose, Vector, pose};
use keyscan_io::parameters::parse_assignment;
use keyscan_sim::scenario::{Person, Scenario};
use keyscan_sim::{Settings, Simulator, World};

/// Seconds, speed and turn rate of each part of a drive.
pub type Drive = [(f64, f64, f64)];
/// Steps up from zero, then lines, turns and arcs with stops between. It stays in the office's lobby.
pub const TOUR: &Drive = &[
    (1.0, 0.0, 0.0),
    (1.5, 0.02, 0.0),
    (1.5, 0.04, 0.0),
    (1.5, 0.06, 0.0),
    (1.5, 0.08, 0.0),
    (1.0, 0.0, 0.0),
    (1.5, 0.0, 0.1),
    (1.5, 0.0, 0.2),
    (1.5, 0.0, 0.3),
    (1.5, 0.0, 0.4),
    (1.0, 0.0, 0.0),
    (3.0, 0.2, 0.0),
    (1.0, 0.0, 0.0),
    (3.0, 0.0, -1.0),
    (1.0, 0.0, 0.0),
    (4.0, 0.2, 0.0),
    (2.0, 0.0, 1.0),
    (2.0, 0.0, -0.8),
    (3.0, 0.15, 0.6),
    (1.0, 0.0, 0.0),
    (3.0, -0.15, 0.0),
    (3.0, 0.0, 1.0),
    (1.0, 0.0, 0.0),
    (3.0, 0.15, -0.6),
    (2.0, 0.0, -1.0),
    (1.0, 0.0, 0.0),
    (2.0, 0.0, 1.0),
    (2.0, -0.2, 0.0),
    (1.0, 0.0, 0.0),
];
/// The robot's clock starts at this time, and the recorder's at another.
const ROBOT_CLOCK: f64 = 1000.0;
const RECORDER_CLOCK: f64 = 5000.0;

pub struct Teleop {
    pub drive: &'static Drive,
    /// The topics that are recorded beside the scans.
    pub topics: &'static [&'static str],
    /// What happens to each scan.
    pub tamper: fn(&mut RawScan),
    /// The fixed transforms, each a parent, a child and its pose. They are recorded after the first second, on `/tf`
    /// if that is among the topics and `/tf_static` is not.
    pub mounts: &'static [(&'static str, &'static str, [f64; 3])],
    /// The frame whose pose the odometry gives, and where that is on the base.
    pub odometry_child: (&'static str, [f64; 3]),
    /// The places between which someone walks.
    pub walk: &'static [[f64; 2]],
}

impl Default for Teleop {
    fn default() -> Self {
        Self {
            drive: TOUR,
            topics: &["/odom", "/cmd_vel"],
            tamper: |_| {},
            mounts: &[("base_link", "base_scan", [-0.032, 0.0, 0.0])],
            odometry_child: ("base_link", [0.0; 3]),
            walk: &[],
        }
    }
}

impl Teleop {
    /// Drives a Burger with these changes to its parameters, and gives its true pose at the end.
    pub fn record(&self, file: &Path, assignments: &[&str]) -> Pose {
        let assignments = ["localize=true", "sim.odometry_error=0.02"].iter().chain(assignments);
        let overrides: Vec<_> = assignments.map(|assignment| parse_assignment(assignment).unwrap()).collect();
        let (settings, world) =
            (Settings::of_robot("burger", &overrides).unwrap(), World::load("office".as_ref(), 0.2));
        let mut scenario = Scenario::default();
        if !self.walk.is_empty() {
            scenario.add_person(Person::new(self.walk.iter().map(|place| (*place).into())));
        }
        let mut simulator = Simulator::new(world.unwrap(), scenario, Pose::identity(), &settings);
        let mut bag = mcap::Writer::new(File::create(file).unwrap()).unwrap();
        let mut write = |topic: &str, kind: &str, time: f64, message: Cdr| {
            if topic == "/scan" || self.topics.contains(&topic) {
                let schema = bag.add_schema(kind, "ros2msg", b"").unwrap();
                let channel_id = bag.add_channel(schema, topic, "cdr", &Default::default()).unwrap();
                let log_time = ((RECORDER_CLOCK + time) * 1e9) as u64;
                let header = mcap::records::MessageHeader { channel_id, sequence: 0, log_time, publish_time: log_time };
                bag.write_to_known_channel(&header, &message.0).unwrap();
            }
        };
        let link = |time, [parent, child]: [&str; 2], pose| {
            posed(header(Cdr::new().count(1), time, parent).string(child), pose)
        };
        let (mut mounts, (child, child_on_base)) = (self.mounts.iter(), self.odometry_child);
        let child_on_base = pose(child_on_base);
        for &(seconds, speed, angular) in self.drive {
            let end = simulator.time() + seconds;
            while simulator.time() < end - 1e-6 {
                simulator.command(Command { linear: Vector::new(speed, 0.0), angular });
                let twist = Cdr::new().put([speed, 0.0, 0.0, 0.0, 0.0, angular].map(f64::to_le_bytes));
                write("/cmd_vel", "geometry_msgs/msg/Twist", simulator.time(), twist);
                let readings = simulator.tick();
                let (time, pose) = (readings.time, readings.pose.unwrap());
                let odometry =
                    posed(header(Cdr::new(), time, "odom").string(child), pose * child_on_base).put([[0; 8]; 78]);
                write("/odom", "nav_msgs/msg/Odometry", time, odometry);
                write("/tf", "tf2_msgs/msg/TFMessage", time, link(time, ["odom", "base_link"], pose));
                for &(parent, child, place) in mounts.by_ref().take(if time > 1.0 { usize::MAX } else { 0 }) {
                    write(
                        if self.topics.contains(&"/tf_static") { "/tf_static" } else { "/tf" },
                        "tf2_msgs/msg/TFMessage",
                        time,
                        link(time, [parent, child], keyscan_core::pose(place)),
                    );
                }
                if let Some(mut scan) = readings.scan {
                    (self.tamper)(&mut scan);
                    write("/scan", "sensor_msgs/msg/LaserScan", time, laser_scan(&scan));
                }
            }
        }
        bag.finish().unwrap();
        assert_eq!(simulator.truth().collision, None);
        simulator.pose()
    }
}

fn header(cdr: Cdr, time: f64, frame: &str) -> Cdr {
    let stamp = ROBOT_CLOCK + time;
    cdr.count(stamp as usize).count((stamp.fract() * 1e9) as usize).string(frame)
}

fn posed(cdr: Cdr, pose: Pose) -> Cdr {
    let (sin, cos) = (pose.rotation.angle() / 2.0).sin_cos();
    cdr.put([pose.translation.x, pose.translation.y, 0.0, 0.0, 0.0, sin, cos].map(f64::to_le_bytes))
}

fn laser_scan(scan: &RawScan) -> Cdr {
    let last = scan.angle_min + scan.angle_increment * (scan.ranges.len() - 1) as f64;
    let fields = [scan.angle_min, last, scan.angle_increment, scan.time_increment, 0.2, scan.range_min, scan.range_max];
    let cdr = header(Cdr::new(), scan.stamp, &scan.frame).put(fields.map(|field| (field as f32).to_le_bytes()));
    cdr.count(scan.ranges.len()).put(scan.ranges.iter().map(|range| range.to_le_bytes())).count(0)
}
