//! Reading the robot's scans, and its poses from the topic that `pose_source` names.

use keyscan_core::Pose3;
use keyscan_core::config::{Config, PoseSource};
use keyscan_core::ingest::{RawScan, TransformTree};
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::LaserScan;

use crate::time::DISCOVERY_TIME;
use crate::{Inbox, Node, Now, Result, convert, qos};

enum Poses {
    Tf,
    Stamped(Inbox<PoseStamped>),
    Odometry(Inbox<Odometry>),
}

/// The subscriptions to `scan`, and to `pose` or `odom`.
pub struct SensorFeed {
    scans: Inbox<LaserScan>,
    poses: Poses,
    base_frame: String,
    problem: Option<String>,
}

impl SensorFeed {
    /// Subscribes.
    pub fn new(node: &mut Node, config: &Config) -> Result<Self> {
        Ok(Self {
            scans: node.subscribe("scan", qos::SENSOR)?,
            poses: match config.pose_source {
                PoseSource::Tf => Poses::Tf,
                PoseSource::Odom => Poses::Odometry(node.subscribe("odom", qos::SENSOR)?),
                PoseSource::Pose => Poses::Stamped(node.subscribe("pose", qos::SENSOR)?),
            },
            base_frame: config.base_frame.clone(),
            problem: None,
        })
    }

    /// Takes the oldest pose of the base, with its stamp and its frame. An unusable one is NaN, for the stage to name.
    pub fn pop_pose(&mut self, transforms: &TransformTree) -> Option<(f64, String, Pose3)> {
        loop {
            let (header, child, pose) = match &self.poses {
                Poses::Tf => return None,
                Poses::Stamped(inbox) => inbox.pop().map(|stamped| (stamped.header, String::new(), stamped.pose))?,
                Poses::Odometry(inbox) => inbox.pop().map(|odom| (odom.header, odom.child_frame_id, odom.pose.pose))?,
            };
            let stamp = convert::seconds(&header.stamp);
            let pose = convert::pose3(&pose).unwrap_or(Pose3::translation(f64::NAN, f64::NAN, 0.0));
            let pose = transforms.base_pose(&child, pose, &self.base_frame, stamp);
            self.problem = pose.as_ref().err().cloned();
            if let Ok(pose) = pose {
                return Some((stamp, header.frame_id, pose));
            }
        }
    }

    /// Why the last pose was left out, if it was.
    pub fn problem(&self) -> Option<String> {
        self.problem.clone()
    }

    /// Takes the scans that have arrived. At the start it drops those whose frame TF may be about to tell, as the
    /// file's mount would be used for them.
    pub fn scans(&self, now: Now, transforms: &TransformTree) -> Vec<RawScan> {
        let is_placed =
            |scan: &LaserScan| now.wall >= DISCOVERY_TIME || transforms.find(&scan.header.frame_id).is_some();
        let scans = self.scans.drain().filter(is_placed).map(|scan| RawScan {
            stamp: convert::seconds(&scan.header.stamp),
            frame: scan.header.frame_id,
            angle_min: scan.angle_min.into(),
            angle_increment: scan.angle_increment.into(),
            time_increment: scan.time_increment.into(),
            range_min: scan.range_min.into(),
            range_max: scan.range_max.into(),
            ranges: scan.ranges,
        });
        scans.collect()
    }
}
