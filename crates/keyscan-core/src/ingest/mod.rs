//! Scan ingestion.

/// The most beams that one scan may have.
pub const MAX_BEAMS: usize = 65_536;

/// One sweep as a lidar driver reports it: the fields of `sensor_msgs/LaserScan`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RawScan {
    /// Time of the sweep, in seconds.
    pub stamp: f64,
    /// The lidar's frame.
    pub frame: String,
    /// Angle of the first beam in the lidar's frame, in radians.
    pub angle_min: f64,
    /// Angle from one beam to the next; it may be negative.
    pub angle_increment: f64,
    /// Seconds from one beam to the next; zero if the sweep is instantaneous.
    pub time_increment: f64,
    /// The least range that the driver claims, in metres.
    pub range_min: f64,
    /// The greatest range that the driver claims, in metres.
    pub range_max: f64,
    /// One reading a beam, in metres.
    pub ranges: Vec<f32>,
}
