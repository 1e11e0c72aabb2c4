//! Reading the robot's scans, and its poses from the topic that `pose_source` names.

use keyscan_core::Pose3;
use keyscan_core::config::PoseSource;
use keyscan_core::ingest::RawScan;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::LaserScan;

use crate::{Inbox, Node, Result, convert, qos};

enum Poses {
    Tf,
    Stamped(Inbox<PoseStamped>),
    Odometry(Inbox<Odometry>),
}

/// The subscriptions to `scan`, and to `pose` or `odom`.
pub struct SensorFeed {
    scans: Inbox<LaserScan>,
    poses: Poses,
}

impl SensorFeed {
    /// Subscribes.
    pub fn new(node: &mut Node, source: PoseSource) -> Result<Self> {
        Ok(Self {
            scans: node.subscribe("scan", qos::SENSOR)?,
            poses: match source {
                PoseSource::Tf => Poses::Tf,
                PoseSource::Odom => Poses::Odometry(node.subscribe("odom", qos::SENSOR)?),
                PoseSource::Pose => Poses::Stamped(node.subscribe("pose", qos::SENSOR)?),
            },
        })
    }

    /// Takes the oldest pose, with its stamp and its frame. An unusable one is NaN, for the stage to name.
    pub fn pop_pose(&self) -> Option<(f64, String, Pose3)> {
        let (header, pose) = match &self.poses {
            Poses::Tf => return None,
            Poses::Stamped(inbox) => inbox.pop().map(|stamped| (stamped.header, stamped.pose))?,
            Poses::Odometry(inbox) => inbox.pop().map(|odom| (odom.header, odom.pose.pose))?,
        };
        let pose = convert::pose3(&pose).unwrap_or(Pose3::translation(f64::NAN, f64::NAN, 0.0));
        Some((convert::seconds(&header.stamp), header.frame_id, pose))
    }

    /// Takes the scans that have arrived.
    pub fn scans(&self) -> impl Iterator<Item = RawScan> + use<> {
        self.scans.drain().map(|scan| RawScan {
            stamp: convert::seconds(&scan.header.stamp),
            frame: scan.header.frame_id,
            angle_min: scan.angle_min.into(),
            angle_increment: scan.angle_increment.into(),
            time_increment: scan.time_increment.into(),
            range_min: scan.range_min.into(),
            range_max: scan.range_max.into(),
            ranges: scan.ranges,
        })
    }
}
