//! What the parts of the controller work with in one step.

use super::drive::{Base, Wish};
use super::guard::Guard;
use crate::config::Config;
use crate::geometry::unit;
use crate::map::ScanGraph;
use crate::messages::{Command, ControlState};
use crate::{Point, Pose, Vector, position};

/// The speed of easing out, and the slowest speed of a final approach, in m/s.
pub(super) const SLOW: f64 = 0.05;

/// What the controller is doing, and its command. With none it brakes, and then leaves the base alone.
pub(super) type Decision = (ControlState, Option<Command>);

pub(super) struct Context<'a> {
    pub pose: Pose,
    pub base: &'a mut Base,
    pub guard: &'a Guard,
    pub graph: &'a ScanGraph,
    pub config: &'a Config,
    /// The point of the live scan that has held the robot up in this step.
    pub obstacle: Option<Point>,
}

impl Context<'_> {
    pub fn position(&self) -> Point {
        position(&self.pose)
    }

    /// The command that follows `wish`, and whether the live scan lets the robot move that way at all.
    pub fn follow(&mut self, wish: Wish) -> (Command, bool) {
        self.base.follow(&self.pose, wish, self.guard, self.config)
    }

    /// Moves as near to the `wanted` command as the base and the live scan allow, and says what holds the robot up.
    pub fn track(&mut self, wanted: Command) -> Decision {
        let (command, is_free) = self.base.track(&self.pose, wanted, self.guard, self.config);
        let along = unit(self.pose.rotation * wanted.linear);
        (if is_free { ControlState::Driving } else { self.hindrance(along) }, Some(command))
    }

    /// Why the robot cannot move along the unit vector `along`.
    pub fn hindrance(&mut self, along: Vector) -> ControlState {
        if self.guard.is_unwatched(along) {
            return ControlState::NoScan;
        }
        self.obstacle = self.guard.obstacle(&self.pose, along, self.config);
        if self.guard.is_unseen(self.position(), along, self.config) {
            ControlState::Blind
        } else {
            ControlState::Obstacle
        }
    }

    /// The command that turns on the spot through `angle`.
    pub fn turn(&mut self, angle: f64) -> Command {
        self.base.turn(&self.pose, angle, self.guard, self.config)
    }
}
