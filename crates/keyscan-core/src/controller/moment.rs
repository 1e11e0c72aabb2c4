//! What the parts of the controller work with in one step.

use super::drive::{Base, Wish};
use super::guard::Guard;
use crate::config::Config;
use crate::map::ScanGraph;
use crate::messages::{Command, ControlState};
use crate::{Point, Pose, position};

/// The speed of easing out, and the slowest speed of a final approach, in m/s.
pub(super) const SLOW: f64 = 0.05;

/// What the controller is doing, and its command. With none it brakes, and then leaves the base alone.
pub(super) type Decision = (ControlState, Option<Command>);

pub(super) struct Moment<'a> {
    pub pose: Pose,
    pub base: &'a mut Base,
    pub guard: &'a Guard,
    pub graph: &'a ScanGraph,
    pub config: &'a Config,
}

impl Moment<'_> {
    pub fn position(&self) -> Point {
        position(&self.pose)
    }

    /// The command that follows `wish`, and whether the live scan lets the robot move that way at all.
    pub fn follow(&mut self, wish: Wish) -> (Command, bool) {
        self.base.follow(&self.pose, wish, self.guard, self.config)
    }

    /// The command that turns on the spot through `angle`.
    pub fn turn(&mut self, angle: f64) -> Command {
        self.base.turn(&self.pose, angle, self.guard, self.config)
    }
}
