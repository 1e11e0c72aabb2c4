//! What the base makes of its commands: the least that moves it, and whether it moves at all.

use crate::Pose;
use crate::config::{Config, Drive};
use crate::messages::Command;

/// A speed in m/s and a turn rate in rad/s, or a distance and an angle.
type Pair = [f64; 2];

/// The robot has moved when its pose has changed by either of these.
const MOVED: Pair = [0.015, 0.04];
/// Seconds over which the pose is smoothed, so that noise is no motion.
const SMOOTHING: f64 = 0.15;
/// Every base obeys commands of this size, or of this share of its limits.
const STRONG: Pair = [0.15, 0.5];
const STRONG_SHARE: f64 = 0.7;
/// A weaker command that has no effect for this many seconds is raised by this much.
const WAIT: f64 = 0.7;
const RAISE: Pair = [0.02, 0.07];
/// The base is stuck when this many seconds of strong commands have had no effect after this many more.
const TRIAL: f64 = 0.25;
const VERDICT: f64 = 1.0;

/// Learns the base's dead band, and notices when it is stuck.
#[derive(Clone, Debug, Default)]
pub(super) struct Motors {
    /// The smoothed pose, and what it was when the robot last moved.
    poses: Option<(Pose, Pose)>,
    /// The least commands that are sent.
    floor: Pair,
    /// Since the robot last moved: the seconds of weak commands, of strong ones, and since there were enough of those.
    weak: f64,
    strong: f64,
    overdue: f64,
    is_stuck: bool,
}

fn sizes(command: Command) -> Pair {
    [command.linear.norm(), command.angular.abs()]
}

fn strong(config: &Config) -> Pair {
    [STRONG[0].min(STRONG_SHARE * config.max_speed), STRONG[1].min(STRONG_SHARE * config.max_turn_rate)]
}

/// Which of its speed and its turn rate is the greater part of a command.
fn main_part(sizes: Pair, config: &Config) -> usize {
    let strong = strong(config);
    usize::from(sizes[1] * strong[0] > sizes[0] * strong[1])
}

impl Motors {
    pub fn is_stuck(&self) -> bool {
        self.is_stuck
    }

    /// The least speed that is known to be needed, in m/s.
    pub fn least_speed(&self) -> f64 {
        self.floor[0]
    }

    /// Notes a correction of the pose, which is no motion.
    pub fn shift(&mut self, shift: &Pose) {
        self.poses = self.poses.map(|(smooth, rest)| (shift * smooth, shift * rest));
    }

    /// Takes the `pose` at one control step, whether it can be believed, and the last `command`.
    pub fn note(&mut self, pose: Pose, is_believed: bool, command: Command, config: &Config) {
        let dt = 1.0 / config.control_rate;
        let (smooth, rest) = self.poses.get_or_insert((pose, pose));
        *smooth = smooth.lerp_slerp(&pose, dt / SMOOTHING);
        let step = rest.inv_mul(smooth);
        if step.translation.vector.norm() > MOVED[0] || step.rotation.angle().abs() > MOVED[1] {
            // What was learnt while the motors were off says nothing about them.
            let floor = if self.is_stuck { Pair::default() } else { self.floor };
            *self = Self { poses: Some((*smooth, *smooth)), floor, ..Self::default() };
            return;
        }
        let part = main_part(sizes(command), config);
        let (size, strong) = (sizes(command)[part], strong(config)[part]);
        if size >= 0.99 * strong {
            self.strong += dt;
        } else if size > 0.9 * self.floor[part] {
            self.weak += dt;
        }
        if self.weak > WAIT + config.latency {
            (self.floor[part], self.weak) = ((self.floor[part].max(size) + RAISE[part]).min(strong), 0.0);
        }
        self.overdue += if self.strong >= TRIAL { dt } else { 0.0 };
        self.is_stuck |= is_believed && self.overdue > VERDICT + config.latency;
    }

    /// `command`, made strong enough for the base to obey it. A unicycle's keeps its curvature.
    pub fn lift(&self, command: Command, config: &Config) -> Command {
        let sizes = sizes(command);
        let factor = |part: usize| if sizes[part] > 1e-6 { (self.floor[part] / sizes[part]).max(1.0) } else { 1.0 };
        let [linear, angular] = match config.drive {
            Drive::Holonomic => [factor(0), factor(1)],
            Drive::Unicycle => [factor(main_part(sizes, config)); 2],
        };
        Command { linear: command.linear * linear, angular: command.angular * angular }
    }
}
