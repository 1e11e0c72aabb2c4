//! The node of the first stage: scans and poses in, the robot's state and sweeps out. It also hosts the watchdog.

mod anchor;
mod drawing;
mod reset;

use crate::markers::Markers;
use crate::topics::{self, Reader, Writer};
use crate::watchdog::WATCH_PERIOD;
use crate::wire::{self, Stamped};
use crate::{CmdVel, Deadline, Level, Machine, Measurement, Node, Now, Result, SensorFeed, Shell, TransformFeed, qos};
use keyscan_core::config::PoseSource;
use keyscan_core::controller::Watchdog;
use keyscan_core::ingest::Ingest;
use keyscan_core::messages::{ControlState, ControlStatus, Estimate, RobotState, Sweep};
use r2r::Publisher;
use r2r::geometry_msgs::msg::{Point32, Polygon, PolygonStamped};
use r2r::keyscan_msgs::msg;

use anchor::Anchor;
use reset::ResetWatch;

/// While the controller has nothing to do, input waits, and only the newest pose and scan are used. It waits until the
/// last pose or sweep is this many seconds old, so that neither looks stale to the controller.
const IDLE_POSE_AGE: f64 = 0.18;
const IDLE_SWEEP_AGE: f64 = 0.3;
const TRIPPED: &str = "the controller fell silent while driving, so the base was sent zero; see that it runs";

pub struct IngestNode {
    shell: Shell,
    ingest: Ingest,
    watchdog: Watchdog,
    next_zero: f64,
    is_idle: bool,
    /// The ROS time of the last step, and the stamp of the last state that was sent.
    time: f64,
    robot_stamp: f64,
    last_sweep: Option<Sweep>,
    sensors: SensorFeed,
    main_sensor: usize,
    estimates: Option<Reader<msg::Estimate, Estimate>>,
    transforms: TransformFeed,
    /// None if the pose comes from TF or from the localizer, since TF then lacks nothing.
    anchor: Option<Anchor>,
    reset: ResetWatch,
    control: Reader<msg::ControllerStatus, Stamped<ControlStatus>>,
    robot_state: Writer<msg::RobotState>,
    sweep: Writer<msg::Sweep>,
    tracks: Writer<msg::Tracks>,
    footprint: Publisher<PolygonStamped>,
    cmd_vel: CmdVel,
    markers: Markers,
}

impl IngestNode {
    pub fn new(node: &mut Node) -> Result<Self> {
        let shell = Shell::new(node)?;
        Ok(Self {
            ingest: Ingest::new(shell.config()),
            watchdog: Watchdog::default(),
            next_zero: 0.0,
            is_idle: false,
            time: 0.0,
            robot_stamp: 0.0,
            last_sweep: None,
            transforms: TransformFeed::new(node)?,
            anchor: (shell.config().pose_source != PoseSource::Tf && !shell.config().localize).then(Anchor::default),
            reset: ResetWatch::default(),
            main_sensor: shell.config().main_sensor(),
            sensors: SensorFeed::new(node, shell.config(), |_| true)?,
            estimates: shell.config().localize.then(|| topics::ESTIMATE.reader(node)).transpose()?,
            control: topics::CONTROLLER_STATUS.reader(node)?,
            robot_state: topics::ROBOT_STATE.publisher(node)?,
            sweep: topics::SWEEP.publisher(node)?,
            tracks: topics::TRACKS.publisher(node)?,
            footprint: node.publisher("local_costmap/published_footprint", qos::LATEST)?,
            cmd_vel: CmdVel::new(node, &shell)?,
            markers: Markers::new(node, "markers/ingest", &shell.config().map_frame)?,
            shell,
        })
    }

    pub fn localizes(&self) -> bool {
        self.shell.config().localize
    }

    fn watch(&mut self, now: Now) -> Result<Deadline> {
        while let Some((_, status)) = self.control.pop() {
            self.ingest.on_control(&status);
            self.watchdog.on_control(now.wall, &status);
            self.is_idle = status.state == ControlState::Idle && status.command.is_none();
        }
        let must_stop = self.watchdog.must_stop(now.wall);
        if must_stop && now.wall >= self.next_zero {
            self.cmd_vel.halt(now)?;
            self.ingest.on_control(&ControlStatus::default());
            self.next_zero = now.wall + WATCH_PERIOD;
        }
        Ok(if must_stop || self.watchdog.is_armed() { Deadline::wall(now.wall + WATCH_PERIOD) } else { Deadline::NONE })
    }

    /// Takes all estimates, poses and transforms, and gives the newest state.
    fn locate(&mut self, now: Now) -> Option<RobotState> {
        let mut robot = None;
        let config = self.shell.config();
        while let Some(estimate) = self.estimates.as_mut().and_then(Reader::pop) {
            self.ingest.on_estimate(now.ros, estimate);
        }
        for tf in self.transforms.drain().filter(|tf| self.anchor.as_mut().is_none_or(|anchor| anchor.hear(tf, config)))
        {
            robot = self.ingest.on_transform(now.ros, tf.stamp, &tf.parent, &tf.child, tf.pose, tf.is_static).or(robot);
        }
        while let Some((stamp, frame, pose)) = self.sensors.pop_pose(self.ingest.transforms()) {
            robot = self.ingest.on_pose(now.ros, stamp, &frame, pose).or(robot);
        }
        robot
    }

    fn publish_robot(&mut self, robot: &RobotState) -> Result<()> {
        self.robot_stamp = robot.stamp;
        let config = self.shell.config();
        let placement = wire::placement_message(self.ingest.placement());
        self.robot_state
            .publish(&msg::RobotState { placement, ..wire::robot_state_message(robot, &config.map_frame) })?;
        self.anchor.as_mut().map_or(Ok(()), |anchor| anchor.publish(robot, config))
    }

    /// Publishes the sweeps that are ready, and says whether there were any.
    fn publish_sweeps(&mut self) -> Result<bool> {
        let mut any = false;
        while let Some(sweep) = self.ingest.next_sweep() {
            let mut message = wire::sweep_message(&sweep, &self.shell.config().map_frame);
            message.robot.placement = wire::placement_message(self.ingest.placement());
            self.sweep.publish(&message)?;
            if sweep.robot.valid && self.tracks.subscribers()? > 0 {
                self.tracks.publish(&wire::tracks_message(&sweep, &self.shell.config().map_frame))?;
            }
            if sweep.robot.valid && self.footprint.get_inter_process_subscription_count()? > 0 {
                let corners = self.shell.config().body().outline().into_iter().map(|corner| sweep.robot.pose * corner);
                let points = corners.map(|corner| Point32 { x: corner.x as f32, y: corner.y as f32, z: 0.0 }).collect();
                self.footprint.publish(&PolygonStamped {
                    header: self.shell.header(sweep.robot.stamp),
                    polygon: Polygon { points },
                })?;
            }
            (self.last_sweep, any) = (Some(sweep), true);
        }
        Ok(any)
    }
}

impl Machine for IngestNode {
    fn step(&mut self, now: Now) -> Result<Deadline> {
        self.time = now.ros;
        let robot = self.locate(now);
        robot.iter().try_for_each(|robot| self.publish_robot(robot))?;
        self.reset.update(now, robot.map(|robot| robot.stamp));
        let watch = self.watch(now)?;
        let mut swept = self.publish_sweeps()?;
        let mut measurements = self.sensors.measurements(now, self.ingest.transforms(), self.is_idle);
        // The main sensor's scans give the sweeps, which then hold the latest of the others.
        measurements.sort_by_key(|(sensor, _)| *sensor == self.main_sensor);
        for (sensor, measurement) in measurements {
            match measurement {
                Measurement::Scan(scan) => self.ingest.on_scan_of(sensor, now.ros, scan),
                Measurement::Cloud(cloud) => self.ingest.on_cloud_of(sensor, now.ros, cloud),
            }
            swept |= self.publish_sweeps()?;
        }
        if let Some(config) = self.shell.changed_config()? {
            self.ingest.reconfigure(config);
        }

        let problem =
            self.reset.problem().map(String::from).or(self.sensors.problem()).or_else(|| self.ingest.problem(now.ros));
        let advice = self.ingest.advice();
        let status = match &problem {
            Some(problem) => (Level::Warn, problem.as_str()),
            None if self.watchdog.has_tripped() => (Level::Error, TRIPPED),
            None => advice.as_deref().map_or((Level::Ok, "receiving scans and poses"), |advice| (Level::Warn, advice)),
        };
        let report = self.shell.report(now, status, Vec::new)?;
        let (sweep, body) = (
            self.last_sweep.as_ref().filter(|sweep| problem.is_none() || !sweep.unwatched.is_empty()),
            self.shell.config().body(),
        );
        let redraw = self.markers.update(now, swept, |sheet| {
            if let Some(sweep) = sweep {
                drawing::draw(sheet, sweep, body);
            }
        })?;
        Ok(watch.or(report).or(redraw))
    }

    fn survey(&mut self, node: &mut Node) -> Result<()> {
        self.anchor.as_mut().map_or(Ok(()), |anchor| anchor.survey(node, self.shell.config()))
    }

    fn awaits_neighbors(&self) -> bool {
        self.ingest.has_waiting_scan()
    }

    fn rest(&self) -> f64 {
        let sweep_stamp = self.last_sweep.as_ref().map_or(0.0, |sweep| sweep.robot.stamp);
        let until = (self.robot_stamp + IDLE_POSE_AGE).min(sweep_stamp + IDLE_SWEEP_AGE);
        if self.is_idle { (until - self.time).clamp(0.0, IDLE_POSE_AGE) } else { 0.0 }
    }
}
