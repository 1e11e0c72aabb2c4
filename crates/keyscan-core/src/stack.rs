//! The stages, wired together in one thread.

use crate::config::{Config, Sensor, SensorType};
use crate::controller::Controller;
use crate::explorer::Explorer;
use crate::ingest::{Ingest, RawCloud, RawScan};
use crate::localizer::{Localizer, PoseGraph};
use crate::map::MapUpdate;
use crate::mapper::Mapper;
use crate::messages::{Command, ControlState, ControlStatus, Goal, Purpose, RobotState, Sweep, Track};
use crate::planner::{Motion, Planner};
use crate::{Point, Pose3};

/// A message from one of the robot's sensors.
#[derive(Clone, Debug)]
pub enum Input {
    /// The base's pose, from the source that `pose_source` names. With `localize` it is odometry.
    Pose {
        /// When it held.
        stamp: f64,
        /// The frame that it is in. It may be empty.
        frame: String,
        /// The pose.
        pose: Pose3,
    },
    /// The pose of one TF frame in another.
    Transform {
        /// When it held.
        stamp: f64,
        /// The frame that it is in.
        parent: String,
        /// The frame whose pose it is.
        child: String,
        /// The pose.
        pose: Pose3,
        /// Whether it holds at all times.
        is_static: bool,
    },
    /// A scan of the sensor that has this index in `sensors`. A robot's only lidar has the index 0.
    Scan(usize, RawScan),
    /// A cloud of the sensor that has this index.
    Cloud(usize, RawCloud),
}

/// All stages of one robot. It takes scans, poses and goals, and gives commands. The same input gives the same output.
///
/// ```
/// use keyscan_core::config::{Config, Drive};
/// use keyscan_core::ingest::RawScan;
/// use keyscan_core::{Input, Pose3, Stack};
///
/// let mut stack = Stack::new(&Config::for_robot(Drive::Holonomic, 0.25, 0.5).unwrap());
/// stack.set_goal([1.0, 0.0].into(), None);
///
/// // The robot stands in the middle of a round room, and is soon told to drive forward.
/// let moves = (0..100).any(|step| {
///     let (stamp, angle_increment) = (f64::from(step) * 0.05, std::f64::consts::TAU / 360.0);
///     let scan = RawScan { stamp, angle_increment, ranges: vec![1.8; 360], ..RawScan::default() };
///     let pose = Input::Pose { stamp, frame: String::new(), pose: Pose3::identity() };
///     stack.step(stamp, vec![pose, Input::Scan(0, scan)]).is_some_and(|command| command.linear.x > 0.0)
/// });
/// assert!(moves);
/// ```
pub struct Stack {
    /// Turns raw scans and poses into sweeps and a checked pose.
    pub ingest: Ingest,
    /// Keeps the map, which the other stages read directly.
    pub mapper: Mapper,
    /// Turns a goal into a policy.
    pub planner: Planner,
    /// Turns the policy into commands.
    pub controller: Controller,
    /// Gives the planner goals at the frontier.
    pub explorer: Explorer,
    /// Corrects the odometry by the scans, before the others run; none without `localize`.
    pub localizer: Option<Localizer>,
    /// Where the stages last took the robot to be.
    pub robot: RobotState,
    /// The controller's last report.
    pub control: ControlStatus,
    /// The tracks of the last sweep that had a place in the map.
    pub tracks: Vec<Track>,
    /// Whether the mapper gets the sweeps. Without them the map stays as it is, and a goal that needs a key scan waits.
    pub is_mapping: bool,
    /// The number of the last goal.
    goals: u64,
    /// The sensor that the localizer uses, and its index.
    main_sensor: (usize, Sensor),
}

impl Stack {
    /// A robot with an empty map and no goal.
    pub fn new(config: &Config) -> Self {
        let main = config.main_sensor();
        Self {
            ingest: Ingest::new(config),
            mapper: Mapper::new(config),
            planner: Planner::new(config, 0),
            controller: Controller::new(config),
            explorer: Explorer::new(config, 0),
            localizer: config.localize.then(|| Localizer::new(config)),
            robot: RobotState::default(),
            control: ControlStatus::default(),
            tracks: Vec::new(),
            is_mapping: true,
            goals: 0,
            main_sensor: (main, config.sensor_list().swap_remove(main)),
        }
    }

    /// Replaces the map with a saved one and its `keyframes`, of which it may have none.
    pub fn load(&mut self, saved: &MapUpdate, mut keyframes: PoseGraph) {
        self.mapper.load(saved);
        if let Some(localizer) = &mut self.localizer {
            keyframes.cover(&saved.scans);
            localizer.load(keyframes, localizer.revision() + 1);
        }
    }

    /// Changes the parameters that may change while the stages run.
    pub fn reconfigure(&mut self, config: &Config) {
        self.ingest.reconfigure(config);
        self.mapper.reconfigure(config);
        self.planner.reconfigure(config);
        self.controller.reconfigure(config);
        self.explorer.reconfigure(config);
    }

    /// Drives to `position`, and turns to `yaw` there if one is given. The planner's status tells how that ends.
    pub fn set_goal(&mut self, position: Point, yaw: Option<f64>) {
        self.goals += 1;
        self.planner.set_goal(Goal { id: self.goals, position, yaw, purpose: Purpose::User });
    }

    /// Makes a `motion`, such as docking, in place of any goal.
    pub fn start_motion(&mut self, motion: Motion) {
        self.goals += 1;
        self.planner.start_motion(self.goals, motion, None);
    }

    /// What keeps the stages from working, if anything, in words. The first stage that has a problem has the cause.
    pub fn problem(&self, now: f64) -> Option<String> {
        let is_stuck = self.control.state == ControlState::BaseStuck;
        (is_stuck.then(|| self.control.state.describe().into()))
            .or_else(|| self.localizer.as_ref()?.problem())
            .or_else(|| self.ingest.problem(now))
            .or_else(|| self.mapper.problem().map(|refusal| refusal.to_string()))
            .or_else(|| self.planner.problem().map(String::from))
    }

    /// One control step, with the `inputs` that have come since the last. Call it `control_rate` times a second.
    ///
    /// Gives the command for the base; none while the base is left to others.
    pub fn step(&mut self, now: f64, inputs: Vec<Input>) -> Option<Command> {
        for sweep in self.sense(now, inputs) {
            self.controller.on_sweep(&sweep, self.mapper.map().graph());
            self.tracks = if sweep.robot.valid { sweep.tracks } else { Vec::new() };
            self.localizer.iter_mut().for_each(|localizer| localizer.on_tracks(sweep.robot.stamp, self.tracks.clone()));
        }
        let map = self.mapper.map();
        self.planner.on_mapper(self.mapper.status());
        self.planner.on_control(self.control);
        self.explorer.on_planner(self.planner.status());
        self.explorer.step(map);
        self.planner.on_errand(self.explorer.status().errand);
        self.planner.step(now, map);
        self.controller.on_planner(now, self.planner.status());
        self.control = self.controller.step(now, map.graph(), self.planner.policy());
        self.ingest.on_control(&self.control);
        self.control.command
    }

    /// The first half of a step, which localises and maps. It is all that a recording needs. Gives the new sweeps.
    pub fn sense(&mut self, now: f64, inputs: Vec<Input>) -> Vec<Sweep> {
        self.localize(now, &inputs);
        for input in inputs {
            if let Some(robot) = self.take(now, input) {
                self.robot = robot;
                self.planner.on_robot(robot);
                self.controller.on_robot(robot);
                self.explorer.on_robot(robot);
            }
        }
        self.mapper.on_planner(&self.planner.status());
        let sweeps: Vec<_> = std::iter::from_fn(|| self.ingest.next_sweep()).collect();
        sweeps.iter().filter(|_| self.is_mapping).for_each(|sweep| self.mapper.on_sweep(sweep));
        sweeps
    }

    /// Gives `input` to ingest. Gives the robot's state if that is news.
    fn take(&mut self, now: f64, input: Input) -> Option<RobotState> {
        match input {
            Input::Pose { stamp, frame, pose } => return self.ingest.on_pose(now, stamp, &frame, pose),
            Input::Transform { stamp, parent, child, pose, is_static } => {
                return self.ingest.on_transform(now, stamp, &parent, &child, pose, is_static);
            }
            Input::Scan(sensor, scan) => self.ingest.on_scan_of(sensor, now, scan),
            Input::Cloud(sensor, cloud) => self.ingest.on_cloud_of(sensor, now, Ok(cloud)),
        }
        None
    }

    /// Runs the localizer and its jobs, and tells the other stages what it has found.
    fn localize(&mut self, now: f64, inputs: &[Input]) {
        let (Some(localizer), (main, sensor)) = (&mut self.localizer, &self.main_sensor) else { return };
        for input in inputs {
            match input {
                Input::Pose { stamp, pose, .. } => localizer.on_pose(*stamp, *pose),
                Input::Transform { stamp, parent, child, pose, is_static } => {
                    localizer.on_transform(*stamp, parent, child, *pose, *is_static);
                }
                Input::Scan(index, scan) if index == main => localizer.on_scan(scan.clone()),
                Input::Cloud(index, cloud) if index == main && sensor.kind == SensorType::Cloud => {
                    cloud.to_scan(sensor, localizer.transforms()).into_iter().for_each(|scan| localizer.on_scan(scan));
                }
                Input::Scan(..) | Input::Cloud(..) => {}
            }
        }
        while localizer.next_estimate().is_some() {
            localizer.run_jobs();
            localizer.estimate().into_iter().for_each(|estimate| self.ingest.on_estimate(now, estimate));
            self.mapper.on_keyframes(localizer.revision(), localizer.graph().poses());
        }
        if let Some(placement) = self.ingest.placement() {
            self.mapper.on_placement(placement);
            self.controller.on_placement(placement);
        }
    }
}
