//! The simulator's parameters, and all parameters together.

use std::f64::consts::TAU;

use keyscan_core::config::{Config, ConfigError, Value};
use keyscan_core::{Point, Pose, parameter_table, pose, position};

use crate::{Floor, World};

const PREFIX: &str = "sim.";
/// The floor is where the body can get to with this much room to spare, in metres.
const FLOOR_MARGIN: f64 = 0.08;

parameter_table! {
    /// The simulator's parameters. The body's size, limits, latency and lidar mount are those of [`Config`].
    pub struct SimConfig, prefix "sim." {
        /// The simulator node's world: an SDF file, a map_server YAML, `office` or `lab`.
        world: String = "office".into();
        /// The simulator node's start, [x, y] or [x, y, yaw]; empty for the world's own.
        start: Vec<f64> = Vec::new();
        /// How many times faster than real time the simulator node runs.
        speed: f64 = 1.0, in 0.01..=1000.0;
        /// A scenario file of things that move; empty for none.
        scenario: String = String::new();
        /// The seed of all noise.
        seed: u64 = 1;
        /// Simulated seconds after which the command line gives up; 0 derives them from the world's size.
        time_limit: f64 = 0.0, in 0.0..=1e7;
        /// Beams in a scan.
        beams: u64, in 20..=16_384;
        /// How many beams a scan may have more or fewer, at random.
        beam_jitter: u64 = 0, in 0..=1000;
        /// Scans a second, up to the control rate.
        scan_rate: f64, in 3.0..=200.0;
        /// Seconds that a sweep takes; 0 for an instantaneous one.
        sweep_time: f64 = 0.0, in 0.0..=0.35;
        /// The lidar's field of view, centred on its x axis, in rad.
        field_of_view: f64 = TAU, in 1.0..=6.3;
        /// The height at which SDF worlds are cut, in m.
        lidar_height: f64, in 0.0..=10.0;
        /// Standard deviation of the ranges, in m.
        range_noise: f64 = 0.0, in 0.0..=0.2;
        /// Runs of missing readings in a scan, on average. Most are one or two beams long.
        dropouts: f64 = 0.0, in 0.0..=500.0;
        /// Standard deviation of the reported position, in m.
        pose_noise: f64 = 0.0, in 0.0..=0.2;
        /// Standard deviation of the reported heading, in rad.
        yaw_noise: f64 = 0.0, in 0.0..=0.2;
        /// Commands are truncated to multiples of this, in m/s and rad/s; 0 for none.
        command_step: f64 = 0.0, in 0.0..=0.05;
        /// Seconds by which the base is later than `latency` says.
        extra_latency: f64 = 0.0, in 0.0..=1.0;
        /// The base's true acceleration, as a share of `max_acceleration`.
        acceleration_share: f64 = 1.0, in 0.1..=100.0;
        /// Seconds without a command after which the base stops; 0 for never, as on a TurtleBot3.
        command_timeout: f64 = 0.0, in 0.0..=60.0;
    }
}

impl SimConfig {
    fn check(&self) -> Result<(), ConfigError> {
        if ![0, 2, 3].contains(&self.start.len()) {
            return Err(ConfigError::invalid("sim.start", "must be [x, y] or [x, y, yaw]"));
        }
        if self.beam_jitter + 20 > self.beams {
            return Err(ConfigError::invalid("sim.beam_jitter", "must leave at least 20 of sim.beams"));
        }
        Ok(())
    }
}

/// Everything that a robot's parameter file holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The stages' parameters.
    pub stages: Config,
    /// The simulator's.
    pub sim: SimConfig,
}

impl Settings {
    /// Parameters that only the ROS nodes use. They are skipped here, so that one file serves both hosts.
    pub const ROS_ONLY: &'static [&'static str] = &["use_sim_time", "enable_stamped_cmd_vel"];

    /// The defaults, changed by `settings` in their order, and checked.
    pub fn new(settings: &[(String, Value)]) -> Result<Self, ConfigError> {
        let known = || Config::KEYS.iter().chain(SimConfig::KEYS).chain(Self::ROS_ONLY).copied();
        if let Some((key, _)) = settings.iter().find(|(key, _)| known().all(|known| known != key)) {
            return Err(ConfigError::unknown(key, known()));
        }
        let ours = settings.iter().filter(|(key, _)| !Self::ROS_ONLY.contains(&key.as_str())).cloned();
        let (sim, stages): (Vec<_>, Vec<_>) = ours.partition(|(key, _)| key.starts_with(PREFIX));
        Ok(Self { stages: Config::new(&stages)?, sim: SimConfig::new(&sim)? })
    }

    /// A built-in robot's parameters, changed by `overrides`.
    pub fn of_robot(robot: &str, overrides: &[(String, Value)]) -> Result<Self, ConfigError> {
        let settings =
            keyscan_io::robots::settings(robot).map_err(|error| ConfigError::invalid("robot", error.to_string()))?;
        Self::new(&[&settings, overrides].concat())
    }

    /// Where the robot starts: at `given`, else at `sim.start`, else where the world says. An error if it does not fit.
    pub fn start_in(&self, world: &World, given: Option<Pose>) -> Result<Pose, String> {
        let start = given.unwrap_or_else(|| match self.sim.start[..] {
            [x, y] => pose([x, y, 0.0]),
            [x, y, yaw] => pose([x, y, yaw]),
            _ => world.default_start(),
        });
        let (at, radius) = (position(&start), self.stages.radius);
        match world.fixed_clearance(at, 2.0 * radius) {
            room if room >= radius => Ok(start),
            0.0 => Err(format!("the start {},{} is inside an obstacle, or outside the map", at.x, at.y)),
            room => Err(format!(
                "the start {},{} is {room:.3} m from an obstacle, and the robot's radius is {radius} m",
                at.x, at.y
            )),
        }
    }

    /// The floor that this robot should cover from `start`: all that it can reach with 8 cm to spare.
    pub fn floor(&self, world: &World, start: Point) -> Floor {
        Floor::reachable(world, start, self.stages.radius + FLOOR_MARGIN)
    }
}
