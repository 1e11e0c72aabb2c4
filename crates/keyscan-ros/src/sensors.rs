//! Reading the robot's scans and clouds, and its poses from the topic that `pose_source` names.

use keyscan_core::Pose3;
use keyscan_core::config::{Config, PoseSource, SensorType};
use keyscan_core::ingest::{CloudLayout, RawCloud, RawScan, TransformTree};
use r2r::QosProfile;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::{LaserScan, PointCloud2};

use crate::time::DISCOVERY_TIME;
use crate::{Inbox, Node, Now, Result, convert, qos};

enum Poses {
    Tf,
    Stamped(Inbox<PoseStamped>),
    Odometry(Inbox<Odometry>),
}

/// Clouds are large, so few are queued.
const QUEUED_CLOUDS: usize = 3;

enum Source {
    Scans(Inbox<LaserScan>),
    /// A cloud takes hundreds of UDP packets, and with best effort one lost packet loses it. So clouds are read
    /// reliably. The second subscription serves a sender that offers only best effort, and ends once the first works.
    Clouds(Inbox<PointCloud2>, Option<Inbox<PointCloud2>>),
}

/// One message of a sensor.
pub enum Measurement {
    /// A scan.
    Scan(RawScan),
    /// A cloud, or why the message is none.
    Cloud(Result<RawCloud, String>),
}

/// The subscriptions to the sensors, and to `pose` or `odom`.
pub struct SensorFeed {
    /// Each with its index among the robot's sensors.
    sources: Vec<(usize, Source)>,
    poses: Poses,
    base_frame: String,
    problem: Option<String>,
}

impl SensorFeed {
    /// Subscribes to the poses, and to the sensors whose indices are `wanted`.
    pub fn new(node: &mut Node, config: &Config, wanted: impl Fn(usize) -> bool) -> Result<Self> {
        let mut sources = Vec::new();
        for (index, sensor) in config.sensor_list().into_iter().enumerate().filter(|(index, _)| wanted(*index)) {
            sources.push(match sensor.kind {
                SensorType::Scan => (index, Source::Scans(node.subscribe_shared(&sensor.topic, true)?)),
                SensorType::Cloud => {
                    let mut clouds = |qos: QosProfile| node.subscribe(&sensor.topic, qos.keep_last(QUEUED_CLOUDS));
                    (index, Source::Clouds(clouds(qos::RELIABLE)?, Some(clouds(qos::SENSOR)?)))
                }
            });
        }
        Ok(Self {
            sources,
            poses: match config.pose_source {
                PoseSource::Tf => Poses::Tf,
                PoseSource::Odom => Poses::Odometry(node.subscribe_shared("odom", true)?),
                PoseSource::Pose => Poses::Stamped(node.subscribe_shared("pose", true)?),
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

    /// Takes the messages that have arrived, each with its sensor's index; of each sensor only the newest if the robot
    /// `is_idle`. At the start it drops those whose frame TF may be about to tell, as the file's mount would be used.
    pub fn measurements(&mut self, now: Now, transforms: &TransformTree, is_idle: bool) -> Vec<(usize, Measurement)> {
        let is_placed = |frame: &str| now.wall >= DISCOVERY_TIME || transforms.find(frame).is_some();
        let mut all = Vec::new();
        for (index, source) in &mut self.sources {
            match source {
                Source::Scans(inbox) => {
                    let scans = taken(inbox, is_idle).filter(|scan| is_placed(&scan.header.frame_id));
                    all.extend(scans.map(|message| (*index, Measurement::Scan(scan(message)))));
                }
                Source::Clouds(reliable, best_effort) => {
                    best_effort.take_if(|_| !reliable.is_empty());
                    let clouds = taken(best_effort.as_ref().unwrap_or(reliable), is_idle)
                        .filter(|cloud| is_placed(&cloud.header.frame_id));
                    all.extend(clouds.map(|message| (*index, Measurement::Cloud(cloud(message)))));
                }
            }
        }
        all
    }
}

fn taken<M: 'static>(inbox: &Inbox<M>, newest_only: bool) -> impl Iterator<Item = M> {
    newest_only.then(|| inbox.latest()).flatten().into_iter().chain(inbox.drain())
}

fn scan(scan: LaserScan) -> RawScan {
    RawScan {
        stamp: convert::seconds(&scan.header.stamp),
        frame: scan.header.frame_id,
        angle_min: scan.angle_min.into(),
        angle_increment: scan.angle_increment.into(),
        time_increment: scan.time_increment.into(),
        range_min: scan.range_min.into(),
        range_max: scan.range_max.into(),
        ranges: scan.ranges,
    }
}

fn cloud(cloud: PointCloud2) -> Result<RawCloud, String> {
    let PointCloud2 { header, height, width, fields, is_bigendian, point_step, row_step, data, .. } = cloud;
    let fields = fields.into_iter().map(|field| (field.name, field.offset, field.datatype)).collect();
    let points = CloudLayout { height, width, fields, is_bigendian, point_step, row_step }.points(&data)?;
    Ok(RawCloud { stamp: convert::seconds(&header.stamp), frame: header.frame_id, points })
}
