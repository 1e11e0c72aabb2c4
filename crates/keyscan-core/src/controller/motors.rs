//! What the base makes of its commands: the least that moves it, and whether it moves at all.

use crate::Pose;
use crate::config::{Config, Drive};
use crate::messages::Command;

/// A speed in m/s and a turn rate in rad/s, or a distance and an angle.
#[derive(Clone, Copy, Debug, Default)]
struct Sizes {
    linear: f64,
    angular: f64,
}

#[derive(Clone, Copy)]
enum Part {
    Linear,
    Angular,
}

impl Sizes {
    fn of(command: Command) -> Self {
        Self { linear: command.linear.norm(), angular: command.angular.abs() }
    }

    fn get(mut self, part: Part) -> f64 {
        *self.get_mut(part)
    }

    fn get_mut(&mut self, part: Part) -> &mut f64 {
        match part {
            Part::Linear => &mut self.linear,
            Part::Angular => &mut self.angular,
        }
    }
}

/// The robot has moved when its pose has changed by either of these.
const MOVED: Sizes = Sizes { linear: 0.015, angular: 0.04 };
/// Seconds over which the pose is smoothed, so that noise is no motion.
const SMOOTHING_TIME: f64 = 0.15;
/// Every base obeys commands of this size, or of this share of its limits.
const STRONG: Sizes = Sizes { linear: 0.15, angular: 0.5 };
const STRONG_SHARE: f64 = 0.7;
/// A weaker command that has no effect for this many seconds is raised by this much.
const WAIT: f64 = 0.7;
const RAISE: Sizes = Sizes { linear: 0.02, angular: 0.07 };
/// The base is stuck when this many seconds of strong commands have had no effect after this many more.
const TRIAL: f64 = 0.25;
const VERDICT: f64 = 1.0;

/// Learns the base's dead band, and notices when it is stuck.
#[derive(Clone, Debug, Default)]
pub(super) struct Motors {
    /// The smoothed pose, and what it was when the robot last moved.
    poses: Option<(Pose, Pose)>,
    /// The least commands that are sent.
    floor: Sizes,
    /// Since the robot last moved: the seconds of weak commands, of strong ones, and since there were enough of those.
    weak: f64,
    strong: f64,
    overdue: f64,
    is_stuck: bool,
    last: Command,
}

fn strong(config: &Config) -> Sizes {
    Sizes {
        linear: STRONG.linear.min(STRONG_SHARE * config.max_speed),
        angular: STRONG.angular.min(STRONG_SHARE * config.max_turn_rate),
    }
}

/// Which of its speed and its turn rate is the greater part of a command.
fn main_part(sizes: Sizes, config: &Config) -> Part {
    let strong = strong(config);
    if sizes.angular * strong.linear > sizes.linear * strong.angular { Part::Angular } else { Part::Linear }
}

impl Motors {
    pub fn is_stuck(&self) -> bool {
        self.is_stuck
    }

    /// The least speed that is known to be needed, in m/s.
    pub fn least_speed(&self) -> f64 {
        self.floor.linear
    }

    /// Notes a correction of the pose, which is no motion.
    pub fn shift(&mut self, shift: &Pose) {
        self.poses = self.poses.map(|(smooth, rest)| (shift * smooth, shift * rest));
    }

    /// Takes the `pose` at one control step, whether it can be believed, and the last `command`.
    pub fn note(&mut self, pose: Pose, is_believed: bool, command: Command, config: &Config) {
        let dt = 1.0 / config.control_rate;
        let (smooth, rest) = self.poses.get_or_insert((pose, pose));
        *smooth = smooth.lerp_slerp(&pose, dt / SMOOTHING_TIME);
        let step = rest.inv_mul(smooth);
        if step.translation.vector.norm() > MOVED.linear || step.rotation.angle().abs() > MOVED.angular {
            // What was learnt while the motors were off says nothing about them.
            let floor = if self.is_stuck { Sizes::default() } else { self.floor };
            *self = Self { poses: Some((*smooth, *smooth)), floor, ..Self::default() };
            return;
        }
        let part = main_part(Sizes::of(command), config);
        let (size, strong) = (Sizes::of(command).get(part), strong(config).get(part));
        // Commands that go to and fro cancel out, however well they are obeyed.
        let last = std::mem::replace(&mut self.last, command);
        let is_steady = match part {
            Part::Linear => last.linear.dot(&command.linear) > 0.0,
            Part::Angular => last.angular * command.angular > 0.0,
        };
        self.weak = if is_steady { self.weak } else { 0.0 };
        if size >= 0.99 * strong {
            self.strong += dt;
        } else if size > 0.9 * self.floor.get(part) {
            self.weak += dt;
        }
        if self.weak > WAIT + config.latency {
            (*self.floor.get_mut(part), self.weak) =
                ((self.floor.get(part).max(size) + RAISE.get(part)).min(strong), 0.0);
        }
        self.overdue += if self.strong >= TRIAL { dt } else { 0.0 };
        self.is_stuck |= is_believed && self.overdue > VERDICT + config.latency;
    }

    /// `command`, scaled to above the base's dead band. A unicycle's keeps its curvature.
    pub fn above_dead_band(&self, command: Command, config: &Config) -> Command {
        let sizes = Sizes::of(command);
        let factor =
            |part: Part| if sizes.get(part) > 1e-6 { (self.floor.get(part) / sizes.get(part)).max(1.0) } else { 1.0 };
        let [linear, angular] = match config.drive {
            Drive::Holonomic => [factor(Part::Linear), factor(Part::Angular)],
            Drive::Unicycle => [factor(main_part(sizes, config)); 2],
        };
        Command { linear: command.linear * linear, angular: command.angular * angular }
    }
}
