//! Something that moves, as the lidar has followed it.

use crate::{Point, Pose, Vector};

/// A person, a robot or a cart, taken for a disc.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Track {
    /// Tells it from other tracks, for as long as it is followed. The first is 1.
    pub id: u32,
    /// Its centre at the end of the sweep.
    pub position: Point,
    /// In m/s.
    pub velocity: Vector,
    /// In metres. It allows for the body above a pair of legs.
    pub radius: f64,
    /// The standard deviation of the position, in metres.
    pub position_error: f64,
    /// How wrong its velocity has lately been as a forecast, in m/s.
    pub velocity_error: f64,
}

impl Track {
    /// Where it will be after `seconds`, if it keeps its velocity.
    pub fn forecast(&self, seconds: f64) -> Point {
        self.position + self.velocity * seconds
    }

    /// The standard deviation of that forecast, in metres.
    pub fn forecast_error(&self, seconds: f64) -> f64 {
        self.position_error + self.velocity_error * seconds
    }

    /// Whether `point` may be on it.
    pub(crate) fn holds(&self, point: Point) -> bool {
        (point - self.position).norm() < 2.0 * self.radius
    }

    /// The same track in the parent of its frame, where that frame's pose is `frame`.
    pub(crate) fn moved(&self, frame: &Pose) -> Self {
        Self { position: frame * self.position, velocity: frame * self.velocity, ..*self }
    }
}
