//! Odometry, for looking up the pose at any time.

use std::collections::VecDeque;

use nalgebra::Vector3;

use super::TransformTree;
use crate::config::{Config, PoseSource};
use crate::geometry::wrap;
use crate::{Pose, Pose3, flatten, pose, position, within_limits};

/// Seconds of odometry that are kept.
const ODOMETRY_HISTORY: f64 = 6.0;
const MAX_ODOMETRY_SAMPLES: usize = 8192;
/// A stamp this many seconds before the newest means that the clock was set back, or that the newest was wrong.
pub(crate) const SET_BACK: f64 = 1.0;

/// Stamps with x, y and a yaw that counts whole turns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Odometry(VecDeque<(f64, Vector3<f64>)>);

impl Odometry {
    /// Adds a sample, and forgets all but the last few seconds.
    pub fn push(&mut self, stamp: f64, pose: &Pose) {
        // One stamp far ahead must not make all others old, so age counts from the one before it.
        let oldest = self.newest().map_or(f64::MIN, |newest| newest.min(stamp) - ODOMETRY_HISTORY);
        self.record(stamp, pose);
        while self.0.len() > MAX_ODOMETRY_SAMPLES || self.0.get(1).is_some_and(|(second, _)| *second < oldest) {
            self.0.pop_front();
        }
    }

    /// Adds a sample, and keeps all.
    pub fn record(&mut self, stamp: f64, pose: &Pose) {
        let yaw = pose.rotation.angle();
        if !(stamp.is_finite() && yaw.is_finite() && within_limits(position(pose))) {
            return;
        }
        if self.newest().is_some_and(|newest| stamp < newest - SET_BACK) {
            self.0.retain(|(old, _)| *old < stamp);
        }
        let (newest, before) = self.0.back().map_or((f64::MIN, yaw), |(stamp, sample)| (*stamp, sample.z));
        if stamp > newest {
            self.0.push_back((stamp, pose.translation.vector.push(before + wrap(yaw - before))));
        }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn newest(&self) -> Option<f64> {
        self.0.back().map(|(stamp, _)| *stamp)
    }

    /// Whether there are samples from before `start` and after `end`.
    pub fn covers(&self, start: f64, end: f64) -> bool {
        self.0.front().is_some_and(|(oldest, _)| *oldest <= start) && self.newest() >= Some(end)
    }

    /// The pose at `time`, held beyond either end.
    pub fn at(&self, time: f64) -> Pose {
        pose(self.sample(time).into())
    }

    /// The angle turned between two times.
    pub fn turn(&self, start: f64, end: f64) -> f64 {
        self.sample(end).z - self.sample(start).z
    }

    fn sample(&self, time: f64) -> Vector3<f64> {
        let after = self.0.partition_point(|(stamp, _)| *stamp < time);
        match (self.0.get(after.wrapping_sub(1)), self.0.get(after)) {
            (Some(a), Some(b)) => a.1.lerp(&b.1, (time - a.0) / (b.0 - a.0)),
            (a, b) => a.or(b).map_or_else(Vector3::zeros, |(_, sample)| *sample),
        }
    }
}

/// The odometry's pose, if it comes from the topic that has `reported` this.
pub(crate) fn odometry_of_pose(reported: Pose3, config: &Config) -> Option<Pose> {
    (config.pose_source != PoseSource::Tf).then(|| flatten(&config.base_pose(reported)))
}

/// The odometry's pose at `stamp`, if it comes from TF and a moving transform under `parent` has just told it.
pub(crate) fn odometry_of_transform(
    transforms: &TransformTree,
    stamp: f64,
    parent: &str,
    config: &Config,
) -> Option<Pose> {
    let Config { base_frame, map_frame, pose_source, .. } = config;
    let base_frame = transforms.base(base_frame);
    let is_odometry = *pose_source == PoseSource::Tf
        && transforms.odometry_frame(base_frame, map_frame) == Some(parent.trim_start_matches('/'));
    is_odometry.then(|| transforms.lookup(parent, base_frame, stamp))?.as_ref().map(flatten)
}
