//! Forward adaptive headway control and its motion prediction, after İşleyen, van de Wouw and Arslan (CDC 2023).

use crate::geometry::{Segment, heading, left, unit};
use crate::messages::Command;
use crate::{Point, Pose, Vector, position};

/// A unicycle controller that never reverses, for a gain of one. Any multiple of its command traces the same path.
#[derive(Clone, Copy, Debug)]
pub struct Headway(pub f64);

impl Headway {
    /// The cosine and sine of the goal's bearing from the robot's heading, and its distance.
    fn bearing(pose: &Pose, goal: Point) -> (Vector, f64) {
        let local = pose.inverse_transform_point(&goal).coords;
        (unit(local), local.norm())
    }

    /// The velocity that takes the robot to `goal`. It turns on the spot until the goal is well ahead.
    pub fn command(self, pose: &Pose, goal: Point) -> Command {
        let (epsilon, (to, distance)) = (self.0, Self::bearing(pose, goal));
        if distance < 1e-3 {
            Command::default()
        } else if to.x < epsilon {
            Command { linear: Vector::zeros(), angular: ((1.0 - epsilon * epsilon).sqrt() / epsilon).copysign(to.y) }
        } else {
            Command {
                linear: Vector::x() * (distance * (to.x - epsilon) / (1.0 - epsilon * to.x)),
                angular: to.y / epsilon,
            }
        }
    }

    /// The triangle that holds the robot's whole path to `goal`: its position, its headway point and the goal.
    pub fn prediction(self, pose: &Pose, goal: Point) -> [Point; 3] {
        let (epsilon, (to, distance), x) = (self.0, Self::bearing(pose, goal), position(pose));
        let forward = if to.x >= epsilon {
            heading(pose.rotation.angle())
        } else {
            let direct = unit(goal - x);
            direct * epsilon - left(direct) * (1.0 - epsilon * epsilon).sqrt().copysign(to.y)
        };
        [x, x + forward * (epsilon * distance), goal]
    }

    /// The reference governor: the point farthest along the unit vector `along`, up to `lead`, for which the sides of
    /// the predicted triangle are `clear`. The triangle shrinks to the robot with that distance.
    pub(super) fn govern(self, pose: &Pose, along: Vector, lead: f64, clear: impl Fn([Segment; 2]) -> bool) -> Point {
        let at = |distance: f64| position(pose) + along * distance;
        let is_safe = |distance: f64| {
            let [x, headway, goal] = self.prediction(pose, at(distance));
            clear([Segment(x, headway), Segment(headway, goal)])
        };
        if is_safe(lead) {
            return at(lead);
        }
        let (mut low, mut high) = (0.0, lead);
        for _ in 0..6 {
            let middle = (low + high) / 2.0;
            *(if is_safe(middle) { &mut low } else { &mut high }) = middle;
        }
        at(low)
    }
}
