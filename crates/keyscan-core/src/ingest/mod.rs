//! Scan ingestion: raw scans and poses in, the robot's state and clean sweeps in the map frame out.

mod beam;
mod black;
mod clocks;
mod dead_zone;
mod deskew;
mod evidence;
mod holes;
mod lost_echoes;
mod mount;
mod outline;
mod placing;
mod poses;
mod raw;
mod readings;
mod speckles;
mod transforms;
mod trimmed;
mod view;

use std::collections::VecDeque;

use nalgebra::Vector3;

pub(crate) use mount::Mount;
pub use raw::{MAX_BEAMS, RawScan};
pub(crate) use readings::voids;
pub use transforms::TransformTree;

use crate::config::{Config, PoseSource};
use crate::messages::{ControlStatus, Estimate, Placement, RobotState, Sweep};
use crate::{Pose3, flatten, position};
use beam::Fan;
use clocks::Ages;
use deskew::Timing;
use evidence::Evidence;
use placing::Placing;
use poses::{Doubt, Poses};
use readings::Cleaner;
use trimmed::Trimming;
use view::View;

/// A pose older than this, in seconds, is too old to drive by.
pub const POSE_TIMEOUT: f64 = 0.25;
/// A sweep older than this, in seconds, is too old to drive by.
pub const SCAN_TIMEOUT: f64 = 0.4;
/// Poses that all arrive older than this come from another clock.
const MAX_POSE_AGE: f64 = 0.15;
/// A single pose or scan that is further ahead of the clock than this, in seconds, is dropped.
const MAX_LEAD: f64 = 0.5;
/// The transform from a localiser may lag the odometry by this many seconds.
const MAX_LOCALISER_AGE: f64 = 3.0;
/// The cosine of the greatest tilt of a robot or lidar that counts as level: 20°.
const LEVEL: f64 = 0.94;
/// Motion capture that reports this much change of height, in metres, has its axes mixed up.
const MAX_CLIMB: f64 = 0.25;
/// Scans that wait for their poses.
const MAX_PENDING: usize = 8;
/// The shares of a view that change for a robot that has moved, and at most for one that has not.
const VIEW_MOVED: f64 = 0.6;
const VIEW_SAME: f64 = 0.1;

/// The first stage. Feed it every scan, pose and transform, and take the sweeps.
#[derive(Clone, Debug)]
pub struct Ingest {
    config: Config,
    transforms: TransformTree,
    poses: Poses,
    /// None without `localize`.
    placing: Option<Placing>,
    cleaner: Cleaner,
    trimming: Trimming,
    evidence: Evidence,
    pending: VecDeque<(RawScan, Timing)>,
    pose_ages: Ages,
    scan_ages: Ages,
    pose_problem: Option<String>,
    scan_problem: Option<String>,
    /// The view when the pose last changed.
    view: Option<View>,
    first_height: Option<f64>,
    now: f64,
}

impl Ingest {
    /// A stage that has seen nothing.
    pub fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            transforms: TransformTree::default(),
            poses: Poses::default(),
            placing: config.localize.then(Placing::default),
            cleaner: Cleaner::default(),
            trimming: Trimming::default(),
            evidence: Evidence::default(),
            pending: VecDeque::new(),
            pose_ages: Ages::default(),
            scan_ages: Ages::default(),
            pose_problem: None,
            scan_problem: None,
            view: None,
            first_height: None,
            now: f64::MIN,
        }
    }

    /// Takes changed parameters.
    pub fn reconfigure(&mut self, config: &Config) {
        self.config = config.clone();
    }

    fn advance(&mut self, now: f64) {
        if now < self.now - 1.0 {
            self.poses.restart();
            self.transforms.forget_motion();
            self.pending.clear();
        }
        self.now = now;
    }

    /// Takes the pose of `child` in `parent` from TF. Gives the robot's state if TF is its source and this is news.
    pub fn on_transform(
        &mut self,
        now: f64,
        stamp: f64,
        parent: &str,
        child: &str,
        pose: Pose3,
        is_static: bool,
    ) -> Option<RobotState> {
        self.advance(now);
        self.transforms.insert(stamp, parent, child, pose, is_static);
        if self.config.pose_source != PoseSource::Tf {
            return None;
        }
        let (map, base) = (self.config.map_frame.as_str(), &self.config.base_frame);
        let map = if self.placing.is_some() { self.transforms.odometry_frame(base, map)? } else { map };
        let (stamp, oldest) =
            self.transforms.stamps(map, base).filter(|(stamp, _)| Some(*stamp) != self.poses.newest())?;
        let pose = self.transforms.lookup(map, base, stamp)?;
        let problem = self.dead_localiser(base, stamp - oldest);
        self.accept(stamp, pose, problem)
    }

    /// Takes a pose from motion capture or odometry, whichever `pose_source` names. Its `frame` counts as the map
    /// frame unless TF relates the two, or `localize` is on.
    pub fn on_pose(&mut self, now: f64, stamp: f64, frame: &str, pose: Pose3) -> Option<RobotState> {
        self.advance(now);
        if self.config.pose_source == PoseSource::Tf {
            return None;
        }
        let pose = self.config.base_pose(pose);
        let problem = self.mixed_axes(pose.translation.z);
        if self.placing.is_some() {
            return self.accept(stamp, pose, problem);
        }
        let map = &self.config.map_frame;
        let lag = self.transforms.stamps(map, frame).map_or(0.0, |(_, oldest)| stamp - oldest);
        let problem = problem.or_else(|| self.dead_localiser(frame, lag));
        self.accept(stamp, self.transforms.lookup(map, frame, stamp).unwrap_or_default() * pose, problem)
    }

    /// Takes the localizer's estimate. With `localize`, each sweep waits for that of its scan.
    pub fn on_estimate(&mut self, now: f64, estimate: Estimate) {
        self.advance(now);
        self.placing.iter_mut().for_each(|placing| placing.on_estimate(now, estimate));
    }

    /// What places the states and the sweeps that are given now; none without `localize`, and while lost.
    pub fn placement(&self) -> Option<Placement> {
        self.placing.as_ref()?.placement()
    }

    /// The problem if motion capture reports this `height` after another.
    fn mixed_axes(&mut self, height: f64) -> Option<String> {
        let is_captured = self.config.pose_source == PoseSource::Pose && height.is_finite();
        (is_captured && (height - *self.first_height.get_or_insert(height)).abs() > MAX_CLIMB)
            .then(|| "the pose has changed height, so its axes are probably mixed up; check pose_y_up".into())
    }

    /// The problem if a part of the transform from the map to `frame` has this `lag` behind the pose, in seconds.
    fn dead_localiser(&self, frame: &str, lag: f64) -> Option<String> {
        let map = &self.config.map_frame;
        (lag > MAX_LOCALISER_AGE).then(|| {
            format!("part of the transform from `{map}` to `{frame}` is no longer sent; is the localiser running?")
        })
    }

    fn accept(&mut self, stamp: f64, pose: Pose3, problem: Option<String>) -> Option<RobotState> {
        self.pose_ages.note(self.now, stamp);
        if stamp > self.now + MAX_LEAD && self.pose_ages.mismatch("pose", MAX_POSE_AGE).is_none() {
            return None;
        }
        let (flat, up) = (flatten(&pose), (pose.rotation * Vector3::z()).z);
        self.pose_problem = if !(stamp.is_finite() && crate::within_limits(position(&flat)) && up.is_finite()) {
            Some("the pose is not made of usable numbers".into())
        } else if up < LEVEL {
            Some("the pose is tilted, most likely because motion capture has Y up; check pose_y_up".into())
        } else {
            problem.or_else(|| self.pose_ages.mismatch("pose", MAX_POSE_AGE))
        };
        let robot = match self.pose_problem {
            Some(_) => RobotState { stamp: self.now, valid: false, epoch: self.poses.epoch(), ..RobotState::default() },
            None => self.poses.push(stamp, flat, self.config.max_speed, self.config.latency)?,
        };
        Some(self.placing.as_ref().map_or(robot, |placing| placing.robot(self.now, robot)))
    }

    /// Takes the controller's report, by which a pose that has frozen is noticed.
    pub fn on_control(&mut self, status: &ControlStatus) {
        self.poses.set_command(status.command.unwrap_or_default());
    }

    /// Takes a scan. It comes out of [`Ingest::next_sweep`] once the poses for its time are known.
    pub fn on_scan(&mut self, now: f64, mut scan: RawScan) {
        self.advance(now);
        self.scan_ages.note(now, scan.stamp);
        match scan.check().err().or_else(|| self.scan_ages.mismatch("scan", SCAN_TIMEOUT)) {
            Some(problem) => self.scan_problem = Some(problem),
            None if scan.stamp > now + MAX_LEAD => {}
            None => {
                let seam = self.trimming.restore(&mut scan, &self.config);
                let timing = Timing { ends: scan.times(self.config.sweep_timing), seam };
                self.pending.push_back((scan, timing));
            }
        }
        if self.pending.len() > MAX_PENDING {
            self.pending.pop_front();
            self.scan_problem = Some("scans are newer than all poses; synchronise the clocks of their senders".into());
        }
    }

    /// The next sweep that is ready. Call it until it gives none.
    pub fn next_sweep(&mut self) -> Option<Sweep> {
        loop {
            let (scan, timing) = self.pending.front()?;
            let offset = self.placing.as_ref().map_or(Some(0.0), |placing| placing.clock_offset(scan.stamp))?;
            let timing = Timing { ends: timing.ends.map(|time| time + offset), ..*timing };
            let end = timing.ends[0].max(timing.ends[1]);
            if self.poses.at(end).is_none() && self.poses.newest()? < end {
                return None;
            }
            let (scan, _) = self.pending.pop_front()?;
            let sweep = self.sweep(&scan, timing, end);
            let lateness = || self.placing.as_ref()?.lateness(self.now, end);
            self.scan_problem = sweep.as_ref().err().cloned().or_else(lateness);
            let placed = match &self.placing {
                Some(placing) => sweep.ok().and_then(|sweep| placing.sweep(self.now, &sweep)),
                None => sweep.ok(),
            };
            if placed.is_some() {
                return placed;
            }
        }
    }

    fn sweep(&mut self, scan: &RawScan, timing: Timing, end: f64) -> Result<Sweep, String> {
        let readings = self.cleaner.clean(scan, &self.config);
        self.compare_views(scan, &readings.ranges);
        let no_pose = || "there is no good pose for the time of the scans".to_string();
        let base = self
            .poses
            .at(end)
            .filter(|_| self.poses.doubt().is_none() && self.pose_problem.is_none())
            .ok_or_else(no_pose)?;
        let beams = deskew::place(scan, &readings.ranges, timing, self.mount(&scan.frame, end)?, &self.poses)
            .ok_or_else(no_pose)?;
        let beam_step = scan.angle_increment.abs();
        let limit =
            if scan.range_max > 0.0 { self.config.max_range.min(scan.range_max) } else { self.config.max_range };
        let robot = RobotState { stamp: end, pose: base, valid: true, epoch: self.poses.epoch() };
        let outline =
            (self.evidence.outline(Fan { beams, step: beam_step, limit }, &robot, readings.noise, &self.config))
                .ok_or("no reading of the scan is valid; is the lidar turning, and uncovered?")?;
        Ok(Sweep {
            robot,
            outline: outline.star,
            blind: outline.blind,
            beam_step,
            patchy: outline.patchy,
            suspect: readings.suspect,
        })
    }

    /// While the pose repeats, the scans tell whether that is true.
    fn compare_views(&mut self, scan: &RawScan, ranges: &[f32]) {
        if self.poses.unchanged_for() <= 0.0 {
            self.view = None;
            return;
        }
        let view = View::of(scan, ranges, self.config.max_range as f32);
        // A sweep may have begun while the robot was still moving.
        if self.poses.unchanged_for() < SCAN_TIMEOUT && self.poses.doubt().is_none() && scan.time_increment != 0.0 {
            self.view = None;
        }
        match self.view.get_or_insert_with(|| view.clone()).change(&view) {
            Some(change) if change > VIEW_MOVED && self.config.pose_source == PoseSource::Pose => self.poses.freeze(),
            Some(change) if change <= VIEW_SAME => self.poses.confirm_standing(),
            _ => {}
        }
    }

    fn mount(&self, frame: &str, time: f64) -> Result<Mount, String> {
        let Some(mount) = self.transforms.lookup(&self.config.base_frame, frame, time) else {
            return Ok(Mount::of(&self.config));
        };
        let (flat, up) = (flatten(&mount), (mount.rotation * Vector3::z()).z);
        if up.abs() < LEVEL {
            Err(format!("TF says that the lidar `{frame}` is tilted; it must be level"))
        } else if flat.translation.vector.norm() >= self.config.radius {
            Err(format!("TF puts the lidar `{frame}` outside the robot's radius; check radius and base_frame"))
        } else {
            Ok(Mount { pose: flat, upside_down: up < 0.0 })
        }
    }

    /// A setting that the scans suggest, in words. Unlike a problem, it does not stop the sweeps.
    pub fn advice(&self) -> Option<String> {
        self.cleaner.advice(&self.config)
    }

    /// What keeps this stage from giving sweeps, in words that a user can act on.
    pub fn problem(&self, now: f64) -> Option<String> {
        let silent = |ages: &Ages, timeout: f64| ages.last().is_none_or(|last| (now - last).abs() > timeout);
        if silent(&self.pose_ages, POSE_TIMEOUT) {
            let (map, base) = (&self.config.map_frame, &self.config.base_frame);
            return Some(match self.config.pose_source {
                PoseSource::Tf if self.placing.is_some() => {
                    format!("waiting for odometry in TF, up to `{base}`; start the base's driver, or set pose_source")
                }
                PoseSource::Tf => {
                    format!("waiting for TF from `{map}` to `{base}`; start the localiser, or set pose_source")
                }
                PoseSource::Pose => {
                    "waiting for poses on `pose`; start motion capture and remap its topic, or set pose_source".into()
                }
                PoseSource::Odom => {
                    "waiting for odometry on `odom`; start the base's driver, or set pose_source".into()
                }
            });
        }
        let doubt = self.poses.doubt().map(|doubt| match doubt {
            Doubt::Jumped { metres, radians, .. } => {
                format!("the pose jumped by {metres:.2} m and {radians:.2} rad; waiting for it to settle")
            }
            Doubt::Frozen { .. } => {
                "the pose has frozen although the robot should move; tracking is lost, or the motors are off".into()
            }
        });
        let no_scans = || {
            silent(&self.scan_ages, SCAN_TIMEOUT)
                .then(|| "waiting for scans on `scan`; start the lidar's driver, or remap its topic".into())
        };
        let unplaced = || self.placing.as_ref()?.problem(now).map(String::from);
        self.pose_problem.clone().or(doubt).or_else(no_scans).or_else(unplaced).or_else(|| self.scan_problem.clone())
    }
}
