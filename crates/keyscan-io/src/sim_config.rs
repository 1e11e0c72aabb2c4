//! The simulator's parameters. They share a robot's file with those of the stages, so every reader of it checks them.
//!
//! Each has one line of `///`, and is set as `sim.NAME`. A test prints its row for docs/parameters.md.

use std::f64::consts::{FRAC_PI_2, TAU};

use keyscan_core::config::{Config, ConfigError, NoReturn, SENSOR_PREFIX, Value};
use keyscan_core::parameter_table;

/// Parameters that only the ROS nodes use.
pub(crate) const ROS_ONLY: &[&str] = &["use_sim_time", "enable_stamped_cmd_vel"];
const PREFIX: &str = "sim.";
/// The most pairs in a list of posts or of times.
const MAX_PAIRS: usize = 100;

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
        /// How far the lidar sees, in m; 0 for `max_range`, or for 8 m with `localize`.
        lidar_range: f64 = 0.0, in 0.0..=100.0;
        /// Clouds a second from each sensor of type `cloud`, up to the control rate.
        camera_rate: f64 = 10.0, in 3.0..=200.0;
        /// Its field of view from side to side, in rad; a whole turn for a 3D lidar.
        camera_field_of_view: f64 = 1.5, in 0.2..=6.29;
        /// Its field of view from top to bottom, in rad.
        camera_vertical_view: f64 = 1.0, in 0.1..=2.0;
        /// How far it sees, in m.
        camera_range: f64 = 5.0, in 0.5..=100.0;
        /// The body's height, in m. It passes under what is higher.
        body_height: f64 = 1.0, in 0.05..=10.0;
        /// Standard deviation of the ranges, in m.
        range_noise: f64 = 0.0, in 0.0..=0.2;
        /// Runs of missing readings in a scan, on average. Most are one or two beams long.
        dropouts: f64 = 0.0, in 0.0..=500.0;
        /// What a beam that returns nothing reads: `infinity`, `zero` or `not_a_number`.
        no_return: NoReturn = NoReturn::Inf;
        /// The share of beams that return nothing, at random.
        no_return_share: f64 = 0.0, in 0.0..=1.0;
        /// The share of surfaces that are dark, in patches of a metre.
        dark_share: f64 = 0.0, in 0.0..=1.0;
        /// Dark and slanted surfaces return nothing from beyond this range, in m.
        dark_range: f64 = 1.2, in 0.0..=100.0;
        /// A surface is slanted where the beam is further than this from its normal, in rad.
        max_incidence: f64 = FRAC_PI_2, in 0.0..=FRAC_PI_2;
        /// What is nearer than this returns nothing, in m.
        dead_zone: f64 = 0.0, in 0.0..=2.0;
        /// Black posts 7 cm thick, which read NaN: [x, y, x, y, ...] in m.
        black_posts: Vec<f64> = Vec::new();
        /// Pairs of false returns within 1 m in a scan, on average, as in sunlight.
        sunlight: f64 = 0.0, in 0.0..=100.0;
        /// The share of edges that give a false return between the edge and its background.
        mixed_returns: f64 = 0.0, in 0.0..=1.0;
        /// Whether scans are as an LDS-02's: without the empty beams at their ends, and oldest in the first 6°.
        trim_ends: bool = false;
        /// Poses and scans that are stamped an hour ahead, in a minute on average.
        bad_stamps: f64 = 0.0, in 0.0..=600.0;
        /// The error of every reported pose: [x, y, yaw] in the map frame, in m and rad.
        pose_offset: [f64; 3] = [0.0; 3];
        /// Standard deviation of the reported position, in m.
        pose_noise: f64 = 0.0, in 0.0..=0.2;
        /// Standard deviation of the reported heading, in rad.
        yaw_noise: f64 = 0.0, in 0.0..=0.2;
        /// The odometry's error: a share of each metre and each radian, and a pull aside of as many radians a metre.
        odometry_error: f64 = 0.0, in 0.0..=0.2;
        /// Seconds by which the lidar's clock is behind the odometry's.
        clock_offset: f64 = 0.0, in -1.0..=1.0;
        /// Commands are truncated to multiples of this, in m/s and rad/s; 0 for none.
        command_step: f64 = 0.0, in 0.0..=0.05;
        /// The base ignores speeds under this, in m/s.
        dead_band_speed: f64 = 0.0, in 0.0..=1.0;
        /// The base ignores turn rates under this, in rad/s.
        dead_band_turn: f64 = 0.0, in 0.0..=2.0;
        /// When the motors are off: [from, to, from, to, ...] in s.
        motors_off: Vec<f64> = Vec::new();
        /// Seconds by which the base is later than `latency` says.
        extra_latency: f64 = 0.0, in 0.0..=1.0;
        /// The base's true acceleration, as a share of `max_acceleration`.
        acceleration_share: f64 = 1.0, in 0.1..=100.0;
        /// Seconds without a command after which the base stops; 0 for never, as on a TurtleBot3.
        command_timeout: f64 = 0.0, in 0.0..=60.0;
    }
}

impl SimConfig {
    fn set_other(&mut self, key: &str, _: &Value) -> Result<(), ConfigError> {
        Err(ConfigError::unknown(key, Self::KEYS.iter().copied()))
    }

    fn complete(&self) -> Result<(), ConfigError> {
        if ![0, 2, 3].contains(&self.start.len()) {
            return Err(ConfigError::invalid("sim.start", "must be [x, y] or [x, y, yaw]"));
        }
        for (key, list) in [("sim.black_posts", &self.black_posts), ("sim.motors_off", &self.motors_off)] {
            if list.len() % 2 == 1 || list.len() > 2 * MAX_PAIRS {
                return Err(ConfigError::invalid(key, format!("must be at most {MAX_PAIRS} pairs of numbers")));
            }
        }
        if self.beam_jitter + 20 > self.beams {
            return Err(ConfigError::invalid("sim.beam_jitter", "must leave at least 20 of sim.beams"));
        }
        Ok(())
    }
}

/// The stages' and the simulator's parameters: the defaults, changed by `settings` in their order, and checked.
/// Those in [`ROS_ONLY`] are only checked, so that one file serves both hosts.
pub fn split(settings: &[(String, Value)]) -> Result<(Config, SimConfig), ConfigError> {
    let known = || Config::KEYS.iter().chain(SimConfig::KEYS).chain(ROS_ONLY).copied();
    if let Some((key, _)) =
        settings.iter().find(|(key, _)| !key.starts_with(SENSOR_PREFIX) && known().all(|known| known != key))
    {
        return Err(ConfigError::unknown(key, known()));
    }
    if let Some((key, value)) =
        settings.iter().find(|(key, value)| ROS_ONLY.contains(&key.as_str()) && !value.is_boolean())
    {
        return Err(ConfigError::invalid(key, format!("must be true or false, not {value}")));
    }
    let ours = settings.iter().filter(|(key, _)| !ROS_ONLY.contains(&key.as_str())).cloned();
    let (sim, stages): (Vec<_>, Vec<_>) = ours.partition(|(key, _)| key.starts_with(PREFIX));
    Ok((Config::new(&stages)?, SimConfig::new(&sim)?))
}
