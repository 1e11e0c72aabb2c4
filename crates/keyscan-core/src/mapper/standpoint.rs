//! Where the lidar looks from, and since when.

use crate::messages::RobotState;
use crate::{Point, Pose, position};

/// A robot has the same view while it stays within this many metres and radians. A turn counts, since it moves a lidar
/// that is off the centre.
const SAME_PLACE: f64 = 0.015;
const SAME_HEADING: f64 = 0.05;
/// Two sightings that are further apart than this, in seconds, do not show what happened between them.
const LAPSE: f64 = 1.0;

/// Whether something seen at `last` and again at `now` counts as seen without a break.
pub(super) fn is_unbroken(last: f64, now: f64) -> bool {
    (0.0..=LAPSE).contains(&(now - last))
}

/// Whether the lidar of a robot at these two poses measures the same.
pub(super) fn is_same_view(a: &Pose, b: &Pose) -> bool {
    (position(a) - position(b)).norm() < SAME_PLACE && a.rotation.angle_to(&b.rotation).abs() < SAME_HEADING
}

#[derive(Clone, Debug, Default)]
pub(super) struct Standpoint {
    /// The time of the last sweep.
    now: f64,
    /// Where the robot is, and the time at which it came there.
    here: Point,
    here_since: f64,
}

impl Standpoint {
    /// Takes the state of the robot at a sweep.
    pub fn note(&mut self, robot: &RobotState) {
        let (now, center) = (robot.stamp, position(&robot.pose));
        if (center - self.here).norm() >= SAME_PLACE || !is_unbroken(self.now, now) {
            (self.here, self.here_since) = (center, now);
        }
        self.now = now;
    }

    /// The time of the last sweep.
    pub fn now(&self) -> f64 {
        self.now
    }

    /// For how many seconds the robot has stood at `place`.
    pub fn time_at(&self, place: Point) -> f64 {
        if (place - self.here).norm() < SAME_PLACE { self.now - self.here_since } else { 0.0 }
    }
}
