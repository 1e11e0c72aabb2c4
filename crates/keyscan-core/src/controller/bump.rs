//! Finding what the lidar cannot see. A base that will not go on, but backs off, has met something such as glass.

use super::context::{Context, Decision};
use crate::config::Drive;
use crate::geometry::bearing;
use crate::messages::ControlState;
use crate::{Pose, Vector, position};

/// The robot backs off by this many metres at this speed in m/s, for at most these seconds.
const DISTANCE: f64 = 0.08;
const SPEED: f64 = 0.15;
const TIME: f64 = 1.5;

#[derive(Clone, Debug, Default)]
pub(super) struct Bumper {
    /// Where the base has got stuck, heading the way that it was told to go, and the seconds left to back off.
    stuck: Option<(Pose, f64)>,
    /// The same place, the last time that the base could back off from it.
    pub bump: Option<Pose>,
}

impl Bumper {
    /// Backs off if the base has just got stuck, or `has_slipped`, while it was told to drive on.
    pub fn back_off(&mut self, context: &mut Context, has_slipped: bool) -> Option<Decision> {
        let (x, config, is_stuck) = (context.position(), context.config, has_slipped || context.base.motors.is_stuck());
        let velocity = context.base.velocity();
        if self.stuck.is_none() && is_stuck && velocity.norm() > 0.0 {
            self.stuck = Some((Pose::new(x.coords, bearing(velocity)), TIME + config.latency));
        }
        let (place, left) = self.stuck.as_mut()?;
        let along = place.rotation * Vector::x();
        let has_backed = along.dot(&(position(place) - x)) > DISTANCE.min(config.max_speed * TIME / 3.0);
        *left -= 1.0 / config.control_rate;
        if *left <= 0.0 || has_backed {
            self.bump = (*left > 0.0).then_some(*place).or(self.bump);
            self.stuck = self.stuck.filter(|_| is_stuck);
            return None;
        }
        let facing = if config.drive == Drive::Unicycle { context.pose.rotation * Vector::x() } else { along };
        let speed = SPEED.copysign(-facing.dot(&along));
        Some((
            ControlState::EasingOut,
            Some(context.base.keep_heading(&context.pose, bearing(facing), speed, context.guard, config)),
        ))
    }
}
