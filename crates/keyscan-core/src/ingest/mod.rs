//! Scan ingestion: raw scans and poses in, the robot's state and clean sweeps in the map frame out.

mod beam;
mod clocks;
mod cover;
mod deskew;
mod evidence;
mod noise;
mod outline;
mod placing;
mod pose_check;
mod poses;
mod readings;
mod sensor;
mod tracking;
mod trimmed;
mod view;
mod window;

use std::collections::VecDeque;

pub use crate::sensors::{MAX_BEAMS, RawScan, TransformTree};

use crate::config::{Config, PoseSource};
use crate::messages::{ControlStatus, Estimate, Placement, RobotState, SCAN_TIMEOUT, Sweep};
use crate::sensors::Mount;
use crate::{Pose3, uprightness};
use beam::Fan;
use clocks::{Ages, DROPPED_LEAD};
use deskew::Timing;
use evidence::Evidence;
use placing::{Frame, Placing};
use pose_check::{LEVEL, PoseCheck, dead_localiser};
use readings::Readings;
use trimmed::Trimming;

/// Scans that wait for their poses.
const MAX_PENDING: usize = 8;

/// The first stage. Feed it every scan, pose and transform, and take the sweeps.
///
/// ```
/// # use keyscan_core::config::{Config, Drive};
/// # let config = Config::for_robot(Drive::Holonomic, 0.25, 0.5).unwrap();
/// use keyscan_core::ingest::Ingest;
/// use keyscan_core::ingest::RawScan;
/// use keyscan_core::{lift, pose};
///
/// // A round room, 1.5 m from the lidar all round.
/// let angle_increment = std::f64::consts::TAU / 360.0;
/// let scan = RawScan { stamp: 10.0, angle_increment, ranges: vec![1.5; 360], ..RawScan::default() };
/// let mut ingest = Ingest::new(&config);
/// ingest.on_scan(10.0, scan);
/// assert!(ingest.next_sweep().is_none(), "the scan waits for its pose");
///
/// ingest.on_pose(10.0, 10.0, "map", lift(&pose([4.0, 0.0, 0.0])));
/// let sweep = ingest.next_sweep().unwrap();
/// assert!(sweep.outline.contains([5.4, 0.0].into()) && !sweep.outline.contains([5.6, 0.0].into()));
/// ```
#[derive(Clone, Debug)]
pub struct Ingest {
    config: Config,
    transforms: TransformTree,
    check: PoseCheck,
    /// None without `localize`.
    placing: Option<Placing>,
    readings: Readings,
    trimming: Trimming,
    evidence: Evidence,
    pending: VecDeque<(RawScan, Timing)>,
    scan_ages: Ages,
    scan_problem: Option<String>,
    now: f64,
}

impl Ingest {
    /// A stage that has seen nothing.
    pub fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            transforms: TransformTree::default(),
            check: PoseCheck::default(),
            placing: config.localize.then(Placing::default),
            readings: Readings::default(),
            trimming: Trimming::default(),
            evidence: Evidence::default(),
            pending: VecDeque::new(),
            scan_ages: Ages::default(),
            scan_problem: None,
            now: f64::MIN,
        }
    }

    /// Takes changed parameters.
    pub fn reconfigure(&mut self, config: &Config) {
        self.config = config.clone();
    }

    fn advance(&mut self, now: f64) {
        if now < self.now - 1.0 {
            self.check.poses.restart();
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
        let (map, base) = (self.config.map_frame.as_str(), self.transforms.base(&self.config.base_frame));
        let map = if self.placing.is_some() { self.transforms.odometry_frame(base, map)? } else { map };
        let (stamp, oldest) =
            self.transforms.stamps(map, base).filter(|(stamp, _)| Some(*stamp) != self.check.poses.newest())?;
        let pose = self.transforms.lookup(map, base, stamp)?;
        let problem = dead_localiser(base, stamp - oldest, &self.config);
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
        let problem = self.check.mixed_axes(pose.translation.z, &self.config);
        if self.placing.is_some() {
            return self.accept(stamp, pose, problem);
        }
        let map = &self.config.map_frame;
        let lag = self.transforms.stamps(map, frame).map_or(0.0, |(_, oldest)| stamp - oldest);
        let problem = problem.or_else(|| dead_localiser(frame, lag, &self.config));
        self.accept(stamp, self.transforms.lookup(map, frame, stamp).unwrap_or_default() * pose, problem)
    }

    /// What it has heard from TF. [`TransformTree::base_pose`] prepares odometry of another frame than the base's.
    pub fn transforms(&self) -> &TransformTree {
        &self.transforms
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

    fn accept(&mut self, stamp: f64, pose: Pose3, problem: Option<String>) -> Option<RobotState> {
        let robot = self.check.accept(self.now, stamp, pose, problem, &self.config)?;
        Some(self.placing.as_ref().map_or(robot, |placing| placing.robot(self.now, robot)))
    }

    /// Takes the controller's report, by which a pose that has frozen is noticed.
    pub fn on_control(&mut self, status: &ControlStatus) {
        self.check.poses.set_command(status.command.unwrap_or_default());
    }

    /// Takes a scan. It comes out of [`Ingest::next_sweep`] once the poses for its time are known.
    pub fn on_scan(&mut self, now: f64, mut scan: RawScan) {
        self.advance(now);
        self.scan_ages.note(now, scan.stamp);
        self.trimming.fill_empty(&mut scan, &self.config);
        match scan.check().err().or_else(|| self.scan_ages.mismatch("scan", SCAN_TIMEOUT)) {
            Some(problem) => self.scan_problem = Some(problem),
            None if scan.stamp > now + DROPPED_LEAD => {}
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
            let (scan, timing) = self.next_scan()?;
            let Some(frame) = self.placing.as_ref().map_or(Some(Frame::default()), Placing::frame) else { continue };
            let sweep = self.sweep(&scan, timing, frame);
            let lateness = || self.placing.as_ref()?.lateness(self.now, timing.end());
            self.scan_problem = sweep.as_ref().err().cloned().or_else(lateness);
            if let Ok(sweep) = sweep {
                return Some(sweep);
            }
        }
    }

    /// The oldest scan with its times on the poses' clock, once those poses have come.
    fn next_scan(&mut self) -> Option<(RawScan, Timing)> {
        let ((scan, timing), poses) = (self.pending.front()?, &self.check.poses);
        let offset = self.placing.as_ref().map_or(Some(0.0), |placing| placing.clock_offset(scan.stamp))?;
        let timing = Timing { ends: timing.ends.map(|time| time + offset), ..*timing };
        if poses.at(timing.end()).is_none() && poses.newest()? < timing.end() {
            return None;
        }
        self.pending.pop_front().map(|(scan, _)| (scan, timing))
    }

    fn sweep(&mut self, scan: &RawScan, timing: Timing, frame: Frame) -> Result<Sweep, String> {
        let (mut readings, end) = (self.readings.interpret(scan, &self.config), timing.end());
        let (step, reach) = (scan.angle_increment.abs(), self.config.reach());
        let noise = noise::reduce(&mut readings.ranges, step, reach, self.config.margin);
        self.check.compare_views(scan, &readings.ranges, &self.config);
        let no_pose = || "there is no good pose for the time of the scans".to_string();
        let base = self.check.believed_at(end).ok_or_else(no_pose)?;
        let base_at = |time: f64| Some(frame.odom_in_window * self.check.poses.at(time)?);
        let beams =
            deskew::place(scan, &readings, timing, self.mount(&scan.frame, end)?, base_at).ok_or_else(no_pose)?;
        let range_max = if scan.range_max > 0.0 { scan.range_max } else { f64::INFINITY };
        let fan = Fan { beams, step, limit: reach.min(range_max), range_max };
        let robot = RobotState { stamp: end, pose: base, valid: true, epoch: self.check.poses.epoch() };
        let robot = self.placing.as_ref().map_or(robot, |placing| placing.robot(self.now, robot));
        let robot = RobotState { pose: frame.odom_in_window * base, ..robot };
        let sweep = self.evidence.sweep(fan, robot, noise, &self.config).ok_or(match self.evidence.is_covered() {
            true => "the lidar is covered, or has failed: all its echoes ceased at once",
            false => "no reading of the scan is valid; is the lidar turning, and uncovered?",
        })?;
        let sweep = Sweep { suspect: sweep.suspect || readings.suspect, ..sweep };
        Ok(frame.window_in_map.map(|frame| sweep.moved(&frame)).unwrap_or(sweep))
    }

    fn mount(&self, frame: &str, time: f64) -> Result<Mount, String> {
        let Some(pose) = self.transforms.lidar_on_base(frame, &self.config.base_frame, time)? else {
            return Ok(Mount::of(&self.config));
        };
        let mount = Mount::at(&pose);
        if uprightness(&pose).abs() < LEVEL {
            Err(format!("TF says that the lidar `{frame}` is tilted; it must be level"))
        } else if mount.pose.translation.vector.norm() >= self.config.radius {
            Err(format!("TF puts the lidar `{frame}` outside the robot's radius; check radius and base_frame"))
        } else {
            Ok(mount)
        }
    }

    /// What the scans suggest to change, in words. Unlike a problem, it does not stop the sweeps.
    pub fn advice(&self) -> Option<String> {
        let is_covered = self.evidence.is_covered();
        (is_covered.then(|| "a part of the lidar is covered: its echoes there ceased at once".into()))
            .or_else(|| self.readings.advice(&self.config))
    }

    /// What keeps this stage from giving sweeps, in words that a user can act on.
    pub fn problem(&self, now: f64) -> Option<String> {
        let no_scans = || {
            (self.scan_ages.is_silent(now, SCAN_TIMEOUT))
                .then(|| "waiting for scans on `scan`; start the lidar's driver, or remap its topic".into())
        };
        let unplaced = || self.placing.as_ref()?.problem(now).map(String::from);
        self.check.problem(now, &self.config).or_else(no_scans).or_else(unplaced).or_else(|| self.scan_problem.clone())
    }
}
