//! Following a path of poses, one section after the other: forwards, backwards or turning on the spot.

use super::context::{Context, Decision};
use super::momentum::turn_acceleration;
use crate::config::{Config, Drive};
use crate::geometry::{Segment, heading, unit, wrap};
use crate::messages::{Command, ControlState};
use crate::policy::{Gear, PLANNED_SHARE, Path};
use crate::{Pose, Vector, position};

/// A section ends within this many metres of its last pose, and a turn before a drive within this many radians.
const END_DISTANCE: f64 = 0.004;
const END_ANGLE: f64 = 0.03;
/// The gain of the last centimetres and degrees, in 1/s, and the least speed and turn rate there.
const END_GAIN: f64 = 4.0;
const LEAST_SPEED: f64 = 0.02;
const LEAST_TURN_RATE: f64 = 0.08;
/// An error from the path decays over this many metres, or over what the robot drives in so many seconds.
const SETTLING_DISTANCE: f64 = 0.12;
const SETTLING_TIME: f64 = 0.35;
/// Every other point of the path, up to so many, is held against the live scan.
const LOOK_AHEAD: usize = 20;
/// A robot that is this far from the path, in metres or radians, has left it.
const MAX_OFFSET: f64 = 0.3;
const MAX_ANGLE: f64 = 1.0;

#[derive(Clone, Debug, Default)]
pub(super) struct PathFollower {
    /// The last pose of the path that is being followed, and the index of the point that the robot has passed.
    end: Option<(u64, Pose)>,
    index: usize,
    /// The metres that are left, if the path was followed in this step.
    pub remaining: Option<f64>,
}

impl PathFollower {
    /// Has the robot follow `path`. It has arrived only if that is the path of this `leg`.
    pub fn drive(&mut self, context: &mut Context, path: &Path, leg: u64) -> Decision {
        let Some(last) = path.points.last() else { return (ControlState::NoPolicy, None) };
        if self.end.replace((path.id, last.pose)) != Some((path.id, last.pose)) || self.index >= path.points.len() {
            self.index = 0;
        }
        // Steering by where the base will be when the command takes effect keeps it from swaying.
        let pose = context.base.start(&context.pose, context.config).motion.pose;
        let wanted = loop {
            let Some(end) = path.section(self.index).last().map(|step| step + 1) else { break None };
            let wanted = match path.gear(self.index) {
                Gear::Turn => self.turn(&pose, path, end, context.config),
                gear => self.steer(&pose, path, end, gear, context),
            };
            match wanted {
                None => self.index = end,
                wanted => break wanted,
            }
        };
        let offset = pose.inv_mul(&path.points[self.index].pose);
        self.remaining = Some(path.length_from(self.index).max(END_DISTANCE));
        let Some(wanted) = wanted else {
            let has_arrived = context.base.is_still() && path.id == leg;
            return (if has_arrived { ControlState::Arrived } else { ControlState::Driving }, None);
        };
        if offset.translation.vector.norm() > MAX_OFFSET || offset.rotation.angle().abs() > MAX_ANGLE {
            return (ControlState::OffMap, None);
        }
        // The map may lack what the live scan shows further on. The planner is told while there is room to bend.
        let ahead = path.points[self.index..].iter().step_by(2).take(LOOK_AHEAD).map(|point| &point.pose);
        let (decision, wall) = (context.track(wanted), context.guard.wall_on(ahead, context.config));
        context.obstacle = context.obstacle.or(wall);
        decision
    }

    /// The command of a turn on the spot that ends at point `end`; none when that is over.
    fn turn(&mut self, pose: &Pose, path: &Path, end: usize, config: &Config) -> Option<Command> {
        let error = |index: usize| wrap(path.points[index].pose.rotation.angle() - pose.rotation.angle());
        while self.index + 1 < end && error(self.index + 1) * path.turn(self.index) <= 0.0 {
            self.index += 1;
        }
        let angle = error(self.index) + (self.index..end).map(|step| path.turn(step)).sum::<f64>();
        let tolerance =
            if end + 1 == path.points.len() { END_ANGLE.min(config.yaw_tolerance) / 2.0 } else { END_ANGLE };
        let stopping = (2.0 * PLANNED_SHARE * config.max_turn_acceleration * angle.abs()).sqrt();
        let rate = stopping.min(END_GAIN * angle.abs()).max(LEAST_TURN_RATE);
        (angle.abs() > tolerance).then(|| Command { linear: Vector::zeros(), angular: rate.copysign(angle) })
    }

    /// The command of a drive in this `gear` that ends at point `end`; none when that is over.
    fn steer(&mut self, pose: &Pose, path: &Path, end: usize, gear: Gear, context: &Context) -> Option<Command> {
        let (x, config, sign) = (position(pose), context.config, if gear == Gear::Reverse { -1.0 } else { 1.0 });
        let step = |index: usize| Segment(path.position(index), path.position(index + 1));
        let passed = |index: usize| unit(step(index).1 - step(index).0).dot(&(x - step(index).0));
        while self.index + 1 < end && passed(self.index) >= path.step(self.index) {
            self.index += 1;
        }
        let (index, done) = (self.index, passed(self.index));
        let left = (index..end).map(|step| path.step(step)).sum::<f64>() - done;
        if left <= END_DISTANCE {
            return None;
        }
        let share = (done / path.step(index)).clamp(0.0, 1.0);
        let present = context.base.velocity().norm();
        let length = SETTLING_DISTANCE.max(SETTLING_TIME * present);
        // The turn rate takes time to change, so a bend is begun that much earlier, and ended later.
        let ramp = present * config.max_turn_rate / turn_acceleration(config);
        let window = (length / 3.0).max(ramp / 2.0);
        let [behind, ahead] = path.bends(index + usize::from(share > 0.5 && index + 1 < end), window);
        let yaw = path.points[index].pose.rotation.angle() + share * path.turn(index) + (ahead - behind) * window / 4.0;
        let (aside, angle) = (heading(yaw).perp(&(x - step(index).at(share))), wrap(pose.rotation.angle() - yaw));

        let stopping = (2.0 * PLANNED_SHARE * config.max_acceleration * left).sqrt();
        let speed = path.points[index].speed.min(stopping.min(END_GAIN * left).max(LEAST_SPEED));
        let (bend, is_holonomic) = (behind.midpoint(ahead), config.drive == Drive::Holonomic);
        // A unicycle gets back to the path by heading for it.
        let slant = if is_holonomic { 0.0 } else { (sign * aside / (2.0 * length)).atan() };
        // It turns no faster than it can stop turning.
        let sharpest = (config.max_turn_acceleration * (angle + slant).abs() / 2.0).sqrt() / present.max(LEAST_SPEED);
        let bend = bend - (2.0 * (angle + slant) / length).clamp(-sharpest, sharpest);
        let sideways = if is_holonomic { -speed * aside / length } else { 0.0 };
        Some(Command { linear: Vector::new(sign * speed, sideways), angular: speed * bend })
    }
}
