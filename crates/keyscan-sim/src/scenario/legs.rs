//! What a lidar near the floor sees of a person: two legs that swing.

use std::f64::consts::TAU;

use keyscan_core::{Point, Vector};
use keyscan_io::Shape;

/// The radius of a leg, its distance from the middle, and its swing, as shares of the person's radius. The legs stay
/// within that radius.
const THICKNESS: f64 = 0.3;
const STANCE: f64 = 0.45;
const SWING: f64 = 0.5;
/// The metres that a person walks in two steps.
const STRIDE: f64 = 1.3;

/// How one person has walked.
#[derive(Clone, Debug, Default)]
pub(super) struct Gait {
    place: Option<Point>,
    heading: Option<Vector>,
    metres: f64,
}

impl Gait {
    /// The legs of a person of this `radius` who has now come to `center`.
    pub fn legs(&mut self, center: Point, radius: f64) -> [Shape; 2] {
        let step = center - self.place.replace(center).unwrap_or(center);
        (self.heading, self.metres) = (step.try_normalize(0.0).or(self.heading), self.metres + step.norm());
        let ahead = self.heading.unwrap_or(Vector::x());
        let offset = Vector::new(-ahead.y, ahead.x) * STANCE + ahead * SWING * (TAU * self.metres / STRIDE).sin();
        [offset, -offset].map(|offset| Shape::Circle { center: center + offset * radius, radius: THICKNESS * radius })
    }
}
