//! Scan ingestion: raw scans and poses in, the robot's state and clean sweeps in the map frame out.

mod beam;
mod channel;
mod clocks;
mod columns;
mod cover;
mod deskew;
mod evidence;
mod fusion;
mod noise;
mod outline;
mod placing;
mod pose_check;
mod poses;
mod range_profile;
mod readings;
mod sensor;
mod tracking;
mod trimmed;
mod window;

use std::f64::consts::TAU;

pub use crate::sensors::{CloudLayout, MAX_BEAMS, RawCloud, RawScan, TransformTree};

use crate::Pose3;
use crate::config::{Config, PoseSource, SensorType};
use crate::geometry::Sector;
use crate::map::NOISE_DEPTH;
use crate::messages::{ControlStatus, Estimate, Placement, RobotState, Sweep};
use channel::{Channel, Measurement, NO_POSE, ScanContext};
use columns::Columns;
use deskew::Timing;
use placing::{Frame, Placing};
use pose_check::{PoseCheck, dead_localiser};

/// The first stage. Feed it every scan, cloud, pose and transform, and take the sweeps.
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
    /// One for each sensor, and the index of the [main one](Config::main_sensor).
    channels: Vec<Channel>,
    main: usize,
    columns: Columns,
    /// With clouds: the last sweep of the lidars alone, in the window's frame.
    scans: Option<Sweep>,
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
            channels: config.sensor_list().into_iter().map(Channel::new).collect(),
            main: config.main_sensor(),
            columns: Columns::default(),
            scans: None,
            now: f64::MIN,
        }
    }

    /// Takes changed parameters.
    pub fn reconfigure(&mut self, config: &Config) {
        self.config = config.clone();
        self.channels.iter_mut().zip(config.sensor_list()).for_each(|(channel, sensor)| channel.sensor = sensor);
    }

    fn advance(&mut self, now: f64) {
        if now < self.now - 1.0 {
            self.check.poses.restart();
            self.transforms.forget_motion();
            self.channels.iter_mut().for_each(|channel| channel.pending.clear());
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

    /// Takes a scan of the [main sensor](Config::main_sensor). It comes out of [`Ingest::next_sweep`] once the poses
    /// for its time are known.
    pub fn on_scan(&mut self, now: f64, scan: RawScan) {
        self.on_scan_of(self.main, now, scan);
    }

    /// Takes a scan of the `sensor` that has this index in [`Config::sensor_list`].
    pub fn on_scan_of(&mut self, sensor: usize, now: f64, scan: RawScan) {
        self.advance(now);
        if let Some(channel) = self.channels.get_mut(sensor) {
            channel.on_scan(now, scan);
        }
    }

    /// Takes a cloud of that `sensor`, or why its message is none.
    pub fn on_cloud_of(&mut self, sensor: usize, now: f64, cloud: Result<RawCloud, String>) {
        self.advance(now);
        if let Some(channel) = self.channels.get_mut(sensor) {
            channel.on_cloud(now, cloud, &self.transforms);
        }
    }

    /// The next sweep that is ready. Call it until it gives none.
    ///
    /// One lidar sets the pace: the main one, or the first that works. Each of its scans gives a sweep, with the
    /// latest of all other sensors in it.
    pub fn next_sweep(&mut self) -> Option<Sweep> {
        loop {
            let mut order = (0..self.channels.len()).filter(|index| *index != self.main).chain([self.main]);
            let (index, timing) = order.find_map(|index| Some((index, self.ready(index)?)))?;
            let (measurement, _) = self.channels[index].pending.pop_front()?;
            let frame = self.placing.as_ref().map_or(Frame::default(), Placing::frame);
            let taken = self.take_in(index, &measurement, timing, frame);
            let lateness = || self.placing.as_ref().filter(|_| index == self.main)?.lateness(self.now, timing.end());
            self.channels[index].problem = taken.as_ref().err().cloned().or_else(lateness);
            if let Ok(Some(sweep)) = taken {
                return Some(frame.window_in_map.map(|frame| sweep.moved(&frame)).unwrap_or(sweep));
            }
        }
    }

    /// Whether a scan waits for its pose, or for the localizer's estimate.
    pub fn has_waiting_scan(&self) -> bool {
        !self.channels[self.main].pending.is_empty()
    }

    /// The times of a sensor's oldest message on the poses' clock, once those poses have come.
    fn ready(&self, index: usize) -> Option<Timing> {
        let ((measurement, timing), poses) = (self.channels[index].pending.front()?, &self.check.poses);
        let stamp = if let Measurement::Scan(scan) = measurement { scan.stamp } else { timing.end() };
        let placing = self.placing.as_ref().filter(|_| index == self.main);
        let offset = placing.map_or(Some(0.0), |placing| placing.clock_offset(stamp))?;
        let timing = Timing { ends: timing.ends.map(|time| time + offset), ..*timing };
        (poses.at(timing.end()).is_some() || poses.newest()? >= timing.end()).then_some(timing)
    }

    fn is_lidar(&self, index: usize) -> bool {
        self.channels[index].is_lidar() || self.channels[self.main].sensor.kind == SensorType::Cloud
    }

    /// Enters a `measurement` of a sensor. Gives a sweep in the window's frame, if that sensor sets the pace.
    fn take_in(
        &mut self,
        index: usize,
        measurement: &Measurement,
        timing: Timing,
        frame: Frame,
    ) -> Result<Option<Sweep>, String> {
        let (stamp, base) = (timing.end(), self.check.poses.at(timing.end()).unwrap_or_default());
        let robot = RobotState { stamp, pose: base, valid: true, epoch: self.check.poses.epoch() };
        let robot = self.placing.as_ref().map_or(robot, |placing| placing.robot(self.now, robot));
        let robot = RobotState { pose: frame.odom_in_window * base, ..robot };
        let lidars: Vec<_> = (0..self.channels.len()).filter(|index| self.is_lidar(*index)).collect();
        if self.scans.take_if(|scans| scans.robot.epoch != robot.epoch).is_some() {
            self.columns = Columns::default();
        }
        if lidars.contains(&index) {
            let (transforms, check) = (&self.transforms, &mut self.check);
            let context = ScanContext {
                transforms,
                check,
                frame,
                robot,
                is_main: index == self.main,
                is_fused: lidars.len() > 1,
            };
            self.channels[index].latest = Some(self.channels[index].sweep(measurement, timing, context)?);
        }
        if let Measurement::Cloud(depth) = measurement {
            self.check.believed_at(stamp).ok_or(NO_POSE)?;
            let Some(scans) = self.scans.as_ref().or(self.channels[index].latest.as_ref()) else { return Ok(None) };
            self.columns.enter(depth, &robot.pose, scans, lidars.contains(&index), self.config.reach());
        }
        self.channels[index].used = Some(stamp);
        let live = || lidars.iter().copied().filter(|index| self.channels[*index].is_live(stamp));
        if live().find(|other| *other == self.main).or(live().next()) != Some(index) {
            return Ok(None);
        }
        let sweep = if lidars.len() == 1 {
            self.channels[index].latest.take()
        } else {
            let latest = live().filter_map(|index| Some((index, self.channels[index].latest.as_ref()?)));
            let latest: Vec<_> = latest.filter(|(_, sweep)| sweep.robot.epoch == robot.epoch).collect();
            fusion::fuse(&latest, robot, &self.config)
        };
        Ok(sweep.map(|sweep| self.completed(sweep)))
    }

    /// The sweep of the lidars, with what only clouds have shown, and with the directions of the silent sensors.
    fn completed(&mut self, mut sweep: Sweep) -> Sweep {
        if self.channels.iter().any(|channel| channel.sensor.kind == SensorType::Cloud) {
            let scans = self.scans.insert(sweep.clone());
            let blocked = self.columns.block(scans, self.config.body(), self.config.reach());
            sweep.outline = blocked.filter(|outline| !outline.is_empty()).unwrap_or(sweep.outline);
        }
        let RobotState { stamp, pose, .. } = sweep.robot;
        for silent in self.channels.iter().filter(|channel| !channel.is_live(stamp)) {
            // Another lidar in the same plane stands in for it, as far as that one sees.
            let is_twin = |other: &Channel| {
                [silent, other].iter().all(|channel| channel.sensor.kind == SensorType::Scan)
                    && (other.height - silent.height).abs() < NOISE_DEPTH
            };
            if self.channels.iter().any(|other| other.is_live(stamp) && is_twin(other)) {
                sweep.unwatched.extend(&sweep.blind);
            } else {
                sweep.unwatched.push(silent.field.unwrap_or(Sector { bearing: 0.0, width: TAU }).moved(&pose));
            }
        }
        sweep
    }

    /// What the scans suggest to change, in words. Unlike a problem, it does not stop the sweeps.
    pub fn advice(&self) -> Option<String> {
        self.channels.iter().find_map(|channel| Some(self.about(channel, channel.advice()?)))
    }

    /// What keeps this stage, or one of its sensors, from working, in words that a user can act on.
    pub fn problem(&self, now: f64) -> Option<String> {
        let of_sensors = |problem: &dyn Fn(&Channel) -> Option<String>| {
            self.channels.iter().find_map(|channel| Some(self.about(channel, problem(channel)?)))
        };
        let silence = || {
            let consequence = if self.channels.len() > 1 { ". The robot does not drive where it looks" } else { "" };
            Some(of_sensors(&|channel| channel.silence(now))? + consequence)
        };
        let unplaced = || self.placing.as_ref()?.problem(now).map(String::from);
        let fault = || of_sensors(&|channel| channel.problem.clone());
        self.check.problem(now, &self.config).or_else(silence).or_else(unplaced).or_else(fault)
    }

    /// `words`, with the name of the sensor that they are about if it has one.
    fn about(&self, channel: &Channel, words: String) -> String {
        if self.config.sensors.is_empty() { words } else { format!("sensor `{}`: {words}", channel.sensor.name) }
    }
}
