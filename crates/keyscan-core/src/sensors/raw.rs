//! Scans as drivers report them.

use crate::config::SweepTiming;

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

impl RawScan {
    /// What makes this scan unusable, if anything.
    pub(crate) fn check(&self) -> Result<(), String> {
        let beams = self.ranges.len();
        let span = self.angle_increment.abs() * beams as f64;
        if !(3..=MAX_BEAMS).contains(&beams) {
            Err(format!("a scan has {beams} beams; 3 to {MAX_BEAMS} are needed"))
        } else if !(self.angle_min.abs() < 100.0 && span > 0.0 && span < 7.0 && self.angle_increment.abs() < 0.35) {
            Err(format!("a scan's angles make no sense: {beams} beams {} rad apart", self.angle_increment))
        } else if !self.stamp.is_finite() {
            Err("a scan's stamp is not a number".into())
        } else {
            Ok(())
        }
    }

    /// The times of the first and the last beam.
    pub(crate) fn times(&self, timing: SweepTiming) -> [f64; 2] {
        let duration = self.time_increment.abs() * (self.ranges.len() - 1) as f64;
        // No lidar takes a second for a sweep; such a field is unset or in another unit.
        let duration = if duration < 1.0 { duration } else { 0.0 };
        let offsets = match timing {
            SweepTiming::Forward => [0.0, duration.copysign(self.time_increment)],
            SweepTiming::ReversedEnd => [0.0, -duration],
            SweepTiming::ReversedStart => [duration, 0.0],
            SweepTiming::Instant => [0.0, 0.0],
        };
        offsets.map(|offset| self.stamp + offset)
    }

    /// Whether `range` is a measurement by the limits that the driver claims.
    pub(crate) fn is_within_limits(&self, range: f32) -> bool {
        range > 0.0
            && range >= self.range_min as f32
            && range.is_finite()
            && (range <= self.range_max as f32 || self.range_max <= 0.0)
    }
}
