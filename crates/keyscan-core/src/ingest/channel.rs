//! One sensor: its waiting messages, what has been learnt about it, and what is wrong with it.

use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

use super::beam::Fan;
use super::clocks::{Ages, DROPPED_LEAD};
use super::deskew::{self, Timing};
use super::evidence::Evidence;
use super::noise;
use super::placing::Frame;
use super::pose_check::{LEVEL, PoseCheck};
use super::readings::Readings;
use super::trimmed::Trimming;
use crate::config::{Sensor, SensorType};
use crate::geometry::{Sector, wrap};
use crate::messages::{RobotState, SCAN_TIMEOUT, Sweep};
use crate::sensors::{Depth, Mount, RawCloud, RawScan, TransformTree};
use crate::{Point, Pose, position, uprightness};

/// Messages that wait for their poses.
const MAX_PENDING: usize = 8;
pub(super) const NO_POSE: &str = "there is no good pose for the time of the scans";

/// A message that waits for its poses.
#[derive(Clone, Debug)]
pub(super) enum Measurement {
    Scan(RawScan),
    Cloud(Depth),
}

/// The transforms, poses and frame that de-skewing a scan needs.
pub(super) struct ScanContext<'a> {
    pub transforms: &'a TransformTree,
    pub check: &'a mut PoseCheck,
    pub frame: Frame,
    /// The robot at the end of the sweep, in the window's frame.
    pub robot: RobotState,
    /// Whether this is the sensor that frozen poses are noticed by, and whether it is one of several lidars.
    pub is_main: bool,
    pub is_fused: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Channel {
    pub sensor: Sensor,
    readings: Readings,
    trimming: Trimming,
    evidence: Evidence,
    pub pending: VecDeque<(Measurement, Timing)>,
    ages: Ages,
    pub problem: Option<String>,
    /// The directions from the base in which it looks, once that is known, and its height.
    pub field: Option<Sector>,
    pub height: f64,
    /// The time of its last measurement that was of use, and its last sweep in the window's frame.
    pub used: Option<f64>,
    pub latest: Option<Sweep>,
}

impl Channel {
    pub fn new(sensor: Sensor) -> Self {
        Self {
            height: sensor.mount.translation.z,
            sensor,
            readings: Readings::default(),
            trimming: Trimming::default(),
            evidence: Evidence::default(),
            pending: VecDeque::new(),
            ages: Ages::default(),
            problem: None,
            field: None,
            used: None,
            latest: None,
        }
    }

    /// Whether it sees enough of the way round to show what is free. A depth camera only adds obstacles.
    pub fn is_lidar(&self) -> bool {
        self.sensor.kind == SensorType::Scan || self.field.is_some_and(|field| field.width > PI)
    }

    /// Whether it has given something of use shortly before the time `stamp`.
    pub fn is_live(&self, stamp: f64) -> bool {
        self.used.is_some_and(|used| (stamp - used).abs() <= SCAN_TIMEOUT)
    }

    pub fn on_scan(&mut self, now: f64, mut scan: RawScan) {
        self.trimming.fill_empty(&mut scan, &self.sensor.alone);
        if self.admits(now, scan.stamp, scan.check().err()) {
            let seam = self.trimming.restore(&mut scan, &self.sensor.alone);
            let timing = Timing { ends: scan.times(self.sensor.alone.sweep_timing), seam };
            self.queue(Measurement::Scan(scan), timing);
        }
    }

    pub fn on_cloud(&mut self, now: f64, cloud: Result<RawCloud, String>, transforms: &TransformTree) {
        let stamp = cloud.as_ref().map_or(now, |cloud| cloud.stamp);
        let depth = cloud.and_then(|cloud| Depth::new(&cloud, &self.sensor, transforms));
        if let (true, Ok(depth)) = (self.admits(now, stamp, depth.as_ref().err().cloned()), depth) {
            self.field = self.field.into_iter().chain(depth.field()).max_by(|a, b| a.width.total_cmp(&b.width));
            self.queue(Measurement::Cloud(depth), Timing { ends: [stamp; 2], seam: 0 });
        }
    }

    /// Whether a message of this `stamp`, which may have a `fault`, is to be used.
    fn admits(&mut self, now: f64, stamp: f64, fault: Option<String>) -> bool {
        self.ages.note(now, stamp);
        let fault = fault.or_else(|| self.ages.mismatch(self.sensor.kind.name(), SCAN_TIMEOUT));
        let is_sound = fault.is_none();
        self.problem = fault.or(self.problem.take());
        is_sound && stamp <= now + DROPPED_LEAD
    }

    fn queue(&mut self, measurement: Measurement, timing: Timing) {
        self.pending.push_back((measurement, timing));
        if self.pending.len() > MAX_PENDING {
            self.pending.pop_front();
            self.problem = Some("scans are newer than all poses; synchronise the clocks of their senders".into());
        }
    }

    /// The sweep of `measurement`, in the window's frame.
    pub fn sweep(&mut self, measurement: &Measurement, timing: Timing, context: ScanContext) -> Result<Sweep, String> {
        match measurement {
            Measurement::Scan(scan) => {
                let mount = self.mount(&scan.frame, timing.end(), context.transforms);
                self.sweep_of_scan(scan, mount, timing, context)
            }
            Measurement::Cloud(depth) => {
                let eye: Point = depth.origin.xy().cast();
                let scan = depth.flattened(eye, self.field.ok_or("the clouds have no points")?);
                let mount = Mount { pose: Pose::new(eye.coords, 0.0), upside_down: false };
                self.sweep_of_scan(&scan, Ok(mount), timing, context)
            }
        }
    }

    fn sweep_of_scan(
        &mut self,
        scan: &RawScan,
        mount: Result<Mount, String>,
        timing: Timing,
        ScanContext { check, frame, robot, is_main, is_fused, .. }: ScanContext,
    ) -> Result<Sweep, String> {
        let config = &self.sensor.alone;
        let mut readings = self.readings.interpret(scan, config);
        let (step, reach) = (scan.angle_increment.abs(), config.reach());
        let noise = noise::reduce(&mut readings.ranges, step, reach, config.margin);
        if is_main {
            check.compare_views(scan, &readings.ranges, config);
        }
        check.believed_at(timing.end()).ok_or(NO_POSE)?;
        let (mount, base_at) = (mount?, |time: f64| Some(frame.odom_in_window * check.poses.at(time)?));
        let beams = deskew::place(scan, &readings, timing, mount, base_at).ok_or(NO_POSE)?;
        let range_max = if scan.range_max > 0.0 { scan.range_max } else { f64::INFINITY };
        let middle = beams[0].angle.midpoint(beams[beams.len() - 1].angle) - robot.pose.rotation.angle();
        let field = Sector { bearing: wrap(middle), width: (step * beams.len() as f64).min(TAU) };
        self.field = self.field.filter(|_| self.sensor.kind == SensorType::Cloud).or(Some(field));
        // Seen from the centre of rotation, a lidar on a corner would lose what it sees along the body's sides.
        let lidar = position(&mount.pose);
        let eye = if is_fused { lidar - lidar.coords.cap_magnitude(config.margin) } else { Point::origin() };
        let fan = Fan { beams, step, limit: reach.min(range_max), range_max };
        let sweep = self.evidence.sweep(fan, robot, eye, noise, config).ok_or(match self.evidence.is_covered() {
            true => "the lidar is covered, or has failed: all its echoes ceased at once",
            false => "no reading of the scan is valid; is the lidar turning, and uncovered?",
        })?;
        Ok(Sweep { suspect: sweep.suspect || readings.suspect, ..sweep })
    }

    fn mount(&mut self, frame: &str, time: f64, transforms: &TransformTree) -> Result<Mount, String> {
        let config = &self.sensor.alone;
        let Some(pose) = transforms.lidar_on_base(frame, &config.base_frame, time)? else {
            return Ok(Mount::of(config));
        };
        let mount = Mount::at(&pose);
        self.height = pose.translation.z;
        if uprightness(&pose).abs() < LEVEL {
            Err(format!("TF says that the lidar `{frame}` is tilted; it must be level"))
        } else if !config.carries(position(&mount.pose)) {
            let size = if config.body().is_disc() { "radius" } else { "footprint" };
            Err(format!("TF puts the lidar `{frame}` outside the robot's {size}; check {size} and base_frame"))
        } else {
            Ok(mount)
        }
    }

    /// What its scans suggest to change, in words.
    pub fn advice(&self) -> Option<String> {
        let is_covered = self.evidence.is_covered();
        (is_covered.then(|| "a part of the lidar is covered: its echoes there ceased at once".into()))
            .or_else(|| self.readings.advice(&self.sensor.alone))
    }

    /// That no messages come, in words, if none do.
    pub fn silence(&self, now: f64) -> Option<String> {
        let Sensor { kind, topic, .. } = &self.sensor;
        let whose = if *kind == SensorType::Scan { "lidar" } else { "sensor" };
        (self.ages.is_silent(now, SCAN_TIMEOUT)).then(|| {
            format!("waiting for {}s on `{topic}`; start the {whose}'s driver, or remap its topic", kind.name())
        })
    }
}
