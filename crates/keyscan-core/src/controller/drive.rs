//! From a wish to move to a command that the base can follow and the live scan allows.

use std::f64::consts::PI;

use super::caution::Intent;
use super::guard::Guard;
use super::momentum::{self, Momentum, Motion};
use super::motors::Motors;
use super::unicycle::Headway;
use crate::config::{Config, Drive};
use crate::geometry::{Segment, Star, bearing, heading, unit, wrap};
use crate::messages::Command;
use crate::{Point, Pose, Vector, position};

/// The gain of turning on the spot, in 1/s, and the slowest turn, in rad/s.
const TURN_GAIN: f64 = 2.5;
const MIN_TURN: f64 = 0.08;
/// A robot that may go no faster than this, in m/s, is held up.
const HELD_UP_SPEED: f64 = 0.01;
/// The governor's point leads a unicycle by this many seconds at the wanted speed.
const LEAD_TIME: f64 = 1.6;
/// The cosine of the angle within which a unicycle points at its goal.
const ALIGNED: f64 = 0.95;
/// The share of the margin that a unicycle's predicted motion must keep. The field keeps all of it, so the governor
/// has room even on a region's boundary.
const KEPT_MARGIN: f64 = 0.5;

/// A command that leaves no safe way to stop is replaced by these shares of it, the rest being a braking one.
const COMPROMISES: [f64; 4] = [1.0, 0.7, 0.45, 0.2];

/// Where to move, and how fast.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wish<'a> {
    /// A unit vector.
    pub along: Vector,
    /// How far the way is straight.
    pub distance: f64,
    pub speed: f64,
    /// The scan polygon to stay in, if the robot is in one.
    pub within: Option<&'a Star>,
    /// Whether the way leads straight to a user's goal, which a differential drive may then approach briskly.
    pub is_brisk_approach: bool,
}

/// The base, as the controller has commanded it.
#[derive(Clone, Debug)]
pub(super) struct Base {
    /// The time of the present control step.
    now: f64,
    momentum: Momentum,
    /// The last command's linear part in the map frame, and its turn rate.
    velocity: Vector,
    turn_rate: f64,
    /// The direction that it was turning to, and whether it followed a curve: what the guard judged it by.
    course: (Option<Vector>, bool),
    /// A unicycle's predicted motion.
    pub prediction: Option<[Point; 3]>,
    pub motors: Motors,
}

impl Base {
    pub fn new(config: &Config) -> Self {
        let (momentum, motors) = (Momentum::new(config), Motors::default());
        Self {
            now: 0.0,
            momentum,
            velocity: Vector::zeros(),
            turn_rate: 0.0,
            course: (None, false),
            prediction: None,
            motors,
        }
    }

    pub fn begin_step(&mut self, now: f64) {
        (self.now, self.prediction) = (now, None);
    }

    /// Notes what the base was told in this step.
    pub fn note_sent(&mut self, command: Command, config: &Config) {
        self.momentum.note(self.now, command, config);
    }

    /// The last command's linear part, in the map frame.
    pub fn velocity(&self) -> Vector {
        self.velocity
    }

    pub fn is_still(&self) -> bool {
        self.velocity == Vector::zeros() && self.turn_rate == 0.0
    }

    /// Stops at once.
    pub fn stop(&mut self) {
        (self.velocity, self.turn_rate) = Default::default();
    }

    /// Moves what is remembered along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        self.velocity = shift * self.velocity;
        self.motors.shift(shift);
    }

    /// Holds the last command against the `pose` of the robot that should have obeyed it.
    pub fn watch(&mut self, pose: Pose, is_believed: bool, config: &Config) {
        self.motors.note(pose, is_believed, Command { linear: self.velocity, angular: self.turn_rate }, config);
    }

    /// Where a robot that was at `pose` is `age` seconds later, if it has moved as commanded.
    pub fn advanced(&self, pose: &Pose, age: f64) -> Pose {
        let mut advanced = *pose;
        advanced.translation.vector += self.velocity * age;
        advanced.rotation *= nalgebra::UnitComplex::new(self.turn_rate * age);
        advanced
    }

    /// The command that follows `wish`, and whether the live scan lets the robot move that way at all.
    pub fn follow(&mut self, pose: &Pose, wish: Wish, guard: &Guard, config: &Config) -> (Command, bool) {
        let limit = guard.speed_limit(
            pose,
            Intent { along: wish.along, towards: wish.along, speed: wish.speed, is_steered: false },
            config,
        );
        let wanted = match config.drive {
            Drive::Holonomic => {
                // A lidar that does not see all round is turned so that its widest blind sector trails.
                let widest = guard.blind().iter().max_by(|a, b| a.width.total_cmp(&b.width));
                let angular = match widest {
                    Some(sector) => turn_rate(wrap(bearing(wish.along) + PI - sector.bearing), 0.05, config),
                    // A turn shows what a part of the robot hides.
                    None if limit <= HELD_UP_SPEED && guard.is_unseen(position(pose), wish.along, config) => {
                        config.max_turn_rate
                    }
                    None => 0.0,
                };
                Command { linear: pose.rotation.inverse() * wish.along * wish.speed.min(limit), angular }
            }
            Drive::Unicycle => self.steer(pose, wish, config),
        };
        (self.limit(pose, wanted, guard, config), limit > HELD_UP_SPEED)
    }

    /// The motion that the base will have when the next command takes effect.
    pub fn start(&self, pose: &Pose, config: &Config) -> Start {
        Start { now: self.now, motion: self.momentum.ahead(self.now, *pose, config) }
    }

    /// The command that turns to `direction` and keeps it at `speed`, which is negative for reversing.
    pub fn keep_heading(&mut self, pose: &Pose, direction: f64, speed: f64, guard: &Guard, config: &Config) -> Command {
        let period = 1.0 / config.control_rate;
        let wanted = heading_command(&self.start(pose, config).motion.pose, direction, speed, period, config);
        let next =
            momentum::approach(self.last(pose, config), self.motors.above_dead_band(wanted, config), period, config);
        self.guarded(pose, next, Some(heading(direction) * speed.signum()), false, guard, config)
    }

    /// The command nearest to `wanted` that keeps its curvature, and whether the live scan lets the robot move so at all.
    pub fn track(&mut self, pose: &Pose, wanted: Command, guard: &Guard, config: &Config) -> (Command, bool) {
        let (last, period) = (self.last(pose, config), 1.0 / config.control_rate);
        let wanted = saturate(self.motors.above_dead_band(wanted, config), config);
        let along = unit(pose.rotation * wanted.linear);
        let intent = Intent { along, towards: along, speed: wanted.linear.norm(), is_steered: true };
        let wanted_speed = wanted.linear.norm();
        let linear = wanted.linear.cap_magnitude(guard.speed_limit(pose, intent, config));
        let linear = momentum::approach(last, Command { linear, ..wanted }, period, config).linear;
        let share = if wanted_speed > 0.0 { linear.dot(&wanted.linear).max(0.0) / wanted_speed.powi(2) } else { 1.0 };
        let next = momentum::approach(last, Command { linear, angular: wanted.angular * share }, period, config);
        let command = self.guarded(pose, next, None, true, guard, config);
        let size = |command: Command| command.linear.norm() + command.angular.abs() * config.body().swept_radius();
        (command, size(command) > HELD_UP_SPEED.min(size(next) / 2.0) || wanted == Command::default())
    }

    fn steer(&mut self, pose: &Pose, wish: Wish, config: &Config) -> Command {
        let (headway, x) = (Headway(config.headway), position(pose));
        let lead = (wish.speed * LEAD_TIME).min(wish.distance).max(0.01);
        let clearance =
            wish.within.map_or(0.0, |star| (config.radius + KEPT_MARGIN * config.margin).min(star.depth(x) - 0.001));
        let near = |(edge, _): &(Segment, bool)| edge.distance_squared(x) < (lead + clearance).powi(2);
        let clear = |sides: [Segment; 2]| {
            wish.within.is_none_or(|star| {
                star.edges().filter(near).all(|(edge, _)| sides.iter().all(|side| side.gap(&edge) >= clearance))
            })
        };
        let governor = headway.govern(pose, wish.along, lead, clear);
        self.prediction = Some(headway.prediction(pose, governor));

        // The turn rate does not depend on the governor's distance, and the speed is proportional to it.
        let mut command = headway.command(pose, x + wish.along);
        command.linear *= (governor - x).norm();
        // The gain is raised to reach the wanted speed, as far as the base can follow the turn without swaying.
        let steady = config.headway / (4.0 * config.latency + 0.2);
        let gain = (wish.speed / lead).max(2.0 * config.gain).min(steady.max(config.gain));
        let mut command = scaled(command, gain.min(wish.speed / command.linear.x));
        if wish.is_brisk_approach && (governor - x).norm() > 0.99 * lead {
            // A robot that points at its goal stays so at any speed under gain × distance / headway.
            let aligned = ((wish.along.dot(&heading(pose.rotation.angle())) - ALIGNED) / (1.0 - ALIGNED)).max(0.0);
            let brisk = wish.speed.min(0.9 * gain * lead / config.headway);
            command.linear.x += aligned * (brisk - command.linear.x).max(0.0);
        }
        command
    }

    /// The command that turns on the spot through `angle`.
    pub fn turn(&mut self, pose: &Pose, angle: f64, guard: &Guard, config: &Config) -> Command {
        // A rate that is raised above a dead band would swing to and fro, so the base coasts the last part.
        let rate = self.turn_rate * angle.signum();
        let coasting = rate * (config.latency + rate.abs() / (2.0 * momentum::turn_acceleration(config)));
        let angular = if coasting < angle.abs() { turn_rate(angle, 0.0, config) } else { 0.0 };
        self.limit(pose, Command { linear: Vector::zeros(), angular }, guard, config)
    }

    /// The command that brakes at the base's limit.
    pub fn brake(&mut self, pose: &Pose, guard: &Guard, config: &Config) -> Command {
        self.limit(pose, Command::default(), guard, config)
    }

    /// The command that must replace the last one at `now`, if the guard no longer allows that.
    pub fn reconsider(&mut self, now: f64, pose: &Pose, guard: &Guard, config: &Config) -> Option<Command> {
        let (last, (towards, is_steered), before) = (self.last(pose, config), self.course, self.velocity);
        self.now = now;
        let command = self.guarded(pose, last, towards, is_steered, guard, config);
        if (command.linear - last.linear).norm() + (command.angular - last.angular).abs() < HELD_UP_SPEED {
            (self.velocity, self.turn_rate) = (before, last.angular);
            return None;
        }
        self.note_sent(command, config);
        Some(command)
    }

    /// `wanted` within the limits of speed and acceleration, and then within the guard's, which wins.
    fn limit(&mut self, pose: &Pose, wanted: Command, guard: &Guard, config: &Config) -> Command {
        let next = within_reach(
            self.last(pose, config),
            saturate(self.motors.above_dead_band(wanted, config), config),
            config,
        );
        self.guarded(pose, next, None, false, guard, config)
    }

    /// The last command, for a robot that is now at `pose`.
    fn last(&self, pose: &Pose, config: &Config) -> Command {
        let linear = pose.rotation.inverse() * self.velocity;
        let linear =
            if config.drive == Drive::Holonomic { linear } else { Vector::x() * linear.norm().copysign(linear.x) };
        Command { linear, angular: self.turn_rate }
    }

    /// The command between `next` and braking that the guard allows, for a robot that may be turning `towards` a direction.
    fn guarded(
        &mut self,
        pose: &Pose,
        next: Command,
        towards: Option<Vector>,
        is_steered: bool,
        guard: &Guard,
        config: &Config,
    ) -> Command {
        let braking =
            momentum::approach(self.last(pose, config), Command::default(), 1.0 / config.control_rate, config);
        let compromise = |share: f64| {
            let linear = braking.linear.lerp(&next.linear, share);
            let along = unit(pose.rotation * linear);
            let intent = Intent { along, towards: towards.unwrap_or(along), speed: linear.norm(), is_steered };
            let limit = guard.speed_limit(pose, intent, config);
            let angular = braking.angular + share * (next.angular - braking.angular);
            saturate(Command { linear: linear.cap_magnitude(limit), angular }, config)
        };
        let ahead = self.momentum.ahead(self.now, *pose, config);
        let stop = ahead.braking_path(Command::default(), config);
        let is_safe = |command: &Command| {
            guard.allows(
                &ahead.braking_path(*command, config),
                &stop,
                guard.may_sweep_unseen(pose, *command, config),
                config,
            )
        };
        // If even braking as planned comes too near something, the base is asked for all that its brakes have.
        let command = match guard.allows(&stop, &stop.cut_short(), false, config) {
            true => COMPROMISES.into_iter().map(compromise).find(is_safe).unwrap_or_else(|| compromise(0.0)),
            false => Command::default(),
        };
        (self.velocity, self.turn_rate) = (pose.rotation * command.linear, command.angular);
        self.course = (towards, is_steered);
        command
    }
}

/// The command that has a robot at `pose` drive in `direction` at `speed`, if it is given for `seconds`.
pub(super) fn heading_command(pose: &Pose, direction: f64, speed: f64, seconds: f64, config: &Config) -> Command {
    let error = wrap(direction - pose.rotation.angle());
    let command = match config.drive {
        Drive::Holonomic => Command { linear: heading(error) * speed, angular: 0.0 },
        Drive::Unicycle => Command {
            linear: Vector::x() * speed * error.cos().max(0.0).powi(2),
            angular: turn_rate(error, 0.01, config).clamp(-error.abs() / seconds, error.abs() / seconds),
        },
    };
    saturate(command, config)
}

/// The base's motion when the next command takes effect.
pub(super) struct Start {
    pub now: f64,
    pub motion: Motion,
}

impl Start {
    pub fn position(&self) -> Point {
        position(&self.motion.pose)
    }

    pub fn heading(&self) -> f64 {
        self.motion.pose.rotation.angle()
    }
}

/// The command nearest to `wanted` that the base can reach in one control step from the `last` one.
fn within_reach(last: Command, wanted: Command, config: &Config) -> Command {
    let dt = 1.0 / config.control_rate;
    let next = momentum::approach(last, wanted, dt, config);
    if config.drive == Drive::Holonomic {
        return next;
    }
    // Where the turn lags, the speed waits for it, so that the path bends as predicted.
    let is_turning = wanted.angular.abs() > momentum::turn_acceleration(config) * dt;
    let speed = wanted.linear.x * if is_turning { (next.angular / wanted.angular).clamp(0.0, 1.0) } else { 1.0 };
    // Speeding up may take only what the turn leaves of the outer wheel, or the turn would end abruptly.
    let (before, reach) = (last.linear.x, momentum::acceleration(config) * dt);
    let fastest = (before + reach).min(spare_wheel_speed(next.angular, config).max(before));
    Command { linear: Vector::x() * speed.clamp(before - reach, fastest), ..next }
}

/// The turn rate that closes `angle` without overshoot; zero within `tolerance`.
pub(super) fn turn_rate(angle: f64, tolerance: f64, config: &Config) -> f64 {
    let gain = TURN_GAIN.min(0.35 / (config.latency + 0.03));
    let rate = (gain * angle.abs()).max(MIN_TURN).min((momentum::turn_acceleration(config) * angle.abs()).sqrt());
    if angle.abs() <= tolerance { 0.0 } else { rate.min(config.max_turn_rate).copysign(angle) }
}

/// The speed that the wheels allow at this turn rate.
fn spare_wheel_speed(turn_rate: f64, config: &Config) -> f64 {
    let has_limit = config.max_wheel_speed > 0.0;
    if has_limit { config.max_wheel_speed - turn_rate.abs() * config.wheel_separation / 2.0 } else { f64::INFINITY }
}

fn scaled(command: Command, factor: f64) -> Command {
    Command { linear: command.linear * factor, angular: command.angular * factor }
}

/// `command` scaled as a whole into the limits of speed, turn rate and wheel speed, so that its curvature stays.
pub fn saturate(command: Command, config: &Config) -> Command {
    let (speed, turn) = (command.linear.norm(), command.angular.abs());
    let wheel = if config.max_wheel_speed > 0.0 {
        (speed + turn * config.wheel_separation / 2.0) / config.max_wheel_speed
    } else {
        0.0
    };
    scaled(command, 1.0 / (speed / config.max_speed).max(turn / config.max_turn_rate).max(wheel).max(1.0))
}
