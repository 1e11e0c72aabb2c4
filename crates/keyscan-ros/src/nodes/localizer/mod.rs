//! The node of the sixth stage: scans and odometry in, the robot's pose in the map out.

mod announcer;
mod drawing;
mod sharing;

use crate::markers::Markers;
use crate::topics::{self, Reader};
use crate::{
    Deadline, Error, Inbox, Level, Machine, Measurement, Node, Now, Result, SensorFeed, Shell, TransformFeed, Worker,
    convert, qos,
};
use keyscan_core::config::Sensor;
use keyscan_core::flatten;
use keyscan_core::localizer::{Finding, Localizer};
use keyscan_core::messages::Track;
use r2r::geometry_msgs::msg::PoseWithCovarianceStamped;
use r2r::keyscan_msgs::msg;

use announcer::Announcer;
use sharing::Sharing;

/// Wall seconds between two looks at a running job.
const POLL_PERIOD: f64 = 0.02;
/// Seconds without an estimate after which that is reported.
const SILENCE: f64 = 1.0;
/// The node rests for this share of the time between two scans. A longer time, in seconds, is a gap.
const RESTING_SHARE: f64 = 0.8;
const LONGEST_PERIOD: f64 = 0.2;
const NO_MAP: &str = "waiting for the mapper's map; see that it runs, with localize set to true";
const NO_INPUT: &str = "waiting for scans and odometry; see what scan_ingest reports";

pub struct LocalizerNode {
    shell: Shell,
    localizer: Localizer,
    sensors: SensorFeed,
    sensor_list: Vec<Sensor>,
    transforms: TransformFeed,
    tracks: Reader<msg::Tracks, (f64, Vec<Track>)>,
    initial_poses: Inbox<PoseWithCovarianceStamped>,
    /// The frame that the odometry's messages name.
    odometry_frame: String,
    /// The ROS times of the last step and of the last estimate, and the seconds between the last two of those.
    time: f64,
    estimated: f64,
    period: f64,
    jobs: Worker<(), Finding>,
    sharing: Sharing,
    announcer: Announcer,
    markers: Markers,
    logger: String,
}

impl LocalizerNode {
    pub fn new(node: &mut Node) -> Result<Self> {
        let shell = Shell::new(node)?;
        let config = shell.config();
        if !config.localize {
            return Err(Error::Input(
                "set localize to true for all nodes, or launch with localization:=keyscan".into(),
            ));
        }
        Ok(Self {
            localizer: Localizer::new(config),
            sensors: SensorFeed::new(node, config, |sensor| sensor == config.main_sensor())?,
            sensor_list: config.sensor_list(),
            transforms: TransformFeed::new(node)?,
            tracks: topics::TRACKS.newest().quiet_reader(node)?,
            initial_poses: node.subscribe("initialpose", qos::SENSOR)?,
            odometry_frame: String::new(),
            time: 0.0,
            estimated: 0.0,
            period: 0.0,
            jobs: Worker::new("search")?,
            sharing: Sharing::new(node)?,
            announcer: Announcer::new(node, &config.map_frame)?,
            markers: Markers::new(node, "markers/localizer", &config.map_frame)?,
            logger: node.logger().to_owned(),
            shell,
        })
    }

    fn read_sensors(&mut self, now: Now) {
        self.tracks.latest().into_iter().for_each(|(stamp, tracks)| self.localizer.on_tracks(stamp, tracks));
        for tf in self.transforms.drain() {
            self.localizer.on_transform(tf.stamp, &tf.parent, &tf.child, tf.pose, tf.is_static);
        }
        while let Some((stamp, frame, pose)) = self.sensors.pop_pose(self.localizer.transforms()) {
            self.localizer.on_pose(stamp, pose);
            self.odometry_frame = frame;
        }
        for (sensor, measurement) in self.sensors.measurements(now, self.localizer.transforms(), false) {
            // scan_ingest says what is wrong with a cloud.
            let scan = match measurement {
                Measurement::Scan(scan) => Ok(scan),
                Measurement::Cloud(cloud) => {
                    cloud.and_then(|cloud| cloud.to_scan(&self.sensor_list[sensor], self.localizer.transforms()))
                }
            };
            scan.into_iter().filter(|_| self.sharing.has_map()).for_each(|scan| self.localizer.on_scan(scan));
        }
    }

    /// Takes a user's word for where the robot is. Says whether there was any.
    fn read_initial_pose(&mut self) -> bool {
        let Some(PoseWithCovarianceStamped { header, pose }) = self.initial_poses.latest() else { return false };
        let (frame, map) = (header.frame_id.trim_start_matches('/'), &self.shell.config().map_frame);
        let pose = convert::pose3(&pose.pose).filter(|_| frame.is_empty() || frame == map);
        match pose {
            Some(pose) => self.localizer.set_pose(flatten(&pose)),
            None => r2r::log_warn!(&self.logger, "ignoring initialpose: it must be a valid pose in `{map}`"),
        }
        pose.is_some()
    }

    fn announce(&mut self) -> Result<()> {
        let frame = self.localizer.odometry_frame().unwrap_or(&self.odometry_frame);
        self.localizer.estimate().map_or(Ok(()), |estimate| self.announcer.publish(&estimate, frame))
    }

    fn report(&mut self, now: Now) -> Result<Deadline> {
        let is_silent = (now.ros - self.estimated).abs() > SILENCE;
        let problem = (!self.sharing.has_map()).then(|| NO_MAP.into()).or_else(|| self.localizer.problem());
        let problem = problem.or(is_silent.then(|| NO_INPUT.into()));
        let status = problem.as_deref().map_or((Level::Ok, "tracking"), |problem| (Level::Warn, problem));
        let (graph, estimate) = (self.localizer.graph(), self.localizer.estimate().unwrap_or_default());
        self.shell.report(now, status, || {
            vec![
                ("keyframes", graph.keyframes().len().to_string()),
                ("loop closures", graph.loop_closures().count().to_string()),
                ("clock offset", format!("{:.2}", estimate.clock_offset)),
            ]
        })
    }
}

impl Machine for LocalizerNode {
    fn step(&mut self, now: Now) -> Result<Deadline> {
        self.time = now.ros;
        self.shell.changed_config()?;
        // The other stages must hear at once that the pose is in doubt.
        let mut changed = self.sharing.take_map(&mut self.localizer) | self.read_initial_pose();
        if changed {
            self.announce()?;
        }
        self.read_sensors(now);
        self.jobs.finished(false).into_iter().for_each(|((), finding)| self.localizer.on_finding(finding));
        while self.localizer.next_estimate().is_some() {
            (self.period, self.estimated, changed) = ((now.ros - self.estimated).min(LONGEST_PERIOD), now.ros, true);
            // The mapper needs the graph before the sweep that this estimate places.
            let _ = self.sharing.publish(now, &self.localizer, self.shell.header(now.ros))?;
            self.announce()?;
        }
        let share = self.sharing.publish(now, &self.localizer, self.shell.header(now.ros))?;
        if let Some(job) = self.localizer.next_job() {
            self.jobs.start((), || job.run());
        }
        let poll = if self.jobs.is_busy() { Deadline::wall(now.wall + POLL_PERIOD) } else { Deadline::NONE };
        let redraw = self.markers.update(now, changed, |sheet| drawing::draw(sheet, &self.localizer))?;
        Ok(self.report(now)?.or(share).or(poll).or(redraw))
    }

    /// Odometry is of no use until the next scan comes.
    fn rest(&self) -> f64 {
        (RESTING_SHARE * self.period - (self.time - self.estimated).abs()).max(0.0)
    }
}
