//! How far and in which direction the robot drives.

use crate::geometry::unit;
use crate::{Point, Vector};

/// Motion is measured over steps of this length, in metres, so that pose noise adds nothing.
const STEP: f64 = 0.1;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Odometer {
    /// Where the last step ended.
    last: Option<Point>,
    /// The unit vector of that step; zero before the first.
    pub direction: Vector,
}

impl Odometer {
    /// Takes the robot's position, and gives the length of the step that this ends, if any.
    pub fn note(&mut self, here: Point) -> Option<f64> {
        let step = here - *self.last.get_or_insert(here);
        (step.norm() >= STEP).then(|| {
            *self = Self { last: Some(here), direction: unit(step) };
            step.norm()
        })
    }
}
