//! The parameters of the stages. All stages take the same set.

mod choices;
mod footprint;
mod polygons;
mod sensors;
mod table;

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;

pub use choices::{ActiveRule, Drive, LocalCost, LocalPolicy, NoReturn, PoseSource, SensorType, Strategy, SweepTiming};
use nalgebra::{UnitQuaternion, Vector3};
pub use sensors::{SENSOR_PREFIX, Sensor};
pub use serde_json::Value;
pub use table::{ConfigError, Parameter, Setting};

use crate::geometry::{Body, Footprint, Polygon, SpeedZone};
use crate::{Point, Pose3, lift, parameter_table, pose};

/// The paper's ε: how much more clearance the safer polygon keeps than the safe one, in metres.
pub(crate) const EPSILON: f64 = 0.002;
/// Whatever its shape, a robot's body is taken to fill this share of its radius.
pub const SOLID_SHARE: f64 = 0.5;
/// The gap that a robot keeps from walls by default, in metres. The time of a route is reckoned with it.
pub(crate) const USUAL_CLEARANCE: f64 = 0.2;
/// Every lidar is taken to measure every surface between these ranges, in metres.
pub(crate) const WIDEST_DEAD_ZONE: f64 = 0.55;
pub(crate) const SURE_RANGE: f64 = 0.8;
/// No region reaches further than this, in metres. Beyond it the beams are too far apart, and doors are mismeasured.
const FARTHEST_REGION: f64 = 5.0;
/// A thing stands when it has been seen in one place for this many seconds and sweeps. Someone walking by is gone sooner.
pub(crate) const STANDING_TIME: f64 = 0.8;
pub(crate) const STANDING_SWEEPS: u32 = 3;
/// Someone who has stood for this many seconds is part of the furniture.
pub(crate) const LONGEST_PAUSE: f64 = 15.0;
/// The radius of the disc that holds a person, in metres.
pub(crate) const PERSON_RADIUS: f64 = 0.22;
/// The speed at which the robot passes a blind corner, in m/s.
pub(crate) const CORNER_SPEED: f64 = 0.5;
/// A track that is faster than this, in m/s, does not just sway.
pub(crate) const WALKING_SPEED: f64 = 0.2;
/// The width of the widest thing that is tracked, in metres.
pub(crate) const WIDEST_MOVER: f64 = 0.7;
/// A thing that is narrower than this, in metres, can slip between beams unless they are no further apart than that.
pub(crate) const THIN: f64 = 0.08;
pub(crate) const DENSE: f64 = 0.015;

parameter_table! {
    /// The parameters of the stages.
    pub struct Config, prefix "" {
        /// How the robot moves: `holonomic` or `unicycle`.
        drive: Drive;
        /// Radius of the disc that the body sweeps round its centre of rotation, in m. With `footprint` it is derived: half the width.
        radius: f64, in 0.03..=2.0;
        /// The body's outline as in Nav2, `"[[x, y], [x, y], ...]"` in m; empty for a disc.
        footprint: Footprint = Footprint::default();
        /// Clearance that safe regions keep beyond the radius, in m.
        margin: f64 = 0.03, in 0.02..=1.0;
        /// Gap that the body keeps from obstacles where there is room, in m; 0 drives as the paper does.
        preferred_clearance: f64 = USUAL_CLEARANCE, in 0.0..=1.0;
        /// Speed limit, in m/s.
        max_speed: f64, in 0.03..=3.0;
        /// Limit of the turn rate, in rad/s.
        max_turn_rate: f64, in 0.1..=10.0;
        /// Acceleration that the base can always reach, braking too, in m/s².
        max_acceleration: f64, in 0.1..=20.0;
        /// Angular acceleration that the base can always reach, in rad/s².
        max_turn_acceleration: f64, in 0.2..=50.0;
        /// Distance between a unicycle's wheels, in m; 0 if the wheels have no limit of their own.
        wheel_separation: f64 = 0.0, in 0.0..=4.0;
        /// Speed limit of each wheel's rim, in m/s; 0 for none.
        max_wheel_speed: f64 = 0.0, in 0.0..=10.0;
        /// Time from a command until the base acts on it, in s.
        latency: f64, in 0.0..=1.0;
        /// Control steps a second.
        control_rate: f64 = 30.0, in 10.0..=200.0;
        /// The control gain κ, in 1/s.
        gain: f64, in 0.05..=10.0;
        /// A unicycle's headway coefficient.
        headway: f64 = 0.5, in 0.1..=0.9;
        /// How far a safe region reaches, in m. More than 5 counts as 5, and the lidar may see further.
        max_range: f64, in 0.5..=30.0;
        /// The names of the lidars and depth cameras; empty for one lidar on `scan`.
        sensors: Vec<String> = Vec::new();
        /// The lidar's [x, y, yaw] on the base, in m and rad, where TF does not give it.
        lidar_mount: [f64; 3] = [0.0; 3];
        /// Whether the lidar hangs upside down, where TF does not say.
        lidar_upside_down: bool = false;
        /// When each beam was measured: `forward`, `reversed_end`, `reversed_start` or `instant`.
        sweep_timing: SweepTiming = SweepTiming::Forward;
        /// A reading that means nothing is in range before that is learnt: `infinity`, `zero` or `not_a_number`.
        no_return: NoReturn = NoReturn::Inf;
        /// The narrowest obstacle that a gap in a scan must not hide, in m.
        min_obstacle_width: f64, in 0.0..=0.3;
        /// Where the pose comes from: `tf`, `pose` or `odom`.
        pose_source: PoseSource;
        /// Whether the pose from `pose_source` is odometry, which the localizer corrects.
        localize: bool = false;
        /// Whether poses from `pose` have Y up, as Motive's have by default.
        pose_y_up: bool = false;
        /// The marker body's [x, y, yaw] on the base, in m and rad, for poses from `pose`.
        marker_offset: [f64; 3] = [0.0; 3];
        /// The fixed frame.
        map_frame: String = "map".into();
        /// The robot's frame, at its centre of rotation.
        base_frame: String = "base_footprint".into();
        /// The local policy: `projected_goal` or `through_center`.
        policy: LocalPolicy = LocalPolicy::ProjectedGoal;
        /// The local cost: `time`, `path_length`, or one of the paper's seven.
        cost: LocalCost = LocalCost::Time;
        /// How the active scan is chosen: `time`, `path_length`, `scan_cost` or `total_cost`.
        active_rule: ActiveRule = ActiveRule::Time;
        /// A goal is reached within this distance, in m.
        goal_tolerance: f64 = 0.03, in 0.01..=1.0;
        /// A goal's heading is reached within this angle, in rad.
        yaw_tolerance: f64 = 0.05, in 0.02..=3.2;
        /// How long a blocked robot waits before it gives up, in s.
        patience: f64 = 30.0, in 1.0..=3600.0;
        /// Polygons that the body stays out of: `x,y x,y x,y; x,y ...` in m.
        keep_out: Vec<Polygon> = Vec::new();
        /// Polygons with a speed limit: `0.3: x,y x,y x,y; ...` in m/s and m.
        speed_zones: Vec<SpeedZone> = Vec::new();
        /// Whether to explore towards a goal that lies beyond the map. If not, it is refused.
        allow_unknown: bool = true;
        /// How far a goal where the body does not fit may be moved, in m.
        blocked_goal_tolerance: f64 = 0.0, in 0.0..=10.0;
        /// How long to wait at each waypoint, in s.
        waypoint_pause: f64 = 0.0, in 0.0..=86_400.0;
        /// A YAML file of named places; empty for none.
        places: String = String::new();
        /// A YAML file of docks, as Nav2 has it; empty for none.
        dock_database: String = String::new();
        /// Whether the robot reverses onto a dock.
        dock_backwards: bool = false;
        /// How far from a dock the approach begins and undocking ends, in m. The sign does not matter.
        staging_x_offset: f64 = -0.7, in -5.0..=5.0;
        /// Whether `detected_dock_pose` says where the dock is. If not, the map does.
        use_external_detection_pose: bool = false;
        /// From the detected marker to the docked robot, along the dock's heading, in m.
        external_detection_translation_x: f64 = -0.2, in -5.0..=5.0;
        /// The same to the left, in m.
        external_detection_translation_y: f64 = 0.0, in -5.0..=5.0;
        /// The roll that turns the detected marker's axes into the dock's, in rad.
        external_detection_rotation_roll: f64 = -1.57;
        /// The pitch of that turn, in rad.
        external_detection_rotation_pitch: f64 = 1.57;
        /// The yaw of that turn, in rad.
        external_detection_rotation_yaw: f64 = 0.0;
        /// Whether docking ends only when `battery_state` shows a charge, if that is published.
        use_battery_status: bool = true;
        /// The battery is charging above this current, in A.
        charging_threshold: f64 = 0.5;
        /// How to explore: `tour` or `paper`.
        strategy: Strategy = Strategy::Tour;
        /// Whether to add bridging scans.
        bridging: bool = true;
        /// The paper's δ, the least distance of a frontier from obstacles, in m; 0 derives it from the radius.
        frontier_clearance: f64 = 0.0, in 0.0..=5.0;
        /// Polygons to which exploration is limited, written as for `keep_out`; empty for no limit.
        explore_area: Vec<Polygon> = Vec::new();
        /// Whether exploration starts by itself.
        autostart: bool = true;
        /// Whether to drive back to the start when exploration ends.
        return_to_start: bool = false;
        /// The file that the mapper node loads at start-up and saves to as it goes; empty for none.
        map_file: String = String::new();
        /// Whether the map's file is kept up to date. If not, it is never written; the robot still adapts to what it sees.
        update_map: bool = true;
    }
    and {
        /// The parameters `sensor.NAME.FIELD`, by their whole names. [`Config::sensor_list`] reads them.
        sensor: BTreeMap<String, Value>
    }
}

impl Config {
    /// The parameters that may change while the stages run.
    pub const LIVE: &'static [&'static str] = &[
        "preferred_clearance",
        "max_speed",
        "max_turn_rate",
        "policy",
        "cost",
        "active_rule",
        "goal_tolerance",
        "yaw_tolerance",
        "patience",
        "keep_out",
        "speed_zones",
        "allow_unknown",
        "blocked_goal_tolerance",
        "waypoint_pause",
        "explore_area",
        "return_to_start",
    ];

    /// Cautious parameters for a robot of which only these are known. Its poses come from [`PoseSource::Pose`].
    ///
    /// ```
    /// use keyscan_core::config::{Config, Drive};
    ///
    /// let config = Config::for_robot(Drive::Unicycle, 0.2, 0.3)?.with(&[("margin".into(), 0.05.into())])?;
    /// assert_eq!(config.safe_radius(), 0.25);
    ///
    /// let error = config.with(&[("radios".into(), 0.1.into())]).unwrap_err();
    /// assert_eq!(error.to_string(), "unknown parameter `radios`; the nearest is `radius`");
    /// # Ok::<(), keyscan_core::config::ConfigError>(())
    /// ```
    pub fn for_robot(drive: Drive, radius: f64, max_speed: f64) -> Result<Self, ConfigError> {
        let numbers = [
            ("radius", radius),
            ("max_speed", max_speed),
            ("max_turn_rate", 1.0),
            ("max_acceleration", 0.5),
            ("max_turn_acceleration", 2.0),
            ("latency", 0.1),
            ("gain", 0.5),
            ("max_range", 2.0 + 2.0 * radius),
            ("min_obstacle_width", 0.05),
        ];
        let numbers = numbers.into_iter().map(|(key, number)| (key.into(), number.into()));
        Self::new(&numbers.chain([("drive".into(), drive.name().into())]).collect::<Vec<_>>())
    }

    /// The `limits` of speed and turn rate under a further `speed_limit`. As in Nav2, the turn rate falls with the speed.
    pub(crate) fn limits_under([speed, turn_rate]: [f64; 2], speed_limit: Option<f64>) -> [f64; 2] {
        const SLOWEST_TURN: f64 = 0.3;
        let limited = speed_limit.map_or(speed, |limit| limit.max(SpeedZone::SLOWEST).min(speed));
        [limited, (turn_rate * (limited / speed)).max(SLOWEST_TURN.min(turn_rate))]
    }

    /// The robot's outline.
    pub fn body(&self) -> Body<'_> {
        self.footprint.or_disc(self.radius)
    }

    /// Whether a sensor at `place` on the base is on the body. It may sit on the edge of a footprint.
    pub(crate) fn carries(&self, place: Point) -> bool {
        self.body().distance(place) < if self.body().is_disc() { 0.0 } else { self.margin }
    }

    /// The radius within which the body is solid, whatever its shape.
    pub(crate) fn solid_radius(&self) -> f64 {
        (SOLID_SHARE * self.radius).min(self.body().inner_radius())
    }

    /// The radius of the safe polygon: the body's and the margin.
    pub fn safe_radius(&self) -> f64 {
        self.radius + self.margin
    }

    /// The paper's δ.
    pub fn delta(&self) -> f64 {
        if self.frontier_clearance > 0.0 { self.frontier_clearance } else { self.safe_radius() + EPSILON + 0.004 }
    }

    /// How far a region reaches from its centre, in metres.
    pub fn reach(&self) -> f64 {
        self.max_range.min(FARTHEST_REGION.max(4.0 * self.delta()))
    }

    /// The distance from its centre, in metres, within which this robot can come to a surface and still measure it.
    pub(crate) fn look_range(&self) -> f64 {
        SURE_RANGE.max(self.radius + WIDEST_DEAD_ZONE)
    }

    /// The width of the narrowest gap that the robot drives through, in metres.
    pub fn narrowest_gap(&self) -> f64 {
        2.0 * (self.safe_radius() + 0.015)
    }

    /// The pose of the base, for a pose as the topic of `pose_source` gives it.
    pub(crate) fn base_pose(&self, reported: Pose3) -> Pose3 {
        if self.pose_source != PoseSource::Pose {
            return reported;
        }
        let upright = UnitQuaternion::from_axis_angle(&Vector3::x_axis(), FRAC_PI_2);
        let marker = if self.pose_y_up { upright * reported * upright.inverse() } else { reported };
        marker * lift(&pose(self.marker_offset)).inverse()
    }

    /// Seconds within which a working mapper answers a request for a key scan: room to be made, and a whole turn.
    pub(crate) fn longest_look(&self) -> f64 {
        10.0 + std::f64::consts::TAU / self.max_turn_rate
    }

    /// Derives the radius from the footprint, and makes the checks that involve several parameters.
    fn complete(&mut self) -> Result<(), ConfigError> {
        if let Some(half_width) = self.footprint.corners().iter().map(|corner| corner.y.abs()).reduce(f64::max) {
            if half_width < 0.03 || self.body().swept_radius() > 2.0 {
                return Err(ConfigError::invalid("footprint", "must be in metres, and reach from 0.03 to 2 m"));
            }
            self.radius = half_width;
        }
        let more_than = |key: &str, value: f64, least: f64, what: &str| {
            let problem = format!("must be more than {what} ({least:.3}), not {value}");
            if value > least { Ok(()) } else { Err(ConfigError::invalid(key, problem)) }
        };
        more_than("frontier_clearance", self.delta(), self.safe_radius() + EPSILON, "radius + margin + ε")?;
        more_than("max_range", self.max_range, 2.0 * self.delta() + 0.2, "twice the frontier clearance + 0.2")?;
        if !self.carries(Point::new(self.lidar_mount[0], self.lidar_mount[1])) {
            return Err(ConfigError::invalid("lidar_mount", "must lie within the robot's radius or footprint"));
        }
        for (key, frame) in [("map_frame", &self.map_frame), ("base_frame", &self.base_frame)] {
            if frame.is_empty() {
                return Err(ConfigError::invalid(key, "must not be empty"));
            }
        }
        self.check_sensors()
    }
}
