//! The motion that the base really has: it acts on each command late, and changes its velocity slowly.

use std::collections::VecDeque;

use crate::config::Config;
use crate::geometry::{Body, Segment};
use crate::messages::Command;
use crate::{Point, Pose, position};

/// The share of the stated accelerations that the controller counts on. Worn tyres and a low battery take the rest.
const RELIABLE_SHARE: f64 = 0.75;
/// Seconds by which the base may be later than its stated latency.
const SPARE_LATENCY: f64 = 0.03;
/// The straight parts into which the way to a standstill is cut.
const BRAKING_PARTS: usize = 10;

/// The linear acceleration that the controller counts on, in m/s².
pub(super) fn acceleration(config: &Config) -> f64 {
    RELIABLE_SHARE * config.max_acceleration
}

/// The angular acceleration that the controller counts on, in rad/s².
pub(super) fn turn_acceleration(config: &Config) -> f64 {
    RELIABLE_SHARE * config.max_turn_acceleration
}

/// Seconds for which a command holds until the next one can replace it, at worst.
fn holding_time(config: &Config) -> f64 {
    1.0 / config.control_rate + SPARE_LATENCY
}

/// Seconds from a command until the base acts on it, at worst.
pub(super) fn longest_latency(config: &Config) -> f64 {
    config.latency + SPARE_LATENCY
}

/// Seconds from a command until braking starts, at worst.
pub(super) fn reaction_time(config: &Config) -> f64 {
    config.latency + holding_time(config)
}

/// The speed from which the base stops within `distance` if it begins to brake after `time`.
pub(super) fn stopping_speed(distance: f64, time: f64, config: &Config) -> f64 {
    let braking = acceleration(config);
    ((braking * time).powi(2) + 2.0 * braking * distance.max(0.0)).sqrt() - braking * time
}

/// The velocity of a base that had the velocity `from` and has followed the command `to` for `seconds`.
pub(super) fn approach(from: Command, to: Command, seconds: f64, config: &Config) -> Command {
    let turn = turn_acceleration(config) * seconds;
    Command {
        linear: from.linear + (to.linear - from.linear).cap_magnitude(acceleration(config) * seconds),
        angular: to.angular.clamp(from.angular - turn, from.angular + turn),
    }
}

/// The base's pose in the map frame, and its velocity in its own frame.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Motion {
    pub pose: Pose,
    velocity: Command,
}

impl Motion {
    /// The motion after following `command` for a short time.
    pub fn after(self, command: Command, seconds: f64, config: &Config) -> Self {
        let mean = approach(self.velocity, command, seconds / 2.0, config);
        let half_turn = Pose::rotation(mean.angular * seconds / 2.0);
        Self {
            pose: self.pose * half_turn * Pose::new(mean.linear * seconds, 0.0) * half_turn,
            velocity: approach(self.velocity, command, seconds, config),
        }
    }

    /// The way of the base if it gets `command` now, and zero from the next control step on.
    pub(crate) fn braking_path(self, command: Command, config: &Config) -> BrakingPath {
        let mut poses = [self.pose; BRAKING_PARTS + 2];
        // A base that is quicker than it has to be reaches the command at once.
        let turn = |velocity: Command| if config.body().is_disc() { 0.0 } else { velocity.angular.abs() };
        let is_faster = command.linear.norm() > self.velocity.linear.norm() || turn(command) > turn(self.velocity);
        let velocity =
            if is_faster { approach(self.velocity, command, holding_time(config), config) } else { self.velocity };
        let mut motion = Self { velocity, ..self }.after(command, holding_time(config), config);
        let seconds = motion.velocity.linear.norm() / acceleration(config);
        let step = seconds.max(turn(motion.velocity) / turn_acceleration(config)) / BRAKING_PARTS as f64;
        let mut leads = [0.0; BRAKING_PARTS + 1];
        for (part, pose) in (1..).zip(&mut poses[1..]) {
            *pose = motion.pose;
            // The speed or the turn rate may reach zero within a step. Each side of that instant is a steady ramp.
            let Command { linear, angular } = motion.velocity;
            let times = [linear.norm() / acceleration(config), angular.abs() / turn_acceleration(config)];
            if part <= BRAKING_PARTS && turn(motion.velocity) > 0.0 {
                leads[part] = lead(times.map(|time| time / step));
            }
            let first = times[0].min(times[1]);
            let first = if first > 0.0 && first < step { first } else { step };
            motion = motion.after(Command::default(), first, config);
            if first < step {
                motion = motion.after(Command::default(), step - first, config);
            }
        }
        BrakingPath { poses, leads }
    }
}

/// The way that the robot takes to a standstill.
pub(super) struct BrakingPath {
    poses: [Pose; BRAKING_PARTS + 2],
    /// For each part, the [`lead`] of the turn over the drive, or of the drive over the turn.
    leads: [f64; BRAKING_PARTS + 1],
}

impl BrakingPath {
    fn parts(&self) -> impl Iterator<Item = Segment> {
        self.poses.windows(2).map(|ends| Segment(position(&ends[0]), position(&ends[1])))
    }

    pub fn start(&self) -> Point {
        position(&self.poses[0])
    }

    /// The path of a base that stops dead at the start of this one.
    pub fn cut_short(&self) -> Self {
        Self { poses: [self.poses[0]; BRAKING_PARTS + 2], ..*self }
    }

    pub fn length(&self) -> f64 {
        self.parts().map(|part| part.length()).sum()
    }

    /// The least distance of `point` from the path of the centre.
    pub fn distance(&self, point: Point) -> f64 {
        self.parts().map(|part| part.distance_squared(point)).fold(f64::INFINITY, f64::min).sqrt()
    }

    /// The least distance of `point` from the `body` on this way, to within the [`BrakingPath::error`].
    pub fn gap(&self, point: Point, body: Body) -> f64 {
        if body.is_disc() {
            return self.distance(point) - body.swept_radius();
        }
        let seen = self.poses.map(|pose| pose.inverse_transform_point(&point));
        seen.windows(2).map(|ends| body.gap(Segment(ends[0], ends[1]))).fold(f64::INFINITY, f64::min)
    }

    /// Seen from a turning `body`, a point moves along curves and not along their chords. This is the most that they part.
    pub fn error(&self, body: Body) -> f64 {
        let parting = |((ends, part), lead): ((&[Pose], Segment), f64)| {
            let turn = ends[0].rotation.angle_to(&ends[1].rotation).abs();
            let swing = turn * body.swept_radius();
            (part.length() + swing) * turn / 2.0 + lead * swing.min(part.length())
        };
        let parts = self.poses.windows(2).zip(self.parts()).zip(self.leads);
        if body.is_disc() { 0.0 } else { parts.map(parting).fold(0.0, f64::max) }
    }
}

/// Two steady ramps end after the `times`, counted in steps. Gives the greatest difference between the shares of the
/// first step's way that they have covered at any instant.
fn lead(times: [f64; 2]) -> f64 {
    let way = |end: f64, time: f64| time.min(end) * (2.0 * end - time.min(end));
    let share = |end: f64, time: f64| if end > 0.0 { way(end, time) / way(end, 1.0) } else { 1.0 };
    let first = times[0].min(times[1]).min(1.0);
    let differences =
        [0.5, 0.75, 1.0].map(|part| (share(times[0], part * first) - share(times[1], part * first)).abs());
    differences.into_iter().fold(0.0, f64::max)
}

/// The commands that the base has yet to act on, and the velocity that the earlier ones have given it.
#[derive(Clone, Debug)]
pub(super) struct Momentum {
    /// Each command with the time at which it takes effect, oldest first. The first is in effect.
    commands: VecDeque<(f64, Command)>,
    /// The velocity at the time of the first.
    velocity: Command,
}

impl Momentum {
    /// That of a base which stands.
    pub fn new(config: &Config) -> Self {
        // With room for all commands that can be under way, so that no control step allocates.
        let capacity = 2 * (reaction_time(config) * config.control_rate).ceil() as usize + 2;
        Self { commands: VecDeque::with_capacity(capacity), velocity: Command::default() }
    }

    /// Notes that `command` was sent at `now`.
    pub fn note(&mut self, now: f64, command: Command, config: &Config) {
        while let Some((until, _)) = self.commands.get(1).copied().filter(|(from, _)| *from <= now) {
            let Some((from, past)) = self.commands.pop_front() else { break };
            self.velocity = approach(self.velocity, past, until - from, config);
        }
        // Nothing waits longer than the latency, unless the clock has jumped back.
        let due = now + config.latency;
        self.commands.retain(|(from, _)| *from < due);
        self.commands.push_back((due, command));
    }

    /// The motion that a base at `pose` will have when a command that is sent `now` takes effect.
    pub fn ahead(&self, now: f64, pose: Pose, config: &Config) -> Motion {
        let due = now + config.latency;
        let ends = self.commands.iter().skip(1).map(|(from, _)| *from).chain([due]);
        let mut motion = Motion { pose, velocity: self.velocity };
        for (&(from, command), until) in self.commands.iter().zip(ends) {
            let (past, future) = (until.min(now) - from, until.min(due) - from.max(now));
            motion.velocity = approach(motion.velocity, command, past.max(0.0), config);
            motion = motion.after(command, future.max(0.0), config);
        }
        motion
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::Vector;
    use crate::config::Drive;
    use crate::geometry::{Footprint, heading};

    #[test]
    fn a_base_that_is_told_to_turn_a_corner_first_slides_on() {
        let config = Config::for_robot(Drive::Holonomic, 0.25, 1.0).unwrap();
        let [east, north] = [Vector::x(), Vector::y()].map(|linear| Command { linear, angular: 0.0 });
        let mut momentum = Momentum::new(&config);
        (0..150).for_each(|step| momentum.note(f64::from(step) / 30.0, east, &config));
        let path = momentum.ahead(5.0, Pose::identity(), &config).braking_path(north, &config);
        assert!((path.start() - Point::new(config.latency, 0.0)).norm() < 1e-9);
        let stopping_distance = 1.0 / (2.0 * config.max_acceleration);
        assert!(path.distance(Point::new(config.latency + stopping_distance, 0.0)) < 0.03);
    }

    /// The same braking in steps of a millisecond, with the outline's distance taken at each.
    fn slow_gap(start: Motion, command: Command, point: Point, config: &Config) -> f64 {
        let (mut motion, mut least) = (start, f64::INFINITY);
        for step in 0.. {
            least = least.min(config.body().distance(motion.pose.inverse_transform_point(&point)));
            let is_holding = f64::from(step + 1) * 1e-3 <= holding_time(config);
            if !is_holding && motion.velocity == Command::default() {
                break;
            }
            motion = motion.after(if is_holding { command } else { Command::default() }, 1e-3, config);
        }
        least
    }

    #[test]
    fn the_swept_outline_holds_that_of_a_slow_twin() {
        let (mut random, mut touched) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 0);
        for _ in 0..1000 {
            let mut number = |low: f64, high: f64| random.random_range(low..high);
            // Corners at any distance in rising directions make a simple polygon, as a rule not a convex one.
            let corners = (0..7).map(|step| Point::from(heading(f64::from(step) * 0.9) * number(0.15, 0.8))).collect();
            let mut config = Config::for_robot(Drive::Holonomic, 0.25, 2.0).unwrap();
            config.footprint = Footprint::new(corners).unwrap();
            (config.max_acceleration, config.max_turn_acceleration) = (number(0.5, 3.0), number(1.0, 8.0));
            let speed = if number(0.0, 1.0) < 0.3 { 0.0 } else { number(-1.5, 1.5) };
            let velocity = Command { linear: Vector::x() * speed, angular: number(-2.0, 2.0) };
            let start = Motion { pose: Pose::new(Vector::new(3.0, -2.0), number(-3.0, 3.0)), velocity };
            let (path, body) = (start.braking_path(velocity, &config), config.body());
            for _ in 0..20 {
                let point = path.poses[number(0.0, 12.0) as usize] * Point::new(number(-0.9, 0.9), number(-0.9, 0.9));
                let (fast, slow) =
                    (path.gap(point, body) - path.error(body), slow_gap(start, velocity, point, &config));
                assert!(fast <= slow.max(0.0) + 1e-4, "{fast} against {slow}, at {velocity:?}");
                touched += usize::from(slow < 0.0);
            }
        }
        assert!((3000..17_000).contains(&touched), "{touched} of 20,000 points are swept");
    }
}
