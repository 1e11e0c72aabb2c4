//! Checking the poses that come in: their clock, their numbers, their axes, and whether they still follow the robot.

use super::clocks::{Ages, DROPPED_LEAD};
use super::poses::{Doubt, Poses};
use super::range_profile::RangeProfile;
use crate::config::{Config, PoseSource};
use crate::messages::{POSE_TIMEOUT, RobotState, SCAN_TIMEOUT};
use crate::sensors::RawScan;
use crate::{Pose, Pose3, flatten, position, uprightness, within_limits};

/// Poses that all arrive older than this, in seconds, come from another clock.
const MAX_POSE_AGE: f64 = 0.15;
/// The transform from a localiser may lag the odometry by this many seconds.
const MAX_LOCALISER_AGE: f64 = 3.0;
/// The cosine of the greatest tilt of a robot or lidar that counts as level: 20°.
pub(super) const LEVEL: f64 = 0.94;
/// Motion capture that reports this much change of height, in metres, has its axes mixed up.
const MAX_CLIMB: f64 = 0.25;
/// The shares of a view that change for a robot that has moved, and at most for one that stands among people.
const VIEW_MOVED: f64 = 0.6;
const VIEW_SAME: f64 = 0.35;

#[derive(Clone, Debug, Default)]
pub(super) struct PoseCheck {
    /// The poses that have passed.
    pub poses: Poses,
    ages: Ages,
    problem: Option<String>,
    /// The view when the pose last changed.
    view: Option<RangeProfile>,
    first_height: Option<f64>,
}

impl PoseCheck {
    /// Checks a `pose` that came `now`, of which a `problem` may be known already. Gives the robot's state if it is news.
    pub fn accept(
        &mut self,
        now: f64,
        stamp: f64,
        pose: Pose3,
        problem: Option<String>,
        config: &Config,
    ) -> Option<RobotState> {
        self.ages.note(now, stamp);
        let other_clock = self.ages.mismatch("pose", MAX_POSE_AGE);
        if stamp > now + DROPPED_LEAD && other_clock.is_none() {
            return None;
        }
        let (flat, up) = (flatten(&pose), uprightness(&pose));
        self.problem = if !(stamp.is_finite() && within_limits(position(&flat)) && up.is_finite()) {
            Some("the pose is not made of usable numbers".into())
        } else if up < LEVEL {
            Some("the pose is tilted, most likely because motion capture has Y up; check pose_y_up".into())
        } else {
            problem.or(other_clock)
        };
        match self.problem {
            Some(_) => {
                Some(RobotState { stamp: now, valid: false, epoch: self.poses.epoch(), ..RobotState::default() })
            }
            None => self.poses.push(stamp, flat, config.max_speed, config.latency),
        }
    }

    /// The pose at `time`, if it is known and can be believed.
    pub fn believed_at(&self, time: f64) -> Option<Pose> {
        self.poses.at(time).filter(|_| self.poses.doubt().is_none() && self.problem.is_none())
    }

    /// The problem if motion capture reports this `height` after another.
    pub fn mixed_axes(&mut self, height: f64, config: &Config) -> Option<String> {
        let is_captured = config.pose_source == PoseSource::Pose && height.is_finite();
        (is_captured && (height - *self.first_height.get_or_insert(height)).abs() > MAX_CLIMB)
            .then(|| "the pose has changed height, so its axes are probably mixed up; check pose_y_up".into())
    }

    /// While the pose repeats, the scans tell whether that is true.
    pub fn compare_views(&mut self, scan: &RawScan, ranges: &[f32], config: &Config) {
        if self.poses.unchanged_for() <= 0.0 {
            self.view = None;
            return;
        }
        let view = RangeProfile::of(scan, ranges, config.max_range as f32);
        // A sweep may have begun while the robot was still moving.
        if self.poses.unchanged_for() < SCAN_TIMEOUT && self.poses.doubt().is_none() && scan.time_increment != 0.0 {
            self.view = None;
        }
        match self.view.get_or_insert_with(|| view.clone()).change(&view) {
            Some(change) if change > VIEW_MOVED && config.pose_source == PoseSource::Pose => self.poses.freeze(),
            Some(change) if change <= VIEW_SAME => self.poses.confirm_standing(),
            _ => {}
        }
    }

    /// What is wrong with the poses, in words that a user can act on.
    pub fn problem(&self, now: f64, config: &Config) -> Option<String> {
        if self.ages.is_silent(now, POSE_TIMEOUT) {
            return Some(missing_poses(config));
        }
        self.problem.clone().or_else(|| {
            Some(match self.poses.doubt()? {
                Doubt::Jumped { metres, radians, .. } => {
                    format!("the pose jumped by {metres:.2} m and {radians:.2} rad; waiting for it to settle")
                }
                Doubt::Frozen { .. } => {
                    "the pose has frozen although the robot should move; tracking is lost, or the motors are off".into()
                }
            })
        })
    }
}

/// The problem if a part of the transform from the map to `frame` has this `lag` behind the pose, in seconds.
pub(super) fn dead_localiser(frame: &str, lag: f64, config: &Config) -> Option<String> {
    let map = &config.map_frame;
    (lag > MAX_LOCALISER_AGE).then(|| {
        format!("part of the transform from `{map}` to `{frame}` is no longer sent; is the localiser running?")
    })
}

fn missing_poses(config: &Config) -> String {
    let (map, base) = (&config.map_frame, &config.base_frame);
    match config.pose_source {
        PoseSource::Tf if config.localize => {
            format!("waiting for odometry in TF, up to `{base}`; start the base's driver, or set pose_source")
        }
        PoseSource::Tf => {
            format!("waiting for TF from `{map}` to `{base}`; start the localiser, or set pose_source")
        }
        PoseSource::Pose => {
            "waiting for poses on `pose`; start motion capture and remap its topic, or set pose_source".into()
        }
        PoseSource::Odom => "waiting for odometry on `odom`; start the base's driver, or set pose_source".into(),
    }
}
