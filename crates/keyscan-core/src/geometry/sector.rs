//! Ranges of directions.

use super::wrap;

/// A range of directions from the robot, in the map frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sector {
    /// Its middle.
    pub bearing: f64,
    /// Its whole width.
    pub width: f64,
}

impl Sector {
    /// Whether `bearing` is in it, or within `margin` of it.
    pub(crate) fn holds(&self, bearing: f64, margin: f64) -> bool {
        wrap(bearing - self.bearing).abs() < self.width / 2.0 + margin
    }
}
